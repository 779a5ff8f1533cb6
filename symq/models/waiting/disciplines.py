"""What depends on the order of service, and so must be right for it or be refused."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

import sympy as sp

from symq.errors import InputError, NoClosedFormError
from symq.models.chain import Chain, layouts, service_rate
from symq.models.parameters import Parameters
from symq.notation.symbols import n

if TYPE_CHECKING:
    from symq.models.birth_death import BirthDeath

ORDERS = {
    "FCFS": "first come, first served",
    "LCFS": "last come, first served",
    "SIRO": "service in random order",
    "PS": "processor sharing",
    "SJF": "shortest job first",
    "PR": "priorities",
    "GD": "a general discipline",
}
OF_THE_QUEUE = frozenset({"Lq", "Ls", "var_Lq", "Wq", "var_Wq", "p_wait"})  # void under sharing


def discipline(model: BirthDeath) -> str:
    """The order of service. Where no queue can form, every order comes to the same."""
    named = model._kendall.discipline if model._kendall else "FCFS"
    return named if named == "FCFS" or not is_queueless(model._chain) else "FCFS"


def is_queueless(chain: Chain) -> bool:
    if chain.servers in (sp.oo, chain.capacity):
        return True
    try:
        cases = layouts(chain)
    except InputError:
        return False
    return all(case.result.top != sp.oo and case.facts.implies(case.result.top <= chain.servers) for case in cases)


def honour(model: BirthDeath, *names: str, parameters: Parameters | None = None) -> None:
    """Refuse if the chain, or one of these measures, is not what it would be under the model's discipline."""
    if not model._kendall or model._kendall.discipline not in ("SJF", "PS"):
        return
    order = discipline(model._with(parameters) if parameters else model)
    if order == "SJF":
        raise NoClosedFormError(
            f"{model.name} is no birth-death chain: shortest job first picks by service time, which changes the "
            "number in the system. symq has formulas for one server and unlimited room; symq.simulate does the rest."
        )
    if order == "PS" and model._template.patience != 0:
        raise NoClosedFormError(f"In {model.name} nobody waits, so it is not defined who gives up. Drop PS or +M.")
    if order == "PS" and (void := [name for name in names if name in OF_THE_QUEUE]):
        raise NoClosedFormError(
            f"{void[0]} has no meaning in {model.name}: under processor sharing all are in service at once, and "
            "nobody waits. Ask for L, W or var_W; the time lost to sharing is W − 1/μ."
        )


def honoured(model: BirthDeath, names: Iterable[str]) -> tuple[str, ...]:
    """Those of the measures that mean something under the model's discipline."""
    honour(model)
    return tuple(name for name in names if name not in OF_THE_QUEUE or discipline(model) != "PS")


def plain_service(model: BirthDeath) -> sp.Expr:
    """μ. One customer's time follows from the chain only if every departure is the end of a service at that rate."""
    honour(model)
    if (rate := plain_rate(model._template)) is not None or (rate := plain_rate(model._chain)) is not None:
        return model._given(rate)
    if model._template.patience != 0:
        raise NoClosedFormError(
            "symq has no formula for the spread of the times when customers give up. It has the means Wq and W, "
            "p_wait and p_abandon; symq.simulate estimates the rest."
        )
    raise NoClosedFormError(
        "The death rate is not μ·min(n, servers), so it doesn't say who leaves, and one customer's time doesn't "
        "follow from it. Check `servers`, or use the means Wq and W, which hold whoever leaves."
    )


def plain_rate(chain: Chain) -> sp.Expr | None:
    """`service_rate`, over only the states that the chain reaches: a table of rates says nothing of the others."""
    if (rate := service_rate(chain)) is not None:
        return rate
    try:
        (top,) = {case.result.top for case in layouts(chain)}
    except ValueError:
        return None
    if not (top.is_Integer and top > 0):
        return None
    return service_rate(replace(chain, capacity=top, servers=sp.Min(chain.servers, top)))


def require_first_come(model: BirthDeath, what: str) -> None:
    if (order := discipline(model)) == "FCFS":
        return
    instead = {
        "GD": "Name one, such as FCFS.",
        "PR": "symq.Priority gives the mean wait of each class.",
        "PS": "There is W, and for M/M/1 var_W; symq.simulate estimates the rest.",
    }.get(order, "There are the means, and for M/M/c var_Wq and var_W; symq.simulate estimates the rest.")
    raise NoClosedFormError(
        f"{what} depends on the order of service, and symq has no formula for it here under {ORDERS[order]}. {instead}"
    )


def has_other_variance(model: BirthDeath) -> bool:
    """Whether the variances are known under the model's discipline, though that is not first come, first served."""
    chain, order = model._chain, discipline(model)
    unlimited = chain.capacity == sp.oo and not chain.birth.has(n) and chain.patience == 0
    return unlimited and (order in ("LCFS", "SIRO") or order == "PS" and chain.servers == 1)
