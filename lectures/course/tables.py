"""The formula sheet and the Erlang C table."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

import symq
from course.parts import c, formulas, rho, words
from symq.derivation.blocks import Equation, Table, say
from symq.teaching.export import formula_page
from symq.teaching.layout import Passage, Section


def erlang_c(loads: Sequence[str], servers: Sequence[int]) -> Table:
    q = symq.queue("M/M/c", mu=1)
    rows = [
        [
            f"{float(load):.2f}",
            *(f"{round(q.value('p_wait', lam=f'{load}*{count}', c=count), 10):.4f}" for count in servers),
        ]
        for load in loads
    ]
    return Table.of([rho, *(Equation.of(c, count) for count in servers)], rows)


def erlang_tables() -> list[Section]:
    loads = [f"0.{share:02}" for share in (10, 20, 30, 40, *range(50, 100, 5))]
    formula = Passage.from_page(formula_page(symq.queue("M/M/c"), "p_wait"), ["model M/M/c"])
    opening = Passage.of(say("The probability that a customer has to wait in the M/M/c queue is"))
    tables = Passage.of(
        say("The tables give the probability of waiting, rounded to four places."),
        erlang_c(loads, range(1, 9)),
        erlang_c(loads[4:], (9, 10, 12, 15, 20, 30, 50, 100)),
        about=["model M/M/c"],
    )
    return [Section("Erlang's C formula", [opening, formula, tables], numbered=False)]


def formula_sheet() -> list[Section]:
    models = {
        "The Poisson process": symq.PoissonProcess(),
        "Exponential times": symq.Exponential(),
        "Erlang times": symq.Erlang(),
        "Any birth-death chain": symq.BirthDeath(),
        "M/M/1": symq.queue("M/M/1"),
        "M/M/1/K": symq.queue("M/M/1/K"),
        "M/M/1/K with λ = μ": symq.queue("M/M/1/K", lam="mu"),
        "M/M/c (Erlang C)": symq.queue("M/M/c"),
        "M/M/c/K": symq.queue("M/M/c/K"),
        "M/M/c/c (Erlang B)": symq.queue("M/M/c/c"),
        "M/M/∞": symq.queue("M/M/∞"),
        "M/M/c/N/N (a finite source)": symq.queue("M/M/c/N/N"),
        "M/M/c+M (Erlang A)": symq.queue("M/M/c+M"),
        "M/G/1": symq.queue("M/G/1"),
        "M/D/1": symq.queue("M/D/1"),
        "Two priority classes at one server, without preemption": symq.Priority(lams=["lam1", "lam2"]),
    }
    special = words(
        "Here {} is the lower incomplete gamma function, and {} is the product of {} factors that rise by one from {}.",
        sp.lowergamma(*sp.symbols("s b")),
        sp.rf(x := sp.Symbol("x"), m := sp.Symbol("m")),
        m,
        x,
    )
    return [
        Section(title, [formulas(model), *[special] * ("Erlang A" in title)], numbered=False)
        for title, model in models.items()
    ]
