import random

from hypothesis import assume, given, settings
from hypothesis import strategies as st
from random_rates import mismatches, random_chain


@settings(max_examples=30)
@given(st.integers(0, 10**6), st.booleans())
def test_random_piecewise_rational_rates_agree_with_brute_force(seed, symbolic):
    rates, values = random_chain(random.Random(seed))
    found = mismatches(rates, values, symbolic)
    assume(found is not None)
    assert found == [], (rates, values)
