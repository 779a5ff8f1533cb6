"""A model that is no queue: it has a rate and a few results of its own, but no steady state."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import sympy as sp

from symq.algebra.evaluate import to_float
from symq.algebra.ranges import substitute
from symq.derivation.blocks import Equation, Item, Ref, Table, say
from symq.derivation.builder import Builder
from symq.derivation.page import Page
from symq.errors import NoClosedFormError
from symq.models.arguments import as_floats, float_times, is_array, read_time
from symq.models.measures import measure_name
from symq.models.model import Model
from symq.models.parameters import Parameters
from symq.notation.symbols import Numeral, parameter, t
from symq.notation.units import Quantity, Unit

lam = parameter("lam")
Results = dict[str, tuple[str, sp.Expr, sp.Expr, int]]  # name -> meaning, symbol, formula, power of the time unit


class Foundation(Model):
    _measures = ()

    def _start(self, symbols: tuple[sp.Symbol, ...], given: dict[str, Any]) -> None:
        values = {name: value for name, value in given.items() if value is not None}
        self._set(_parameters=Parameters.of(*symbols).given(values))

    def _results(self) -> Results:
        raise NotImplementedError

    def _stability(self) -> sp.Basic:
        return sp.true

    def _exact(self, name: str) -> sp.Expr:
        if name not in (results := self._results()):
            raise NoClosedFormError(f"{self.name} is no queue, so it has no {name}. It has: {', '.join(results)}.")
        return self._given(results[name][2])

    def _at(self, formula: sp.Expr, time: Any) -> Any:
        """A formula in t at a time: exact, or floats for an array."""
        if not is_array(time):
            return substitute(self._given(formula), {t: read_time(self, time)})
        import numpy as np

        self._parameters.complete()
        times, given = float_times(self, time), self._given(formula)
        values = [to_float(given, {t: Fraction(moment)}) for moment in times.flat]
        return as_floats(np.array(values).reshape(times.shape))

    def _for_these_values(self, builder: Builder) -> None:
        """End a lesson with its boxed results for the values given."""
        values, boxed = (
            self._parameters.values,
            {step.equation.lhs: k for k, step in enumerate(builder.steps) if step.boxed},
        )
        if not values:
            return
        builder.section("The numbers")
        builder.assuming = sp.And(*(sp.Eq(key, value) for key, value in values.items()))
        reason = say("With {},", [Equation.of(key, v, unit=self._parameters.unit_of(key)) for key, v in values.items()])
        for name, (_, symbol, _, _) in self._results().items():
            if symbol in boxed:
                builder.derive(reason, self._stated(name), [Ref(boxed[symbol])])

    def _stated(self, name: str) -> Equation:
        (_, symbol, _, power), formula = self._results()[name], self._exact(name)
        rounded = [Numeral(symbol, formula, True)] if formula.is_number and not formula.is_Integer else []
        unit = str(Unit(self.unit, power)) if self.unit and formula.is_number else ""
        return Equation.of(symbol, formula, *rounded, unit=unit)

    def value(self, measure: str, /, **params: Any) -> Any:
        """A result that doesn't depend on the time, as a float."""
        results = self._results()
        name = measure_name(measure, [key for key, (_, _, formula, _) in results.items() if not formula.has(t)])
        if any(map(is_array, params.values())):
            return self._floats(name, params)
        model = self._with(self._parameters.given(params).complete())
        number = to_float(model._exact(name))
        return Quantity(number, Unit(model.unit, results[name][3])) if model.unit else number

    def summary(self) -> Page:
        """A table of the results."""
        return self._table([])

    def _chosen(self, words: list[str]) -> list[str]:
        return [measure_name(word, self._results()) for word in words] or list(self._results())

    def _table(self, words: list[str]) -> Page:
        rows: list[list[Item]] = [[self._results()[name][0], self._stated(name)] for name in self._chosen(words)]
        note = [say("Times are in {}s.", self.unit)] if self.unit else []
        return Page(repr(self), [*note, Table.of(["Measure", "Formula"], rows)])
