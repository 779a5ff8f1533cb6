"""Limits on the size of exact numbers, checked before the work that would make them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

import sympy as sp

from symq.errors import TooLargeError

MOST_DIGITS = 100_000
MOST_TERMS = 100_000


def digits(number: Fraction | int) -> float:
    return math.log10(max(abs(number.numerator), number.denominator))


def _capped(number: Fraction | int) -> float:
    return float(min(abs(Fraction(number)), Fraction(10**18)))


def check_digits(count: float) -> None:
    if count > MOST_DIGITS:
        raise TooLargeError(f"That needs an exact number of more than {MOST_DIGITS:,} digits, which is the limit.")


def check_power(base: Fraction | int, exponent: Fraction | int) -> None:
    check_digits(digits(base) * _capped(exponent))


def check_factorial(number: Fraction | int) -> None:
    check_digits(math.lgamma(_capped(number) + 1) / math.log(10))


def check_call(function: type, arguments: Sequence[sp.Basic]) -> None:
    """Refuse a power or a factorial that SymPy would work out to too many digits."""
    if function is sp.Pow and arguments[1].is_Rational:
        scale = arguments[0].as_coeff_Mul(rational=True)[0]
        check_power(Fraction(scale.p, scale.q), Fraction(arguments[1].p, arguments[1].q))
    elif function in (sp.factorial, sp.gamma, sp.rf, sp.ff, sp.binomial) and arguments[-1].is_Integer:
        check_factorial(arguments[-1].p)


def check_terms(count: int) -> None:
    if count > MOST_TERMS:
        raise TooLargeError(f"That is a sum or product of more than {MOST_TERMS:,} terms, which is the limit.")
