"""Queues whose steady state depends on the service time only through its mean: M/G/∞, M/G/c/c and M/G/c/PS."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import sympy as sp

from symq.derivation.blocks import Equation, say
from symq.derivation.steps import Cited
from symq.models.birth_death import STEADY_MEASURES, BirthDeath
from symq.models.chain_input import kendall_chain
from symq.models.general.base import GeneralQueue
from symq.models.measures import MEASURES, measure_name
from symq.models.parameters import Parameters
from symq.models.station import solved_with
from symq.models.waiting.disciplines import OF_THE_QUEUE
from symq.notation.kendall import Law
from symq.notation.symbols import P, n

if TYPE_CHECKING:
    from symq.derivation.builder import Builder


class Insensitive(GeneralQueue):
    """Solved as the birth-death chain with exponential service of the same mean."""

    @property
    def _exponential(self) -> BirthDeath:
        """That chain, with no values."""
        return BirthDeath._named(*kendall_chain(replace(self._kendall, service=Law("M"), discipline="FCFS")))

    def _chain_values(self) -> dict[str, sp.Expr]:
        values = {name: self._given(each) for name, each in self._exponential.symbols.items()}
        return values | {"mu": 1 / self._laws().service.mean}

    def _with_numbers(self) -> BirthDeath:
        """The chain, with those values that are numbers, in this model's unit."""
        numbers = {name: value for name, value in self._chain_values().items() if value.is_number}
        if self.unit:
            numbers |= {name: f"({numbers[name]})/{self.unit}" for name in ("lam", "mu") if name in numbers}
        return self._exponential.subs(**numbers)

    def _offered(self) -> tuple[str, ...]:
        return tuple(name for name in STEADY_MEASURES if not (self._shares and name in OF_THE_QUEUE))

    @property
    def _shares(self) -> bool:
        kendall = self._kendall
        return kendall.discipline == "PS" and kendall.servers not in (None, kendall.capacity, kendall.population)

    def _refusal(self, what: str) -> str:
        if self._shares and what in OF_THE_QUEUE:
            return f"{what} has no meaning in {self.name}: under processor sharing nobody waits. Use L or W."
        return super()._refusal(what)

    def _stability(self) -> sp.Basic:
        return sp.true if self._kendall.capacity or self._kendall.population else super()._stability()

    def _validity(self) -> sp.Basic:
        return self._given(self._exponential._validity())

    def _accept(self) -> None:
        super()._accept()
        self._with_numbers()

    def _formula(self, name: str) -> sp.Expr:
        return solved_with(self._exponential, self._chain_values(), lambda chain: chain._exact(name))

    def P(self, state: Any) -> sp.Expr:
        """The probability of that many in the system."""
        self._require_stable()
        state = self._given(self._exponential._own(state, "the state")) if isinstance(state, str) else state
        return solved_with(self._exponential, self._chain_values(), lambda chain: chain.P(state))

    def _float(self, name: str, parameters: Parameters) -> float:
        if name not in self._measures:
            return super()._float(name, parameters)
        model = self._with(parameters)
        model._require_stable()
        return float(model._with_numbers().value(name))

    def _shown_measures(self) -> tuple[str, ...]:
        return tuple(name for name in self._with_numbers()._shown_measures() if name in self._measures)

    def _teach(self, names: tuple[str, ...], index: str | None) -> Builder:
        for name in (measure_name(name, ("Pn", *MEASURES)) for name in names):
            if name not in ("Pn", *self._measures):
                self._exact(name)
        self._require_stable()
        names = names or (("Pn", "L", "W") if self._shares else ())
        builder, mean = self._with_numbers()._teach(names, index), self._laws().service.mean
        builder.title = f"The {self.name} queue"
        why = "shares the servers equally" if self._shares else "never keeps anyone waiting"
        opening = say(
            "A queue with Poisson arrivals that {} is insensitive: its steady state depends on the service time only "
            "through its mean, here {}. So we solve the queue with exponential service of that mean.",
            why,
            mean,
        )
        builder.asides.insert(0, (0, opening))
        builder.section("Any law of service")
        same = Equation.of(sp.Function("Q")(n), P(n))
        reason = say(
            "Let {} be the probability of state {} under the given law of service. By the insensitivity theorem, which "
            "we quote, it is the one found above, and so is every measure that follows from it:",
            same.lhs,
            n,
        )
        builder.add(reason, same, Cited("the insensitivity theorem", same))
        return builder
