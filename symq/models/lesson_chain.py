"""The first half of a lesson: from the rates to the balance equations, the product form and P0."""

from __future__ import annotations

from dataclasses import dataclass
from functools import reduce

import sympy as sp

from symq.algebra.facts import Facts
from symq.algebra.ranges import BRANCHING, substitute
from symq.derivation.blocks import Equation, Prose, Ref, say
from symq.derivation.builder import Builder
from symq.derivation.steps import Algebra, Induction, Premise
from symq.models.balance import balance_rows, rate_diagram, simplest_relation
from symq.models.chain import Layout, layouts, tail_growth
from symq.models.distribution import function_names, layered_distribution
from symq.models.solution import SHIFTED, Part, Solution
from symq.notation.symbols import P, between, birth_rate, death_rate, fresh_index, n

_SERIES = {
    "exponential series": "The exponential series gives",
    "binomial series": "The binomial series gives",
    "binomial theorem": "By the binomial theorem,",
    "Vandermonde identity": "By Vandermonde's identity,",
    "logarithmic series": "The series of the logarithm gives",
    "power series": "This is a standard power series:",
    "Bessel series": "This is the series of a modified Bessel function:",
    "incomplete gamma series": "This is the series of the lower incomplete gamma function:",
    "hypergeometric series": "This series has no elementary sum. It is a hypergeometric function:",
    "Gauss series": "Gauss's summation theorem gives",
    "power sum": "The sum of the first whole numbers' powers is",
    "addition": "Adding up the terms gives",
    "telescoping to its ends": "Each term is the difference of two neighbouring values of one expression, so the sum "
    "telescopes:",
    "telescoping": "Each term is a simple multiple of the one before it. Shifting the index by one therefore lowers "
    "the power of the index, at the price of a term at each end:",
}


@dataclass(frozen=True)
class Footing:
    """The steps that cases share if they differ only in the rates' values."""

    assuming: sp.Basic
    rates: tuple[Ref, ...]
    cut: Ref


