"""Random piecewise-rational chains, and their comparison with brute force."""

from fractions import Fraction

from brute import at, close, of_rates

import symq

BIRTHS = [
    "lam",
    "lam/(n + 1)",
    "lam/(n + 3)",
    "lam*(n + 2)/(n + 1)",
    "lam*(n + 1)",
    "lam/(2*n + 1)",
    "lam*(n + 1)/(n + 4)",
    "2*lam",
]
DEATHS = [
    "mu",
    "n*mu",
    "mu*(n + 2)",
    "mu*n/(n + 1)",
    "mu*min(n, c)",
    "mu*(2*n + 1)",
    "3*mu",
    "mu*n^2",
    "mu*(1 + n % 2)",
]
LOADS = ["1/3", "3/4", "9/10", "1", "999999999/1000000000", "1000000001/1000000000", "2", "7/2"]


def random_chain(chance):
    """Rates, servers, capacity and values. Small whole numbers put breakpoints on top of each other often."""

    def rate(choices, letter):
        first, second = chance.sample(choices, 2)
        test = f"n {chance.choice(['<', '<=', '>=', '=='])} {chance.choice([letter, letter, '2', '5'])}"
        return f"{first} if {test} else {second}" if chance.random() < 0.5 else first

    rates = (
        rate(BIRTHS, "k"),
        rate(DEATHS, chance.choice("kc")),
        chance.choice(["1", "c", "2"]),
        chance.choice([None, "K", "K"]),
    )
    values = {"lam": chance.choice(LOADS), "mu": 1, "c": chance.randint(1, 4), "k": chance.randint(1, 5)}
    return rates, values | {"K": max(values["c"], 2) + chance.choice([0, 0, 1, 3, 9])}


def mismatches(rates, values, symbolic):
    """The ways in which symq differs from brute force; None if the chain is unstable or too slow to add up.

    If `symbolic`, the chain is solved in its symbols and the values go in afterwards; else they go in first.
    """
    q = symq.BirthDeath(*rates[:2], servers=rates[2], capacity=rates[3])
    point = {name: Fraction(values[name]) for name in q.symbols}
    bound = q.subs(**point)
    try:
        answers = of_rates(*rates, values)
    except AssertionError:
        return None
    if not bound.stability:
        return ["called unstable"]
    shares = answers.pop("P")[:4]
    found = {("value", name): (q.value(name, **point), answer) for name, answer in answers.items()}
    model, given = (q, point) if symbolic else (bound, {})
    distribution = model.Pn
    found |= {("Pn", k): (at(distribution, model, given, k), share) for k, share in enumerate(shares)}
    found |= {
        name: (at(getattr(model, name), model, given), answers[name]) for name in ("P0", "L", "Lq", "var_L", "p_wait")
    }
    return [key for key, (got, want) in found.items() if not close(got, want, 1e-9)]
