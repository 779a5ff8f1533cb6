"""Pieces that are already read wait on a shelf, while a ticket keeps their position in the text.

That way the Markdown and LaTeX parsers never see the "_", "*", "|" or "&" of a formula.
"""

from __future__ import annotations

import re
from dataclasses import dataclass

from symq.documents.readers.blocks import Block, Directive, Span
from symq.documents.readers.text import Place, Text, at

TICKET = re.compile("\ufdd0([0-9]+)\ufdd1")


@dataclass(frozen=True)
class Stray:
    """A math delimiter without its partner, which casts doubt on the whole paragraph."""

    delimiter: Text


Piece = Block | Span | Stray | Text
"""A bare Text is prose to be taken literally."""


class Shelf:
    def __init__(self) -> None:
        self._pieces: list[tuple[Piece, Place]] = []

    def put(self, piece: Piece, place: Place) -> Text:
        """The ticket for a piece."""
        self._pieces.append((piece, place))
        return at(f"\ufdd0{len(self._pieces) - 1}\ufdd1", place)

    def get(self, ticket: re.Match[str]) -> tuple[Piece, Place]:
        """The piece, and the place of its ticket."""
        return self._pieces[int(ticket[1])]

    def blank(self, place: Place) -> Text:
        """A ticket for nothing, which keeps what is on either side of it apart."""
        return self.put(at("", place), place)

    def directive(self, source: Text, start: int, stop: int, words: str) -> Text:
        """The ticket for the directive in the comment `source[start:stop]`."""
        alone = starts_line(source.text, start) and _REST_OF_LINE.match(source.text, stop)
        place = source.place_at(start)
        return self.put(Directive(place, words.strip(), shares_line=not alone), place)

    def tickets(self, text: Text) -> list[Text]:
        """The tickets in a text that is otherwise thrown away."""
        return [text.cut(*match.span()) for match in TICKET.finditer(text.text)]


_REST_OF_LINE = re.compile(r"[ \t]*(?:\n|\Z)")


def starts_line(text: str, offset: int) -> bool:
    while offset and text[offset - 1] in " \t":
        offset -= 1
    return offset == 0 or text[offset - 1] == "\n"
