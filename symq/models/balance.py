"""A chain's rates as a diagram, and its balance equations as a table."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import sympy as sp

from symq.algebra.facts import Facts
from symq.algebra.prover import prove
from symq.algebra.ranges import BRANCHING, substitute
from symq.algebra.summation import is_short
from symq.derivation.blocks import Block, Diagram, Equation, Prose, Table, say
from symq.derivation.page import Page
from symq.models.chain import Chain, Layout, Span, layouts
from symq.notation.symbols import P, between, n

Row = tuple[Prose, Equation]


class BalanceEquations(Page, Sequence[Equation]):
    """A list of equations, rate in = rate out, that shows itself as a table."""

    def __init__(self, equations: list[Equation], blocks: list[Block]) -> None:
        super().__init__("", blocks)
        self._equations = equations

    def __getitem__(self, place: Any) -> Any:
        return self._equations[place]

    def __len__(self) -> int:
        return len(self._equations)


def balance_equations(chain: Chain) -> BalanceEquations:
    equations: list[Equation] = []
    blocks: list[Block] = []
    for case in layouts(chain):
        rows, when = list(balance_rows(chain, case.result, case.facts)), sp.And(*case.conditions)
        equations += [Equation(row.sides, row.when & when if case.conditions else row.when) for _, row in rows]
        blocks += [say("If {}:", when)] * bool(case.conditions)
        blocks.append(Table.of(["State", "Rate in = rate out"], [(state, Equation(row.sides)) for state, row in rows]))
    return BalanceEquations(equations, blocks)


def balance_rows(chain: Chain, layout: Layout, facts: Facts) -> Iterator[Row]:
    spans = layout.spans
    for before, span in zip([None, *spans], spans, strict=False):
        first = span.low + 1
        if (
            before
            and facts.implies(span.low >= 1)
            and _balance(span.low, before, span) == _balance(span.low, span, span)
        ):
            first = span.low
        else:
            yield from _single(span.low, before, span, chain, facts)
        if is_short(first, span.high - 1, 2):
            for step in range(span.high - first):
                yield from _single(first + step, span, span, chain, facts)
        else:
            yield from _range(first, span)
    if spans and layout.top != sp.oo:
        yield from _single(layout.top, spans[-1], None, chain, facts)


def _rate(formula: sp.Expr, state: sp.Expr) -> sp.Expr:
    return sp.factor_terms(substitute(formula, {n: state}))


def _balance(state: sp.Expr, below: Span | None, above: Span | None) -> Equation:
    """The equation of a state, whose links down and up belong to these spans."""
    inflow = outflow = sp.S.Zero
    if below:
        inflow, outflow = _rate(below.birth, state - 1) * P(state - 1), _rate(below.death, state)
    if above:
        inflow, outflow = inflow + _rate(above.death, state + 1) * P(state + 1), outflow + _rate(above.birth, state)
    return Equation((inflow, outflow * P(state)))


def _single(state: sp.Expr, below: Span | None, above: Span | None, chain: Chain, facts: Facts) -> Iterator[Row]:
    """A state's row, with a condition if a span next to it might have no link."""
    needs = []
    for span, link in ((below, state - 1), (above, state)):
        if span and not facts.implies(span.low < span.high):
            pairs = ((chain.birth, span.birth, link), (chain.death, span.death, link + 1))
            inside = facts.implies((link >= 0) & (link < chain.capacity))
            if not (inside and all(prove(_rate(raw, at), _rate(own, at), facts, 2).proved for raw, own, at in pairs)):
                needs.append(simplest_relation(span.low < span.high))
    when = sp.And(*needs)
    yield (
        say("{} (if {})", state, when) if needs else say("{}", state),
        Equation(_balance(state, below, above).sides, when),
    )


def _range(first: sp.Expr, span: Span) -> Iterator[Row]:
    states, period = between(first, span.high - 1), span.period
    if period == 1:
        yield say("{}", states), Equation(_balance(n, span, span).sides, states)
        return
    for residue in range(period):
        sides = (
            substitute(side, {n: (n - residue) / period}) for side in _balance(period * n + residue, span, span).sides
        )
        here = sp.Eq(sp.Mod(n, period), residue)
        yield say("{}, {}", states, here), Equation(tuple(sides), states & here)


def simplest_relation(relation: sp.Basic) -> sp.Basic:
    """A comparison of whole numbers with nothing to cancel: c ≤ Y for c + 1 ≤ Y + 1, and k > 1 for 0 < k − 1."""
    if not relation.is_Relational or not (difference := sp.expand(relation.lhs - relation.rhs)).is_integer:
        return relation
    right = sp.Add(*(-term for term in sp.Add.make_args(difference) if term.could_extract_minus_sign()))
    return relation.func(difference + right, right)


def rate_diagram(layout: Layout) -> Diagram:
    """A few states at each end of each span, with "…" between."""
    spans = layout.spans
    states: list[Any] = [sp.S.Zero]
    links: list[Span] = []
    for span in spans:
        following = _states_after(span, span is spans[0], len(spans) + (layout.top != sp.oo))
        states, links = states + following, links + [span] * len(following)
    lows = [states[place] if states[place] is not None else states[place + 1] - 1 for place in range(len(links))]
    up = [_rate(span.birth, low) for span, low in zip(links, lows, strict=True)]
    down = [_rate(span.death, low + 1) for span, low in zip(links, lows, strict=True)]
    return Diagram(tuple(states), *(tuple(None if r.has(*BRANCHING) else r for r in rates) for rates in (up, down)))


def _states_after(span: Span, first: bool, crowding: int) -> list[sp.Expr | None]:
    if is_short(span.low, span.high, 6 if crowding <= 2 else 4):
        return [span.low + step for step in range(1, span.high - span.low + 1)]
    head = [
        span.low + step for step in range(1, 1 + (2 if first and crowding <= 2 else 1 if first or crowding <= 3 else 0))
    ]
    if span.high != sp.oo:
        return [*head, None, *[span.high - 1] * (crowding <= 2), span.high]
    if first and span.period == 1:
        return [*head, None, n, n + 1, None]
    return [*head, *([span.low + 3, span.low + 4] if first else []), None]
