import numpy as np
import pytest
from brute import close, ctx, steady_state

from symq import BirthDeath, UnstableError, queue

MEASURES = ["P0", "L", "Lq", "Ls", "var_L", "var_Lq", "W", "Wq", "p_wait", "utilization"]


def erlang_c(load, servers):
    """From the series for 1/B, added downward from state c in 50 digits."""
    term = total = ctx.one
    for state in range(servers, 0, -1):
        term *= ctx.mpf(state) / load
        total += term
        if term < total * 1e-30:
            break
    return 1 / (total * (1 - ctx.mpf(load) / servers) + ctx.mpf(load) / servers)


@pytest.mark.parametrize(
    ("load", "servers"), [(1, 150), (137, 145), (9500, 10**4), (999_000, 10**6), (995_300, 10**6), (999_999, 10**6)]
)
def test_many_servers_by_special_functions_and_by_the_sweep(load, servers):
    waiting = erlang_c(load, servers) * load / (servers - load)
    assert close(queue("M/M/c").value("Lq", lam=load, mu=1, c=servers) / waiting, 1, 1e-9)
    swept = BirthDeath("lam if n > 0 else 2*lam", "min(n, c)", servers="c")  # state 0 has next to no weight
    assert load == 1 or close(swept.value("Lq", lam=load, c=servers) / waiting, 1, 1e-9)


@pytest.mark.parametrize("measure", MEASURES)
def test_special_functions_against_brute_force(measure):
    assert close(
        queue("M/M/c").value(measure, lam=50, mu=2, c=31),
        steady_state(lambda k: 50, lambda k: 2 * min(k, 31), 31)[measure],
    )


def test_near_rho_one():
    assert queue("M/M/1/10").value("L", lam="1.000000001", mu=1) == pytest.approx(5.00000001, rel=1e-13)
    assert queue("M/M/1").value("L", lam="0.999999999999", mu=1) == pytest.approx(10**12 - 1, rel=1e-12)
    assert BirthDeath("lam", "n/(n + 1)").value("L", lam="0.9999999") == pytest.approx(2 * (10**7 - 1), rel=1e-12)
    assert queue("M/M/1").value("L", lam=np.array([0.5, 0.999999999999]), mu=1) == pytest.approx(
        [1, 10**12 - 1], rel=1e-12
    )


def test_overflow_and_tiny_variances():
    assert queue("M/M/1/5000", lam=2, mu=1).value("var_L") == pytest.approx(2, rel=1e-12)
    assert queue("M/M/∞").value("var_L", lam=10**6, mu=1) == pytest.approx(10**6, rel=1e-12)


@pytest.mark.parametrize("birth", ["1 if n < 300 else 4 if n < 600 else 1", "1 + 10*exp(-(n - 600)^2/90000)"])
def test_far_apart_modes(birth):
    rate = eval(f"lambda n: {birth.replace('^', '**')}", {"exp": ctx.exp})
    assert close(BirthDeath(birth, "2").value("L"), steady_state(rate, lambda k: 2, capacity=3000)["L"])


def test_arrays_broadcast():
    for name in ("M/M/c", "M/M/c/20"):
        q = queue(name, mu=1)
        table = q.value("Wq", lam=np.array([0.5, 1.5]), c=[[2], [3], [4]])
        assert table.shape == (3, 2) and table[1, 1] == pytest.approx(q.value("Wq", lam=1.5, c=3), rel=1e-12)
    with pytest.raises(UnstableError):
        queue("M/M/1").value("L", lam=[0.5, 2], mu=1)


def test_units():
    q = queue("M/M/c", lam="120/hour", service_time="3 min", c=8)
    assert q.unit == "hour" and repr(q.value("W")).endswith("hours") and "minutes" in str(q.summary())
    assert q.value("W") * 60 == pytest.approx(queue("M/M/8", lam=2, mu="1/3").value("W"))
    assert BirthDeath("3/hour", "0.1/min").value("W") == pytest.approx(1 / 3)
