from hypothesis import assume, given, settings
from hypothesis import strategies as st
from random_rates import mismatches, random_chain


@settings(max_examples=25)
@given(st.randoms(use_true_random=False))
def test_random_piecewise_rational_rates_agree_with_brute_force(chance):
    rates, values = random_chain(chance)
    found = mismatches(rates, values)
    assume(found is not None)
    assert found == [], (rates, values)
