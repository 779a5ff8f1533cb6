"""Judge every link of one reading."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from symq.algebra.facts import Facts
from symq.algebra.sampling import small_points
from symq.checking.deciding import Outcome, constant_value, decide_comparison, decide_identity
from symq.checking.printed import fits, is_decimal, reach
from symq.checking.reading import Link, Reading, Side
from symq.notation.units import SECONDS

WORST_FIRST = ("refuted", "undecided", "tested", "rounded", "proved")
_MOST_DRIFT = sp.Rational(1, 20)  # rounded inputs may move a result this far, and it still counts as right


def judge(reading: Reading, seconds: float) -> list[Outcome]:
    """The outcome of each link, up to the first that is refuted."""
    outcomes = []
    for link in reading.links:
        outcomes.append(judge_link(reading, link, seconds))
        if outcomes[-1].status == "refuted":
            break
    return outcomes


def judge_link(reading: Reading, link: Link, seconds: float) -> Outcome:
    model = reading.context.model
    units = [side.unit.name for sides, _ in reading.chains for side in sides if side.unit]
    unit = model.unit if model and model.unit else units[0] if units else None
    outcome = _in_unit(reading, link, unit, seconds)
    if outcome.status == "refuted" and units and not (model and model.unit) and not link.first.unit:
        for other in SECONDS:
            if _in_unit(reading, link, other, seconds).status in ("proved", "rounded"):
                return Outcome(
                    "undecided", f"it holds if the rates are per {other}, but the model's values have no unit"
                )
    return outcome


def _in_unit(reading: Reading, link: Link, unit: str | None, seconds: float) -> Outcome:
    facts = reading.facts(link)
    if not facts.consistent or not facts.solved[1].consistent:
        rows = [reading.facts(other) for other in reading.links if other.when != link.when]
        idle_row = any(each.consistent and each.solved[1].consistent for each in rows)  # of `cases`, such as ρ = 1
        return Outcome("proved" if idle_row else "undecided", "no stable model meets its conditions")
    if link.sign == "→":
        return Outcome("undecided", "an arrow states a limit, which symq does not judge")

    def scale(side: Side) -> sp.Expr:
        return sp.Rational(side.unit.factor(unit)) if side.unit and unit else sp.S.One

    left, right = (reading.reader.written_out(side.expr) * scale(side) for side in (link.left, link.right))
    if link.sign not in "=≈":
        return decide_comparison(left, link.sign, right, facts)
    if is_decimal(link.left, link.sign) and link.left is link.first and link.right.place is None:
        link = replace(link, left=link.right, right=link.left, first=link.right)  # 0.25 = P_0
        left, right = right, left
    if link.left.decimals or link.right.decimals or is_decimal(link.right, link.sign) or is_decimal(link.left, "="):
        anchor = link.left if link.first.decimals else link.first
        true = constant_value(reading.reader.written_out(anchor.expr) * scale(anchor), facts)
        if true is not None and (stated := constant_value(right, facts)) is not None:
            outcome = _number(reading, link, true / scale(link.right), stated / scale(link.right), facts)
            if outcome.status == "refuted" and anchor is not link.left:
                before = constant_value(left / scale(link.right), facts)
                return replace(
                    outcome,
                    carried=before is not None
                    and _number(reading, link, before, stated / scale(link.right), facts).status != "refuted",
                )
            return outcome
    if reading.reader.inexact:
        return Outcome("undecided", "the model is too large for exact values, so only a decimal can be judged")
    outcome = decide_identity(left, right, facts, seconds)
    if outcome.status == "refuted" and link.sign == "≈":
        return Outcome("undecided", "it is stated as an approximation, and the sides are not equal")
    return outcome


def _number(reading: Reading, link: Link, true: sp.Expr, stated: sp.Expr, facts: Facts) -> Outcome:
    """A side with decimals, against the true value in the same unit."""
    side, point = link.right, next(small_points((), facts), {})
    if true == stated and true.is_Rational and not reading.reader.inexact:
        settled = not reading.reader.written_out(link.first.expr).free_symbols - set(facts.solved[0])
        return Outcome("proved" if settled else "rounded")
    if side.place is not None and is_decimal(side, link.sign):
        if reading.reader.inexact and side.place < abs(true) / 10**8:
            return Outcome("undecided", "the model is too large to judge more than 8 digits")
        close = fits(true, stated, side.place)
    elif span := reach(reading, side):
        close = bool(span[0] <= true <= span[1])
        if close and abs(true - stated) > abs(true) * _MOST_DRIFT:
            return Outcome("refuted", point=point, values=(true, stated), carried=True)
    else:
        close = bool(true.is_finite and abs(true - stated) <= abs(true) / 10**35)
    if close:
        return Outcome("rounded", values=(true, stated))
    span = reach(reading, link.left) if link.first.decimals and link.left.unit == side.unit else None
    slack = side.place or 0
    carried = span is not None and bool(span[0] - slack <= stated <= span[1] + slack)
    return Outcome("refuted", point=point, values=(true, stated), carried=carried)