class ChainLesson:
    def __init__(self, builder: Builder, index: str | None, introduction: list[Prose]) -> None:
        self.builder, self.index, self.introduction = builder, index, introduction
        self.abbreviations: dict[sp.Symbol, sp.Expr] = {}
        self.defined: dict[sp.Symbol, Ref] = {}
        self.footings: dict[Facts, Footing] = {}
        self.footing: Footing  # of the case being taught
        self.summed: dict[sp.Expr, tuple[Ref, sp.Expr]] = {}
        self.letters: dict[sp.Symbol, sp.Symbol] = {}

    def named(self, expr: sp.Expr) -> sp.Expr:
        """The expression with letters for its indices that nothing else uses."""
        return expr.xreplace(self.letters)

    def teach(self, solution: Solution, facts: Facts, when: sp.Basic, main: bool) -> dict[str, Ref]:
        """Take one case as far as P0: in full if it is the main one, else only its results."""
        taken = sp.Tuple(*(sp.Symbol(name) for name in (*solution.weights.taken, self.index or "n")))
        self.letters = {
            SHIFTED: fresh_index(taken, letters="jimkr"),
            solution.weights.dummy: fresh_index(taken, letters="kimlr"),
        }
        if not main:
            self.builder.section("The case {}", solution.weights.condition(when, self.abbreviations))
        shaping = {fact for case in layouts(solution.chain) for fact in case.facts.known}
        standing = Facts().given(*(f for f in facts.known if f in shaping or all(s.is_integer for s in f.free_symbols)))
        if standing not in self.footings:
            self.footings[standing] = self._footing(solution, standing, when, main)
        self.footing = footing = self.footings[standing]
        everything = sp.And(*facts.known, solution.layout.valid)
        self.builder.assuming = footing.assuming if main and not when.atoms(sp.Eq) else everything
        found = {"Pn": self._product_form(solution, footing, main)}
        self.builder.assuming = everything
        found["P0"] = self._normalisation(solution, found["Pn"], when, main)
        return found

    def _footing(self, solution: Solution, standing: Facts, when: sp.Basic, main: bool) -> Footing:
        builder, chain, layout = self.builder, solution.chain, solution.layout
        builder.assuming = sp.And(*standing.known, layout.valid)
        if main:
            builder.section("The rates")
        conditions = [
            *(each for each in map(simplest_relation, standing.known) if each in sp.And.make_args(when)),
            *[layout.valid] * (layout.valid != sp.true),
        ]
        opening = reduce(Prose.__add__, self.introduction, Prose()) if main else Prose()
        if main:
            opening += say("The state {} is the number of customers in the system.", n)
            few = not self.introduction and chain.servers != 1
            opening += say("There are {} servers.", chain.servers) if few and chain.servers != sp.oo else Prose()
            opening += say("We take {}.", conditions) if conditions else Prose()
        rates = self._rates(solution, opening)
        if main and layout.spans:
            builder.aside(rate_diagram(layout))
            builder.section("The balance equations")
        balance = self._balance(layout, main)
        if main and not chain.general:
            for state, row in balance_rows(chain, layout, standing):
                why = Algebra((*rates, *(ref.at({n: _state_of(row)}) for ref in balance)))
                builder.add("With our rates, these read", row, why, state=state)
        reason = say(
            "Start from state {} and cancel as you go. By induction, the flow across each cut between two "
            "neighbouring states is the same both ways:",
            sp.S.Zero,
        )
        cut = Equation.of(birth_rate(n) * P(n), death_rate(n + 1) * P(n + 1), when=between(sp.S.Zero, layout.top - 1))
        return Footing(
            builder.assuming, rates, builder.add(reason if main else "As before,", cut, Induction(n, balance))
        )

    def _rates(self, solution: Solution, opening: Prose) -> tuple[Ref, ...]:
        chain, spans, top = solution.chain, solution.layout.spans, solution.top
        reason = opening + say(
            "It rises by one at the rate {} and falls by one at the rate {}", birth_rate(n), death_rate(n)
        )
        if chain.general or not spans:
            self.builder.aside(Prose((*reason.parts, ".")))
            return ()
        refs = []
        for rate, raw, shift in ((birth_rate, chain.birth, 0), (death_rate, chain.death, 1)):
            rows: list[tuple[sp.Expr, sp.Expr, sp.Expr]] = []
            for span in spans:
                formula, low = (span.birth, span.death)[shift], span.low + shift
                low = rows.pop()[1] if rows and rows[-1][0] == formula else low
                rows.append((formula, low, span.high - 1 + shift))
            states = between(sp.Integer(shift), top - 1 + shift)
            cases = sp.Piecewise(*((formula, between(low, high)) for formula, low, high in rows), evaluate=False)
            shown = Equation.of(rate(n), cases if rows[1:] else rows[0][0], when=states)
            words = Prose((*reason.parts, ", where")) if opening.parts else say("The rates are now")
            refs.append(self.builder.add(words, shown, Premise(Equation.of(rate(n), raw, when=states))))
        return tuple(refs)

    def _balance(self, layout: Layout, main: bool) -> tuple[Ref, ...]:
        up, down, top = birth_rate, death_rate, layout.top
        reason = say(
            "Let {} be the long-run share of time in state {}. The chain leaves each state as often as it enters "
            "it, so the rate in equals the rate out:",
            P(n),
            n,
        )
        equations = [Equation.of(down(1) * P(1), up(0) * P(0))] * (top != 0)
        if top not in (0, 1):
            inflow = up(n - 1) * P(n - 1) + down(n + 1) * P(n + 1)
            equations.append(Equation.of(inflow, (up(n) + down(n)) * P(n), when=between(sp.S.One, top - 1)))
        if top not in (0, sp.oo):
            equations.append(Equation.of(up(top - 1) * P(top - 1), down(top) * P(top)))
        return tuple(
            self.builder.premise(reason if main else "The balance equations are", each, brief=main)
            for each in equations
        )

    def _product_form(self, solution: Solution, footing: Footing, main: bool) -> Ref:
        builder = self.builder
        if main:
            builder.section("The product form")
            self._first_states(solution, footing)
        for short, meaning in solution.weights.abbreviations.items():
            if short not in self.abbreviations:
                self.abbreviations[short] = meaning
                self.defined[short] = builder.abbreviate("To shorten the formulas, write", short, meaning)
        shape = self.named(layered_distribution(solution, P(0)))
        reason = say(
            "By {}, each step up multiplies the probability by {}. Induction on {} gives",
            footing.cut,
            birth_rate(n) / death_rate(n + 1),
            n,
        )
        if solution.weights.strands and any(
            strand.term.has(sp.rf) for each in solution.weights.strands for strand in each
        ):
            x, m = sp.Symbol("x"), sp.Symbol("m", integer=True)
            reason = (
                say("Let {} stand for the product of {} factors rising by one from {}.", sp.rf(x, m), m, x) + reason
            )
        equation = Equation.of(P(n), shape, when=between(sp.S.Zero, solution.top))
        uses = (*footing.rates, footing.cut.at({n: n - 1})) if solution.layout.spans else ()
        return builder.add(reason, equation, Induction(n, uses), boxed=True)

    def _first_states(self, solution: Solution, footing: Footing) -> None:
        """P1, P2 and P3, as far as they are sure to lie on spans with known ends."""
        weight, refs = sp.S.One, list[Ref]()
        for state in range(1, 4):
            span = next((span for span in solution.layout.spans if (span.high < state) != sp.true), None)
            if span is None or not span.low.is_number:
                return
            ratio = sp.factor(substitute(span.ratio, {n: sp.Integer(state)}))
            if ratio.has(*BRANCHING):
                return
            weight *= ratio
            when = sp.true if solution.facts.implies(state <= span.high) else simplest_relation(span.high >= state)
            general = birth_rate(state - 1) / death_rate(state) * P(state - 1)
            equation = Equation.of(P(state), general, ratio * P(state - 1), weight * P(0), when=when)
            uses = [*footing.rates, *refs, footing.cut.at({n: state - 1})]
            refs.append(
                self.builder.derive(say("Solve {} one state at a time:", footing.cut), equation, uses, brief=False)
            )

    def _normalisation(self, solution: Solution, product: Ref, when: sp.Basic, main: bool) -> Ref:
        builder, parts, total = self.builder, solution.normalising, sp.Sum(P(n), (n, 0, solution.top))
        if main:
            builder.section("Normalisation")
        whole = builder.premise("The probabilities add up to 1:", Equation.of(total, 1), brief=main)
        reason = say("Putting in {}{} gives", product, self.shift_words(solution, parts))
        put = builder.derive(reason, Equation.of(total, self.sums(parts)), [product], brief=main)
        series = []
        if main:
            builder.aside(self._convergence(solution, when))
            series = self.series(parts)
        result = self.named(solution.P0)
        shown = Equation.of(P(0), result)
        reason = say("With {}, this gives", [whole, *series]) if main else say("Therefore")
        if main and (words := function_names(result)).parts:
            builder.aside(words)
        empty = builder.derive(reason, shown, [put, whole], boxed=True)
        if (
            len(solution.layout.spans) == 1
            and solution.closed
            and not isinstance(shape := layered_distribution(solution, result), sp.Piecewise)
        ):
            equation = Equation.of(P(n), self.named(shape), when=between(sp.S.Zero, solution.top))
            builder.derive(say("With it, {} becomes", product), equation, [product, empty], boxed=True)
        return empty

    def _convergence(self, solution: Solution, when: sp.Basic) -> Prose:
        short = solution.weights.condition
        generic = [short(part) for part in sp.And.make_args(when) if isinstance(part, sp.Ne)]
        words = say("Assume for now that {}.", generic) if generic else Prose()
        condition = solution.converges
        if solution.top != sp.oo:
            return say("The sum is finite, so a steady state always exists.") + words
        if condition is None:
            return say("A steady state exists if and only if this series converges, which we assume.") + words
        if condition == sp.true:
            return (
                say(
                    "The terms of the series shrink fast enough for it to converge whatever the rates, so a "
                    "steady state always exists."
                )
                + words
            )
        test = (
            "the ratio test, and Gauss's test where the ratio tends to 1,"
            if condition.atoms(sp.Eq) or (far := tail_growth(solution.layout.spans[-1])) and far.limit == 1
            else "the ratio test"
        )
        same = say(", that is, {}", condition) if short(condition) != condition else Prose()
        return (
            say(
                "By {} the series converges if and only if {}{}. That is the condition for a steady state, and we "
                "assume it from here on.",
                test,
                short(condition),
                same,
            )
            + words
        )

    def sums(self, parts: tuple[Part, ...]) -> sp.Expr:
        return P(0) * self.named(sp.Add(*(part.factor * part.total for part in parts)))

    def shift_words(self, solution: Solution, parts: tuple[Part, ...]) -> Prose:
        starts = [part.start for part in parts if part.total.has(SHIFTED)]
        shifts = [Equation.of(self.letters[SHIFTED], n - start) for start in dict.fromkeys(starts)]
        periodic = any(span.period > 1 for span in solution.layout.spans)
        if periodic:
            return say(", one place in the cycle at a time,")
        return say(", with {}{},", shifts, " in turn" * bool(shifts[1:])) if shifts else Prose()

    def in_rates(self, solution: Solution, value: sp.Expr) -> list[sp.Expr]:
        """The value in the rates themselves too, if that is short."""
        plain = (
            solution.expanded(value)
            if len(solution.layout.spans) == 1 and not value.has(sp.Function, sp.Sum)
            else value
        )
        return [plain] if plain != value and sp.count_ops(plain) <= 5 else []

    def series(self, parts: tuple[Part, ...]) -> list[Ref]:
        """A step for each sum that has a closed form and has not been given yet. Returns all those sums' steps."""
        return list(dict.fromkeys(self._series(part) for part in parts if part.found.name not in ("", "divergent")))

    def _series(self, part: Part) -> Ref:
        total, value = self.named(part.total), self.named(part.value)
        index = total.variables[0]
        key = total.xreplace({index: SHIFTED})
        if key in self.summed:
            return self.summed[key][0]
        reason, middle = say(_SERIES.get(part.found.name, "The geometric series gives")), []
        lower = self.summed.get(sp.Sum(key.function / SHIFTED, *key.limits))
        bases = [base for base, power in key.function.as_powers_dict().items() if power == SHIFTED and base.is_Symbol]
        if part.found.name == "geometric series" and key.function.as_powers_dict().get(SHIFTED):
            reason = say("Differentiating the geometric series term by term gives")
            if lower and len(bases) == 1:
                reason = say(
                    "Differentiating {} term by term, and multiplying by {}, brings down a factor {}:",
                    lower[0],
                    bases[0],
                    index,
                )
                middle = [bases[0] * sp.Derivative(lower[1], bases[0])]
        self.summed[key] = self.builder.derive(reason, Equation.of(total, *middle, value), brief=False), value
        return self.summed[key][0]


def _state_of(row: Equation) -> sp.Expr:
    (call,) = row.rhs.atoms(P)
    return call.args[0]
