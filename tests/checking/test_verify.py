from pathlib import Path

import pytest
import sympy as sp
from brute import of_rates

import symq
from symq.testing import assert_formula

LINES = (Path(__file__).parent / "claims.txt").read_text(encoding="utf-8").splitlines()
CLAIMS = [[cell.strip() for cell in line.split("|", 2)] for line in LINES if not line.startswith("#")]
LOAD = {"a": r"\lambda/\mu"}


@pytest.mark.parametrize(("status", "model", "claim"), CLAIMS)
def test_verdict(status, model, claim):
    name, *values = model.split()
    queue = symq.queue(name, **dict(value.split("=") for value in values))
    if status == "error":
        with pytest.raises(symq.InputError):
            symq.verify(claim, queue)
    else:
        verdict = symq.verify(claim, queue)
        assert verdict.status == status, verdict
        assert verdict.holds == {"refuted": False, "undecided": None}.get(status, True)


def test_the_counterexample_is_smallest_and_true():
    verdict = symq.verify(r"P_0 = [1 + (cρ)^c/(c!(1-ρ)) + \sum_{n=1}^{c-1} cρ^n/n!]^{-1}", "M/M/c")
    assert verdict.counterexample == {"c": 3, "lam": 1, "mu": 1}
    true = of_rates("lam", "min(n, c)*mu", "c", None, verdict.counterexample)["P0"]
    assert float(verdict.values[0]) == pytest.approx(float(true))
    assert verdict.values[1] == sp.Rational(12, 29)


@pytest.mark.parametrize(
    ("model", "claim", "words"),
    [
        ("M/G/1", "L_q = λ²σ² + ρ²/[2(1-ρ)]", "bracket is missing"),
        ("M/M/c", r"P_0 = 1/[\sum_{n=0}^{c} a^n/n! + a^c/(c!(1-ρ))]", "limit is off by one"),
        ("M/M/1/K", "P_0 = (1-ρ)/(1-ρ^K)", "exponent is off by one"),
        ("M/M/1", "L = ρ/(1+ρ)", "sign is wrong"),
        ("M/M/1", "L_s = ρ/(1+ρ)", "in the system: A sign is wrong"),
        ("M/M/c", "L_q = a^c ρ/(c!(1-ρ)^2)", "factor P₀ is missing"),
        ("M/M/1/K", "W_q = L_q/λ", "λ_eff"),
        ("M/M/c", "L = P_0 a^c ρ/(c!(1-ρ)^2)", "That is L_q"),
        ("M/M/c", "P_0 = e^{-a}", "formula for M/M/∞"),
        ("M/M/c", "P_0 = (1-ρ)/(1+(c-1)ρ)", "true for c ≤ 2"),
    ],
)
def test_the_slip_is_named_and_the_right_formula_is_proved(model, claim, words):
    verdict = symq.verify(claim, model, where=LOAD)
    assert words in verdict.hint
    assert symq.verify(symq.latex(verdict.correct), model, where=LOAD).status == "proved"


def test_no_slip_is_guessed():
    assert symq.verify("L = 17λ^3 + μ^5", "M/M/1").hint is None


def test_where_a_true_formula_breaks_down():
    q = symq.queue("M/M/1/K")
    assert symq.verify("P_0 = (1-ρ)/(1-ρ^(K+1))", q).conditions == (sp.Eq(q.symbols["lam"], q.symbols["mu"]),)
    assert symq.verify("L = ρ/(1-ρ)", "M/M/1").conditions == ()
    assert "c = 1" in str(symq.verify("L = L_q + (c-1)λ/((c-1)μ) + 1/(c-1) - 1/(c^2-1) - c/(c^2-1)", "M/M/c"))


def test_the_meaning_that_makes_a_claim_true_is_stated():
    assert "L_s is the mean number in the system" in symq.verify("L_s = ρ/(1-ρ)", "M/M/1").reading
    assert "L_s is the mean number in service" in symq.verify("L_s = ρ", "M/M/1").reading
    assert "ρ = λ/μ" in symq.verify("L = L_q + ρ", "M/M/c").reading
    assert symq.verify("L = L_q + ρ", "M/M/c", where={"ρ": "λ/(cμ)"}).status == "refuted"


def test_options():
    assert symq.verify("E_B = P_c", "M/M/c/c", measure="p_block").status == "proved"
    assert symq.verify("D(m) = Q/λ", "M/M/m", where={"D(m)": "Wq", "Q": "Lq"}).status == "proved"
    assert symq.verify("L = K/2", "M/M/1/K", given="λ = μ").status == "proved"
    assert symq.verify("L = 4", "M/M/1", given="ρ = 0.8").status == "proved"
    assert symq.verify("2/3 = 0.67").status == "rounded"
    with pytest.raises(symq.InputError, match="itself|Unknown symbol"):
        symq.verify("L = x", "M/M/1", where={"x": "y", "y": "x"})


def test_an_error_points_at_the_place():
    with pytest.raises(symq.InputError, match="Unknown symbol z") as raised:
        symq.verify("L = ρ/(1-z)", "M/M/1")
    assert raised.value.position == 9


def test_a_table():
    table = """
    | ρ   | c = 2 | c = 3 | c = 7 |
    |-----|-------|-------|-------|
    | .65 | .51   | .42   | .21   |
    | .70 | .57   | .51   | .30   |
    | .90 | .85   | .83   | .72   |
    """
    found = symq.verify_table(table, "M/M/c", "P(n ≥ c)")
    assert [(cell.row, cell.column) for cell in found.wrong] == [
        ("ρ = .65", "c = 7"),
        ("ρ = .70", "c = 3"),
        ("ρ = .90", "c = 3"),
    ]
    assert "0.2268" in str(found)


def test_the_pytest_helper():
    assert assert_formula("L_q = ρ L", "M/M/1").holds
    with pytest.raises(AssertionError, match="Refuted"):
        assert_formula("L_q = L", "M/M/1")


def test_a_claim_that_covers_no_stable_model_is_not_proved():
    claim = r"L = \begin{cases} 1 & ρ > 2 \\ 7 & ρ = 2 \end{cases}"
    assert symq.verify(claim, "M/M/1").status == "undecided"
    assert symq.verify("ρ = 3/2", symq.queue("M/M/1", lam=3, mu=2)).status == "proved"


def test_a_very_long_number_can_be_shown():
    assert "Refuted" in str(symq.verify("10^5000 + 1 = 2"))
