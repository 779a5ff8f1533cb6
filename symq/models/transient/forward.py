"""The forward equations: each state's probability grows by the flow in, less the flow out."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from symq.algebra.facts import Case, Facts, by_cases
from symq.algebra.ranges import cut
from symq.derivation.blocks import Block, Equation, Table, say
from symq.errors import InputError
from symq.models.balance import BalanceEquations, Row, balance_rows
from symq.models.chain import Chain, Layout, Span, layout, layouts
from symq.notation.symbols import P, n, t


def forward_equations(chain: Chain) -> BalanceEquations:
    equations: list[Equation] = []
    blocks: list[Block] = []
    for case in forward_cases(chain):
        when = sp.And(*case.conditions)
        equations += [Equation(row.sides, row.when & when if case.conditions else row.when) for _, row in case.result]
        blocks += [say("If {}:", when)] * bool(case.conditions)
        rows = [(state, Equation(row.sides)) for state, row in case.result]
        blocks.append(Table.of(["State", "Change = rate in − rate out"], rows))
    return BalanceEquations(equations, blocks)


def forward_cases(chain: Chain) -> list[Case[list[Row]]]:
    """The equations of the states that can be reached from 0. A pure death chain has them for every state."""
    try:
        cases = layouts(chain)
        if all(case.result.top != 0 for case in cases):
            return [Case(case.conditions, case.facts, list(_rows(chain, case.result, case.facts))) for case in cases]
    except InputError:  # some death rate is 0, so there is no steady state
        pass
    return by_cases(chain.facts, lambda facts: list(_rows(chain, _every_state(chain, facts), facts)))


def _every_state(chain: Chain, facts: Facts) -> Layout:
    """The chain's spans, whether or not its death rates are positive."""
    births = layout(replace(chain, death=sp.S.One), facts)
    if births.top != 0:
        ranges, top = [(span.low, span.high, span.birth) for span in births.spans], births.top
    else:
        pieces = cut(chain.birth, n, sp.S.Zero, chain.capacity - 1, facts)
        ranges, top = [(piece.low, piece.high + 1, piece.expr) for piece in pieces], chain.capacity
    spans = [
        Span(piece.low - 1, piece.high, birth, piece.expr)
        for low, high, birth in ranges
        for piece in cut(chain.death, n, low + 1, high, facts, late=True)
        if not facts.implies(sp.Eq(piece.low, piece.high + 1))
    ]
    return Layout(tuple(spans), top, sp.true)


def _rows(chain: Chain, found: Layout, facts: Facts) -> Iterator[Row]:
    for label, row in balance_rows(chain, found, facts):
        inflow, outflow = (side.replace(P, lambda state: P(state, t)) for side in row.sides)
        own = outflow.atoms(P) or {P(label.parts[0] if isinstance(label.parts[0], sp.Expr) else n, t)}
        yield label, Equation((sp.Derivative(own.pop(), t), inflow - outflow), row.when)
