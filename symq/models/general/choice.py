"""Which model a Kendall name with general laws stands for, and with which parameters."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from symq.errors import InputError
from symq.models.general.base import GeneralQueue
from symq.models.general.laws import Laws, batch_law, time_law
from symq.models.general.poisson_arrivals import PoissonArrivals
from symq.models.parameters import Parameters
from symq.notation.kendall import Kendall
from symq.notation.symbols import canonical_name, parameter

_SET_BY = {"arrivals": ("lam", "interarrival_time", "sigma_a"), "service": ("mu", "service_time", "sigma")}


def general_queue(kendall: Kendall, sizes: Parameters, params: Mapping[str, Any]) -> GeneralQueue:
    """`sizes` are the parameters of the M/M queue of the same shape."""
    values = {key: value for key, value in params.items() if key not in ("arrivals", "service", "batch")}
    named = {canonical_name(key) for key in values}
    kind = _kind(kendall, named)
    laws = _read_laws(kendall, params, named | ({"sigma"} if kind is PoissonArrivals else set()))
    for key, names in _SET_BY.items():
        own = {each.name for each in laws.symbols}
        if params.get(key) is not None and (twice := sorted(named & set(names) - own)):
            raise InputError(f"The distribution given as {key} fixes {twice[0]}. Give one or the other.")
    symbols = [*laws.symbols, *(each for each in sizes.symbols if each.name not in ("lam", "mu"))]
    if kind.__name__ == "ExponentialService" and laws.arrivals.letter == "G" and laws.arrivals.variable is None:
        symbols.append(parameter("r"))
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
    plain = kendall.servers == "1" and not (kendall.capacity or kendall.population or kendall.patience)
    if str(kendall.arrivals) == "M" and plain and kendall.discipline not in ("PS", "SJF"):
        return PoissonArrivals
    raise InputError(f"symq has no model for {kendall}.")
