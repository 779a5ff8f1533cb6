import mpmath
import pytest
import sympy as sp

from symq.algebra.integrals import integrated

a, b, t = sp.symbols("a b t", positive=True)
u = sp.Symbol("u", nonnegative=True)


@pytest.mark.parametrize("second", [2, 3])
@pytest.mark.parametrize("body", [(1 - sp.exp(-a * u)) * sp.exp(b * (u - t)), (a * u) ** b, u * sp.exp(-a * u)])
def test_against_quadrature(body, second):
    point = {a: 2, b: second, t: sp.Rational(3, 2)}
    want = mpmath.quad(sp.lambdify(u, body.subs(point), "mpmath"), [0, 1.5])
    assert float(integrated(sp.Integral(body, (u, 0, t))).subs(point)) == pytest.approx(float(want))


def test_a_divergent_power_has_no_value():
    assert integrated(sp.Integral(u ** (a - 3), (u, 0, t))).subs(a, 1) is sp.nan
