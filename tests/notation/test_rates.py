import datetime
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

from symq import InputError, n
from symq.notation.kendall import parse_kendall
from symq.notation.rates import read_formula, read_value
from symq.notation.units import Unit

lam, mu, mu1, c, alpha, N, S, E = sp.symbols("lam mu mu1 c alpha N S E", positive=True)


@pytest.mark.parametrize(
    ("texts", "meaning"),
    [
        (["lam/(n + 1)", "λ/(n+1)", r"\frac{\lambda}{n+1}", r"{\lambda \over n+1}", "lambda/(1+n)"], lam / (n + 1)),
        (["2μ", "2*mu", "2 mu", r"2\,\mu", "2·µ"], 2 * mu),
        ([r"\lambda/c\mu", "λ/cμ", "lam/c/mu"], lam / (c * mu)),
        (["mu1", "mu_1", "μ₁", r"\mu_{1}"], mu1),
        (["n^2", "n**2", "n²"], n**2),
        (["-n^2", "-(n^2)"], -(n**2)),
        (["2^3^2"], 512),
        (["lam*e^(-alpha*n)", "lam exp(-alpha n)", r"\lambda e^{-\alpha n}"], lam * sp.exp(-alpha * n)),
        (["N*S*E"], N * S * E),
        (["0.1", "1/10", "1e-1", ".1", r"\frac1{10}"], sp.Rational(1, 10)),
        (
            ["mu if n < c else 2*mu", r"\begin{cases}\mu & n<c \\ 2\mu, & \text{otherwise}\end{cases}"],
            sp.Piecewise((mu, n < c), (2 * mu, True)),
        ),
        (["oo", "inf", "∞", r"\infty"], sp.oo),
    ],
)
def test_spellings(texts, meaning):
    assert [read_formula(text, "it") for text in texts] == [meaning] * len(texts)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("lam*(n + 1", "never closed"),
        ("lam +* 2", "from here on"),
        ("foo(n)", "Unknown function foo"),
        ("nmu", r"write n\*mu"),
        ("1/2 mu", "unclear"),
        ("__import__('os').system('true')", "Can't read"),
        ("9^9^9", "100,000 digits"),
        ("(10^9)!", "100,000 digits"),
        ("1e999999", "100,000 digits"),
        ("(" * 101 + "1" + ")" * 101, "100 levels"),
        ("1+" * 5000 + "1", "10,000"),
        ("1/0", "no real value"),
    ],
    ids=lambda text: text[:20],
)
def test_refusals(text, cause):
    with pytest.raises(InputError, match=cause):
        read_formula(text, "the rate")


def test_the_limits_themselves_are_allowed():
    assert read_formula("(" * 100 + "n" + ")" * 100, "it") == n
    assert read_formula("1+" * 4999 + "1", "it") == 5000


def test_values_are_exact():
    tenth = (sp.Rational(1, 10), None)
    assert all(read_value(each, "x") == tenth for each in (0.1, "0.1", Fraction(1, 10), np.float64(0.1), sp.Float(0.1)))
    assert read_value("10 cars per hour", "x") == (10, Unit("hour", -1))
    assert read_value("2/3 min", "x") == (sp.Rational(2, 3), Unit("minute"))
    assert read_value(datetime.timedelta(seconds=90), "x") == (sp.Rational(3, 2), Unit("minute"))
    with pytest.raises(InputError, match="Unknown unit 'fortnight'"):
        read_value("3/fortnight", "x")


def test_the_three_kendall_dialects():
    names = ["M/M/3/20/∞/LCFS", "M/M/3/LCFS/20/inf", "(M/M/3):(LIFO/20/∞)", "m / m / 3 / 20 / oo / lcfs"]
    assert {str(parse_kendall(name)) for name in names} == {"M/M/3/20/LCFS"}
    assert str(parse_kendall("M^[X]/E_2/s+M")) == "M^X/E2/s+M"
    for name in ("M/M", "M/Q/1", "M/M/0", "M/M/1.5", "M/M/1/2/3/4"):
        with pytest.raises(InputError):
            parse_kendall(name)
