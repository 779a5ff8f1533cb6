"""A model from its name in Kendall's notation."""

from __future__ import annotations

from typing import Any

from symq.errors import InputError
from symq.models.birth_death import BirthDeath
from symq.models.chain_input import kendall_chain
from symq.models.model import Model
from symq.notation.kendall import parse_kendall


def queue(name: str, /, **params: Any) -> Model:
    """The queue with this Kendall name. Parameters that get no value stay symbols.

    >>> queue("M/M/1").L
    lam/(-lam + mu)
    >>> queue("M/M/2", lam=80, mu=50).Lq
    128/45
    """
    kendall = parse_kendall(name)
    if (str(kendall.arrivals), str(kendall.service)) != ("M", "M"):
        raise InputError(f"symq has no model for {kendall}.")
    named, chain, parameters = kendall_chain(kendall)
    given = parameters.given(params)
    for key, value in parameters.values.items():
        if given.values[key] != value:
            raise InputError(f"{name} has {key} = {value} in its name, so {key} can't be {given.values[key]}.")
    return BirthDeath._named(named, chain, given)
