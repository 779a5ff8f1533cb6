"""The laws of a queue's interarrival times, service times and batch sizes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import sympy as sp

from symq.errors import InputError
from symq.models.general.distributions import check_variable, letters_of, masses_of, moment_of, read_variable
from symq.models.parameters import Values
from symq.notation.kendall import Law
from symq.notation.printing import text
from symq.notation.rates import read_formula, read_probability
from symq.notation.symbols import parameter


class _Formulas:
    """A dataclass whose fields are SymPy objects in the model's parameters."""

    def _parts(self: Any) -> dict[str, sp.Basic]:
        return {f.name: part for f in fields(self) if isinstance(part := getattr(self, f.name), sp.Basic)}

    def at(self, values: Values) -> Self:
        return replace(self, **{name: part.xreplace(values) for name, part in self._parts().items()})  # type: ignore[type-var]

    @property
    def symbols(self) -> list[sp.Symbol]:
        parts = self._parts().items()
        return [
            symbol
            for name, part in parts
            for symbol in (letters_of(part) if name == "variable" else sorted(part.free_symbols, key=str))
        ]


@dataclass(frozen=True)
class TimeLaw(_Formulas):
    """The law of a time. `letter` is M, D, E (with `phases`) or G.

    G has a sympy.stats `variable`; or else only a mean, and perhaps the standard deviation `sigma`.
    """

    letter: str
    rate: sp.Expr | None = None  # 1/mean, unless there is a variable
    phases: sp.Expr | None = None
    sigma: sp.Expr | None = None
    variable: sp.Expr | None = None

    @property
    def mean(self) -> sp.Expr:
        return self.moment(1)

    @property
    def variance(self) -> sp.Expr | None:
        return sp.factor(self.moment(2) - self.mean**2) if self.knows(2) else None

    def knows(self, order: int) -> bool:
        """Whether what is given fixes the moment of this order."""
        return self.letter != "G" or self.variable is not None or order <= 1 + (self.sigma is not None)

    def moment(self, order: int) -> sp.Expr:
        if self.variable is not None:
            return moment_of(self.variable, order)
        power = sp.S(self.rate) ** -order
        if self.letter == "D" or order == 1:
            return power
        if self.letter == "G":
            return sp.S(self.sigma) ** 2 + power
        phases = self.phases or sp.S.One
        return sp.Mul(*(phases + step for step in range(1, order))) / phases ** (order - 1) * power

    def check(self, name: str) -> None:
        if self.variable is not None:
            check_variable(self.variable, name)
            if self.mean in (0, sp.oo):
                raise InputError(
                    f"The distribution of {name} has mean {text(self.mean)}. It must be positive and finite."
                )


@dataclass(frozen=True)
class BatchLaw(_Formulas):
    """The law of a batch's size: pairs of a size and its probability, or else a sympy.stats `variable`."""

    pairs: sp.Tuple | None = None
    variable: sp.Expr | None = None

    @property
    def mean(self) -> sp.Expr:
        return self.moment(1)

    def moment(self, order: int) -> sp.Expr:
        if self.pairs is None:
            return moment_of(self.variable, order)
        return sp.Add(*(size**order * chance for size, chance in self.pairs))

    def at_least(self, count: int) -> sp.Expr:
        """The probability of a batch of that many or more."""
        if self.pairs is None:
            return 1 - sp.Add(*map(sp.stats.density(self.variable), map(sp.S, self._sizes_below(count))))
        return sp.Add(*(sp.Piecewise((chance, size >= count), (0, True)) for size, chance in self.pairs))

    def _sizes_below(self, count: int) -> list[int]:
        return [size for size in range(count) if size in sp.S(self.variable).pspace.distribution.set]

    def check(self) -> None:
        if self.pairs is None:
            check_variable(self.variable, "batch")
        for size, chance in self.pairs or ():
            if size.is_integer is False or size.is_negative:
                raise InputError(f"A batch's size is a whole number, not {text(size)}.")
            if chance.is_negative:
                raise InputError(f"The probability of a batch of {text(size)} is negative: {text(chance)}.")
        if self.pairs and (total := sp.expand(self.moment(0))) != 1:
            raise InputError(f"The probabilities of the batch sizes add up to {text(total)}, not 1.")
        if self.mean in (0, sp.oo):
            raise InputError(f"The mean batch size is {text(self.mean)}. It must be positive and finite.")


@dataclass(frozen=True)
class Laws:
    """All that is known of a queue's times. With `batch`, `arrivals` is the law of the time between batches."""

    arrivals: TimeLaw
    service: TimeLaw
    batch: BatchLaw | None = None

    def at(self, values: Values) -> Laws:
        return Laws(self.arrivals.at(values), self.service.at(values), self.batch and self.batch.at(values))

    @property
    def symbols(self) -> list[sp.Symbol]:
        return [*self.arrivals.symbols, *self.service.symbols, *(self.batch.symbols if self.batch else ())]

    @property
    def rate(self) -> sp.Expr:
        """Customers per unit of time."""
        return (self.batch.mean if self.batch else 1) / self.arrivals.mean


def time_law(law: Law, rate: str, sigma: str | None, variable: Any, name: str) -> TimeLaw:
    """A Kendall letter's law, with these names for its rate and standard deviation."""
    if variable is not None:
        if law.letter != "G":
            raise InputError(f"{law} fixes the law of {name}. To give a distribution as {name}, write G in its place.")
        return TimeLaw("G", variable=read_variable(variable, name))
    if law.letter == "E":
        phases = sp.Integer(law.phases) if law.phases.isdigit() else parameter(law.phases, integer=True)
        return TimeLaw("E", parameter(rate), phases)
    spread = sp.Symbol(sigma, nonnegative=True) if sigma and law.letter == "G" else None
    return TimeLaw(law.letter, parameter(rate), sigma=spread)


def batch_law(source: Any) -> BatchLaw:
    """From a size, the probabilities of sizes 1, 2, ..., a dict of probabilities by size, or a random variable."""
    if isinstance(source, str) and ("," in source or ":" in source):  # as typed on the command line
        items = [item.split(":", 1) for item in source.strip().strip("[]{}()").split(",")]
        source = dict(items) if all(len(item) == 2 for item in items) else [":".join(item) for item in items]
    if isinstance(source, list | tuple) or getattr(source, "ndim", None):
        source = dict(enumerate(source, 1))
    if isinstance(source, sp.Expr) and any(hasattr(node, "pspace") for node in sp.preorder_traversal(source)):
        variable = read_variable(source, "batch")
        if masses := masses_of(variable):
            return BatchLaw(sp.Tuple(*masses.items()))
        if not hasattr(variable, "pspace") or not variable.pspace.is_Discrete:
            raise InputError("batch must be one discrete distribution, such as Geometric('X', p).")
        return BatchLaw(variable=variable)
    chances = source if isinstance(source, Mapping) else {source: 1}
    if not chances:
        raise InputError("batch is empty. Give a size, or the probabilities of sizes 1, 2, ...")
    return BatchLaw(
        sp.Tuple(*((_size(size), read_probability(p, "a batch's probability")) for size, p in chances.items()))
    )


def _size(source: Any) -> sp.Expr:
    size = read_formula(source, "a batch's size")
    return size.xreplace({each: parameter(each.name, integer=True) for each in size.free_symbols})
