"""Pn as one expression, and a chain's results as a table in layers."""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy as sp

from symq.algebra.collecting import joined
from symq.algebra.facts import Case, Facts, by_cases
from symq.derivation.blocks import Block, Prose, say
from symq.errors import InputError, UnstableError
from symq.models.chain import Chain
from symq.models.measures import symbol
from symq.models.solution import SHIFTED, Solution, measures_in, solve
from symq.models.summary import formula_table
from symq.notation.symbols import P, between, fresh_index, n

if TYPE_CHECKING:
    from symq.models.birth_death import BirthDeath


def weight_rows(solution: Solution) -> list[tuple[sp.Expr, sp.Expr, sp.Expr]]:
    """P(n)/P(0) with the first and last state of each range that it holds on."""
    ranges = enumerate(solution.weights.ranges())
    rows = [(solution.weights.on_span(place, low if low == high else n), low, high) for place, (low, high) in ranges]
    return rows or [(sp.S.One, sp.S.Zero, sp.S.Zero)]


def layered_distribution(solution: Solution, empty: sp.Expr) -> sp.Expr:
    """P(n) on 0..top, with `empty` for P(0)."""
    rows = []
    for weight, low, high in weight_rows(solution):
        strands = weight.args if isinstance(weight, sp.Piecewise) else [(weight, sp.true)]
        rows.append((sp.Piecewise(*((joined(each * empty), when) for each, when in strands)), between(low, high)))
    return rows[0][0] if len(rows) == 1 else sp.Piecewise(*rows, evaluate=False)


def distribution(solution: Solution) -> sp.Expr:
    """P(n) for every n ≥ 0, in the model's own parameters."""
    empty = solution.expanded(P(0))
    names = sp.Tuple(empty, *solution.weights.abbreviations.values(), solution.weights.dummy)
    empty = empty.xreplace({n: fresh_index(names, letters="jimr")})
    rows = [
        (weight.xreplace(solution.weights.abbreviations) * empty, sp.true if high == sp.oo else n <= high)
        for weight, _, high in weight_rows(solution)
    ]
    return sp.Piecewise(*rows, (0, True))


def function_names(expr: sp.Expr) -> Prose:
    """A sentence for each special function in the expression."""
    s, x = sp.symbols("s x")
    names = {
        sp.lowergamma: say("Here {} is the lower incomplete gamma function.", sp.lowergamma(s, x)),
        sp.besseli: say("Here {} is the modified Bessel function of the first kind.", sp.besseli(s, x)),
    }
    return sum((words for function, words in names.items() if expr.has(function)), Prose())


def solutions(chain: Chain, names: tuple[str, ...]) -> list[Case[Solution]]:
    """The chain solved for these measures, in each case that they tell apart."""

    def work(facts: Facts) -> Solution:
        solution = solve(chain, facts)
        needed(solution, names)
        return solution

    return by_cases(chain.facts, work, (InputError, UnstableError))


def needed(solution: Solution, names: tuple[str, ...]) -> list[str]:
    """The measures asked for, each after those that it is found from."""
    order: dict[str, None] = {}
    for name in names:
        if name not in ("P0", "Pn"):
            relation = solution.working(name).relation
            earlier = () if relation is None else tuple(each.name for each in measures_in(relation))
            order |= dict.fromkeys([*needed(solution, earlier), name])
    return list(order)


def _layered(solution: Solution, name: str, kept: set[sp.Expr]) -> sp.Expr:
    """A measure in terms of the abbreviations, P0 and the `kept` measures."""
    formula = layered_distribution(solution, P(0)) if name == "Pn" else solution.working(name).value
    while hidden := [each for each in measures_in(formula) if each not in kept]:
        formula = formula.xreplace({each: solution.working(each.name).value for each in hidden})
    return formula.xreplace({SHIFTED: fresh_index(formula, letters="jimr")})


def layered_formula(
    model: BirthDeath, name: str, kept: set[sp.Expr]
) -> tuple[sp.Expr, dict[sp.Symbol, sp.Expr], sp.Basic]:
    """A measure as a textbook gives it, the abbreviations in it, and the case that it is for."""
    main = solutions(model._chain, (name,))[0]
    weights = main.result.weights
    return _layered(main.result, name, kept), weights.abbreviations, weights.condition(sp.And(*main.conditions))


def layered_table(model: BirthDeath) -> list[Block]:
    names = model._shown_measures()
    main, *others = solutions(model._chain, names)
    solution, kept = main.result, set(map(symbol, names))
    formulas = {name: _layered(solution, name, kept) for name in ("P0", "Pn", *names)}
    blocks = formula_table(model, formulas, solution.weights.abbreviations)
    blocks += [words] if (words := function_names(solution.P0)).parts else []
    if solution.converges not in (None, sp.true):
        blocks.insert(0, say("The steady state exists when {}.", model.stability))
    if others:
        when = solution.weights.condition(sp.And(*main.conditions))
        blocks.append(say("These forms need {}. The derivation covers the other cases too.", when))
    return blocks
