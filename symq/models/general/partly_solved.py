"""Queues with no formula for the wait, such as G/G/c: what is exact, and a refusal of the rest."""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy as sp

from symq.derivation.blocks import Block, say
from symq.errors import InputError
from symq.models.general.approximation import allen_cunneen, obstacle
from symq.models.general.base import GeneralQueue

if TYPE_CHECKING:
    from symq.derivation.builder import Builder


class PartlySolved(GeneralQueue):
    """Little's law gives the mean number in service wherever every arrival is served."""

    @property
    def _serves_all(self) -> bool:
        kendall = self._kendall
        return not (kendall.capacity or kendall.population or kendall.patience and kendall.servers)

    @property
    def _regular(self) -> bool:
        return (str(self._kendall.arrivals), str(self._kendall.service)) == ("D", "D")

    @property
    def _never_waits(self) -> bool:
        return self._serves_all and (self._servers == sp.oo or self._regular)

    def _offered(self) -> tuple[str, ...]:
        if not self._serves_all:
            return ()
        single = ("P0", "p_all_busy") * (self._servers == 1)
        return ("Ls", "lam_eff", "utilization", *single, *("L", "Lq", "W", "Wq") * self._never_waits)

    def _stability(self) -> sp.Basic:
        if not self._serves_all:
            return sp.true
        condition = super()._stability()
        return sp.Le(condition.lts, condition.gts) if self._regular and condition.args else condition

    def _validity(self) -> sp.Basic:
        capacity = self._size(self._kendall.capacity)
        return sp.true if capacity == sp.oo else self._given(self._servers <= capacity)

    def _accept(self) -> None:
        super()._accept()
        if self._validity() == sp.false:
            raise InputError(f"The capacity of {self.name} is less than its servers. It counts those in service too.")

    def _general_formula(self, name: str) -> sp.Expr:
        load, laws = self._load, self._general
        found = {"lam_eff": laws.rate, "utilization": load / self._servers, "P0": 1 - load, "W": laws.service.mean}
        return (found | dict.fromkeys(("Ls", "L", "p_all_busy"), load) | dict.fromkeys(("Lq", "Wq"), sp.S.Zero))[name]

    def _refusal(self, what: str) -> str:
        if self._serves_all and self._kendall.servers != "1" and self._given(self._servers) == 1:
            return (
                f"With a letter for its servers, {self._kendall} has no formula for {what}. For one server, "
                f"ask for {self.name} by that name, or use symq.simulate."
            )
        exact = f" The exact measures are {', '.join(self._measures)}." if self._measures else ""
        rough = "" if obstacle(self) else ", or the model's allen_cunneen() for an approximation of the means"
        return f"symq has no exact formula for {what} in {self.name}.{exact} Use symq.simulate for an estimate{rough}."

    def _remarks(self) -> list[Block]:
        laws = self._general
        if self._never_waits:
            return []
        if obstacle(self) or not (laws.arrivals.knows(2) and laws.service.knows(2)):
            return [say("{}", self._refusal("the waiting time"))]
        return [say("The waiting time has no exact formula; symq.simulate estimates it."), *allen_cunneen(self)._blocks]

    def _teach(self, names: tuple[str, ...], index: str | None) -> Builder:
        from symq.models.general.lesson_load import LoadLesson

        return LoadLesson(self).write(names)
