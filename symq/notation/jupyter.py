"""In Jupyter, show results with λ and in a textbook's order. Left to itself, SymPy would set the letters l, a, m."""

from __future__ import annotations

import re
import sys

import sympy as sp
from sympy.core.function import AppliedUndef

from symq.notation.printing import latex


def typeset(expr: sp.Basic) -> str | None:
    """Any expression that holds no `lam` is shown as SymPy shows it."""
    if any(re.fullmatch(r"lam(\d*|_\w+)", atom.name) for atom in expr.atoms(sp.Symbol, AppliedUndef)):
        return rf"$\displaystyle {latex(expr)}$"
    return expr._repr_latex_()


def register() -> None:
    """Does nothing outside IPython, or where the user has registered a printer for expressions."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    formatter = shell and shell.display_formatter.formatters.get("text/latex")
    if formatter and sp.Basic not in formatter:
        formatter.for_type(sp.Basic, typeset)
