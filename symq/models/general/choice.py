"""Which model a Kendall name with general laws stands for, and with which parameters."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from symq.errors import InputError
from symq.models.general.base import GeneralQueue
from symq.models.general.batches import BatchArrivals
from symq.models.general.exponential_service import ExponentialService, r
from symq.models.general.insensitive import Insensitive
from symq.models.general.laws import Laws, batch_law, time_law
from symq.models.general.partly_solved import PartlySolved
from symq.models.general.poisson_arrivals import PoissonArrivals
from symq.models.general.shortest_first import ShortestFirst
from symq.models.parameters import Parameters
from symq.notation.kendall import Kendall
from symq.notation.symbols import canonical_name

_SET_BY = {"arrivals": ("lam", "interarrival_time", "sigma_a"), "service": ("mu", "service_time", "sigma")}


def general_queue(kendall: Kendall, sizes: Parameters, params: Mapping[str, Any]) -> GeneralQueue:
    """`sizes` are the parameters of the M/M queue of the same shape."""
    values = {key: value for key, value in params.items() if key not in ("arrivals", "service", "batch")}
    named = {canonical_name(key) for key in values}
    kind = _kind(kendall, named)
    laws = _read_laws(kendall, params, named | ({"sigma"} if kind in (PoissonArrivals, BatchArrivals) else set()))
    for key, names in _SET_BY.items():
        own = {each.name for each in laws.symbols}
        if params.get(key) is not None and (twice := sorted(named & set(names) - own)):
            raise InputError(f"The distribution given as {key} fixes {twice[0]}. Give one or the other.")
    symbols = [*laws.symbols, *(each for each in sizes.symbols if each.name not in ("lam", "mu"))]
    if kind is ExponentialService and laws.arrivals.letter == "G" and laws.arrivals.variable is None:
        symbols.append(r)
    symbols = list(dict.fromkeys(symbols))
    if twice := [each.name for each in symbols if [other.name for other in symbols].count(each.name) > 1]:
        raise InputError(f"The letter {twice[0]} stands for two things in {kendall}. Choose another for one of them.")
    fixed = {key.name: value for key, value in sizes.values.items()}
    return kind(kendall, laws, Parameters.of(*symbols).given(fixed).given(values))


def _read_laws(kendall: Kendall, params: Mapping[str, Any], named: set[str]) -> Laws:
    """A standard deviation is a parameter only if a formula needs it or the user gives it."""
    arrivals = time_law(
        kendall.arrivals, "lam", "sigma_a" if "sigma_a" in named else None, params.get("arrivals"), "arrivals"
    )
    service = time_law(kendall.service, "mu", "sigma" if "sigma" in named else None, params.get("service"), "service")
    if not kendall.arrivals.batches and "batch" in params:
        raise InputError(f"Customers of {kendall} arrive one at a time. For batches, write M^X, as in M^X/M/1.")
    return Laws(arrivals, service, batch_law(params.get("batch", "b")) if kendall.arrivals.batches else None)


def _kind(kendall: Kendall, named: set[str]) -> type[GeneralQueue]:
    """The model that honours every field of the name."""
    arrivals, order = str(kendall.arrivals), kendall.discipline
    no_queue = kendall.servers in (None, kendall.capacity, kendall.population)
    if arrivals == "M" and (no_queue or order == "PS" and not kendall.patience):
        return Insensitive
    if kendall.servers != "1" or kendall.capacity or kendall.population or kendall.patience or order == "PS":
        return PartlySolved
    if order == "SJF":
        return ShortestFirst if arrivals == "M" else PartlySolved
    if kendall.arrivals.letter == "M":
        return BatchArrivals if kendall.arrivals.batches else PoissonArrivals
    by_root = kendall.service.letter == "M" and not kendall.arrivals.batches and "sigma_a" not in named
    return ExponentialService if by_root else PartlySolved
