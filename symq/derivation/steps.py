"""A step: an equation, a reason in words, and a justification that a program can check."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from symq.derivation.blocks import Equation, Prose, Ref


@dataclass(frozen=True)
class Abbreviation:
    """The left side is a new symbol, which stands for the right side from here on."""


@dataclass(frozen=True)
class Premise:
    """Follows from a statement of the model: a rate, a balance equation, a given value, a measure's definition."""

    statement: Equation
    uses: tuple[Ref, ...] = ()


@dataclass(frozen=True)
class Cited:
    """Follows from a theorem that is quoted, not proved."""

    theorem: str
    statement: Equation
    uses: tuple[Ref, ...] = ()


@dataclass(frozen=True)
class Algebra:
    """Follows from earlier steps by substitution and algebra. With none, it is an identity, such as a series'."""

    uses: tuple[Ref, ...] = ()


@dataclass(frozen=True)
class Induction:
    """Follows from earlier steps, and from itself at index − 1 wherever that is in its range."""

    index: sp.Symbol
    uses: tuple[Ref, ...] = ()


@dataclass(frozen=True)
class Termwise:
    """Two sums whose terms are equal, one by one, by earlier steps. The left sum's index runs through them."""

    uses: tuple[Ref, ...] = ()


Justification = Abbreviation | Premise | Cited | Algebra | Induction | Termwise


@dataclass(frozen=True)
class Step:
    equation: Equation
    reason: Prose
    justification: Justification
    assuming: sp.Basic = sp.true  # what the text has assumed by here: stability, or one case of several
    boxed: bool = False
    brief: bool = True  # shown at the brief level of detail too
    state: Prose | None = None  # set for a row of the balance table

    def __repr__(self) -> str:
        return f"{self.reason} {self.equation!r}"

    def _repr_latex_(self) -> str:
        return self.equation._repr_latex_()
