"""A model from its name in Kendall's notation."""

from __future__ import annotations

from typing import Any

from symq.errors import InputError
from symq.models.birth_death import BirthDeath
from symq.models.chain_input import kendall_chain
from symq.models.model import Model
from symq.models.parameters import Parameters
from symq.notation.kendall import Kendall, parse_kendall


def queue(name: str, /, **params: Any) -> Model:
    """The queue with this Kendall name. Parameters that get no value stay symbols.

    For the letter G, `service` and `arrivals` take a sympy.stats random variable. M^X takes `batch`.

    >>> queue("M/M/1").L
    lam/(-lam + mu)
    >>> queue("M/M/2", lam=80, mu=50).Lq
    128/45
    >>> queue("M/G/1", lam=1.5, mu=2, sigma="1/3").L
    19/8
    """
    kendall = parse_kendall(name)
    if kendall.discipline == "PR":
        raise InputError(
            f"{name} has priority classes, each with its own rate. Use symq.Priority(lams=[3, 8], mu=5, servers=2), "
            "or the command symq priority."
        )
    named, chain, sizes = kendall_chain(kendall)
    model: Model
    if _is_birth_death(kendall):
        model = BirthDeath._named(named, chain, _given(name, sizes, sizes.given(params)))
    else:
        from symq.models.general.choice import general_queue

        model = general_queue(named, sizes, params)
        _given(name, sizes, model._parameters)
    return model


def _is_birth_death(kendall: Kendall) -> bool:
    """Serving short jobs first makes the rates depend on more than the number present, if anyone ever waits."""
    by_size = kendall.discipline == "SJF" and kendall.servers not in (None, kendall.capacity, kendall.population)
    return (str(kendall.arrivals), str(kendall.service)) == ("M", "M") and not by_size


def _given(name: str, sizes: Parameters, given: Parameters) -> Parameters:
    """The given values, which must agree with the numbers in the name."""
    for key, value in sizes.values.items():
        if given.values[key] != value:
            raise InputError(f"{name} has {key} = {value} in its name, so {key} can't be {given.values[key]}.")
    return given
