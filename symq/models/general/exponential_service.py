"""One exponential server with any law of arrivals: G/M/1, D/M/1 and Ek/M/1."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import sympy as sp

from symq.derivation.blocks import Block, Equation, say
from symq.errors import InputError, NoClosedFormError
from symq.models.arguments import read_time
from symq.models.general.base import IN_ORDER, MEANS, GeneralQueue
from symq.models.general.roots import Root, root, s, transform
from symq.models.summary import formula_table
from symq.notation.printing import text
from symq.notation.symbols import parameter, t

if TYPE_CHECKING:
    from symq.derivation.builder import Builder

r = parameter("r")


def formulas(rho: sp.Expr, mu: sp.Expr, r: sp.Expr) -> dict[str, sp.Expr]:
    """The measures, by the root r. The last two are for first come, first served."""
    return dict.fromkeys(("Ls", "utilization", "p_all_busy"), rho) | {
        "P0": 1 - rho,
        "lam_eff": rho * mu,
        "p_wait": r,
        "L": rho / (1 - r),
        "Lq": rho * r / (1 - r),
        "W": 1 / (mu * (1 - r)),
        "Wq": r / (mu * (1 - r)),
        "var_L": rho * (1 + r - rho) / (1 - r) ** 2,
        "var_Lq": rho * r * (1 + r - rho * r) / (1 - r) ** 2,
        "var_W": 1 / (mu * (1 - r)) ** 2,
        "var_Wq": r * (2 - r) / (mu * (1 - r)) ** 2,
    }


class ExponentialService(GeneralQueue):
    """An arrival finds a geometric number present, with ratio r. With no law of arrivals, r is a parameter."""

    @property
    def _in_order(self) -> bool:
        return self._kendall.discipline in IN_ORDER

    @property
    def _has_law(self) -> bool:
        return self._general.arrivals.knows(3)

    @property
    def _root(self) -> sp.Expr:
        """With the given values put in."""
        if not self._has_law:
            return self._given(r)
        laws = self._laws()
        arrivals = laws.arrivals if laws.arrivals.phases in (1, 2) else self._general.arrivals
        return self._given(root(arrivals, self._general.service.rate))

    def _offered(self) -> tuple[str, ...]:
        return (*MEANS, "var_L", "var_Lq", *("var_W", "var_Wq") * self._in_order)

    def _formula(self, name: str) -> sp.Expr:
        general = formulas(self._load, self._general.service.rate, stand_in := sp.Dummy())[name]
        return self._given(general).xreplace({stand_in: self._root}) if general.has(stand_in) else self._given(general)

    def _formula_table(self) -> list[Block]:
        """In terms of the root, which is too long to repeat in every row."""
        self._require_stable()
        general, short = formulas(self._load, self._general.service.rate, stand_in := sp.Symbol("r")), self._root
        rows = {name: self._given(general[name]) for name in self._measures}
        opening = [say("The steady state exists when {}.", self.stability)] * (self.stability != sp.true)
        opening.append(say("An arrival finds a geometric number of customers, with the ratio {}.", stand_in))
        if short.has(Root):
            law = transform(self._laws().arrivals).xreplace(
                {s: self._given(self._general.service.rate) * (1 - stand_in)}
            )
            opening.append(say("It is the root below 1 of {}.", Equation.of(stand_in, law)))
        return [*opening, *formula_table(self, rows, {} if short == r or short.has(Root) else {stand_in: short})]

    def _validity(self) -> sp.Basic:
        return sp.true if self._has_law else self._root < 1

    def _accept(self) -> None:
        super()._accept()
        if self._validity() == sp.false:
            raise InputError(f"r is the probability of having to wait, so it is below 1, not {text(self._root)}.")

    def P(self, state: Any) -> sp.Expr:
        """The share of time with that many in the system."""
        state, rho = self._state(state), self.utilization
        return sp.Piecewise((1 - rho, sp.Eq(state, 0)), (rho * (1 - self._root) * self._root ** (state - 1), True))

    def wait_cdf(self, time: Any = t) -> sp.Expr:
        """The probability of waiting no longer than `time`."""
        return 1 - self.p_wait * self._tail(time)

    def sojourn_cdf(self, time: Any = t) -> sp.Expr:
        """The probability of being in the system no longer than `time`."""
        return 1 - self._tail(time)

    def _tail(self, source: Any) -> sp.Expr:
        if not self._in_order:
            raise NoClosedFormError(self._refusal("the distribution of a customer's times"))
        return sp.exp(-read_time(self, source) / self.W)

    def _meanings(self) -> dict[str, Any]:
        found = super()._meanings()
        return found if self.stability == sp.false else found | dict.fromkeys(("r", "r_0", "sigma"), self._root)

    def _teach(self, names: tuple[str, ...], index: str | None) -> Builder:
        from symq.models.general.lesson_arrivals import ArrivalsLesson

        return ArrivalsLesson(self).write(names)
