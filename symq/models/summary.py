"""The table of a model's measures."""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy as sp

from symq.derivation.blocks import Block, Equation, Item, Table, say
from symq.derivation.page import Page
from symq.errors import NoClosedFormError, SymqError
from symq.models.measures import MEASURES, symbol
from symq.notation.names import Notation
from symq.notation.printing import decimal
from symq.notation.symbols import Numeral
from symq.notation.units import SECONDS, Unit

if TYPE_CHECKING:
    from symq.models.model import Model


def shown(model: Model) -> Page:
    """The page that a bare model shows. One with no steady state says why."""
    try:
        return model.summary()
    except SymqError as error:
        return Page(repr(model), [say("{}", str(error))])


def measures_page(model: Model, names: tuple[str, ...] = ()) -> Page:
    """Numbers if every parameter has one, else formulas. With no names, all the measures worth a row."""
    if not (model.symbols or model._is_general()):
        blocks: list[Block] = [number_table(model, names)]
    else:
        blocks = (
            formula_table(model, {name: model._exact(name) for name in names}, {}) if names else model._formula_table()
        )
    if not names:
        blocks = [*(blocks if model._measures else []), *model._remarks()]
    return Page(repr(model), blocks, Notation.chosen("P", None, {each.name for each in model._parameters.symbols}))


def formula_table(model: Model, formulas: dict[str, sp.Expr], abbreviations: dict[sp.Symbol, sp.Expr]) -> list[Block]:
    rows: list[list[Item]] = [
        [MEASURES[name].meaning if name in MEASURES else _OTHERS[name], Equation.of(symbol(name), formula)]
        for name, formula in formulas.items()
    ]
    blocks: list[Block] = []
    if abbreviations:
        blocks.append(say("Here {}.", [Equation.of(*pair) for pair in abbreviations.items()]))
    if model.unit:
        blocks.append(say("Times are in {}s.", model.unit))
    return [*blocks, Table.of(["Measure", "Formula"], rows)]


_OTHERS = {"Pn": "Probability of each state", "moment2": "Second moment", "moment2_q": "Second moment of the queue"}


def number_table(model: Model, names: tuple[str, ...]) -> Table:
    rows: list[list[Item]] = []
    for name in names or model._shown_measures():
        try:
            value = float(model.value(name))
        except NoClosedFormError:
            if names:
                raise
            continue
        number = Numeral(symbol(name), sp.Rational(f"{value:.12g}") if value < float("inf") else sp.oo, True)
        rows.append([MEASURES[name].meaning, symbol(name), say("{}{}", number, unit_words(value, name, model.unit))])
    return Table.of(["Measure", "Symbol", "Value"], rows)


def unit_words(value: float, name: str, unit: str | None) -> str:
    """The unit after a value; a short time is given in a smaller unit as well."""
    power = MEASURES[name].time_power
    if not unit or not power:
        return ""
    smaller = [each for each in ("hour", "minute", "second") if SECONDS[each] < SECONDS[unit]]
    if power != 1 or not 0 < value < 1 or not smaller:
        return f" {Unit(unit, power)}".removesuffix("s" * (decimal(value) == "1"))
    fitting = next((each for each in smaller if value * Unit(unit).factor(each) >= 1), smaller[-1])
    return f" {Unit(unit)} ({decimal(value * Unit(unit).factor(fitting))} {Unit(fitting)})"
