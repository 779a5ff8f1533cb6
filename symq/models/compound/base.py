"""What models with numbered parts share: a value for each part, and a table with a row for each."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import sympy as sp

from symq.algebra.evaluate import to_float
from symq.derivation.blocks import Block, Equation, Item, Table, say
from symq.derivation.page import Page
from symq.errors import InputError
from symq.models.measures import MEASURES, measure_name, symbol
from symq.models.model import Model
from symq.models.parameters import Parameters
from symq.notation.rates import read_value
from symq.notation.symbols import Numeral, canonical_name, n, parameter
from symq.notation.units import Quantity, Unit

TIME_POWERS = {"lam": -1, "rho": 0, "P0": 0, "p_wait": 0, "Lq": 0, "L": 0, "Wq": 1, "W": 1}
_SPELLED = {"Lq": "L_q_{}", "Wq": "W_q_{}", "P0": "P_0_{}", "p_wait": "P_wait_{}"}


def is_list(source: Any) -> bool:
    return isinstance(source, Sequence | sp.Tuple) and not isinstance(source, str) or bool(getattr(source, "ndim", 0))


class Inputs:
    """Reads lists of values. A number becomes the value of a letter such as mu2, so that it can be varied."""

    def __init__(self, part: str, count: int, *sources: Any) -> None:
        self.part, self.count = part, count
        self.symbols: dict[str, sp.Symbol] = {}
        self.values: dict[str, Any] = {}
        entries = (entry for source in sources for entry in _flat(source) if entry is not None)
        self.taken = {
            canonical_name(word)
            for entry in entries
            for word in re.findall(r"[^\W\d]\w*", str(entry).replace("\\", ""))
        }

    def each(self, source: Any, what: str, letter: str, zero: bool = False) -> tuple[sp.Expr, ...]:
        """One formula a part, from one value for all or a list. With `zero`, a 0 stays as it is."""
        if not is_list(source):
            return (self.one(source, what, letter, zero),) * self.count
        if len(source) != self.count:
            raise InputError(
                f"{what} has {len(source)} entries, but there must be {self.count}, one for each {self.part}."
            )
        return tuple(
            self.one(entry, f"{what} of {self.part} {number}", f"{letter}{number}", zero)
            for number, entry in enumerate(source, 1)
        )

    def one(self, source: Any, what: str, letter: str, zero: bool) -> sp.Expr:
        value, unit = read_value(source, what)
        whole = letter[0] == "c"
        if zero and value == 0 or whole and value == sp.oo:
            return value
        if value.is_extended_positive is False and not (letter.startswith("sigma") and value == 0):
            raise InputError(f"{what} must be positive{' or 0' * zero}, not {value}.")
        if value.free_symbols and not unit:
            return self.formula(value, what, whole)
        while letter in self.taken:
            letter += "0"
        self.symbols[letter] = (
            sp.Symbol(letter, nonnegative=True) if letter.startswith("sigma") else parameter(letter, integer=whole)
        )
        self.values[letter] = source
        return self.symbols[letter]

    def formula(self, value: sp.Expr, what: str, whole: bool = False) -> sp.Expr:
        if value.has(n):
            raise InputError(f"{what} can't depend on the state n.")
        letters = sorted(value.free_symbols, key=str)
        return value.xreplace({s: self.symbols.setdefault(s.name, parameter(s.name, integer=whole)) for s in letters})

    def parameters(self) -> Parameters:
        return Parameters.of(*self.symbols.values()).given(self.values)


def _flat(source: Any) -> list[Any]:
    return [entry for each in source for entry in _flat(each)] if is_list(source) else [source]


def service_rates(mu: Any, service_time: Any) -> Any:
    """The rates, whichever way they are given."""
    if service_time is None:
        return "mu" if mu is None else mu
    if mu is not None:
        raise InputError("Give mu or service_time, not both.")
    if is_list(service_time):
        return [service_rates(None, each) for each in service_time]
    time, unit = read_value(service_time, "service_time")
    if time.is_positive is False or unit and unit.power != 1:
        raise InputError(f"service_time is a positive time, such as '3 min', not {service_time!r}.")
    return f"({1 / time})/{unit.name}" if unit else 1 / time


class Compound(Model):
    """A subclass gives `_part`, for each of `_columns`, beside the formulas of the whole."""

    _count: int
    _part_word: str
    _columns: tuple[str, ...]
    _formula_columns: tuple[str, ...]  # the fewer that a table of formulas has room for

    def _part(self, name: str, number: int) -> sp.Expr:
        """A measure of one part, with the given values put in."""
        raise NotImplementedError

    def _parts(self, name: str) -> sp.Tuple:
        self._require_stable()
        return sp.Tuple(*(self._part(name, number) for number in range(1, self._count + 1)))

    def _symbol(self, name: str, number: int) -> sp.Symbol:
        """What stands for a measure of one part. A capital Λ keeps a total rate apart from a parameter."""
        if name == "lam" and any(re.fullmatch(r"lam\d+", each.name) for each in self._parameters.symbols):
            name = "Lambda"
        return sp.Symbol(_SPELLED.get(name, name + "_{}").format(number))

    def _part_names(self) -> dict[str, tuple[str, int]]:
        return {f"{name}_{k}": (name, k) for name in self._columns for k in range(1, self._count + 1)}

    def _measure_name(self, typed: str) -> str:
        """The usual spelling: Wq_1 for W_{q,1}, W_q1 or Wq1."""
        bare = {name.replace("_", ""): name for name in self._part_names()}
        return bare.get(re.sub(r"[_{},]", "", str(typed))) or measure_name(typed, [*MEASURES, *bare.values()])

    def _exact(self, name: str) -> sp.Expr:
        if name not in self._part_names():
            return super()._exact(name)
        self._require_stable()
        return self._part(*self._part_names()[name])

    def value(self, measure: str, /, **params: Any) -> Any:
        """A measure as a float. "Wq_2" is that of the second class or station. Arrays broadcast."""
        name = self._measure_name(measure)
        if name not in self._part_names():
            return super().value(name, **params)
        if any(map(is_list, params.values())):
            return self._floats(name, params)
        model = self._with(self._parameters.given(params).complete())
        result, power = to_float(model._exact(name)), TIME_POWERS[self._part_names()[name][0]]
        return Quantity(result, Unit(model.unit, power)) if model.unit and power else result

    def _meanings(self) -> dict[str, Any]:
        own = {each.name for each in self._parameters.symbols}
        found: dict[str, Any] = {}
        for name, number in self._part_names().values():
            head, tail = _SPELLED.get(name, name + "_{}").format(number).split("_", 1)
            if name not in ("lam", "rho") or f"{name}{number}" not in own:
                spellings = [tail, tail.replace("_", ""), f"{{{tail}}}", f"{{{tail.replace('_', ',')}}}"]
                found |= dict.fromkeys((f"{head}_{each}" for each in spellings), self._exact(f"{name}_{number}"))
        return found

    def summary(self) -> Page:
        """A table of each part's measures, and those of the whole."""
        self._require_stable()
        return Page(repr(self), [*(self._formula_table() if self.symbols else self._number_table()), *self._remarks()])

    def _number_table(self) -> list[Block]:
        def cell(name: str, value: sp.Expr) -> Item:
            return Numeral(sp.Symbol(name), value, True)

        columns = [[cell(name, value) for value in self._parts(name)] for name in self._columns]
        rows: list[list[Item]] = [[str(k), *row] for k, row in enumerate(zip(*columns, strict=True), 1)]
        rows.append(["All", *(cell(c, self._exact(c)) if c in self._measures else "" for c in self._columns)])
        table = Table.of([self._part_word.capitalize(), *map(symbol, self._columns)], rows)
        return [table, *[say("Times are in {}s, and rates per {}.", self.unit, self.unit)] * bool(self.unit)]  # type: ignore[arg-type]

    def _formula_table(self) -> list[Block]:
        rows: list[list[Item]] = [
            [str(k), Equation.of(self._symbol(name, k), self._part(name, k))]
            for k in range(1, self._count + 1)
            for name in self._formula_columns
        ]
        blocks: list[Block] = [Table.of([self._part_word.capitalize(), "Formula"], rows)]
        if (condition := sp.And(*self._facts().known)) != sp.true:
            blocks.insert(0, say("These hold when {}.", condition))
        return [*blocks, *[say("Times are in {}s.", self.unit or "")] * bool(self.unit)]

    def _results(self) -> dict[str, Any]:
        """Every measure, for JSON: numbers, or formulas as text."""
        self._require_stable()
        plain = str if self.symbols else to_float
        rows = zip(*map(self._parts, self._columns), strict=True)
        parts = [dict(zip(self._columns, map(plain, row), strict=True)) for row in rows]
        whole = {name: plain(self._exact(name)) for name in self._measures}
        plural = self._part_word + ("es" if self._part_word.endswith("s") else "s")
        return {"model": self.name, "unit": self.unit, plural: parts, **whole}
