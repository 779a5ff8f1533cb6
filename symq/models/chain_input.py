"""Make a chain from what a user gives: rates, or a Kendall name, which only chooses rates."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import sympy as sp

from symq.algebra.evaluate import agree, evaluate
from symq.algebra.facts import Undefined
from symq.errors import InputError
from symq.models.chain import Chain, counting_symbols, patience_rate
from symq.models.model import as_point
from symq.models.parameters import Parameters, mixed_units
from symq.notation.kendall import Kendall
from symq.notation.printing import decimal, text
from symq.notation.rates import read_formula, read_table
from symq.notation.symbols import birth_rate, death_rate, n, parameter
from symq.notation.units import Unit, split_unit

_LONGEST_TABLE = 300
_HIGHEST_POWER = 20


def read_chain(birth: Any, death: Any, servers: Any, capacity: Any) -> tuple[Chain, Parameters]:
    if (birth is None) != (death is None):
        raise InputError(f"The {'birth' if birth is None else 'death'} rate is missing. Give both rates, or neither.")
    sizes = _size(servers, "servers"), _size("oo" if capacity is None else capacity, "capacity")
    (birth, birth_unit), (death, death_unit) = map(_without_unit, (birth, death))
    rates = (birth_rate(n), death_rate(n)) if birth is None else (_rate(birth, 0, "birth"), _rate(death, 1, "death"))
    unit = None
    if birth_unit or death_unit:
        if not (birth_unit and death_unit and birth_unit.power == death_unit.power == -1):
            raise InputError("Give both rates a unit such as /hour, or neither.")
        unit, rates = birth_unit.name, (rates[0], rates[1] * death_unit.factor(birth_unit.name))
    chain = Chain(*rates, *sizes)
    whole, ending = counting_symbols(chain)
    chain = chain.at({each: parameter(each.name, integer=True) for each in whole | ending})
    chain = replace(chain, patience=patience_rate(chain))
    symbols = sp.Tuple(chain.birth, chain.death, chain.servers, chain.capacity).free_symbols - {n}
    ordered = sorted(
        symbols, key=lambda each: (bool(each.is_integer), each.name[:3] != "lam", each.name[:2] != "mu", each.name)
    )
    return chain, Parameters(tuple(ordered), frozenset(each.name for each in whole), timed=False, unit=unit)


def _without_unit(source: Any) -> tuple[Any, Unit | None]:
    """A rate such as "4/hour" without its unit. In a rate, the letters s and h are parameters."""
    return (
        split_unit(source)
        if isinstance(source, str) and re.search(r"(/|per )\s*[a-z]{2,}\s*$", source)
        else (source, None)
    )


def _rate(source: Any, first_state: int, kind: str) -> sp.Expr:
    if isinstance(source, str) or not (isinstance(source, Sequence) or getattr(source, "ndim", 0) > 0):
        rate = read_formula(source, f"the {kind} rate")
    elif len(source) > _LONGEST_TABLE:
        raise InputError(
            f"The table of {kind} rates has {len(source):,} entries; the limit is {_LONGEST_TABLE}. Use a formula."
        )
    else:
        rate = read_table(list(source), first_state, f"the {kind} rate")
    if any(
        power.base.has(n) and power.exp.is_number and abs(power.exp) > _HIGHEST_POWER for power in rate.atoms(sp.Pow)
    ):
        raise InputError(f"The {kind} rate has a power of n above {_HIGHEST_POWER}, which is the limit.")
    if rate.has(sp.oo, -sp.oo):
        raise InputError(f"The {kind} rate must be finite.")
    return rate


def _size(source: Any, name: str) -> sp.Expr:
    size = read_formula(source, name)
    if size.has(n):
        raise InputError(f"{name} can't depend on the state n.")
    if size.is_number and size != sp.oo and not (size.is_Integer and size > 0):
        raise InputError(f"{name} must be a whole number from 1 up, not {decimal(size, 10)}.")
    return size


def kendall_chain(kendall: Kendall) -> tuple[Kendall, Chain, Parameters]:
    """The rates of an M/M queue. A number in the name becomes the value of a letter, so that it can be varied."""
    letters: dict[str, str] = {}
    fields = (kendall.servers, kendall.capacity, kendall.population)
    usual = ["c", "N" if kendall.capacity == kendall.population else "K", "N"]
    for size, letter in zip(fields, usual, strict=True):
        if size and size.isdigit() and size not in letters and not (size == "1" and letter == "c"):
            letters[size] = next(each for each in (letter, *"sBMm") if each not in (*fields, *letters.values()))
    if kendall.servers == "1":
        letters.pop("1", None)
    named = kendall.sized(letters)
    servers, capacity, population = (
        sp.oo if size is None else sp.S.One if size == "1" else parameter(size, integer=True)
        for size in (named.servers, named.capacity, named.population)
    )
    lam, mu, theta = map(parameter, ("lam", "mu", "theta"))
    busy = n if servers in (sp.oo, capacity) else sp.S.One if servers == 1 else sp.Min(n, servers)
    patience = theta if kendall.patience else sp.S.Zero
    waiting = sp.S.Zero if busy == n else n - 1 if servers == 1 else sp.Max(n - servers, 0)
    room = servers if capacity == sp.oo else capacity
    numbers = (kendall.capacity or kendall.servers or "").isdigit() and (kendall.population or "").isdigit()
    assumed = sp.true if sp.oo in (room, population) or numbers else room <= population
    birth = lam if population == sp.oo else (population - n) * lam
    chain = Chain(birth, busy * mu + waiting * patience, servers, capacity, assumed, patience)
    sizes = [size for size in dict.fromkeys((servers, capacity, population)) if size.is_Symbol]
    parameters = Parameters.of(lam, mu, *[theta] * kendall.patience, *sizes)
    return named, chain, parameters.given({letter: size for size, letter in letters.items()})


def check_units(chain: Chain, parameters: Parameters) -> None:
    """With units, changing the time unit must change both rates by the same factor."""
    if not parameters.typed or parameters.unit is None or parameters.timed or parameters.free():
        return
    point = as_point(parameters.values)
    powers = {key: unit.power if (unit := parameters.typed[key.name][1]) else 0 for key in point}
    scaled = {key: value * Fraction(2) ** powers[key] for key, value in point.items()}
    states = {1, 2, 3, 4, 50, *(int(value) + 1 for key, value in point.items() if key.is_integer)}
    for rate, state in ((rate, state) for rate in (chain.birth, chain.death) for state in states):
        try:
            if not agree(evaluate(rate, {**point, n: state}), 2 * evaluate(rate, {**scaled, n: state}), 30):
                plain = [key.name for key in point if rate.has(key) and not powers[key] and not key.is_integer]
                raise mixed_units(plain, parameters.typed)
        except Undefined:
            continue


def size_error(chain: Chain, values: Mapping[sp.Symbol, sp.Expr]) -> InputError:
    """Why these sizes contradict each other."""
    said = ", ".join(f"{text(k)} = {text(v)}" for k, v in values.items() if k.is_integer)
    if chain.assumed.xreplace(values) == sp.false:
        return InputError(f"The population is too small: the model needs {text(chain.assumed)}, but {said}.")
    capacity, servers = (
        f"{text(size)} = " * bool(size.free_symbols) + text(size.xreplace(values))
        for size in (chain.capacity, chain.servers)
    )
    return InputError(
        f"The capacity ({capacity}) is less than the number of servers ({servers}). It counts those in service too."
    )
