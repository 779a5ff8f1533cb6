"""The lesson for a birth-death chain: which cases and measures it covers, and the numbers at its end."""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy as sp

from symq.algebra.facts import Case
from symq.budget import within
from symq.derivation.blocks import Equation, Prose, Ref, say
from symq.derivation.builder import Builder
from symq.errors import NoClosedFormError
from symq.models.balance import simplest_relation
from symq.models.chain import Chain
from symq.models.distribution import needed, solutions
from symq.models.lesson_chain import ChainLesson
from symq.models.lesson_measures import MeasureLesson
from symq.models.measures import MEASURES, measure_name, symbol
from symq.models.solution import Solution, solve
from symq.models.summary import number_table
from symq.notation.symbols import Numeral, P, n
from symq.notation.units import Unit

if TYPE_CHECKING:
    from symq.models.birth_death import BirthDeath

_SECONDS = 60
_LARGEST_BY_HAND = 100


def lesson(model: BirthDeath, asked: tuple[str, ...], index: str | None) -> Builder:
    from symq.models.birth_death import STEADY_MEASURES

    names = tuple(measure_name(name, ("Pn", *STEADY_MEASURES)) for name in asked) or _whole_lesson(model)
    model._require_stable()
    if (builder := within(_SECONDS, lambda: _lesson(model, names, index), None)) is None:
        raise NoClosedFormError(f"No derivation was found in {_SECONDS} seconds. Ask for fewer measures.")
    return builder


def _whole_lesson(model: BirthDeath) -> tuple[str, ...]:
    wanted = ("L", "Lq", "Wq", "W", *["p_wait"] * (model._chain.servers != 1), "p_block", "p_abandon", "var_L")
    return tuple(name for name in wanted if name in model._shown_measures())


def _lesson(model: BirthDeath, names: tuple[str, ...], index: str | None) -> Builder:
    values = _values_kept_back(model)
    chain = model._template.at({key: value for key, value in model._parameters.values.items() if key not in values})
    cases = [case for case in solutions(chain, names) if _admits(case, values)]
    if not cases:  # the values are outside what the letters stand for, such as a population that is no whole number
        chain, values = model._chain, {}
        cases = solutions(chain, names)
    builder = Builder(_title(model), chain.facts)
    teaching = ChainLesson(builder, index, _introduction(model, chain, values))
    for case in cases:
        solution = solve(chain, case.facts, tuple(teaching.abbreviations.items()))
        main = case is cases[0]
        when = sp.And(*map(simplest_relation, case.conditions))
        found = teaching.teach(solution, case.facts, when, main)
        MeasureLesson(teaching, solution, found, main).teach(needed(solution, names), names)
        if values and len(cases) == 1 and not model.symbols:
            _numbers(model, teaching, solution, found, values, names)
    return builder


def _values_kept_back(model: BirthDeath) -> dict[sp.Symbol, sp.Expr]:
    """The numbers that go in only at the end. Two servers go in at once, as that gives simpler formulas."""
    values = {key: value for key, value in model._parameters.values.items() if value.is_number}
    sizes = [key for key in model._parameters.symbols if key.is_integer]
    small = len(sizes) == 1 and values.get(sizes[0], sp.oo) <= 2
    return {key: value for key, value in values.items() if not (small and key.is_integer)}


def _admits(case: Case[Solution], values: dict[sp.Symbol, sp.Expr]) -> bool:
    whole = all(value.is_Integer for key, value in values.items() if key.is_integer)
    return whole and all(fact.xreplace(values) != sp.false for fact in (*case.facts.known, case.result.layout.valid))


def _title(model: BirthDeath) -> str:
    return (
        f"The {model.name} queue"
        if model._kendall
        else model.name
        if model._template.general
        else "A birth-death chain"
    )


def _introduction(model: BirthDeath, chain: Chain, values: dict[sp.Symbol, sp.Expr]) -> list[Prose]:
    """What the model assumes, in words."""
    sizes = [Equation.of(key, value) for key, value in values.items() if key.is_integer]
    sentences = [say("Here {}; the formulas keep the letter{}.", sizes, "s" * bool(sizes[1:]))] * bool(sizes)
    if not model._kendall:
        return sentences
    named = {
        each.name: each.xreplace(model._parameters.values) if each not in values else each
        for each in model._parameters.symbols
    }
    lam, mu = named["lam"], named["mu"]
    if model._kendall.population:
        opening = say(
            "Each of {} members, while outside the system, arrives at the rate {}.",
            chain.birth.xreplace({n: 0}) / lam,
            lam,
        )
    else:
        opening = say("Customers arrive in a Poisson stream at the rate {}.", lam)
    few = {1: say("There is one server"), sp.oo: say("Every customer finds a free server")}
    servers = few.get(chain.servers, say("There are {} servers", chain.servers))
    words = [opening, say("{}, and service times are exponential with mean {}.", servers, 1 / mu)]
    if chain.patience != 0:
        words.append(say("Each waiting customer gives up at the rate {}.", chain.patience))
    if chain.capacity != sp.oo and model._kendall.capacity != model._kendall.population:
        words.append(say("The system holds {} customers, and turns away any more.", chain.capacity))
    return words + sentences


def _numbers(
    model: BirthDeath,
    teaching: ChainLesson,
    solution: Solution,
    found: dict[str, Ref],
    values: dict[sp.Symbol, sp.Expr],
    names: tuple[str, ...],
) -> None:
    """Each formula, the numbers put in, and the result."""
    builder = teaching.builder
    known: dict[sp.Expr, tuple[sp.Expr, Ref]] = {}
    builder.section("The numbers")
    if any(key.is_integer and value > _LARGEST_BY_HAND for key, value in values.items()):
        builder.aside(
            say(
                "At this size the formulas overflow, so the sums are rescaled. For {}, they give:",
                model._parameters.describe(),
            )
        )
        builder.aside(number_table(model, ("P0", *(name for name in names if name not in ("P0", "Pn")))))
        return
    for key, value in values.items():
        given = Equation.of(key, Numeral(key, value), unit=model._parameters.unit_of(key))
        known[key] = value, builder.premise("We are given", given)
    for short, ref in teaching.defined.items():
        known[short] = builder.put_numbers("It follows that", ref, known)
    for name in (name for name in ["P0", *needed(solution, names)] if name in found):
        working = solution.working(name)
        formula = teaching.named(working.value if working.relation is None else working.relation)
        for call in sorted(formula.atoms(P) - set(known), key=str):
            weight = solution.weights.of(call.args[0]) * P(0)
            known[call] = builder.put_numbers(_PUT_IN, found["Pn"], known, formula=Equation.of(call, weight))
        power = MEASURES[name].time_power if name in MEASURES else -1 if name == "entering_busy" else 0
        unit = str(Unit(model.unit, power)) if model.unit else ""
        known[symbol(name)] = builder.put_numbers(_PUT_IN, found[name], known, unit, Equation.of(symbol(name), formula))


_PUT_IN = "Putting these numbers in gives"
