"""The slips that authors make, as small changes to a formula."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import sympy as sp

from symq.derivation.blocks import Prose, say

Mend = tuple[sp.Expr, Prose]


def mends(expr: sp.Expr, factors: Sequence[sp.Expr]) -> Iterator[Mend]:
    """Each formula that is one likely slip away, with words for the slip. `factors` are those that go missing."""
    for change in (_brackets, _off_by_one, _signs):
        yield from _anywhere(expr, change)
    yield from _factor(expr, factors)
    yield from _extra_term(expr)
    yield from _anywhere(expr, lambda part: _extra_term(part) if len(part.args) > 2 else iter(()))
    yield from _anywhere(expr, lambda part: _exponent(part, factors))
    yield from _anywhere(expr, lambda part: _term_factor(part, factors))


def _anywhere(expr: sp.Expr, change: Callable[[sp.Expr], Iterator[Mend]]) -> Iterator[Mend]:
    yield from change(expr)
    if isinstance(expr, sp.Sum | sp.Product):
        yield from ((expr.func(body, *expr.limits), words) for body, words in _anywhere(expr.function, change))
    elif expr.is_Add or expr.is_Mul or expr.is_Pow or isinstance(expr, sp.factorial | sp.exp | sp.binomial):
        for place, part in enumerate(expr.args):
            for new, words in _anywhere(part, change):
                yield expr.func(*expr.args[:place], new, *expr.args[place + 1 :]), words


def _brackets(expr: sp.Expr) -> Iterator[Mend]:
    missing = "A bracket is missing: {} should be {}."
    for part in expr.args if expr.is_Add or expr.is_Mul else ():
        others = [other for other in expr.args if other is not part]
        top, bottom = sp.fraction(part)
        for other in others if expr.is_Add else ():
            rest = expr - part - other
            if bottom != 1:
                for new in ((top + other) / bottom, top / (bottom + other)):
                    yield rest + new, say(missing, part + other, new)
            for power in (factor for factor in sp.Mul.make_args(part) if factor.is_Pow and other.is_Integer):
                new = part / power * power.base ** (power.exp + other)
                yield rest + new, say(missing, part + other, new)
        for other in others if expr.is_Mul and part.is_Pow and part.exp != -1 else ():
            if other.is_Atom or other.is_Pow and other.exp == -1 and other.base.is_Atom:
                new = sp.Pow(other * part.base, part.exp, evaluate=not part.exp.is_Integer)
                yield expr / part / other * new, say(missing, other * part, new)


def _off_by_one(expr: sp.Expr) -> Iterator[Mend]:
    for step in (1, -1):
        if isinstance(expr, sp.Sum | sp.Product) and len(expr.limits) == 1:
            index, low, high = expr.limits[0]
            words = "A limit is off by one: the index should {} at {}, not {}."
            yield expr.func(expr.function, (index, low + step, high)), say(words, "start", low + step, low)
            if high != sp.oo:
                yield expr.func(expr.function, (index, low, high + step)), say(words, "end", high + step, high)
        elif isinstance(expr, sp.factorial):
            yield (
                (new := sp.factorial(expr.args[0] + step)),
                say("A factorial is off by one: {} should be {}.", expr, new),
            )
        elif expr.is_Pow or expr.is_Symbol and not expr.is_integer and step > 0:
            base, power = expr.as_base_exp()
            side = -1 if power.is_negative else 1
            words = "An exponent is off by one: {} should be {}."
            if power + step == 0:
                continue
            yield base ** (power + step), say(words, base ** (side * power), base ** (side * (power + step)))


def _signs(expr: sp.Expr) -> Iterator[Mend]:
    if expr.is_Add:
        yield from (
            (expr - 2 * term, say("A sign is wrong: {} should be {}.", expr, expr - 2 * term)) for term in expr.args
        )
        yield -expr, say("A sign is wrong: {} should be {}.", expr, -expr)


def _extra_term(expr: sp.Expr) -> Iterator[Mend]:
    if expr.is_Add:
        yield from ((expr - term, say("The term {} does not belong.", term)) for term in expr.args)


def _exponent(expr: sp.Expr, factors: Sequence[sp.Expr]) -> Iterator[Mend]:
    counts = [factor for factor in factors if factor.is_integer and not factor.is_number]
    for new in (expr.base**count for count in counts) if expr.is_Pow and expr.exp.is_positive else ():
        yield new, say("An exponent is wrong: {} should be {}.", expr, new)
    if expr.is_Pow and expr.exp.is_Mul and expr.exp.as_coeff_Mul()[0] == 2:
        yield (new := expr.base ** (expr.exp / 2)), say("An exponent is wrong: {} should be {}.", expr, new)


def _factor(expr: sp.Expr, factors: Sequence[sp.Expr], place: Prose | None = None) -> Iterator[Mend]:
    for factor in factors:
        yield expr * factor, say("A factor {} is missing{}.", factor, place or "")
        yield expr / factor, say("{} should be divided by {}.", expr if place else "The formula", factor)


def _term_factor(expr: sp.Expr, factors: Sequence[sp.Expr]) -> Iterator[Mend]:
    for term in (term for term in expr.args if not term.is_number) if expr.is_Add else ():
        yield from ((expr - term + new, words) for new, words in _factor(term, factors, say(" from {}", term)))
