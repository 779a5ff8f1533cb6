"""A birth-death chain as its rates, and their layout into spans of states with one formula each."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import lru_cache

import sympy as sp
from sympy.core.relational import Relational

from symq.algebra.convergence import Growth, growth
from symq.algebra.facts import Case, Facts, by_cases
from symq.algebra.prover import prove
from symq.algebra.ranges import BRANCHING, crossings, cut, period_of, resolve, root_of, substitute
from symq.budget import within
from symq.errors import InputError
from symq.notation.printing import text
from symq.notation.symbols import birth_rate, n


@dataclass(frozen=True)
class Chain:
    birth: sp.Expr
    death: sp.Expr
    servers: sp.Expr
    capacity: sp.Expr = sp.oo
    assumed: sp.Basic = sp.true  # relations between the sizes, beyond servers ≤ capacity
    patience: sp.Expr = sp.S.Zero  # the rate at which each waiting customer gives up

    def at(self, values: dict[sp.Symbol, sp.Expr]) -> Chain:
        return Chain(*(substitute(getattr(self, each.name), values) for each in fields(self))) if values else self

    @property
    def facts(self) -> Facts:
        room = sp.true if sp.oo in (self.servers, self.capacity) else self.servers <= self.capacity
        return Facts().given(room, self.assumed)

    @property
    def general(self) -> bool:
        return self.birth.has(birth_rate)


@dataclass(frozen=True)
class Span:
    """The states low..high, linked by births from low..high − 1 and deaths from low + 1..high. It may have no link."""

    low: sp.Expr
    high: sp.Expr
    birth: sp.Expr
    death: sp.Expr

    @property
    def ratio(self) -> sp.Expr:
        """P(n)/P(n − 1)."""
        return substitute(self.birth, {n: n - 1}) / self.death

    @property
    def period(self) -> int:
        return period_of(sp.Tuple(self.birth, self.death), n)


@dataclass(frozen=True)
class Layout:
    spans: tuple[Span, ...]
    top: sp.Expr
    valid: sp.Basic  # what else the parameters must satisfy for no rate to be negative


def layout(chain: Chain, facts: Facts) -> Layout:
    """The chain's spans in this case. Raises `InputError` if a rate is sure to be out of range."""
    births, top, valid = _births(chain, facts)
    spans: list[Span] = []
    for low, high, birth in births:
        for piece in cut(chain.death, n, low + 1, high, facts, late=True):
            if facts.implies(sp.Eq(piece.low, piece.high + 1)):
                continue
            span = Span(piece.low - 1, piece.high, birth, piece.expr)
            valid += [*_positive(span.birth, span.low, span.high - 1, "birth", facts)]
            valid += [*_positive(span.death, span.low + 1, span.high, "death", facts)]
            spans.append(span)
    return Layout(tuple(spans), top, sp.And(*valid))


@lru_cache(maxsize=256)
def layouts(chain: Chain) -> list[Case[Layout]]:
    return by_cases(chain.facts, lambda facts: layout(chain, facts), drop=(InputError,))


def _births(chain: Chain, facts: Facts) -> tuple[list[tuple[sp.Expr, sp.Expr, sp.Expr]], sp.Expr, list[sp.Basic]]:
    """The birth rate's ranges up to the first state where it is 0, and that state."""
    ranges = []
    for piece in cut(chain.birth, n, sp.S.Zero, chain.capacity - 1, facts):
        end = None
        for zero in _zeros(piece.expr, piece.low):
            last = piece.high if end is None else end - 1
            if facts.decide(piece.low <= zero) and facts.decide(zero <= last):
                end = zero
        ranges.append((piece.low, piece.high + 1 if end is None else end, piece.expr))
        if end is not None:
            rate = sp.factor(resolve(substitute(piece.expr, {n: end}), facts))
            if rate.is_nonzero:
                raise InputError(f"The birth rate is negative in state {text(end)}: it is {text(rate)}.")
            return ranges, end, [sp.Eq(rate, 0)] * (rate != 0)
    return ranges, chain.capacity, []


def _zeros(rate: sp.Expr, low: sp.Expr) -> Iterator[sp.Expr]:
    """The states at which the rate may come down to 0, or past it."""
    if rate == 0:
        yield low
    elif (period := period_of(rate, n)) > 1:
        yield from (low + step for step in range(period) if substitute(rate, {n: low + step}) == 0)
    elif rate.has(n) and not rate.is_positive and not rate.has(*BRANCHING):
        for factor in sp.Mul.make_args(sp.factor(rate)):
            base, power = factor.as_base_exp()
            if not base.has(n) or base.is_positive or power.is_negative:
                continue
            if root := root_of(base, n):
                if root[0].is_integer or power.is_odd:
                    yield sp.ceiling(root[0])
            else:
                yield from (root for root in within(1, lambda: _solved(base), []) if root.is_integer)  # noqa: B023


def _solved(factor: sp.Expr) -> list[sp.Expr]:
    x = sp.Dummy(real=True)
    try:
        return sp.solve(factor.xreplace({n: x}), x)
    except NotImplementedError:
        return []


