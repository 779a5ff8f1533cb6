"""Read the times, states and shares that a model's functions are asked for."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import sympy as sp

from symq.algebra.evaluate import to_float
from symq.errors import InputError
from symq.notation.printing import text
from symq.notation.rates import read_value
from symq.notation.symbols import n, t
from symq.notation.units import Quantity, Unit

if TYPE_CHECKING:
    import numpy as np

    from symq.models.model import Model


def is_array(source: Any) -> bool:
    return isinstance(source, list | tuple | range) or bool(getattr(source, "ndim", 0))


def read_time(model: Model, source: Any) -> sp.Expr:
    """A time in the model's unit: an exact number, or a formula. A SymPy value, like any result, is in that unit."""
    time, unit = _read(model, source, "the time", nonnegative=True)
    if unit and unit.power != 1:
        raise InputError(f"A time is like '3 min', not a value {'in ' * (unit.power > 0)}{unit}.")
    if unit and not model.unit:
        raise InputError("The time has a unit, but the rates have none. Give every rate and time a unit, or none.")
    if model.unit and not unit and time.is_number and time != 0 and not isinstance(source, sp.Expr):
        raise InputError(f"The rates have units, so the time needs one too, as in '{text(time)} {model.unit}s'.")
    if time.is_negative or time.has(sp.oo, -sp.oo):
        raise InputError(f"A time is finite and not negative, unlike {text(time)}.")
    return time * unit.factor(model.unit) if unit and model.unit else time


def read_state(model: Model, source: Any, what: str = "the state") -> sp.Expr:
    state, unit = _read(model, source, what, integer=True, nonnegative=True)
    if unit or state.is_negative or state.is_number and not state.is_Integer:
        raise InputError(f"{what.capitalize()} is a whole number from 0 up, not {source}.")
    return state


def read_share(model: Model, source: Any) -> sp.Expr:
    """A probability, written as 0.9 or as "90%"."""
    percent = isinstance(source, str) and source.strip().endswith("%")
    share, unit = _read(model, source.strip()[:-1] if percent else source, "the share", positive=True)
    share /= 100 if percent else 1
    if unit or share.is_number and not 0 <= share < 1:
        raise InputError(f"A share is at least 0 and below 1, like 0.9 or '90%', not {source}.")
    return share


def float_times(model: Model, source: Any) -> np.ndarray:
    """Times as floats. An array of plain numbers can't carry a unit, so it is taken to be in the model's."""
    import numpy as np

    if is_array(source) and (array := _plain_array(source)) is not None:
        if not (np.isfinite(array) & (array >= 0)).all():
            raise InputError("Every time must be finite and not negative.")
        return array
    return each_float(source, lambda entry: read_time(model, entry))


def each_float(source: Any, read: Any) -> np.ndarray:
    """A value or an array of them, each read as an exact number and then rounded."""
    import numpy as np

    entries = np.array(source if is_array(source) else [source], dtype=object)
    values = [read(entry) for entry in entries.flat]
    if symbolic := [value for value in values if value.free_symbols]:
        raise InputError(f"Floats need numbers, but {text(symbolic[0])} is a symbol.")
    return np.array([to_float(value) for value in values]).reshape(entries.shape if is_array(source) else ())


def as_floats(values: np.ndarray, unit: str | None = None) -> Any:
    """An array as it is; a single value as a float, which says its unit if it has one."""
    if values.ndim:
        return values
    return Quantity(float(values), Unit(unit)) if unit else float(values)


def _plain_array(source: Any) -> np.ndarray | None:
    import numpy as np

    if hasattr(source, "dtype") and getattr(source.dtype, "kind", "O") in "iuf":
        return np.asarray(source, dtype=float)
    entries = np.array(source, dtype=object)
    plain = all(isinstance(e, int | float | np.number) and not isinstance(e, Quantity | bool) for e in entries.flat)
    return entries.astype(float) if plain else None


def _read(model: Model, source: Any, what: str, **assumptions: bool) -> tuple[sp.Expr, Unit | None]:
    """A value in which the model's parameters have their values, and the user's own symbols stay theirs."""
    known = {each.name: each for each in model._parameters.symbols}
    if isinstance(source, sp.Expr) and source.free_symbols:
        return model._given(source), None
    value, unit = read_value(source.item() if getattr(source, "ndim", None) == 0 else source, what)
    usual = {"t": t, "n": n} | known
    named = {each: usual.get(each.name, sp.Symbol(each.name, **assumptions)) for each in value.free_symbols}
    return model._given(value.xreplace(named)), unit
