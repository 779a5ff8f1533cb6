"""What a model asks of the simulator: its laws, servers, room and order of service, as plain numbers."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from symq.errors import InputError, suggest
from symq.models.compound.network import Network
from symq.models.compound.priority import Priority
from symq.models.general.laws import Laws, TimeLaw
from symq.practice.simulation.draws import Draw, batch_draw, exponential, time_draw

LINES = ("single", "random", "shortest", "jockeying")


@dataclass
class Plan:
    """`arrivals` and `services` have an entry for each class, or else for each station."""

    arrivals: list[Draw | None]
    services: list[Draw]
    servers: list[float]
    load: float  # about how many are in service
    utilization: float | None  # of the busiest station, if its queue has no bound
    classes: bool = False
    preemptive: bool = False
    routing: list[list[float]] | None = None
    capacity: float = float("inf")
    population: int | None = None
    patience: Draw | None = None
    batch: Draw | None = None
    discipline: str = "FCFS"
    lines: str = "single"
    notes: list[str] = field(default_factory=list)


def plan_for(model: Any, lines: str) -> Plan | None:
    """None for a chain that is given by its rates, and so has no customers to follow."""
    if lines not in LINES:
        raise InputError(f"Unknown lines {lines!r}. {suggest(str(lines), LINES)}")
    kendall = getattr(model, "_kendall", None)
    plain = kendall and kendall.servers and not (kendall.capacity or kendall.population or kendall.patience)
    if lines != "single" and not (plain and kendall and kendall.discipline in ("FCFS", "GD")):
        raise InputError("Separate lines need a first come, first served queue with no limits, such as M/M/2 or D/G/3.")
    if isinstance(model, Priority):
        return _priority_plan(model)
    if isinstance(model, Network):
        return _network_plan(model)
    return _queue_plan(model, lines) if kendall else None


def _queue_plan(model: Any, lines: str) -> Plan:
    kendall, notes = model._kendall, []
    values = {each.name: model._given(each) for each in model._parameters.symbols}
    laws = model._laws() if hasattr(model, "_laws") else Laws(TimeLaw("M", values["lam"]), TimeLaw("M", values["mu"]))
    servers, capacity, population = (
        float(values.get(size) or sp.Integer(size) if size else sp.oo)
        for size in (kendall.servers, kendall.capacity, kendall.population)
    )
    if kendall.discipline == "PR":
        raise InputError("Priorities need classes. Simulate a symq.Priority instead.")
    if kendall.discipline == "PS" and kendall.patience:
        raise InputError("Under processor sharing nobody waits, so there is no wait to give up on.")
    if kendall.population and laws.batch:
        raise InputError("The members of a finite population arrive one at a time, so there can be no batches.")
    if kendall.discipline == "GD":
        notes.append("The discipline is left open, so it is simulated as first come, first served.")
    offered = float(laws.rate * laws.service.mean)
    bounded = kendall.capacity or kendall.population or kendall.patience
    return Plan(
        [time_draw(laws.arrivals, "arrivals", notes)],
        [time_draw(laws.service, "service", notes)],
        [servers],
        load=min(servers, population * offered / (1 + offered) if kendall.population else offered),
        utilization=None if bounded else offered / servers,
        capacity=capacity,
        population=int(population) if kendall.population else None,
        patience=exponential(values["theta"]) if kendall.patience else None,
        batch=batch_draw(laws.batch) if laws.batch else None,
        discipline=kendall.discipline,
        lines=lines,
        notes=notes,
    )


def _priority_plan(model: Priority) -> Plan:
    notes: list[str] = []
    spreads = model._sigmas or [None] * len(model._mus)
    laws = [
        TimeLaw("M" if sigma is None else "G", mu, sigma=sigma).at(model._parameters.values)
        for mu, sigma in zip(model._mus, spreads, strict=True)
    ]
    servers, utilization = float(model._given(model._servers)), float(model.value("utilization"))
    return Plan(
        [exponential(model._given(lam)) for lam in model._lams],
        [time_draw(law, "service", notes) for law in laws],
        [servers],
        utilization * servers,
        utilization,
        classes=True,
        preemptive=model.preemptive,
        notes=notes,
    )


def _network_plan(model: Network) -> Plan:
    stations = [tuple(map(float, model._station(number))) for number in range(1, model._count + 1)]
    rows = model._routing.xreplace(model._parameters.values).tolist()
    return Plan(
        [exponential(rate) if rate else None for rate in map(model._given, model._arrivals)],
        [exponential(mu) for _, mu, _ in stations],
        [servers for _, _, servers in stations],
        sum(lam / mu for lam, mu, _ in stations),
        max(lam / mu / servers for lam, mu, servers in stations),
        routing=[list(map(float, row)) for row in rows],
    )
