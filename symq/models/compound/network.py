"""Open Jackson networks: stations of exponential servers, between which customers move at random."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import sympy as sp
from sympy.polys.matrices import DomainMatrix

from symq.errors import InputError, NoClosedFormError, UnstableError
from symq.models.compound.base import Compound, Inputs, is_list, service_rates
from symq.models.station import at_station, station_measure
from symq.notation.printing import decimal, text
from symq.notation.rates import read_formula, read_probability

if TYPE_CHECKING:
    from symq.derivation.builder import Builder


@dataclass(frozen=True)
class Station:
    """One station's exact measures. `lam` counts every arrival, from outside or not; times are for one visit."""

    lam: sp.Expr
    utilization: sp.Expr
    P0: sp.Expr
    p_wait: sp.Expr
    Lq: sp.Expr
    L: sp.Expr
    Wq: sp.Expr
    W: sp.Expr


class Network(Compound):
    """Customers come from outside to station i at the rate `arrivals[i]`, and go on to j with `routing[i][j]`.

    What a row of `routing` lacks of 1 is the probability of leaving. `mu` (or `service_time`) and `servers` are one
    value or one for each station. `L`, `Lq`, `W` and `Wq` are those of the whole network.

    >>> net = Network(arrivals=[2, 0], mu=[5, 4], routing=[[0, 1], [0.2, 0]])
    >>> net.W, net.stations[1].L
    (4/3, 5/3)
    """

    _measures = ("P0", "L", "Lq", "lam_eff", "W", "Wq")
    _part_word, _columns = "station", ("lam", "rho", "P0", "p_wait", "Lq", "L", "Wq", "W")
    _formula_columns = ("lam", "L", "W")
    _arrivals: tuple[sp.Expr, ...]
    _mus: tuple[sp.Expr, ...]
    _servers: tuple[sp.Expr, ...]
    _routing: sp.ImmutableMatrix

    def __init__(
        self, arrivals: Any, mu: Any = None, routing: Any = None, servers: Any = 1, *, service_time: Any = None
    ) -> None:
        if not is_list(arrivals) or not len(arrivals):
            raise InputError("arrivals is a list of the rates from outside, one for each station. See Network.series.")
        mu, routing = service_rates(mu, service_time), routing.tolist() if hasattr(routing, "tolist") else routing
        inputs = Inputs("station", count := len(arrivals), arrivals, mu, routing, servers)
        listed = servers if is_list(servers) else [servers] * count if str(servers).isdigit() else None
        sizes = (
            (sp.S.One,) * count
            if str(servers) == "1"
            else inputs.each(servers if listed is None else listed, "servers", "c")
        )
        self._set(_count=count, _arrivals=inputs.each(arrivals, "arrivals", "gamma", zero=True))
        self._set(_mus=inputs.each(mu, "mu", "mu"), _servers=sizes, _routing=_read_routing(routing, inputs))
        self._set(_parameters=inputs.parameters())
        self._accept()

    @classmethod
    def series(cls, lam: Any, mu: Any = None, servers: Any = 1, *, service_time: Any = None) -> Network:
        """Stations that every customer passes in turn.

        >>> Network.series(2, mu=[3, 4]).W
        3/2
        """
        count = next((len(each) for each in (mu, service_time, servers) if is_list(each)), 0)
        if not count or is_list(lam):
            raise InputError("Servers in series take one arrival rate, and a list with each station's mu.")
        routing = [[int(j == i + 1) for j in range(count)] for i in range(count)]
        return cls([lam, *[0] * (count - 1)], mu, routing, servers, service_time=service_time)

    @property
    def name(self) -> str:
        return f"Open network of {self._count} station{'s' * (self._count > 1)}"

    @property
    def stations(self) -> tuple[Station, ...]:
        """The measures of each station."""
        return tuple(Station(*row) for row in zip(*map(self._parts, self._columns), strict=True))

    def P(self, state: Any) -> sp.Expr:
        """The probability of these numbers at the stations, given as a list."""
        if not is_list(state) and state == 0:
            return self.P0
        if not is_list(state) or len(state) != self._count:
            raise NoClosedFormError(f"A network's state is a list of {self._count} numbers, one for each station.")
        self._require_stable()
        return sp.Mul(*(self._chance(number, count) for number, count in enumerate(state, 1)))

    def _chance(self, number: int, count: Any) -> sp.Expr:
        lam, mu, servers = self._station(number)
        if lam == 0:
            return sp.KroneckerDelta(read_formula(count, "the state"), 0)
        return at_station(lam, mu, servers, lambda model: model.P(count))

    def _accept(self) -> None:
        routing = self._routing.xreplace(self._parameters.values)
        if all(self._given(each) == 0 for each in self._arrivals):
            raise InputError("No customer ever arrives. Give at least one station a positive rate from outside.")
        if any(self._given(each).is_negative for each in self._arrivals):
            raise InputError("These values make a rate from outside negative.")
        if any(self._given(each).is_extended_positive is False for each in (*self._mus, *self._servers)):
            raise InputError("These values leave a station with no positive service rate.")
        for number, row in enumerate(routing.tolist(), 1):
            if any(entry.is_negative for entry in row):
                raise InputError(f"Row {number} of routing has a negative probability.")
            if (1 - sp.Add(*row)).is_negative:
                raise InputError(f"Row {number} of routing adds up to {_shown(sum(row))}, which is more than 1.")
        if trapped := _trapped(routing):
            raise InputError(
                f"There is no way out of station{'s' * bool(trapped[1:])} {', '.join(map(str, trapped))}. In an open "
                "network everyone leaves at last, so some row of routing that they reach must add up to less than 1."
            )

    def _validity(self) -> sp.Basic:
        rows = self._routing.xreplace(self._parameters.values).tolist()
        bounds = [sum(row) <= 1 for row in rows] + [entry >= 0 for row in rows for entry in row]
        return sp.And(*bounds, *(sp.Ne(sp.denom(rate), 0) for rate in self._rates()))

    def _rates(self) -> tuple[sp.Expr, ...]:
        values = self._parameters.values
        return total_rates(tuple(map(self._given, self._arrivals)), self._routing.xreplace(values))

    def _station(self, number: int) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
        return self._rates()[number - 1], self._given(self._mus[number - 1]), self._given(self._servers[number - 1])

    def _stability(self) -> sp.Basic:
        stations = map(self._station, range(1, self._count + 1))
        return sp.And(*(lam < servers * mu for lam, mu, servers in stations if servers != sp.oo))

    def _require_stable(self) -> None:
        for number in range(1, self._count + 1):
            lam, mu, servers = self._station(number)
            if servers != sp.oo and (lam - servers * mu).is_nonnegative:
                per = f" per {self.unit}" if self.unit else ""
                raise UnstableError(
                    f"The network has no steady state: station {number} needs λ < cμ, but customers reach it at the "
                    f"rate {_shown(lam)}{per}, and it can serve {_shown(servers * mu)}{per}."
                )

    def _part(self, name: str, number: int) -> sp.Expr:
        lam, mu, servers = self._station(number)
        if name in ("lam", "rho"):
            return lam if name == "lam" else lam / mu / servers
        return station_measure(name, lam, mu, servers)

    def _formula(self, name: str) -> sp.Expr:
        entering = self._given(sp.Add(*self._arrivals))
        if name in ("lam_eff", "P0"):
            return entering if name == "lam_eff" else sp.Mul(*self._parts("P0"))
        if name in ("L", "Lq"):
            return sp.Add(*self._parts(name))
        return sp.Add(*(each / entering for each in self._parts(name.replace("W", "L"))))

    def _meanings(self) -> dict[str, Any]:
        found = {"gamma": sp.Add(*self._arrivals), "lam": sp.Add(*self._arrivals)}
        for k, entries in enumerate(zip(self._arrivals, self._mus, self._servers, strict=True), 1):
            found |= dict(zip((f"gamma_{k}", f"mu_{k}", f"c_{k}"), entries, strict=True))
        own = {each.name for each in self._parameters.symbols}
        kept = {name: self._given(value) for name, value in found.items() if name.replace("_", "") not in own}
        return super()._meanings() | kept

    def _teach(self, names: tuple[str, ...], index: str | None) -> Builder:
        from symq.models.compound.lesson_network import NetworkLesson

        return NetworkLesson(self).write(names)


