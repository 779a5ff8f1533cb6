"""Limits on the size of exact numbers, checked before the work that would make them."""

from __future__ import annotations

import math
from fractions import Fraction

from symq.errors import InputError

MOST_DIGITS = 100_000
MOST_TERMS = 100_000


def digits(number: Fraction | int) -> float:
    return math.log10(max(abs(number.numerator), number.denominator))


def check_digits(count: float) -> None:
    if count > MOST_DIGITS:
        raise InputError(f"That needs an exact number of more than {MOST_DIGITS:,} digits, which is the limit.")


def check_power(base: Fraction | int, exponent: Fraction | int) -> None:
    check_digits(digits(base) * float(min(abs(exponent), 10**18)))


def check_factorial(number: Fraction | int) -> None:
    check_digits(math.lgamma(float(min(abs(number), 10**18)) + 1) / math.log(10))


def check_terms(count: int) -> None:
    if count > MOST_TERMS:
        raise InputError(f"That is a sum or product of more than {MOST_TERMS:,} terms, which is the limit.")
