"""What every model shares: parameters and their values, units, measures, and showing itself."""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Self

import sympy as sp

from symq.algebra.evaluate import Diverges, Unsettled, to_float
from symq.algebra.facts import Facts, Undefined
from symq.algebra.ranges import substitute
from symq.derivation.blocks import Block, say
from symq.derivation.page import Page
from symq.errors import InputError, NoClosedFormError, UnstableError
from symq.models.measures import MEASURES, measure_name
from symq.models.parameters import Parameters, Values
from symq.models.summary import formula_table, measures_page, shown
from symq.notation.printing import decimal, text
from symq.notation.symbols import n
from symq.notation.units import Quantity, Unit

if TYPE_CHECKING:
    from symq.derivation.builder import Builder
    from symq.derivation.derivation import Derivation


def _measure(name: str) -> Any:
    return property(lambda model: model._exact(name), doc=f"{MEASURES[name].meaning}, as an exact expression.")


class Model:
    """A queueing model. Models are immutable.

    A subclass sets `_parameters` and `_measures`, and gives `_formula`, `_stability` and `_teach`. Its formulas are
    in the parameters' symbols; the values that the user gave are in `_parameters.values`.
    """

    _name: str
    _parameters: Parameters
    _measures: tuple[str, ...]

    P0, L, Lq, Ls, var_L, var_Lq = map(_measure, ("P0", "L", "Lq", "Ls", "var_L", "var_Lq"))
    lam_eff, W, Wq, var_W, var_Wq = map(_measure, ("lam_eff", "W", "Wq", "var_W", "var_Wq"))
    utilization, p_all_busy, p_wait = map(_measure, ("utilization", "p_all_busy", "p_wait"))
    p_full, p_block, p_abandon = map(_measure, ("p_full", "p_block", "p_abandon"))

    def _formula(self, name: str) -> sp.Expr:
        """A measure, with the given values put in. The model is known not to be unstable."""
        raise NotImplementedError

    def _stability(self) -> sp.Basic:
        """The condition for a steady state, in the parameters' symbols."""
        raise NotImplementedError

    def _teach(self, names: tuple[str, ...], index: str | None) -> Builder:
        """The steps that derive these measures; with none, the whole lesson."""
        raise NotImplementedError

    def _validity(self) -> sp.Basic:
        """What the free parameters must satisfy for the model to make sense."""
        return sp.true

    def _meanings(self) -> dict[str, Any]:
        """What names mean in a claim about this model, beyond its parameters and measures, with values put in.

        A key is a name as `syntax.spelling` gives it ("rho", "E(S^2)", "W_{q,1}"), or "servers" or "capacity". A
        value is an expression, or for a function such as F(t), a callable.
        """
        return {}

    def _last_state(self) -> sp.Expr:
        """The most customers that the system can hold."""
        return sp.oo

    def _shown_measures(self) -> tuple[str, ...]:
        """The measures worth a row in the summary."""
        return self._measures

    def _remarks(self) -> list[Block]:
        """What follows the table in the whole summary."""
        return []

    def _is_general(self) -> bool:
        """Whether the model has unknown functions, and so no numbers."""
        return False

    def _formula_table(self) -> list[Block]:
        table = formula_table(self, {name: self._exact(name) for name in self._shown_measures()}, {})
        return [say("The steady state exists when {}.", self.stability), *table] if self.stability != sp.true else table

    def _accept(self) -> None:
        """Raise `InputError` if the given values make no sense."""

    @property
    def name(self) -> str:
        return self._name

    @property
    def symbols(self) -> dict[str, sp.Symbol]:
        """The parameters that have no value, by name."""
        return self._parameters.free()

    @property
    def unit(self) -> str | None:
        """The time unit of every result, if the values carry units."""
        return self._parameters.unit

    @property
    def stability(self) -> sp.Basic:
        """The condition for a steady state."""
        return self._given(self._stability())

    @property
    def Pn(self) -> sp.Expr:
        """The probability of `symq.n` in the system."""
        return self.P(n)

    def P(self, state: Any) -> sp.Expr:
        """The probability of that many in the system."""
        if state == 0:
            return self.P0
        raise NoClosedFormError(f"symq has no formula for the state probabilities of {self.name}. Use symq.simulate.")

    def subs(self, **params: Any) -> Self:
        """A new model with these values for its parameters."""
        return self._with(self._parameters.given(params))

    def value(self, measure: str, /, **params: Any) -> Any:
        """A measure as a float. Arrays broadcast, and the values given here override the model's."""
        name = measure_name(measure, MEASURES)
        if not any(isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) for value in params.values()):
            parameters = self._parameters.given(params)
            result, power = self._float(name, parameters.complete()), MEASURES[name].time_power
            if math.isnan(result):
                raise NoClosedFormError(
                    f"{name} is undefined here: no customer enters, or they enter at an infinite rate."
                )
            return Quantity(result, Unit(parameters.unit, power)) if parameters.unit and power else result
        return self._floats(name, params)

    def summary(self) -> Page:
        """A table of the measures."""
        return measures_page(self)

    def derive(self, *measures: str, detail: str = "full", notation: str = "P", index: str | None = None) -> Derivation:
        """The derivation of these measures; with none, the whole lesson.

        `detail` is "full" or "brief". `notation` is "P", "p" or "pi", and `index` is the letter for the state.
        """
        return self._teach(measures, index).finish(detail, notation, index)

    def _with(self, parameters: Parameters) -> Self:
        model = copy.copy(self)
        object.__setattr__(model, "_parameters", parameters)
        model._accept()
        return model

    def _given(self, expr: sp.Basic) -> sp.Basic:
        return substitute(sp.sympify(expr), self._parameters.values)

    def _facts(self) -> Facts:
        """All that a claim about this model may assume."""
        return Facts().given(self._validity(), self.stability)

    def _exact(self, name: str) -> sp.Expr:
        if name not in self._measures:
            raise NoClosedFormError(
                f"symq has no formula for {name} in {self.name}; it has {', '.join(self._measures)}. "
                "symq.simulate estimates the rest."
            )
        self._require_stable()
        return self._formula(name)

    def _require_stable(self) -> None:
        if self.stability == sp.false:
            raise self._unstable(self._stability(), self._parameters.values)

    def _unstable(self, condition: sp.Basic, values: Values) -> UnstableError:
        used = [
            f"{text(key)} = {decimal(value, 12) if value.is_number else text(value)}"
            for key, value in values.items()
            if condition.has(key)
        ]
        if not used:
            return UnstableError(f"{self.name} has no steady state: the queue grows without bound.")
        return UnstableError(f"{self.name} has no steady state: it needs {text(condition)}, but {', '.join(used)}.")

    def _float(self, name: str, parameters: Parameters) -> float:
        try:
            return to_float(self._with(parameters)._exact(name))
        except (Diverges, Unsettled):
            raise NoClosedFormError(
                f"The series for {name} converges too slowly here, if at all, to be added up."
            ) from None
        except Undefined:
            return math.nan

    def _floats(self, name: str, params: Mapping[str, Any]) -> Any:
        import numpy as np

        try:
            arrays = np.broadcast_arrays(*(np.asarray(value, dtype=object) for value in params.values()))
        except ValueError:
            raise InputError(f"The arrays for {', '.join(params)} have shapes that don't broadcast.") from None
        points = [dict(zip(params, values, strict=True)) for values in zip(*(a.flat for a in arrays), strict=True)]
        return np.array([self.value(name, **point) for point in points], dtype=float).reshape(arrays[0].shape)

    def _set(self, **attributes: Any) -> None:
        self.__dict__.update(attributes)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"Models are immutable. For a model with another value, use subs({name}=...).")

    def __repr__(self) -> str:
        in_name = {each for each in self._parameters.symbols if each.is_integer and getattr(self, "_kendall", None)}
        values = self._parameters.describe(in_name)
        return f"{self.name} with {values}" if values else self.name

    def _repr_markdown_(self) -> str:
        return shown(self)._repr_markdown_()


def as_point(values: Values) -> dict[sp.Symbol, Any]:
    """Values in the form that `evaluate` takes."""
    return {key: Fraction(v.p, v.q) if v.is_Rational else Fraction(to_float(v)) for key, v in values.items()}
