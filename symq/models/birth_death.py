"""The birth-death chain: the one engine behind every Markovian queue."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import sympy as sp

from symq.algebra.added_up import with_trusted_sums
from symq.algebra.collecting import size
from symq.algebra.facts import Facts, by_cases, piecewise
from symq.algebra.ranges import substitute
from symq.budget import within
from symq.derivation.blocks import Block
from symq.errors import InputError, NoClosedFormError, TooLargeError, UnstableError
from symq.models.chain import Chain, layouts, over_cases, stability_of
from symq.models.chain_input import check_units, read_chain, size_error
from symq.models.measures import MEASURES, symbol
from symq.models.model import Model, as_point
from symq.models.parameters import Parameters
from symq.models.solution import Solution, solve
from symq.models.waiting.disciplines import honour, honoured
from symq.notation.kendall import Kendall
from symq.notation.printing import text
from symq.notation.rates import read_formula
from symq.notation.symbols import P, n, t

if TYPE_CHECKING:
    from symq.derivation.builder import Builder
    from symq.models.balance import BalanceEquations
    from symq.models.general.laws import Laws

VARIANCES = ("var_W", "var_Wq")
STEADY_MEASURES = tuple(name for name in MEASURES if name not in VARIANCES)
_SECONDS = 30


class BirthDeath(Model):
    """A chain that moves from state n up at the rate `birth`, and down at the rate `death`.

    A rate is text, a SymPy expression or a table. With neither, this is the general chain. Here, arrivals are put
    off by a queue:

    >>> q = BirthDeath("lam/(n + 1)", "mu")
    >>> q.P0, q.L
    (exp(-lam/mu), lam/mu)
    >>> round(q.value("W", lam=5, mu=2), 4)
    1.3618
    """

    _measures = STEADY_MEASURES
    _template: Chain
    _kendall: Kendall | None = None

    def __init__(
        self, birth: Any = None, death: Any = None, *, servers: Any = 1, capacity: Any = None, **params: Any
    ) -> None:
        chain, parameters = read_chain(birth, death, servers, capacity)
        self._set(_template=chain, _parameters=parameters.given(params))
        self._accept()

    @classmethod
    def _named(cls, kendall: Kendall, chain: Chain, parameters: Parameters) -> BirthDeath:
        model = cls.__new__(cls)
        model._set(_template=chain, _parameters=parameters, _kendall=kendall)
        model._accept()
        return model

    @property
    def _chain(self) -> Chain:
        """The chain with the given values put in."""
        return self._template.at(self._parameters.values)

    @property
    def name(self) -> str:
        if self._kendall:
            return str(self._kendall.sized({key.name: text(value) for key, value in self._parameters.values.items()}))
        chain = self._template
        if chain.general:
            return "The general birth-death chain"
        rates = (
            ""
            if size(sp.Tuple(chain.birth, chain.death)) > 16
            else f"λₙ = {text(chain.birth)}, μₙ = {text(chain.death)}"
        )
        servers = f"({text(chain.servers)} server{'s' * (chain.servers != 1)})"
        return f"The chain {rates} {servers}" if rates else f"The birth-death chain {servers}"

    def _laws(self) -> Laws:
        """The interarrival and service laws of a model that has a Kendall name, with the given values put in."""
        from symq.models.general.laws import Laws, TimeLaw

        assert self._kendall
        arrivals, service = (TimeLaw("M", self._given(rate)) for rate in self._parameters.symbols[:2])
        return Laws(arrivals, service)

    def balance_equations(self) -> BalanceEquations:
        """Rate in = rate out, for each state or range of states."""
        from symq.models.balance import balance_equations

        honour(self)
        return balance_equations(self._chain)

    def P(self, state: Any) -> sp.Expr:
        """The probability of that many in the system. The state may be a formula, such as "K"."""
        from symq.models.distribution import distribution

        state = n if state == n else self._own(state, "the state")
        if state.is_number and not (state.is_Integer and state >= 0):
            raise InputError(f"A state is a whole number from 0 up, not {text(state)}.")
        if state.has(n):
            return substitute(self._solved(distribution), {n: state})
        return self._solved(lambda solution: solution.expanded(P(state)))

    def moment(self, order: int) -> sp.Expr:
        """E[Nᵏ], for the number N in the system."""
        if isinstance(order, bool) or order not in range(21):
            raise InputError(f"The order of a moment is a whole number from 0 to 20, not {order!r}.")
        return self._solved(lambda solution: solution.expanded(solution.expectation(n ** int(order)).value))

    def pgf(self, z: Any) -> sp.Expr:
        """The generating function E[zᴺ]. It holds where its series converges, as it does for |z| < 1."""
        z = z if isinstance(z, sp.Expr) and z.free_symbols else read_formula(z, "z")
        if z in (0, 1):
            return self.P0 if z == 0 else self.moment(0)
        inner, finite = sp.Symbol("z_", positive=True), all(case.result.top != sp.oo for case in layouts(self._chain))
        if z.is_number and abs(z) > 1 and not finite:
            raise InputError(
                "The series may diverge for |z| > 1. Ask for the function of a symbol, and see where it holds."
            )
        formula = self._solved(lambda solution: solution.generating_function(inner), sp.true if finite else inner < 1)
        return substitute(formula, {inner: z})

    def _own(self, source: Any, what: str) -> sp.Expr:
        """A formula in this model's parameters, with their values put in."""
        formula = read_formula(source, what)
        known = {each.name: each for each in self._parameters.symbols}
        others = {each: sp.Symbol(each.name, integer=True, nonnegative=True) for each in formula.free_symbols}
        if isinstance(source, sp.Expr):
            others |= {
                each: next(s for s in source.free_symbols if s.name == each.name)
                for each in others
                if each.name in map(str, source.free_symbols)
            }
        return self._given(formula.xreplace({each: known.get(each.name, other) for each, other in others.items()}))

    def _solved(self, work: Callable[[Solution], sp.Expr], assuming: sp.Basic = sp.true) -> sp.Expr:
        """What the work gives in each case of the chain, as one expression."""
        honour(self)
        self._require_stable()
        chain = self._chain

        def cases() -> sp.Expr:
            found = by_cases(
                chain.facts.given(assuming), lambda facts: work(solve(chain, facts)), (InputError, UnstableError)
            )
            return with_trusted_sums(piecewise(found))

        try:
            result = within(_SECONDS, cases, None)
        except TooLargeError as error:
            raise TooLargeError(f"{error} For a float, use value().") from None
        if result is None:
            raise NoClosedFormError(
                f"No formula was found in {_SECONDS} seconds. Give the parameters values, and use value()."
            )
        return result

    def _formula(self, name: str) -> sp.Expr:
        result = self._solved(lambda solution: solution.expanded(symbol(name)))
        if result.has(sp.zoo) or result is sp.nan:
            raise NoClosedFormError(f"{name} is undefined here: no customer enters, or they enter at an infinite rate.")
        return result

    def _exact(self, name: str) -> sp.Expr:
        from symq.models.waiting.answers import variance

        honour(self, name)
        if name in VARIANCES:
            return variance(self, name)
        return self._formula(name) if name in STEADY_MEASURES else super()._exact(name)

    @property
    def stability(self) -> sp.Basic:
        """The condition for a steady state."""
        if self._template.general and self._template.capacity == sp.oo:
            weights = solve(self._chain, self._chain.facts).weights.on_span(0, n)
            return sp.Lt(sp.Sum(weights, (n, 0, sp.oo)), sp.oo, evaluate=False)
        if (condition := stability_of(self._chain)) is None:
            ratio = text(layouts(self._chain)[0].result.spans[-1].ratio)
            raise NoClosedFormError(
                f"symq can't decide whether this chain is stable: the ratio {ratio} of its rates is beyond the ratio "
                "test and Gauss's test. With a capacity, it always is."
            )
        return condition

    def _stability(self) -> sp.Basic:
        try:
            return _or(stability_of(self._template), sp.false)
        except InputError:
            return sp.false

    def _require_stable(self) -> None:
        chain = self._chain
        undecided = stability_of(chain) is None and (self.symbols or chain.general)
        if not undecided:  # a series in symbols claims nothing about its convergence, but a number would
            super()._require_stable()

    def _validity(self) -> sp.Basic:
        cases = layouts(self._chain)
        return sp.And(*self._chain.facts.known, over_cases(cases, [case.result.valid for case in cases]))

    def _facts(self) -> Facts:
        return Facts().given(self._validity(), _or(stability_of(self._chain), sp.true))

    def _last_state(self) -> sp.Expr:
        try:
            return sp.Min(*(case.result.top for case in layouts(self._chain)))
        except InputError:
            return self._chain.capacity

    def _is_general(self) -> bool:
        return self._template.general

    def _meanings(self) -> dict[str, Any]:
        chain, named = self._chain, {each.name: self._given(each) for each in self._parameters.symbols}
        meanings = {"servers": chain.servers, "capacity": chain.capacity, "birth": chain.birth, "death": chain.death}
        if "lam" in named and "mu" in named:
            meanings["rho"] = named["lam"] / named["mu"] / (1 if chain.servers == sp.oo else chain.servers)
        return meanings

    def _shown_measures(self) -> tuple[str, ...]:
        chain = self._chain
        hidden = {"p_all_busy", "p_full"}
        if chain.patience == 0:
            hidden |= {"p_abandon"}
        if chain.capacity == sp.oo or substitute(chain.birth, {n: chain.capacity}) == 0:
            hidden |= {"p_block"}
        if chain.servers in (sp.oo, chain.capacity):
            hidden |= {"Lq", "Ls", "var_Lq", "Wq", "p_wait"} | ({"utilization"} if chain.servers == sp.oo else set())
        return honoured(self, (name for name in STEADY_MEASURES if name not in hidden))

    def _formula_table(self) -> list[Block]:
        from symq.models.distribution import layered_table

        self._require_stable()
        return layered_table(self)

    def _teach(self, names: tuple[str, ...], index: str | None) -> Builder:
        from symq.models.topics import teach

        return teach(self, names, index)

    def _accept(self) -> None:
        check_units(self._template, self._parameters)
        chain = self._chain
        if not chain.facts.consistent:
            raise size_error(self._template, self._parameters.values)
        try:
            layouts(chain)
        except InputError as error:
            if "is 0 in state" not in error.cause:  # pure birth has no steady state, but it has a transient one
                raise

    def _float(self, name: str, parameters: Parameters) -> float:
        from symq.models import floats

        chain, point = self._template, as_point(parameters.values)
        if chain.general:
            raise InputError("The general chain has no numbers. Give it a birth rate and a death rate.")
        honour(self, name, parameters=parameters)
        if name in VARIANCES:
            from symq.models.waiting.answers import float_variance

            return float_variance(self, name, parameters)
        if name not in STEADY_MEASURES:
            return super()._float(name, parameters)
        check_units(chain, parameters)
        if floats.is_erlang(chain) and (result := floats.erlang_float(chain, name, point)) is not None:
            return result
        whole = all(value.is_Integer for key, value in parameters.values.items() if key.is_integer)
        if not whole or (found := floats.layout_at(chain, point)) is None:
            model = self._with(parameters)
            model._require_stable()
            chain, found = model._chain, layouts(model._chain)[0].result
        measures = floats.swept(chain, found, point)
        return measures[name] if measures else super()._float(name, parameters)

    def _floats(self, name: str, params: Mapping[str, Any]) -> Any:
        import numpy as np

        from symq.models import floats

        arrays = floats.plain_arrays(params, self._parameters)
        if arrays is None or name not in STEADY_MEASURES or not floats.is_erlang(self._template):
            return super()._floats(name, params)
        honour(self, name)
        fixed = {key: float(value) for key, value in self._parameters.values.items()}
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
        result = np.array(np.broadcast_to(floats.erlang_floats(self._template, name, fixed | arrays), shape))
        for place in map(tuple, np.argwhere(np.isnan(result))):
            point = {key: np.broadcast_to(np.asarray(value), shape)[place] for key, value in params.items()}
            result[place] = self.value(name, **point)
        return result

    def wait_cdf(self, time: Any = t, *, exact: bool = True) -> Any:
        """P(wait ≤ time), for a customer who enters.

        A symbol, a number or a text such as "20 s" gives an exact expression, or a SymPy float where that would be
        a very long sum. For floats, fast at any size, pass `exact=False` or an array of times.
        SymPy values and arrays of numbers are in the model's `unit`.
        """
        from symq.models.waiting.answers import cdf

        return cdf(self, "wait", time, exact)

    def sojourn_cdf(self, time: Any = t, *, exact: bool = True) -> Any:
        """P(time in the system ≤ time). As with `wait_cdf`, `exact=False` or an array gives floats fast."""
        from symq.models.waiting.answers import cdf

        return cdf(self, "sojourn", time, exact)

    def wait_quantile(self, share: Any, *, exact: bool = True) -> Any:
        """The least time within which that share (0.9 or "90%") of entering customers start service.

        It is a formula where there is one, and else a SymPy float. `exact=False` or an array gives floats fast.
        """
        from symq.models.waiting.answers import quantile

        return quantile(self, "wait", share, exact)

    def sojourn_quantile(self, share: Any, *, exact: bool = True) -> Any:
        """As `wait_quantile`, for the time in the system."""
        from symq.models.waiting.answers import quantile

        return quantile(self, "sojourn", share, exact)

    def forward_equations(self) -> BalanceEquations:
        """The differential equation of each state's probability, or of each range of states."""
        from symq.models.transient.forward import forward_equations

        honour(self)
        return forward_equations(self._chain)

    def transient(self, state: Any = n, time: Any = t, start: Any = 0, *, exact: bool = True) -> Any:
        """P(that many in the system at the time), from `start` at time 0. The chain need not be stable.

        It is a formula where there is one, and else a SymPy float within 1e-12, rounding aside. `exact=False`, or
        arrays of states and times, which broadcast, give floats.
        """
        from symq.models.transient.answers import transient

        return transient(self, state, time, start, exact)


def _or(condition: sp.Basic | None, otherwise: sp.Basic) -> sp.Basic:
    return otherwise if condition is None else condition
