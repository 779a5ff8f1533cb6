from fractions import Fraction

import pytest
import sympy as sp
from sympy import Sum, binomial, exp, factorial, oo

from symq.algebra.evaluate import Diverges, evaluate
from symq.algebra.facts import Facts, by_cases, piecewise
from symq.algebra.prover import prove
from symq.algebra.ranges import resolve

x, y, s = sp.symbols("x y s", positive=True)
c, K = sp.symbols("c K", positive=True, integer=True)
k, j = sp.symbols("k j", integer=True, nonnegative=True)
FACTS = Facts().given(x < 1, c <= K)

IDENTITIES = [
    (Sum(k**2 * x**k, (k, 0, oo)), x * (1 + x) / (1 - x) ** 3),
    (Sum(k, (k, 1, K)), K * (K + 1) / 2),
    (Sum(k * binomial(K, k) * y**k, (k, 0, K)), K * y * (1 + y) ** (K - 1)),
    (Sum(y**k / factorial(k + 1), (k, 0, oo)), (exp(y) - 1) / y),
    (Sum(y**k / factorial(k), (k, c, oo)), exp(y) - Sum(y**j / factorial(j), (j, 0, c - 1))),
    (Sum(y**k / sp.rf(s + 1, k), (k, 0, oo)), s * y**-s * exp(y) * sp.lowergamma(s, y)),
    (Sum(k * y**k / factorial(k) ** 2, (k, 0, oo)), sp.sqrt(y) * sp.besseli(1, 2 * sp.sqrt(y))),
    (Sum(x**k / (k + 1), (k, 0, oo)), -sp.log(1 - x) / x),
    (Sum(sp.rf(s, k) * x**k / factorial(k), (k, 0, oo)), (1 - x) ** -s),
    (Sum(y**k / factorial(K - k), (k, 0, K)), y**K * Sum(y**-j / factorial(j), (j, 0, K))),
    (Sum(sp.Min(k, c), (k, 0, K)), c * K - c * (c - 1) / 2),
    (Sum(sp.Piecewise((x**k, sp.Eq(k % 2, 0)), (0, True)), (k, 0, oo)), 1 / (1 - x**2)),
    (sp.Product(y / sp.Min(k, c), (k, 1, K)), y**K / (factorial(c) * c ** (K - c))),
    (6**K, 2**K * 3**K),
]


@pytest.mark.parametrize(("left", "right"), IDENTITIES, ids=str)
def test_identities_are_proved_and_near_misses_are_not(left, right):
    point = {x: Fraction(1, 3), y: Fraction(5, 2), s: Fraction(3, 4), c: 3, K: 7}
    assert float(evaluate(left, point)) == pytest.approx(float(evaluate(right, point)), rel=1e-14)
    assert prove(left, right, FACTS).proved
    for wrong in (right + sp.Rational(1, 10**50), right * (1 + (c - 1) * (c - 2) / K), -right):
        assert not prove(left, wrong, FACTS).proved


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (sp.sqrt((x - y) ** 2), x - y),
        (((x - y) ** 2) ** s, (x - y) ** (2 * s)),
        (sp.log((x - y) ** 2), 2 * sp.log(x - y)),
        (Sum(k, (k, 5, c)), c * (c + 1) / 2 - 10),  # empty when c < 4
        (Sum(2**k, (k, 0, oo)), sp.Integer(-1)),
        (sp.Min(c, 1000), c),
    ],
    ids=str,
)
def test_what_holds_only_sometimes_is_not_proved(left, right):
    assert not prove(left, right, FACTS).proved


def test_the_cases_with_no_value_are_reported():
    proof = prove(Sum(y**k, (k, 0, K)), (1 - y ** (K + 1)) / (1 - y), Facts())
    assert proof.proved and [case.solved[0] for case in proof.undefined] == [{y: 1}]


def test_facts():
    assert FACTS.implies(K - c + 1 > 0) and FACTS.implies(y + (c - 1) * s > 0)
    assert FACTS.truth(c < K) is None and FACTS.truth(x**2 > 1) is False
    assert not Facts().given(c < K, K < c + 1).consistent
    both = piecewise(by_cases(Facts(), lambda facts: resolve(sp.Max(c, K), facts)))
    assert [both.subs({c: a, K: b}) for a, b in ((1, 2), (3, 2), (2, 2))] == [2, 3, 2]


def test_a_divergent_series_has_no_value():
    with pytest.raises(Diverges):
        evaluate(Sum(2**k, (k, 0, oo)))
