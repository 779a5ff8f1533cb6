"""Solve one case of a chain. Results stay in layers: abbreviations, then P0, then the measures in terms of it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

import sympy as sp

from symq.algebra.collecting import Collected, Collector, add, is_plain, joined, size
from symq.algebra.convergence import growth
from symq.algebra.facts import Facts
from symq.algebra.fractions import lowest_terms
from symq.algebra.named_series import SPECIAL, Named
from symq.algebra.products import tidy_term
from symq.algebra.ranges import cut, resolve, substitute
from symq.algebra.summation import geometric_ratio, is_short, polynomial_part, summed, written_out
from symq.algebra.telescoping import term_ratio
from symq.errors import UnstableError
from symq.models.chain import Chain, convergence, layout
from symq.models.measures import symbol
from symq.models.routes import route
from symq.models.weights import Strand, Weights
from symq.notation.arrange import oriented
from symq.notation.symbols import P, fresh_index, n

_WRITTEN_OUT = 12
SHIFTED = sp.Symbol("j_", integer=True, nonnegative=True)  # counts from the start of a span; named when shown


@dataclass(frozen=True)
class Part:
    """factor · total, where the total is one sum with its value, or is 1."""

    factor: sp.Expr
    total: sp.Expr
    found: Named
    start: sp.Expr = sp.S.Zero  # the state at which the sum's index is 0

    @property
    def value(self) -> sp.Expr:
        return self.found.value


@dataclass(frozen=True)
class Working:
    """How a measure was found: as P0 times `parts`, or else from other measures by the `rule` named."""

    value: sp.Expr
    rule: str = "sum"
    relation: sp.Expr | None = None
    parts: tuple[Part, ...] = ()
    normalised: bool = False  # a sum was eliminated with the equation for P0


@lru_cache(maxsize=256)
def solve(chain: Chain, facts: Facts, abbreviations: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()) -> Solution:
    """The solution of one case. `abbreviations` are those that another case has brought in already."""
    return Solution(chain, facts, dict(abbreviations))


class Solution:
    def __init__(self, chain: Chain, facts: Facts, abbreviations: dict[sp.Symbol, sp.Expr]) -> None:
        self.chain, self.layout = chain, layout(chain, facts)
        self.top, self.servers = self.layout.top, chain.servers
        self.converges = convergence(chain, self.layout)
        if self.converges is not None and not facts.decide(self.converges):
            raise UnstableError("The weights have no finite sum.")
        self.weights = Weights(chain, self.layout, facts.given(self.layout.valid), abbreviations)
        self.facts = self.weights.facts.aliasing(self.weights.abbreviations)
        self.collector = Collector(self.weights.abbreviations)
        self.workings: dict[str, Working] = {}
        self.normalising = tuple(self.parts(sp.S.One))
        normaliser = self._collected(self.normalising)
        if list(normaliser) == [1]:
            self.collector.settle_on(normaliser[sp.S.One])
        self.normaliser = self.collector.reduced(normaliser)
        self.collector.learning = False

    def parts(self, weight: sp.Expr, first: sp.Expr = sp.S.Zero, with_top: bool = True) -> Iterator[Part]:
        """The sums that make up Σ weight(n) P(n)/P(0) from state `first` on."""
        spans = self.layout.spans
        if not spans and with_top and self.facts.decide(first <= 0):
            yield Part(resolve(substitute(weight, {n: sp.S.Zero}), self.facts), sp.S.One, Named("", sp.S.One))
        for span, strands, (start, last) in zip(spans, self.weights.strands, self.weights.ranges(), strict=True):
            last -= int(span is spans[-1] and not with_top)
            if self.facts.implies(first > last) and not self.facts.implies(first <= start):
                continue
            low = start if self.facts.ordered(first, start) else first
            if last == sp.oo or self.facts.decide(low <= last + 1):
                for piece in cut(weight, n, low, last, self.facts):
                    for strand in strands:
                        yield from self._strand_parts(
                            piece.expr, strand, piece.low, piece.high, piece.high != span.high
                        )

    def _strand_parts(
        self, weight: sp.Expr, strand: Strand, low: sp.Expr, high: sp.Expr, beyond: bool
    ) -> Iterator[Part]:
        weight = resolve(substitute(weight, {n: strand.origin + strand.period * n}), self.facts, frozenset({n}))
        if strand.period > 1:
            low, high = (
                sp.ceiling((low - strand.origin) / strand.period),
                sp.floor((high - strand.origin) / strand.period),
            )
        term = tidy_term(weight * strand.term, n)
        if term == 0 or is_short(low, high):
            for step in range(high - low + 1 if term != 0 else 0):
                value = resolve(
                    substitute(weight, {n: low + step}) * substitute(strand.term, {n: low + step}), self.facts
                )
                yield from [Part(tidy_term(value, n), sp.S.One, Named("", sp.S.One))] * (value != 0)
        elif high == sp.oo and (part := self._divergent(weight, term, low)):
            yield part
        elif (x := geometric_ratio(term, n)) is not None:
            yield from self._geometric_parts(term, x, low, high)
        else:
            factor, body = term.as_independent(n, as_Add=False)
            if low == 0 and high != sp.oo:  # N! stays with (N − n)!
                kept = sp.Mul(*(each for each in sp.Mul.make_args(factor) if isinstance(each, sp.factorial)))
                factor, body = factor / kept, body * kept
            total = sp.Sum(body, (n, low, high))
            found = summed(total, self.facts, beyond and strand.period == 1)
            yield Part(factor, total, Named(found.name, self.tidy(found.value)))

    def _divergent(self, weight: sp.Expr, term: sp.Expr, low: sp.Expr) -> Part | None:
        """A series that diverges or may: a stable chain can still have an infinite mean."""
        condition = self.converges
        if weight.has(n) and condition is not None:
            ratio = term_ratio(term, n)
            far = growth(ratio, n) if ratio is not None and ratio.is_rational_function(n) else None
            condition = far.converges() if far else None
            if weight.is_Pow and self.facts.implies(weight.base < 1):  # zⁿ only helps
                condition = self.converges
        total = sp.Sum(term, (n, low, sp.oo))
        if condition is None:
            factor, body = term.as_independent(n, as_Add=False)
            return Part(factor, sp.Sum(body, (n, low, sp.oo)), Named("", sp.Sum(body, (n, low, sp.oo))))
        return None if self.facts.decide(condition) else Part(sp.S.One, total, Named("divergent", sp.oo))

    def _geometric_parts(self, term: sp.Expr, x: sp.Expr, low: sp.Expr, high: sp.Expr) -> Iterator[Part]:
        """Count from the start of the range, so that each sum is a standard Σ jᵐ xʲ."""
        polynomial, kernel = polynomial_part(term, n)
        index = n if low == 0 else SHIFTED
        start = tidy_term(substitute(kernel, {n: low}), n)
        for (power,), coefficient in reversed(sp.Poly(polynomial.xreplace({n: low + index}), index).terms()):
            total = sp.Sum(index**power * x**index, (index, 0, high - low))
            yield Part(tidy_term(start * sp.factor(coefficient), n), total, self._series(total), low)

    @lru_cache(maxsize=256)  # noqa: B019 - solutions are themselves cached
    def _series(self, total: sp.Sum) -> Named:
        found = summed(total, self.facts)
        plain = Collector({})  # a standard series stays in its own ratio
        return Named(found.name, plain.as_product(plain.collect(found.value)))

    def _collected(self, parts: tuple[Part, ...]) -> Collected:
        return add(*(self.collector.collect(part.factor * part.value) for part in parts))

    @cached_property
    def closed(self) -> bool:
        """Whether P0 is simple enough to be written out in every result."""
        few_sums = len(self.normaliser) == 1 or len(self.layout.spans) == 1 and self.layout.spans[0].period == 1
        opaque = any(
            part.has(sp.Sum, sp.Product) or len(self.normaliser) > 1 and part.has(*SPECIAL) for part in self.normaliser
        )
        return (
            few_sums
            and not opaque
            and size(self.collector.as_product(self.normaliser)) <= (8 if self._rational else 12)
        )

    @property
    def _rational(self) -> bool:
        return list(self.normaliser) == [1] and len(self.layout.spans) > 1

    @cached_property
    def P0(self) -> sp.Expr:
        if self.closed:
            return oriented(joined(1 / self.collector.as_product(self.normaliser)))
        return 1 / sp.Add(*(part.factor * part.value for part in self.normalising))

    def tidy(self, value: sp.Expr) -> sp.Expr:
        if value.is_Atom or isinstance(value, sp.Sum):
            return value
        collected = self.collector.collect(value)
        if sum(map(size, collected.values())) > 300:
            return value
        return min(value, self.collector.as_product(collected), self.collector.as_terms(collected), key=size)

    def expectation(self, weight: sp.Expr, first: sp.Expr = sp.S.Zero, with_top: bool = True) -> Working:
        parts = tuple(self.parts(weight, first, with_top))
        if any(part.value == sp.oo for part in parts):
            return Working(sp.oo, parts=parts)
        collector, total = self.collector, self._collected(parts)
        if self.closed:
            if len(self.normaliser) == 1:
                ((part, coefficient),) = self.normaliser.items()
                shares = add(*({joined(key / part): value / coefficient} for key, value in total.items()))
                value = min(collector.as_terms(shares), collector.as_product(shares), key=size)
            else:
                value = collector.as_product(total) / collector.as_product(self.normaliser)
            return Working(oriented(_cancelled(value)), parts=parts, normalised=True)
        plain = sp.Add(*(part.factor * (part.total if part.value.has(sp.Sum) else part.value) for part in parts))
        options = [Working(P(0) * plain, parts=parts)]
        sums = [part for part in total if part.has(sp.Sum)]
        if sums[1:] or sum(map(size, total.values())) > 400:  # no rearranging will make this short
            return options[0]
        options += [Working(P(0) * collector.as_terms(total), parts=parts)] * (not sums)
        for pivot, coefficient in self.normaliser.items():
            if pivot in total and pivot.has(sp.Sum, sp.exp, *SPECIAL) and 0 not in self.facts.signs(coefficient):
                share = total[pivot] / coefficient
                rest = add(total, {key: -share * value for key, value in self.normaliser.items()})
                whole = collector.shortest(share)
                value = min(sp.expand(whole), oriented(whole), key=size) + P(0) * collector.as_terms(rest)
                options.append(Working(value, parts=parts, normalised=True))
        return min(options, key=lambda option: size(option.value))

    def generating_function(self, z: sp.Symbol) -> sp.Expr:
        return self.expanded(self.expectation(z**n).value)

    def working(self, name: str) -> Working:
        if name not in self.workings:
            self.workings[name] = self._work(name)
        return self.workings[name]

    def _work(self, name: str) -> Working:
        if name == "P0":
            return Working(self.P0, parts=self.normalising)
        way = route(self, name)
        if way.relation is None:
            return self.expectation(way.weight, way.first, way.with_top)
        return Working(self._worked_in(way.relation), way.rule, way.relation)

    def _worked_in(self, relation: sp.Expr) -> sp.Expr:
        """A relation between measures with their values put in, unless it is clearer as it stands."""
        known = {each: self.working(each.name).value for each in relation.free_symbols if each.is_real is None}
        if infinite := [each for each, value in known.items() if value == sp.oo]:
            return sp.nan if sp.denom(relation).has(*infinite) else sp.oo
        plain = relation.xreplace({each: value for each, value in known.items() if value.is_Atom})
        if plain.is_Atom and not measures_in(plain):
            return plain
        if any(measures_in(value) for value in known.values()) or sum(map(size, known.values())) > 120:
            return plain
        if not all(map(is_plain, known.values())) and sum(map(size, known.values())) > 13:
            return plain
        states = {call: self.weights.of(call.args[0]) * P(0) for call in relation.atoms(P)}
        full = relation.xreplace(known | states).xreplace({P(0): self.P0} if self.closed else {})
        collected = self.collector.collect(full)
        forms = [full, self.collector.as_terms(collected), self.collector.as_product(collected)]
        best = oriented(forms[1] if is_plain(full) else min(forms, key=size))
        return best if size(best) <= (24 if is_plain(best) else 11) else plain

    def expanded(self, expr: sp.Expr) -> sp.Expr:
        """The expression in the model's own parameters alone."""
        while measures := measures_in(expr):
            expr = expr.xreplace({each: self.working(each.name).value for each in measures})
        states = {call: self.weights.of(call.args[0]) * P(0) for call in expr.atoms(P)}
        expr = expr.xreplace(states).xreplace({P(0): self.P0})
        expr = expr.replace(lambda node: node.is_Mul and node.as_coeff_Mul()[0] < 0, _turned)
        expr = expr.xreplace(self.weights.abbreviations)
        expr = expr.replace(
            lambda node: isinstance(node, sp.Sum) and is_short(node.limits[0][1], node.limits[0][2], _WRITTEN_OUT),
            written_out,
        )
        if SHIFTED in expr.atoms(sp.Symbol):
            expr = expr.xreplace({SHIFTED: fresh_index(expr)})
        if is_plain(expr) and size(expr) < 200:
            return oriented(min(lowest_terms(expr), expr, key=lambda form: size(form) + 8 * (form is expr)))
        return expr


def measures_in(expr: sp.Expr) -> list[sp.Symbol]:
    return sorted((each for each in expr.free_symbols if each.is_real is None and each == symbol(each.name)), key=str)


def _turned(product: sp.Expr) -> sp.Expr:
    """1/(1 − ρ) for −1/(ρ − 1), so that SymPy's own print reads well too."""
    turned = oriented(product) if product.free_symbols else product
    return turned if turned.as_coeff_Mul()[0] > 0 else product


def _cancelled(product: sp.Expr) -> sp.Expr:
    """Cancel 1 − ρ against ρ − 1."""
    top, bottom = (oriented(part) for part in sp.fraction(product))
    return top / bottom
