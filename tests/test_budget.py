from concurrent.futures import ThreadPoolExecutor

from symq.budget import within


def forever():
    while True:
        try:
            sum(range(100))
        except Exception:
            continue


def test_a_budget_ends_work_in_any_thread():
    assert within(0.05, forever, "spent") == "spent"
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(lambda _: within(0.05, forever, "spent"), range(2))) == ["spent"] * 2
    assert within(60, lambda: 7, "spent") == 7


def test_budgets_nest():
    assert within(60, lambda: within(0.05, forever, "inner"), "outer") == "inner"
    assert within(0.05, lambda: within(60, forever, "inner"), "outer") == "outer"


def test_a_budget_that_has_ended_never_fires():
    outcomes = {within(0, lambda: sum(range(20_000)), "spent") for _ in range(2000)}
    assert 199_990_000 in outcomes and outcomes <= {199_990_000, "spent"}
