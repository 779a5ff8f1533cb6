"""Corrupt true formulas one token at a time. None that brute force shows to be false may be accepted."""

import re

import pytest
from brute import ctx, number, of_rates

import symq

# The formulas are Python as well, so that the oracle can read them without symq.
MODELS = {
    "M/M/1": (("lam", "mu", "1", None), [{"lam": 2, "mu": 5}, {"lam": 3, "mu": 4}]),
    "M/M/1/K": (("lam", "mu", "1", "K"), [{"lam": 2, "mu": 5, "K": 4}, {"lam": 7, "mu": 4, "K": 7}]),
    "M/M/c": (("lam", "min(n, c)*mu", "c", None), [{"lam": 7, "mu": 3, "c": 4}, {"lam": 2, "mu": 5, "c": 3}]),
    "M/M/c/K": (("lam", "min(n, c)*mu", "c", "K"), [{"lam": 7, "mu": 3, "c": 4, "K": 9}]),
    "M/M/1/N/N": (("(N - n)*lam", "mu", "1", "N"), [{"lam": 2, "mu": 7, "N": 5}]),
}
TRUE = [
    ("M/M/1", "var_Lq", "r^2*(1 + r - r^2)/(1 - r)^2"),
    ("M/M/1", "Wq", "lam/(mu*(mu - lam))"),
    ("M/M/1/K", "L", "r*(1 - (K + 1)*r^K + K*r^(K + 1))/((1 - r)*(1 - r^(K + 1)))"),
    ("M/M/1/K", "Lq", "r/(1 - r) - r*(K*r^K + 1)/(1 - r^(K + 1))"),
    ("M/M/c", "Lq", "P0*r^c*(r/c)/(factorial(c)*(1 - r/c)^2)"),
    ("M/M/c", "W", "1/mu + P0*r^c*mu/(factorial(c - 1)*(c*mu - lam)^2)"),
    ("M/M/c", "p_wait", "P0*r^c*c/(factorial(c)*(c - r))"),
    ("M/M/c/K", "p_block", "P0*r^K/(factorial(c)*c^(K - c))"),
    ("M/M/1/K", "lam_eff", "lam*(1 - r^K*(1 - r)/(1 - r^(K + 1)))"),
    ("M/M/1/N/N", "Lq", "N - (lam + mu)/lam*(1 - P0)"),
]


def corrupted(formula, sizes):
    swaps = {
        "+": ["-"],
        "-": ["+"],
        "*": ["/", "+"],
        "/": ["*"],
        "1": ["2", "0"],
        "2": ["1", "3"],
        "P0": ["1", "(1 - P0)"],
    }
    swaps |= {
        "r": ["lam", "(1/r)", "(r^2)", "(2*r)", "(1 - r)"],
        "lam": ["mu", "r", "(2*lam)"],
        "mu": ["lam", "1", "(mu^2)"],
    }
    swaps |= {size: [f"({size} + 1)", f"({size} - 1)", f"(2*{size})", "2", "3"] for size in sizes}
    for token in re.finditer(r"\w+|\S", formula):
        for other in swaps.get(token[0], []):
            yield formula[: token.start()] + other + formula[token.end() :]
        if token[0] in swaps and token[0][0].isalnum():
            yield formula[: token.start()] + f"({token[0]} + 1/1000000)" + formula[token.end() :]


def is_false(formula, measure, answers):
    for point, answer in answers:
        names = {name: number(value) for name, value in point.items()} | {
            "P0": answer["P0"],
            "factorial": ctx.factorial,
        }
        try:
            value = eval(formula.replace("^", "**"), names | {"r": names["lam"] / names["mu"]})
        except (ZeroDivisionError, ValueError):
            continue
        if abs(value - answer[measure]) > 1e-20:
            return True
    return False


def false_variants(model, measure, formula):
    rates, points = MODELS[model]
    answers = [(point, of_rates(*rates, point)) for point in points]
    assert not is_false(formula, measure, answers)
    sizes = set(points[0]) - {"lam", "mu"}
    return [each for each in dict.fromkeys(corrupted(formula, sizes)) if is_false(each, measure, answers)]


def test_there_are_at_least_500():
    assert sum(len(false_variants(*each)) for each in TRUE) >= 500


@pytest.mark.parametrize(("model", "measure", "formula"), TRUE)
def test_no_corrupted_formula_is_accepted(model, measure, formula):
    queue = symq.queue(model)

    def verdict(text):
        return symq.verify(f"x = {text}", queue, measure=measure, where={"r": "lam/mu"})

    assert verdict(formula).status == "proved"
    statuses = {each: verdict(each).status for each in false_variants(model, measure, formula)}
    assert {each: status for each, status in statuses.items() if status != "refuted"} == {}
