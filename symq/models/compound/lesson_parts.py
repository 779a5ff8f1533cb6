"""What the lessons on priority classes and on networks share."""

from __future__ import annotations

import sympy as sp

from symq.algebra.facts import Facts
from symq.derivation.builder import Builder
from symq.models.compound.base import TIME_POWERS, Compound
from symq.models.worksheet import Worksheet

LITTLE = "Little's law"


class PartsLesson(Worksheet):
    def __init__(self, model: Compound, title: str) -> None:
        super().__init__(model, title, Facts())
        self.compound, self.at = model, model._symbol
        self.time_powers |= {self.at(name, k): TIME_POWERS[name] for name, k in model._part_names().values()}

    def write(self, asked: tuple[str, ...]) -> Builder:
        return super().write(tuple(map(self.compound._measure_name, asked)))

    def choices(self) -> tuple[str, ...]:
        return (*self.compound._measures, *self.compound._part_names())

    def targets(self, name: str) -> list[sp.Expr]:
        parts = self.compound._part_names()
        return [self.at(*parts[name])] if name in parts else super().targets(name)
