"""The exponential distribution, and the Erlang distribution as exponential phases in a row."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symq.algebra.summation import is_short, written_out
from symq.derivation.blocks import Equation, Ref, say
from symq.derivation.builder import Builder
from symq.derivation.steps import Cited, Induction, Premise
from symq.models.foundations.base import Foundation, Results, lam
from symq.models.measures import measure_name
from symq.notation.symbols import Numeral, n, parameter, t

MEAN, SQUARE, VARIANCE, MEDIAN = map(sp.Symbol, ("E[T]", "E[T^2]", "Var(T)", "m"))
density, cdf, phase_density = sp.Function("f"), sp.Function("F"), sp.Function("g")
u = sp.Symbol("u", nonnegative=True)
k, j = parameter("k", integer=True), sp.Symbol("j", integer=True, nonnegative=True)


class _Time(Foundation):
    """A random time."""

    @property
    def mean(self) -> sp.Expr:
        return self._exact("mean")

    @property
    def variance(self) -> sp.Expr:
        return self._exact("variance")

    def pdf(self, time: Any = t) -> Any:
        """The density at a time. An array of times gives floats."""
        return self._at(self._exact("pdf"), time)

    def cdf(self, time: Any = t) -> Any:
        """The probability of being over by a time. An array of times gives floats."""
        return self._at(self._exact("cdf"), time)

    def _meanings(self) -> dict[str, Any]:
        mean, variance = self.mean, self.variance
        found: dict[str, Any] = {"f": self.pdf, "F": self.cdf, "sigma": sp.sqrt(variance)}
        for name in "TX":
            found |= {f"f_{name}": self.pdf, f"F_{name}": self.cdf, f"E({name})": mean}
            found |= {f"Var({name})": variance, f"V({name})": variance, f"E({name}^2)": variance + mean**2}
        return found


class Exponential(_Time):
    """A time with no memory, which ends at the rate `lam`.

    >>> Exponential().mean, Exponential().median
    (1/lam, log(2)/lam)
    """

    _name = "The exponential distribution"

    def __init__(self, lam: Any = None, **params: Any) -> None:
        self._start((parameter("lam"),), {"lam": lam, **params})

    @property
    def median(self) -> sp.Expr:
        return self._exact("median")

    def _results(self) -> Results:
        return {
            "pdf": ("Density", density(t), lam * sp.exp(-lam * t), -1),
            "cdf": ("Distribution function", cdf(t), 1 - sp.exp(-lam * t), 0),
            "mean": ("Mean", MEAN, 1 / lam, 1),
            "variance": ("Variance", VARIANCE, 1 / lam**2, 2),
            "median": ("Median", MEDIAN, sp.log(2) / lam, 1),
        }

    def _meanings(self) -> dict[str, Any]:
        return super()._meanings() | {"m": self.median}

    def _teach(self, names: tuple[str, ...], index: str | None) -> Builder:
        topics = (*self._results(), "memoryless")
        wanted = {measure_name(name, topics) for name in names} or set(topics)
        builder, results = Builder(self.name), self._results()
        builder.section("The density")
        reason = say("A time {} is exponential at the rate {} if its density is", sp.Symbol("T"), lam)
        pdf = builder.premise(reason, Equation.of(density(t), results["pdf"][2]))
        reason = say("It is over by time {} with probability", t)
        within = _worked(builder, reason, cdf(t), sp.Integral(density(u), (u, 0, t)), results["cdf"][2], pdf)
        if wanted & {"mean", "variance"}:
            _moments(builder, pdf, results, "Integrating by parts,")
        if "median" in wanted:
            _median(builder, within)
        if "memoryless" in wanted:
            _memorylessness(builder, within)
        self._for_these_values(builder)
        return builder


class Erlang(_Time):
    """The total time of `k` exponential phases in a row, each at the rate `lam`.

    >>> Erlang(3, 2).mean, Erlang().variance
    (3/2, k/lam**2)
    """

    _name = "The Erlang distribution"

    def __init__(self, k: Any = None, lam: Any = None, **params: Any) -> None:
        self._start((parameter("k", integer=True), parameter("lam")), {"k": k, "lam": lam, **params})

    def _results(self) -> Results:
        fewer = sp.Sum((lam * t) ** j / sp.factorial(j), (j, 0, k - 1))
        return {
            "pdf": ("Density", density(t), _erlang(k, t), -1),
            "cdf": ("Distribution function", cdf(t), 1 - sp.exp(-lam * t) * fewer, 0),
            "mean": ("Mean", MEAN, k / lam, 1),
            "variance": ("Variance", VARIANCE, k / lam**2, 2),
        }

    def _exact(self, name: str) -> sp.Expr:
        formula = super()._exact(name)
        return formula.replace(
            lambda node: isinstance(node, sp.Sum) and is_short(0, node.limits[0][2], 12), written_out
        )

    def _teach(self, names: tuple[str, ...], index: str | None) -> Builder:
        builder, results = Builder(self.name), self._results()
        wanted = {measure_name(name, results) for name in names} or set(results)
        pdf = _phases(builder)
        if "cdf" in wanted:
            builder.section("The distribution function")
            reason = say(
                "The ends of the phases come like Poisson arrivals. So the time is over by {} unless fewer than {} of "
                "them have come:",
                t,
                k,
            )
            within = Equation.of(cdf(t), results["cdf"][2])
            counted = builder.add(reason, within, Cited("the Poisson distribution", within), boxed=True)
            reason = say("Indeed, its derivative telescopes to the density:")
            builder.derive(reason, Equation.of(sp.Derivative(cdf(t), t), density(t)), [counted, pdf])
        if wanted & {"mean", "variance"}:
            mean, variance = _moments(builder, pdf, results, "This is a gamma integral:")
            reason = say(
                "Against the square of the mean, the variance falls as phases are added, towards a constant time:"
            )
            builder.derive(reason, Equation.of(VARIANCE / MEAN**2, 1 / k), [mean, variance])
        self._for_these_values(builder)
        return builder


def _erlang(phases: sp.Expr, time: sp.Expr) -> sp.Expr:
    return lam**phases * time ** (phases - 1) * sp.exp(-lam * time) / sp.factorial(phases - 1)


def _worked(builder: Builder, reason: Any, name: sp.Expr, meaning: sp.Expr, value: sp.Expr, *uses: Ref) -> Ref:
    """A definition, and what it comes to."""
    why = Premise(Equation.of(name, meaning), uses)
    return builder.add(reason, Equation.of(name, meaning, value), why, boxed=True)


def _moments(builder: Builder, pdf: Ref, results: Results, method: str) -> tuple[Ref, Ref]:
    mean, variance = results["mean"][2], results["variance"][2]
    builder.section("The mean and the variance")

    def moment(reason: str, name: sp.Symbol, order: int, value: sp.Expr) -> Ref:
        meaning = Equation.of(name, sp.Integral(t**order * density(t), (t, 0, sp.oo)))
        shown = Equation.of(*meaning.sides, value)
        return builder.add(reason, shown, Premise(meaning, (pdf,)), boxed=order == 1)

    first = moment(f"Weight each time by its density. {method}", MEAN, 1, mean)
    second = moment("In the same way,", SQUARE, 2, sp.factor(variance + mean**2))
    meaning = Equation.of(VARIANCE, SQUARE - MEAN**2)
    shown, why = Equation.of(*meaning.sides, variance), Premise(meaning, (first, second))
    return first, builder.add("Subtracting the square of the mean,", shown, why, boxed=True)


def _median(builder: Builder, within: Ref) -> None:
    builder.section("The median")
    half = sp.log(2) / lam
    reason = say("The distribution function {} rises steadily, so it passes one half just once:", within)
    passed = builder.derive(reason, Equation.of(cdf(half), sp.S.Half), [within])
    builder.add(
        say("By {}, the median is", passed), Equation.of(MEDIAN, half), Premise(Equation.of(MEDIAN, half)), boxed=True
    )
    reason = say(
        "That is only about 69% of the mean. A few long times pull the mean up, and the share that is shorter is"
    )
    share = 1 - sp.exp(-1)
    builder.derive(reason, Equation.of(cdf(1 / lam), share, Numeral(MEDIAN, share, True)), [within])


def _memorylessness(builder: Builder, within: Ref) -> None:
    builder.section("Memorylessness")
    s, longer = sp.Symbol("s", nonnegative=True), sp.Function("S")
    reason = say("The time lasts beyond {} with probability", t)
    tail = _worked(builder, reason, longer(t), 1 - cdf(t), sp.exp(-lam * t), within)
    reason = say("Given that it has lasted {} already, it lasts a further {} with probability", s, t)
    builder.derive(reason, Equation.of(longer(s + t) / longer(s), sp.exp(-lam * t), longer(t)), [tail], boxed=True)
    builder.aside(say("This does not depend on {}: what is left of the time is distributed like the whole of it.", s))


def _phases(builder: Builder) -> Ref:
    builder.section("Phases in a row")
    reason = say(
        "A time {} is made of {} independent phases, each exponential at the rate {}. Let {} be the density of the "
        "first {} phases together. One phase has",
        *(sp.Symbol("T"), k, lam, phase_density(n, t), n),
    )
    one = builder.premise(reason, Equation.of(phase_density(1, t), _erlang(sp.S.One, t)))
    last = lam * sp.exp(-lam * (t - u))
    reason = say("If the earlier phases take {}, the last must take {}. So each phase adds a convolution:", u, t - u)
    folded = sp.Integral(last * phase_density(n - 1, u), (u, 0, t))
    step = builder.premise(reason, Equation.of(phase_density(n, t), folded, when=n >= 2))
    reason = say("The exponentials combine into one that does not depend on where the phases meet. For two phases,")
    builder.derive(reason, Equation.of(phase_density(2, t), _erlang(sp.Integer(2), t)), [step.at({n: 2}), one])
    inner = lam**n * sp.exp(-lam * t) * sp.Integral(u ** (n - 2) / sp.factorial(n - 2), (u, 0, t))
    reason = say("If the pattern holds for {} phases, the right side of {} is", n - 1, step)
    builder.derive(reason, Equation.of(inner, _erlang(n, t), when=n >= 2))
    every = Equation.of(phase_density(n, t), _erlang(n, t), when=n >= 1)
    law = builder.add("So, by induction,", every, Induction(n, (step.at({n: n}), one.at({t: t}))))
    whole = Equation.of(density(t), phase_density(k, t))
    return _worked(builder, "The whole time has the density", *whole.sides, _erlang(k, t), law)
