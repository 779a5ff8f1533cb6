"""Answer a question about a chain at a time: in closed form where the rates allow one, else numerically."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import sympy as sp

from symq.algebra.evaluate import to_float
from symq.algebra.facts import Facts, by_cases, piecewise
from symq.budget import within
from symq.errors import InputError, NoClosedFormError
from symq.models.arguments import as_floats, each_float, float_times, is_array, read_state, read_time
from symq.models.chain import Chain
from symq.models.transient.finite import stretch
from symq.models.transient.linear import counted, linear_rates
from symq.models.waiting.disciplines import honour
from symq.notation.printing import text
from symq.notation.symbols import n

if TYPE_CHECKING:
    import numpy as np

    from symq.models.birth_death import BirthDeath

_SECONDS = 10


class _NoForm(Exception):
    """One case of the chain has no closed form."""


def transient(model: BirthDeath, state: Any, time: Any, start: Any, exact: bool) -> Any:
    honour(model)
    if model._is_general():
        raise NoClosedFormError("The general chain has forward_equations(), but no solution until it has rates.")
    first = read_start(model, start)
    if is_array(state) or is_array(time) or not exact:
        states = each_float(state, lambda entry: read_state(model, entry))
        return as_floats(_floats(model, states, float_times(model, time), first))
    wanted, moment = read_state(model, state), read_time(model, time)
    if moment == 0:
        return sp.Piecewise((1, sp.Eq(wanted, first)), (0, True))
    if (formula := closed_form(model._chain, wanted, moment, first)) is not None:
        # SymPy's own evaluation of a long sum stops at the first small terms, so it is not left to SymPy.
        return sp.Float(to_float(formula), 15) if formula.has(sp.Sum) and not formula.free_symbols else formula
    if model.symbols or sp.Tuple(wanted, moment, first).free_symbols:
        raise NoClosedFormError(
            "symq has no closed form for this chain over time; it has them for linear rates, for pure birth or "
            "death, and for a few states. With numbers for the parameters, the state and the time, it computes one."
        )
    return sp.Float(transient(model, state, time, start, exact=False), 12)


def read_start(model: BirthDeath, start: Any) -> sp.Expr:
    first, chain = read_state(model, start, "the start"), model._chain
    if (first > chain.capacity) == sp.true:
        raise InputError(f"The start {text(first)} is beyond the capacity, {text(chain.capacity)}.")
    if model._kendall and model._kendall.population and chain.birth.xreplace({n: first}).is_negative:
        raise InputError(f"The start {text(first)} is more than the whole population.")
    return first


def closed_form(chain: Chain, state: sp.Expr, time: sp.Expr, start: sp.Expr) -> sp.Expr | None:
    known = chain.facts.given(start <= chain.capacity if chain.capacity != sp.oo else sp.true)

    def work() -> sp.Expr | None:
        try:
            return piecewise(by_cases(known, lambda facts: _in_case(chain, state, time, start, facts)))
        except (_NoForm, NotImplementedError, sp.PolynomialError):
            return None

    return within(_SECONDS, work, None)


def _in_case(chain: Chain, state: sp.Expr, time: sp.Expr, start: sp.Expr, facts: Facts) -> sp.Expr:
    if linear := linear_rates(chain, start, facts):
        fits = facts.implies(start <= linear.population) or start <= linear.population
        return sp.Piecewise((linear.probability(state, time, start, facts), fits))
    if (formula := counted(chain, state, time, start, facts)) is not None:
        return formula
    few = start.is_Integer and not chain.capacity.free_symbols and not _has_symbolic_sizes(chain)
    if not few or not (found := stretch(chain, int(start), facts, int(state) if state.is_Integer else None)):
        raise _NoForm
    states = [int(state)] if state.is_Integer else found.states
    rows = [(found.probability(each, time, int(start), facts), sp.Eq(state, each)) for each in states]
    if any(value is None for value, _ in rows):
        raise _NoForm
    return sp.Piecewise(*rows, (0, True))


def _has_symbolic_sizes(chain: Chain) -> bool:
    return any(each.is_integer for each in sp.Tuple(chain.birth, chain.death).free_symbols - {n})


def _floats(model: BirthDeath, states: np.ndarray, times: np.ndarray, start: sp.Expr) -> np.ndarray:
    import numpy as np

    from symq.numeric.transient import probabilities

    model._parameters.complete()
    chain = model._chain
    if not start.is_Integer:
        raise InputError(f"Floats need numbers, but the start {text(start)} is a symbol.")
    try:
        states, times = np.broadcast_arrays(states.clip(0, 2**60).astype(np.int64), times)
    except ValueError:
        raise InputError("The arrays of states and times have shapes that don't broadcast.") from None
    linear = linear_rates(chain, start, chain.facts)
    if linear and linear.growth.is_positive:  # such a chain can outgrow any window of states
        pairs = zip(map(sp.Integer, states.ravel().tolist()), map(sp.Rational, times.ravel().tolist()), strict=True)
        values = [to_float(linear.probability(state, time, start, chain.facts)) for state, time in pairs]
        return np.array(values).reshape(times.shape)
    found = probabilities(
        lambda low, high: _rates(chain, int(start), low, high), int(start), states.ravel(), times.ravel()
    )
    return found.reshape(times.shape)


def _rates(chain: Chain, start: int, low: int, high: int) -> tuple[np.ndarray, np.ndarray]:
    """The rates up and down in the states low..high; 0 in those that the start can't reach."""
    import numpy as np

    from symq.models.floats import compiled

    states = np.arange(low, high + 1, dtype=float)
    with np.errstate(all="ignore"):
        up, down = (np.zeros(states.size) + compiled(rate)({n: states}) for rate in (chain.birth, chain.death))
    up[(states >= float(chain.capacity)) | (up < 0)] = 0  # past the end of the births there are none
    down[states == 0] = 0
    reached = (states >= max([low, *states[(states <= start) & (down == 0)]])) & (
        states <= min([high, *states[(states >= start) & (up == 0)][:1]])
    )
    for kind, rates in (("birth", up), ("death", down)):
        if (wrong := np.flatnonzero(reached & ~(np.isfinite(rates) & (rates >= 0)))).size:
            raise InputError(f"The {kind} rate is {rates[wrong[0]]:g} in state {low + wrong[0]}, which can be reached.")
    return np.where(reached, up, 0), np.where(reached, down, 0)
