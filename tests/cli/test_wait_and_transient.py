import json
import math

import pytest

from symq.cli import main


def output(capsys, *words):
    assert main(words) == 0
    return capsys.readouterr().out


def test_wait_as_json(capsys):
    words = ["wait", "M/M/1", "lam=20/hour", "mu=30/hour", "--at", "6 min", "--percentile", "90", "--json"]
    data = json.loads(output(capsys, *words))
    assert data["cdf"] == [pytest.approx({"t": 0.1, "wait": 1 - 2 / 3 / math.e, "sojourn": 1 - 1 / math.e})]
    assert data["quantiles"][0]["sojourn"] == pytest.approx(math.log(10) / 10)
    assert (data["unit"], data["var_W"]) == ("hour", pytest.approx(0.01))


def test_wait_says_what_a_discipline_leaves_out(capsys):
    assert "last come" in output(capsys, "wait", "M/M/1/LCFS", "lam=2", "mu=3")
    assert main(["wait", "M/M/1/LCFS", "lam=2", "mu=3", "--at", "1"]) == 2
    assert "order of service" in capsys.readouterr().err


def test_transient_as_json(capsys):
    data = json.loads(
        output(capsys, "transient", "--birth", "0", "--death", "n", "--at", "1", "--start", "1", "--json")
    )
    assert [each["probability"] for each in data["transient"]] == pytest.approx([1 - 1 / math.e, 1 / math.e])


def test_formulas(capsys):
    assert "n!" in output(capsys, "transient", "--birth", "lam", "--death", "0")
    assert "(μ − λ) t" in output(capsys, "wait", "M/M/1")
    assert "Memorylessness" in output(capsys, "derive", "exponential")


def test_solve_a_distribution(capsys):
    assert json.loads(output(capsys, "solve", "erlang", "k=3", "lam=2", "--json"))["variance"] == 0.75
    assert "Median" in output(capsys, "solve", "exponential")