@lru_cache(maxsize=64)
def total_rates(arrivals: tuple[sp.Expr, ...], routing: sp.ImmutableMatrix) -> tuple[sp.Expr, ...]:
    """The solution of the traffic equations, λⱼ = γⱼ + Σ λᵢ pᵢⱼ."""
    flow = DomainMatrix.from_Matrix(sp.eye(len(arrivals)) - routing.T).to_field()
    return tuple(map(sp.factor, flow.inv().to_Matrix() * sp.Matrix(arrivals)))


def _read_routing(source: Any, inputs: Inputs) -> sp.ImmutableMatrix:
    count = inputs.count
    if not is_list(source) or len(source) != count or not all(is_list(row) and len(row) == count for row in source):
        raise InputError(
            f"routing must have {count} rows of {count} probabilities: row i, column j is that of going from station "
            "i to station j. For stations in series, use Network.series."
        )
    what = "a probability in routing"
    return sp.ImmutableMatrix(
        [[inputs.formula(read_probability(entry, what), what) for entry in row] for row in source]
    )


def _trapped(routing: sp.ImmutableMatrix) -> list[int]:
    """The stations from which no path leads out."""
    rows = routing.tolist()
    out = {i for i, row in enumerate(rows) if sp.expand(sum(row)) != 1}
    while more := {i for i, row in enumerate(rows) if any(row[j] != 0 for j in out)} - out:
        out |= more
    return [i + 1 for i in range(len(rows)) if i not in out]


def _shown(value: sp.Expr) -> str:
    return decimal(value, 10) if value.is_number else text(value)
