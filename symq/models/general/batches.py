"""One server whose customers arrive in batches, as a Poisson stream: M^X/M/1 and M^X/G/1."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import sympy as sp

from symq.errors import NoClosedFormError
from symq.models.general.base import MEANS, GeneralQueue
from symq.models.general.laws import BatchLaw

if TYPE_CHECKING:
    from symq.derivation.builder import Builder

_LAST_STATE = 500


class BatchArrivals(GeneralQueue):
    """`lam` is the rate of batches, and `lam_eff` that of customers."""

    @property
    def _batch(self) -> BatchLaw:
        assert self._general.batch
        return self._general.batch

    @property
    def _exponential(self) -> bool:
        return self._general.service.letter == "M"

    def _offered(self) -> tuple[str, ...]:
        return MEANS + ("var_L",) * self._exponential

    def _general_formula(self, name: str) -> sp.Expr:
        rate, service, rho, size = self._general.rate, self._general.service, self._load, self._batch.moment
        exact = {"P0": 1 - rho, "lam_eff": rate}
        exact |= dict.fromkeys(("Ls", "utilization", "p_all_busy"), rho)
        if name == "p_wait":  # only the first of a batch that finds the server idle goes straight in
            return 1 - (1 - rho) * self._batch.at_least(1) / size(1)
        if name in exact:
            return exact[name]
        work = rate * service.moment(2) + service.mean * (size(2) / size(1) - 1)
        if work.has(sp.oo):
            return sp.oo
        wait = work / (2 * (1 - rho))
        if name == "var_L":
            squares = rho * (2 * size(3) + 3 * size(2) + size(1)) / (6 * size(1))
            return sp.factor(squares / (1 - rho)) + self._general_formula("L") ** 2
        return sp.factor({"Wq": wait, "W": wait + service.mean, "Lq": rate * wait, "L": rate * wait + rho}[name])

    def P(self, state: Any) -> sp.Expr:
        """The probability of that many in the system, from the balance of jumps across each level below it."""
        state, laws = self._state(state), self._laws()
        if state == 0 or not self._exponential or not laws.batch:
            return super().P(state)
        if not state.is_Integer or state > _LAST_STATE:
            raise NoClosedFormError(
                f"The state probabilities of {self.name} follow a recursion, with no closed form here. "
                f"Ask for one of them, up to P({_LAST_STATE})."
            )
        found, ratio = [self.P0], laws.service.mean / laws.arrivals.mean
        tails = [laws.batch.at_least(count) for count in range(state + 1)]
        for level in range(1, state + 1):
            found.append(sp.expand(ratio * sp.Add(*(found[j] * tails[level - j] for j in range(level)))))
        return sp.factor(found[-1])

    def _teach(self, names: tuple[str, ...], index: str | None) -> Builder:
        from symq.models.general.lesson_service import BatchLesson

        return BatchLesson(self).write(names)
