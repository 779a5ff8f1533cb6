"""The measures of one replication, from its visits."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from symq.practice.simulation.plan import Plan

SERVED, GAVE_UP, BLOCKED = range(3)


class Visit(NamedTuple):
    customer: int
    part: int  # the class or the station, from 1; 0 in a single queue
    arrival: float
    start: float  # the arrival, plus all the time spent waiting
    end: float
    outcome: int


def measures_of(visits: list[Visit], begin: float, end: float, plan: Plan) -> dict[str, float]:
    """Averages over the time from `begin` to `end`, and over the customers who arrive in it."""
    table = np.rec.fromarrays(np.array(visits, dtype=float).T, names=Visit._fields)  # type: ignore[call-overload]
    whole = _measures(table, begin, end, plan.servers[0])
    if not (plan.classes or plan.routing):
        return {name: value for name, value in whole.items() if name not in _left_out(plan)}
    found = {name: whole[name] for name in ("L", "Lq", "W", "Wq", *["utilization"] * plan.classes)}
    if plan.routing:
        found |= _journeys(table, begin, end)
    for number in range(1, len(plan.services) + 1):
        part = _measures(table[table.part == number], begin, end, 1)
        found |= {f"{name}_{number}": part[name] for name in ("L", "Lq", "W", "Wq")}
    return found


def _left_out(plan: Plan) -> set[str]:
    names = set() if plan.patience else {"p_abandon"}
    if plan.capacity >= (plan.population or math.inf):
        names |= {"p_block"}
    if plan.discipline == "PS" or plan.servers[0] >= min(plan.capacity, plan.population or math.inf):
        names |= {"Lq", "Ls", "Wq", "var_Wq", "p_wait"}
    if plan.discipline == "PS" or plan.servers[0] == math.inf:
        names |= {"utilization"}
    return names


def _measures(table: np.recarray, begin: float, end: float, servers: float) -> dict[str, float]:
    offered = table[(table.arrival >= begin) & (table.arrival < end)]
    entered = offered[offered.outcome != BLOCKED]
    stays, waits = entered.end - entered.arrival, entered.start - entered.arrival
    waits[waits < 1e-11 * end] = 0  # rounding, where a departure and an arrival coincide
    arrival, start, leave = (np.clip(times, begin, end) for times in (table.arrival, table.start, table.end))
    length = (end - begin) or math.nan
    number, waiting = float(np.sum(leave - arrival)) / length, float(np.sum(start - arrival)) / length * waits.any()
    return {
        "P0": _empty_time(arrival, leave, begin, end) / length,
        "L": number,
        "Lq": waiting,
        "Ls": number - waiting,
        "lam_eff": len(entered) / length,
        "W": _mean(stays),
        "Wq": _mean(waits),
        "var_W": _mean((stays - _mean(stays)) ** 2),
        "var_Wq": _mean((waits - _mean(waits)) ** 2),
        "utilization": (number - waiting) / servers,
        "p_wait": _mean(waits > 0),
        "p_block": _mean(offered.outcome == BLOCKED),
        "p_abandon": _mean(entered.outcome == GAVE_UP),
    }


def _empty_time(arrivals: np.ndarray, departures: np.ndarray, begin: float, end: float) -> float:
    """The system is empty wherever the k-th departure comes before the next arrival after the k-th."""
    gaps = np.append(np.sort(arrivals), end) - np.append(begin, np.sort(departures))
    return float(gaps[gaps > 1e-11 * end].sum())


def _journeys(table: np.recarray, begin: float, end: float) -> dict[str, float]:
    """Times through a whole network. Each customer's visits are listed together, in order."""
    _, firsts, owners = np.unique(table.customer, return_index=True, return_inverse=True)
    watched = (table.arrival[firsts] >= begin) & (table.arrival[firsts] < end)
    times = {"W": table.end - table.arrival, "Wq": table.start - table.arrival}
    return {name: _mean(np.bincount(owners, each)[watched]) for name, each in times.items()}


def _mean(values: np.ndarray) -> float:
    return float(values.mean()) if len(values) else math.nan
