"""What the queues with general laws share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import sympy as sp

from symq.errors import InputError, NoClosedFormError
from symq.models.general.laws import Laws
from symq.models.measures import MEASURES, measure_name
from symq.models.model import Model
from symq.models.parameters import Parameters
from symq.notation.kendall import Kendall
from symq.notation.printing import text
from symq.notation.rates import read_formula
from symq.notation.symbols import canonical_name, n, parameter, t

if TYPE_CHECKING:
    from symq.models.general.approximation import Approximation

MEANS = ("P0", "L", "Lq", "Ls", "lam_eff", "W", "Wq", "utilization", "p_all_busy", "p_wait")
_OF_THE_LOAD = ("P0", "Ls", "lam_eff", "utilization", "p_all_busy")
IN_ORDER = ("FCFS", "GD")


class GeneralQueue(Model):
    """A queue with a Kendall name and general laws. A subclass gives `_offered` and `_general_formula`."""

    _kendall: Kendall
    _general: Laws  # in the parameters' symbols

    def __init__(self, kendall: Kendall, laws: Laws, parameters: Parameters) -> None:
        self._set(_kendall=kendall, _general=laws, _parameters=parameters)
        offered = self._offered()
        self._set(_measures=tuple(name for name in MEASURES if name in offered))
        self._accept()

    def _offered(self) -> tuple[str, ...]:
        """The measures that have a formula."""
        raise NotImplementedError

    def _general_formula(self, name: str) -> sp.Expr:
        """A measure in the parameters' symbols."""
        raise NotImplementedError

    def _refusal(self, what: str) -> str:
        """Why there is no formula for this, and what can be had instead."""
        return f"symq has no formula for {what} in {self.name}. symq.simulate estimates it."

    def _laws(self) -> Laws:
        """The interarrival, service and batch laws, with the given values put in, in the model's time unit."""
        return self._general.at(self._parameters.values)

    @property
    def name(self) -> str:
        return str(self._kendall.sized({key.name: text(value) for key, value in self._parameters.values.items()}))

    def value(self, measure: str, /, **params: Any) -> Any:
        """A measure as a float. Arrays broadcast, and the values given here override the model's."""
        # Any value will do for a letter that only shapes the queue.
        if measure_name(measure, MEASURES) in _OF_THE_LOAD and self._general.service.variable is None:
            used = {each.name for each in (self._load + self._general.rate + self._servers).free_symbols}
            used |= {each.name for value in self._parameters.values.values() for each in value.free_symbols}
            unused = {"sigma", "r"} & set(self.symbols) - used
            params = {
                name: 0 if name == "sigma" else "1/2" for name in unused - set(map(canonical_name, params))
            } | params
        return super().value(measure, **params)

    def P(self, state: Any) -> sp.Expr:
        """The probability of that many in the system."""
        if (state := self._state(state)) == 0:
            return self.P0
        raise NoClosedFormError(self._refusal("the state probabilities"))

    def wait_cdf(self, time: Any = t) -> sp.Expr:
        """The probability of waiting no longer than `time`."""
        raise NoClosedFormError(self._refusal("the distribution of the wait"))

    def sojourn_cdf(self, time: Any = t) -> sp.Expr:
        """The probability of being in the system no longer than `time`."""
        raise NoClosedFormError(self._refusal("the distribution of the time in the system"))

    def transient(self, *_: Any, **__: Any) -> sp.Expr:
        """Only a birth-death chain has formulas for the time before the steady state."""
        raise NoClosedFormError(self._refusal("the time before the steady state"))

    def allen_cunneen(self, *, ca2: Any = None, cs2: Any = None) -> Approximation:
        """An approximation of the means, labelled as one.

        `ca2` and `cs2` are the squared coefficients of variation of the interarrival and service times, for a model
        that doesn't fix them.
        """
        from symq.models.general.approximation import allen_cunneen

        return allen_cunneen(self, ca2, cs2)

    def _state(self, source: Any) -> sp.Expr:
        state = source if isinstance(source, sp.Expr) else read_formula(source, "the state")
        if state.is_number and not (state.is_Integer and state >= 0):
            raise InputError(f"A state is a whole number from 0 up, not {text(state)}.")
        return n if state == n else state

    def _size(self, size: str | None) -> sp.Expr:
        return sp.oo if size is None else sp.Integer(size) if size.isdigit() else parameter(size, integer=True)

    @property
    def _servers(self) -> sp.Expr:
        return self._size(self._kendall.servers)

    @property
    def _load(self) -> sp.Expr:
        """The work that arrives per unit of time."""
        return self._general.rate * self._general.service.mean

    def _stability(self) -> sp.Basic:
        if self._servers == sp.oo:
            return sp.true
        return self._general.rate < self._servers / self._general.service.mean

    def _exact(self, name: str) -> sp.Expr:
        if name not in self._measures:
            raise NoClosedFormError(self._refusal(name))
        return super()._exact(name)

    def _formula(self, name: str) -> sp.Expr:
        return self._given(self._general_formula(name))

    def _accept(self) -> None:
        laws = self._laws()
        if self.unit and not (laws.arrivals.variable is None and laws.service.variable is None):
            raise InputError(
                "A distribution has no time unit, so the other values can't have one. Give them all as plain numbers."
            )
        laws.arrivals.check("arrivals")
        laws.service.check("service")
        if laws.batch:
            laws.batch.check()

    def _meanings(self) -> dict[str, Any]:
        laws = self._general
        found = {"servers": self._servers, "capacity": self._size(self._kendall.capacity)}
        found["rho"] = self._load / (1 if self._servers == sp.oo else self._servers)
        for law, letter, rate in ((laws.arrivals, "A", "lam"), (laws.service, "S", "mu")):
            found |= {f"E({letter})": law.mean, rate: 1 / law.mean}
            if (variance := law.variance) is not None:
                spread, small = sp.sqrt(variance), letter.lower()
                found |= {f"E({letter}^2)": law.moment(2), f"Var({letter})": variance, f"V({letter})": variance}
                found |= {f"{c}_{each}": spread / law.mean for c in "Cc" for each in (letter, small)}
                found |= {f"sigma_{each}": spread for each in (letter, small)}
            if law.phases is not None:
                found["k"] = law.phases
        if "sigma_s" in found:
            found["sigma"] = found["sigma_s"]
        if laws.service.letter != "G":
            found["E(S^3)"] = laws.service.moment(3)
        if laws.batch:
            first, second = laws.batch.moment(1), laws.batch.moment(2)
            found |= {"E(X)": first, "E(X^2)": second, "Var(X)": second - first**2}
        own = {each.name for each in self._parameters.symbols}
        return {name: self._given(value) for name, value in found.items() if name not in own}
