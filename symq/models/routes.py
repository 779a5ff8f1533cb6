"""What each measure means, and the shortest way to it for a given chain."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import sympy as sp

from symq.algebra.facts import Facts
from symq.algebra.ranges import resolve, substitute
from symq.models.chain import Chain, Layout, service_rate
from symq.models.measures import symbol
from symq.notation.symbols import P, n

L, Lq, Ls, ENTERING = map(symbol, ("L", "Lq", "Ls", "lam_eff"))


class Laid(Protocol):
    chain: Chain
    layout: Layout
    facts: Facts


@dataclass(frozen=True)
class Route:
    """Either Σ weight(n) P(n) from state `first` on, or a relation to other measures with the rule that gives it."""

    weight: sp.Expr = sp.S.One
    first: sp.Expr = sp.S.Zero
    with_top: bool = True
    rule: str = "sum"
    relation: sp.Expr | None = None


def definition(chain: Chain, top: sp.Expr, name: str) -> sp.Expr:
    """The measure in terms of the state probabilities and other measures. The step checker starts from these."""
    servers, birth = chain.servers, chain.birth
    waiting = sp.S.Zero if servers == sp.oo else sp.Max(n - servers, 0)
    busy = sp.S.Zero if servers == sp.oo else sp.Piecewise((1, n >= servers), (0, True))
    weights = {"L": n, "Lq": waiting, "Ls": n - waiting, "moment2": n**2, "moment2_q": waiting**2, "p_all_busy": busy}
    if name in weights:
        return sp.Sum(weights[name] * P(n), (n, 0, top))
    if name in ("lam_eff", "entering_busy"):
        return sp.Sum(birth * (1 if name == "lam_eff" else busy) * P(n), (n, 0, top - 1))
    full = sp.S.Zero if chain.capacity == sp.oo else sp.Piecewise((P(top), sp.Eq(top, chain.capacity)), (0, True))
    refused = full if full == 0 else substitute(birth, {n: top}) * full
    return {
        "var_L": symbol("moment2") - L**2,
        "var_Lq": symbol("moment2_q") - Lq**2,
        "W": L / ENTERING,
        "Wq": Lq / ENTERING,
        "utilization": Ls / servers,
        "p_wait": symbol("entering_busy") / ENTERING,
        "p_full": full,
        "p_block": refused / (ENTERING + refused),
        "p_abandon": chain.patience * Lq / ENTERING,
    }[name]


def route(solved: Laid, name: str) -> Route:
    chain, top, facts = solved.chain, solved.layout.top, solved.facts
    servers, rate = chain.servers, service_rate(chain)
    births = {span.birth for span in solved.layout.spans}
    birth = next(iter(births)) if len(births) == 1 else None
    steady = birth is not None and not birth.has(n)
    queueless = servers == sp.oo or top != sp.oo and facts.implies(top <= servers)
    by_flow = rate is not None and not queueless and servers != 1
    if name == "Ls" and rate is None and chain.patience != 0 and not queueless and servers != 1:
        return Route(rule="flow", relation=(ENTERING - chain.patience * Lq) / substitute(chain.death, {n: sp.S.One}))
    if queueless and name in ("Lq", "moment2_q", "entering_busy", "Ls") or name == "p_all_busy" and servers == sp.oo:
        return Route(rule="no queue", relation=L if name == "Ls" else sp.S.Zero)
    if servers == 1 and name in ("Ls", "p_all_busy", "Lq", "moment2_q", "entering_busy") and top != 0:
        relations = {"Lq": L - 1 + P(0), "moment2_q": symbol("moment2") - 2 * L + 1 - P(0)}
        relations["entering_busy"] = ENTERING - resolve(substitute(chain.birth, {n: sp.S.Zero}), facts) * P(0)
        return Route(rule="one server", relation=relations.get(name, 1 - P(0)))
    match name:
        case "L" if steady and (by_flow or chain.patience != 0 and not queueless and servers != 1):
            return Route(rule="parts", relation=Lq + Ls)
        case "Ls" if by_flow and rate is not None:
            return Route(rule="flow", relation=ENTERING / rate)
        case "Ls":
            return Route(rule="parts", relation=L - Lq)
        case "L" | "moment2":
            return Route(n if name == "L" else n**2)
        case "Lq" | "moment2_q" | "p_all_busy":
            return Route((n - servers) ** {"Lq": 1, "moment2_q": 2, "p_all_busy": 0}[name], servers)
        case "W" if by_flow and rate is not None:
            return Route(rule="service", relation=symbol("Wq") + 1 / rate)
        case "W" if queueless and rate is not None:
            return Route(rule="service", relation=1 / rate)
        case "p_block" if steady and top == chain.capacity != sp.oo and substitute(chain.birth, {n: top}) == birth:
            return Route(rule="steady", relation=P(top))
        case "p_wait" if steady and top == sp.oo:
            return Route(rule="unbounded", relation=symbol("p_all_busy"))
        case "p_wait" if steady and not queueless:
            return Route(rule="steady", relation=(symbol("p_all_busy") - P(top)) / (1 - P(top)))
        case "lam_eff":
            return _entering(solved, birth)
        case "entering_busy":
            return Route(chain.birth, servers, with_top=False)
    return Route(rule="definition", relation=resolve(definition(chain, top, name), facts))


def _entering(solved: Laid, birth: sp.Expr | None) -> Route:
    chain, top, spans = solved.chain, solved.layout.top, solved.layout.spans
    if birth is not None and birth.is_polynomial(n) and sp.degree(birth, n) <= 1:
        lost = sp.factor(birth.xreplace({n: top})) * P(top) if top != sp.oo else 0
        return Route(rule="linear", relation=sp.factor_terms(birth.xreplace({n: L}) - lost))
    deaths = {span.death for span in spans}
    if len(deaths) == 1 and (death := next(iter(deaths))).is_polynomial(n) and sp.degree(death, n) <= 1:
        return Route(rule="departures", relation=sp.factor_terms(death.xreplace({n: L}) - death.subs(n, 0) * P(0)))
    return Route(chain.birth, with_top=False)
