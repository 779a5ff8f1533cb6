"""The Allen-Cunneen approximation for G/G/c."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import sympy as sp

from symq.derivation.blocks import Item, Table, say
from symq.derivation.page import Page
from symq.errors import InputError, NoClosedFormError
from symq.models.general.laws import TimeLaw
from symq.models.measures import MEASURES, symbol
from symq.models.station import station_measure
from symq.models.summary import unit_words
from symq.notation.printing import decimal
from symq.notation.rates import read_formula

if TYPE_CHECKING:
    from symq.models.general.base import GeneralQueue


class Approximation(Page):
    """Approximate means: `Wq`, `W`, `Lq` and `L`. It says that it is an approximation wherever it is shown."""

    def __init__(self, model: GeneralQueue, wait: sp.Expr) -> None:
        laws = model._laws()
        self.Wq, self.W = wait, wait + laws.service.mean
        self.Lq, self.L = laws.rate * self.Wq, laws.rate * self.W
        rows: list[list[Item]] = []
        for name in ("Wq", "W", "Lq", "L"):
            value = getattr(self, name)
            shown = decimal(value) + unit_words(float(value), name, model.unit) if value.is_number else value
            rows.append([MEASURES[name].meaning, symbol(name), say("about {}", shown)])
        opening = say(
            "The Allen-Cunneen approximation, which is not exact, scales the mean wait of M/M/c by the average of the "
            "squared coefficients of variation of the interarrival and service times."
        )
        table = Table.of(["Measure", "Symbol", "Approximation"], rows)
        super().__init__(f"Approximation for {model!r}", [opening, table])


def obstacle(model: GeneralQueue) -> str | None:
    """What keeps the approximation from applying."""
    kendall = model._kendall
    found = {
        "a capacity": kendall.capacity,
        "a finite population": kendall.population,
        "customers who give up": kendall.patience,
        "batches": kendall.arrivals.batches,
        f"the discipline {kendall.discipline}": kendall.discipline in ("PS", "SJF"),
    }
    return next((what for what, present in found.items() if present), None)


def allen_cunneen(model: GeneralQueue, ca2: Any = None, cs2: Any = None) -> Approximation:
    if what := obstacle(model):
        raise NoClosedFormError(f"The Allen-Cunneen approximation doesn't allow for {what}. Use symq.simulate.")
    model._require_stable()
    laws = model._laws()
    variability = (_variation(laws.arrivals, ca2, "ca2", "C_a") + _variation(laws.service, cs2, "cs2", "C_s")) / 2
    if variability == 0:
        return Approximation(model, sp.S.Zero)
    markovian = station_measure("Wq", laws.rate, 1 / laws.service.mean, model._given(model._servers))
    return Approximation(model, variability * markovian)


def _variation(law: TimeLaw, given: Any, name: str, letter: str) -> sp.Expr:
    """The squared coefficient of variation: the law's own, the one given, or else a symbol."""
    own = None if law.variance is None else law.variance / law.mean**2
    if given is None:
        return sp.Symbol(letter, nonnegative=True) ** 2 if own is None else own
    value = read_formula(given, name)
    if value.is_extended_negative:
        raise InputError(f"{name} is a squared coefficient of variation, so it can't be negative.")
    if own is not None and own != value:
        raise InputError(f"The model's own law has {name} = {own}, so it can't be {value}.")
    return value
