"""The errors that symq raises on purpose."""

from __future__ import annotations

import difflib
from collections.abc import Iterable


class SymqError(ValueError):
    """The base of every error that symq raises on purpose."""


class InputError(SymqError):
    """Input that can't be used. The message names the cause, and points at the place when there is one."""

    def __init__(self, cause: str, text: str | None = None, position: int | None = None) -> None:
        self.cause, self.text, self.position = cause, text, position
        super().__init__(cause if text is None or position is None else f"{cause}\n{_point_at(text, position)}")


class TooLargeError(InputError):
    """Input past a limit on size."""


class UnstableError(SymqError):
    """The model has no steady state."""


class NoClosedFormError(SymqError):
    """There is no formula for what was asked. The message says what can be had instead."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or else lists them."""
    known = list(choices)
    near = [choice for choice in known if choice.lower() == word.lower()] or difflib.get_close_matches(word, known, 1)
    if near:
        return f"Did you mean {near[0]}?"
    return f"Choose from: {', '.join(known)}." if known else "There is none to choose from."


def _point_at(text: str, position: int) -> str:
    start = max(0, position - 40)
    lead = "..." if start else ""
    shown = "".join(char if char.isprintable() else " " for char in text[start : position + 32])
    return f"  {lead}{shown}\n  {' ' * (len(lead) + position - start)}^"
