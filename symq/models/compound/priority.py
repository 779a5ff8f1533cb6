"""Classes of customers that share the servers, each class served before those below it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import sympy as sp

from symq.algebra.evaluate import to_float
from symq.algebra.facts import Facts
from symq.derivation.blocks import Block, say
from symq.errors import InputError, NoClosedFormError
from symq.models.compound.base import Compound, Inputs, is_list, service_rates
from symq.models.measures import MEASURES
from symq.models.station import station_measure

if TYPE_CHECKING:
    from symq.derivation.builder import Builder

_BY_CLASS = ("Lq", "L", "Wq", "W")


def _by_class(name: str) -> Any:
    return property(lambda model: model._parts(name), doc=f"{MEASURES[name].meaning} for each class, highest first.")


class Priority(Compound):
    """Poisson classes with the rates `lams`, highest priority first. Within a class it is first come, first served.

    `mu` (or `service_time`) and `sigma`, the standard deviation of service, are one value or one for each class.
    With no `sigma`, service is exponential. Several servers need exponential service at a common rate. If
    `preemptive`, an arrival interrupts a customer of a lower class, whose service later resumes where it stopped.

    >>> Priority(lams=[2, 4], mu=10).Wq
    (3/40, 3/16)

    In overload, the classes that stay stable keep finite waits:

    >>> Priority(lams=[3, 8], mu=5, servers=2).Wq
    (1/7, oo)
    """

    _measures = (*_BY_CLASS, "utilization")
    _part_word, _columns = "class", ("lam", "rho", *_BY_CLASS)
    _formula_columns = ("Wq", "W")
    _lams: tuple[sp.Expr, ...]
    _mus: tuple[sp.Expr, ...]
    _sigmas: tuple[sp.Expr, ...] | None
    _servers: sp.Expr
    preemptive: bool

    Lq, L, Wq, W = map(_by_class, _BY_CLASS)

    def __init__(
        self,
        lams: Any,
        mu: Any = None,
        servers: Any = 1,
        preemptive: bool = False,
        *,
        sigma: Any = None,
        service_time: Any = None,
    ) -> None:
        if not is_list(lams) or not len(lams):
            raise InputError("lams is a list of arrival rates, one for each class, highest priority first.")
        if is_list(servers) or preemptive not in (True, False):
            raise InputError("servers is one number, which the classes share, and preemptive is True or False.")
        mu = service_rates(mu, service_time)
        inputs = Inputs("class", len(lams), lams, mu, sigma, servers)
        count = sp.S.One if servers in (1, "1") else inputs.one(servers, "servers", "c", False)
        if count == sp.oo:
            raise InputError("With infinitely many servers nobody waits, so priorities don't matter. Use M/G/∞.")
        self._set(_count=len(lams), _servers=count, preemptive=bool(preemptive))
        self._set(_lams=inputs.each(lams, "lam", "lam"), _mus=inputs.each(mu, "mu", "mu"))
        self._set(_sigmas=None if sigma is None else inputs.each(sigma, "sigma", "sigma"))
        self._set(_parameters=inputs.parameters())
        self._accept()

    @property
    def name(self) -> str:
        kendall = f"M/{'G' if self._sigmas else 'M'}/{self._given(self._servers)}"
        return f"{kendall} ({'' if self.preemptive else 'non-'}preemptive priorities)"

    def value(self, measure: str, /, **params: Any) -> Any:
        """A measure as floats, one a class. "Wq_2" is that of the second class alone. Arrays broadcast."""
        if (name := self._measure_name(measure)) not in _BY_CLASS:
            return super().value(name, **params)
        return tuple(self.value(f"{name}_{k}", **params) for k in range(1, self._count + 1))

    def _accept(self) -> None:
        lams, mus = ([self._given(each) for each in rates] for rates in (self._lams, self._mus))
        if any(rate.is_positive is False for rate in (*lams, *mus)):
            raise InputError(f"The rates must be positive, but these values give lams = {lams} and mu = {mus}.")
        spreads = zip(self._sigmas or (), mus, strict=False)
        alike = len(set(mus)) == 1 and all(self._given(sigma) * mu == 1 for sigma, mu in spreads)
        if self._given(self._servers) != 1 and not alike:
            raise NoClosedFormError(
                "With several servers, priorities have a formula only for exponential service at one common rate. "
                "With one server, each class may have its own mu and sigma."
            )

    def _load(self, classes: int) -> sp.Expr:
        """The utilization that the first classes ask for, in the parameters' symbols."""
        return sp.Add(*(self._lams[k] / self._mus[k] for k in range(classes))) / self._servers

    def _second_moment(self, place: int) -> sp.Expr:
        mean = 1 / self._mus[place]
        return mean**2 + (self._sigmas[place] if self._sigmas else mean) ** 2

    def _stable(self, classes: int) -> sp.Basic:
        if len(set(self._mus)) == 1:
            return sp.Add(*self._lams[:classes]) < self._servers * self._mus[0]
        return self._load(classes) < 1

    def _stability(self) -> sp.Basic:
        return self._stable(self._count)

    def _require_stable(self) -> None:
        """Overload is no error: the classes that it reaches have infinite means."""

    @property
    def _stable_classes(self) -> int:
        """How many classes are stable. Where symbols leave that open, they are taken to be."""
        overloaded = (k for k in range(self._count) if (self._given(self._load(k + 1)) - 1).is_nonnegative)
        return next(overloaded, self._count)

    def _facts(self) -> Facts:
        return Facts().given(self._given(self._stable(self._stable_classes)))

    def _part(self, name: str, number: int) -> sp.Expr:
        lam, mu = self._given(self._lams[number - 1]), self._given(self._mus[number - 1])
        if name in ("lam", "rho"):
            return lam if name == "lam" else lam / mu / self._given(self._servers)
        if number > self._stable_classes:
            return sp.oo
        wait = self._interrupted_wait(number) if self.preemptive else self._wait(number)
        return (wait + (1 / mu if name in ("L", "W") else 0)) * (lam if name in ("L", "Lq") else 1)

    def _free_shares(self, number: int) -> tuple[sp.Expr, sp.Expr]:
        """The capacity that is left by the classes above this one, and by those down to it."""
        return 1 - self._given(self._load(number - 1)), 1 - self._given(self._load(number))

    def _residual(self, classes: int) -> sp.Expr:
        return self._given(sp.Add(*(self._lams[k] * self._second_moment(k) / 2 for k in range(classes))))

    def _wait(self, number: int) -> sp.Expr:
        return sp.factor_terms(self._until_free()) / sp.Mul(*self._free_shares(number))

    def _until_free(self) -> sp.Expr:
        """The mean time from an arrival until a server comes free. In overload, none is ever idle."""
        stable, servers, mu = self._stable_classes, self._given(self._servers), self._given(self._mus[0])
        if servers != 1:
            total = self._given(sp.Add(*self._lams))
            return (station_measure("p_wait", total, mu, servers) if stable == self._count else 1) / (servers * mu)
        if stable == self._count:
            return self._residual(stable)
        left_over = (1 - self._load(stable)) * self._mus[stable] * self._second_moment(stable) / 2
        return self._residual(stable) + self._given(left_over)

    def _interrupted_wait(self, number: int) -> sp.Expr:
        """The time in the system that is not service."""
        servers, mu = self._given(self._servers), self._given(self._mus[number - 1])
        if servers == 1:
            above, own = self._free_shares(number)
            return sp.factor_terms(self._residual(number)) / (above * own) + (1 - above) / (above * mu)
        higher, both = (self._given(sp.Add(*self._lams[:k])) for k in (number - 1, number))
        return (station_measure("Lq", both, mu, servers) - station_measure("Lq", higher, mu, servers)) / (both - higher)

    def _formula(self, name: str) -> sp.Expr:
        """A measure over all customers, whatever their class."""
        if name == "utilization":
            return self._given(self._load(self._count)) if self._stable_classes == self._count else sp.S.One
        if self._stable_classes < self._count:
            return sp.oo
        number = sp.Add(*self._parts(name.replace("W", "L")))
        return number if name in ("L", "Lq") else number / sp.Add(*self._parts("lam"))

    def _meanings(self) -> dict[str, Any]:
        found = {"servers": self._servers, "rho": self._load(self._count), "lam": sp.Add(*self._lams)}
        for k, mu in enumerate(self._mus, 1):
            found |= {f"mu_{k}": mu, f"E(S_{k})": 1 / mu, f"E(S_{k}^2)": self._second_moment(k - 1)}
        own = {each.name for each in self._parameters.symbols}
        kept = {name: self._given(value) for name, value in found.items() if name.replace("_", "") not in own}
        return super()._meanings() | kept

    def _remarks(self) -> list[Block]:
        if (stable := self._stable_classes) == self._count:
            return []
        load = self._given(self._load(stable + 1))
        return [
            say(
                "The queue grows without bound from class {} down, since the load of the classes down to it is {}.",
                str(stable + 1),
                f"{to_float(load):.4g}" if load.is_number else load,
            )
        ]

    def _teach(self, names: tuple[str, ...], index: str | None) -> Builder:
        from symq.models.compound.lesson_priority import PriorityLesson

        return PriorityLesson(self).write(names)
