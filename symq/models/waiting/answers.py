"""Answer a question about waiting times: exactly, or in floats."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import sympy as sp

from symq.algebra.evaluate import to_float
from symq.errors import NoClosedFormError
from symq.models.arguments import as_floats, each_float, float_times, is_array, read_share, read_time
from symq.models.parameters import Parameters
from symq.models.waiting.disciplines import discipline, has_other_variance, honour, plain_service, require_first_come
from symq.models.waiting.formulas import Waiting
from symq.notation.symbols import t

if TYPE_CHECKING:
    from symq.models.birth_death import BirthDeath

_WHAT = {"wait": "The distribution of the wait", "sojourn": "The distribution of the time in the system"}


def cdf(model: BirthDeath, kind: str, time: Any, exact: bool) -> Any:
    require_distribution(model, kind)
    if is_array(time) or not exact:
        times = float_times(model, time)
        return as_floats((1 - _float_tail(model, kind)(times)).clip(0, 1))
    moment = read_time(model, time)
    numbers = not model.symbols and not moment.free_symbols
    if not (numbers and _is_large(model)):
        formula = _solved(model, lambda waiting: 1 - _tail(waiting, kind, moment))
        if not (numbers and formula.has(sp.Sum)):  # SymPy's own evaluation of a long sum can't be trusted
            return formula
    return sp.Float(cdf(model, kind, moment, exact=False), 12)


def quantile(model: BirthDeath, kind: str, share: Any, exact: bool) -> Any:
    require_distribution(model, kind)
    if is_array(share) or not exact:
        return _float_quantile(model, kind, share)
    level = read_share(model, share)

    def inverted(waiting: Waiting) -> sp.Expr:
        if waiting.ranges and waiting.drain is None:
            raise _NoInverse
        if (tail := _tail(waiting, kind, t)) == 0:
            return sp.S.Zero
        start, decay = tail.as_independent(t, as_Add=False)
        if not isinstance(decay, sp.exp):
            raise _NoInverse
        time = sp.log(start / (1 - level)) / sp.factor(-decay.args[0] / t)
        if not (start + level).free_symbols:
            return time if to_float(start + level - 1) > 0 else sp.S.Zero
        return time if start == 1 else sp.Piecewise((time, 1 - level < start), (0, True))

    try:
        if model.symbols or level.free_symbols or not _is_large(model):
            return _solved(model, inverted)
    except _NoInverse:
        if model.symbols or level.free_symbols:
            raise NoClosedFormError(
                f"This percentile has no formula: it is the root of {kind}_cdf(t) = p. With numbers for every "
                "parameter and for p, symq finds it."
            ) from None
    return sp.Float(float(_float_quantile(model, kind, share)), 12)


def variance(model: BirthDeath, name: str) -> sp.Expr:
    require_variance(model, name)
    return _solved(model, lambda waiting: waiting.variance(name, discipline(model)))


def float_variance(model: BirthDeath, name: str, parameters: Parameters) -> float:
    from symq.models.waiting import numbers

    model = model._with(parameters)
    require_variance(model, name)
    return numbers.float_variance(model, name)


def require_distribution(model: BirthDeath, kind: str) -> None:
    honour(model, "Wq" if kind == "wait" else "W")
    require_first_come(model, _WHAT[kind])


def require_variance(model: BirthDeath, name: str) -> None:
    honour(model, name)
    if not has_other_variance(model):
        require_first_come(model, name)


def _is_large(model: BirthDeath) -> bool:
    """Whether exact numbers would run to thousands of digits."""
    return any(size.is_Integer and size > 1000 for size in (model._chain.servers, model._chain.capacity))


class _NoInverse(Exception):
    """The tail is not a single exponential."""


def _solved(model: BirthDeath, work: Callable[[Waiting], sp.Expr]) -> sp.Expr:
    service = plain_service(model)
    return model._solved(lambda solution: work(Waiting(solution, service)))


def _tail(waiting: Waiting, kind: str, time: sp.Expr) -> sp.Expr:
    return waiting.wait_tail(time) if kind == "wait" else waiting.sojourn_tail(time)


def _float_tail(model: BirthDeath, kind: str) -> Any:
    from symq.models.waiting.numbers import law

    found = law(model)
    return found.wait_tail if kind == "wait" else found.sojourn_tail


def _float_quantile(model: BirthDeath, kind: str, share: Any) -> Any:
    import numpy as np

    from symq.numeric import waiting

    shares = each_float(share, lambda entry: read_share(model, entry))
    if (shares == 1).any():
        raise NoClosedFormError("The share is too near 1 for floating point.")
    tail, scale = _float_tail(model, kind), 1 / float(plain_service(model))
    times = [waiting.quantile(tail, each, scale) for each in shares.flat]
    return as_floats(np.array(times).reshape(shares.shape), model.unit)