def _positive(rate: sp.Expr, low: sp.Expr, high: sp.Expr, kind: str, facts: Facts) -> Iterator[sp.Basic]:
    """Conditions for a rate to be positive on low..high, as far as its ends and its turning points tell."""
    if rate.is_positive or not facts.consistent:
        return
    states = [low + step for step in range(period_of(rate, n))] + [high] * (high != sp.oo)
    if rate.free_symbols == {n}:
        states += _near_roots(rate, low)
    for state in dict.fromkeys(states):
        reached = (low <= state) & (state <= high) if high != sp.oo else low <= state
        if facts.truth(reached) is False:
            continue
        value, here = substitute(rate, {n: state}), facts.given(reached)
        if value.has(sp.zoo, sp.nan) or value.is_real is False:
            raise InputError(f"The {kind} rate has no value in state {text(state)}.")
        signs = here.signs(value)
        if signs == {0} and kind == "death":
            raise InputError(
                f"The death rate is 0 in state {text(state)}, which the chain can reach: it has no steady state."
            )
        if signs == {-1} or 1 not in signs and kind == "death":
            raise InputError(f"The {kind} rate is negative in state {text(state)}: it is {text(value)}.")
        if signs != {1} and facts.implies(reached) and not value.has(*BRANCHING):
            yield value > 0
    if high == sp.oo and (far := growth(rate, n) if rate.is_rational_function(n) else None):
        if facts.signs(far.limit) == {-1}:
            raise InputError(f"The {kind} rate {text(rate)} is negative for large n.")


def _near_roots(rate: sp.Expr, low: sp.Expr) -> list[sp.Expr]:
    """The states where a rate with no parameters might first fail to be positive."""
    if not low.is_Integer:
        return []
    if not rate.is_rational_function(n) or not all(number.is_Rational for number in rate.atoms() - {n}):
        return [low + step for step in range(60)]
    try:
        whole = sp.Poly(sp.Mul(*sp.fraction(sp.together(rate))), n, domain=sp.QQ)
    except sp.polys.polyerrors.BasePolynomialError:
        return [low + step for step in range(60)]
    ends = {sp.floor(end) for span, _ in whole.intervals(eps=sp.Rational(1, 4)) for end in span}
    return sorted({end + step for end in ends for step in (0, 1)})


@lru_cache(maxsize=256)
def tail_growth(span: Span) -> Growth | None:
    """How the ratio behaves far out; over a whole period, if the rates are periodic."""
    period = span.period
    if period == 1:
        return growth(span.ratio, n)
    return growth(sp.Mul(*(substitute(span.ratio, {n: period * n + step}) for step in range(1, period + 1))), n)


def convergence(chain: Chain, found: Layout) -> sp.Basic | None:
    """When the weights have a finite sum. None if that can't be decided."""
    if found.top != sp.oo:
        return sp.true
    far = None if chain.general else tail_growth(found.spans[-1])
    return far.converges() if far else None


def over_cases(cases: list[Case[Layout]], conditions: list[sp.Basic]) -> sp.Basic:
    """One condition from a condition for each case."""
    if len(set(conditions)) == 1:
        return conditions[0]
    return sp.Or(*(sp.And(*case.conditions, condition) for case, condition in zip(cases, conditions, strict=True)))


@lru_cache(maxsize=256)
def service_rate(chain: Chain) -> sp.Expr | None:
    """μ, if each busy server works at that one rate and nobody leaves unserved."""
    rate = substitute(chain.death, {n: sp.S.One})
    busy = sp.Min(n, chain.servers)
    if chain.general or rate.has(*BRANCHING) or rate == 0:
        return None
    facts = chain.facts.given(n >= 1, n <= chain.capacity)
    return rate if chain.death == rate * busy or prove(chain.death, rate * busy, facts, 2).proved else None


def patience_rate(chain: Chain) -> sp.Expr:
    """θ, if the deaths are services and each waiting customer's giving up at the rate θ; else 0."""
    theta = next((each for each in chain.death.free_symbols if each.name == "theta"), None)
    if theta is None or chain.servers == sp.oo:
        return sp.S.Zero
    service = substitute(chain.death, {n: sp.S.One})
    deaths = service * sp.Min(n, chain.servers) + theta * sp.Max(n - chain.servers, 0)
    plain = not service.has(theta, *BRANCHING) and prove(chain.death, deaths, chain.facts.given(n >= 1), 2).proved
    return theta if plain else sp.S.Zero


def counting_symbols(chain: Chain) -> tuple[set[sp.Symbol], set[sp.Symbol]]:
    """The parameters that must be whole numbers, and those that are taken to be because the births end at them."""
    whole = chain.servers.free_symbols | chain.capacity.free_symbols
    rates = sp.Tuple(chain.birth, chain.death)
    for node, difference in crossings(rates, n):
        if root := root_of(difference, n):
            whole |= _counted(root[0], isinstance(node, Relational) or n in node.args)
    for call in rates.atoms(sp.Mod):
        whole |= call.free_symbols - {n}
    ends = [root_of(f.as_base_exp()[0], n) for f in sp.Mul.make_args(chain.birth) if f.has(n) and not f.has(*BRANCHING)]
    return whole, {symbol for end in ends if end and end[1] < 0 for symbol in _counted(end[0], False)}


def _counted(threshold: sp.Expr, compared: bool) -> set[sp.Symbol]:
    terms = [term.as_coeff_Mul() for term in sp.Add.make_args(threshold) if not term.is_number]
    if not all(part.is_Symbol and (compared or abs(coefficient) == 1) for coefficient, part in terms):
        return set()
    return {part for _, part in terms if compared or not part.name.startswith(("lam", "mu", "theta"))}


def stability_of(chain: Chain) -> sp.Basic | None:
    """The condition for a steady state; None if that can't be decided."""
    cases = layouts(chain)
    conditions = [convergence(chain, case.result) for case in cases]
    return None if any(condition is None for condition in conditions) else over_cases(cases, conditions)
