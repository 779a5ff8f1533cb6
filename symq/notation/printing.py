"""Print SymPy expressions as a textbook would, in LaTeX and in Unicode."""

from __future__ import annotations

import re
from decimal import Decimal
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from symq.algebra.evaluate import to_float
from symq.errors import InputError
from symq.notation import arrange
from symq.notation.names import Notation, latex_name, lowered, raised, text_name
from symq.notation.symbols import Numeral, n

_OPERATORS = (sp.Sum, sp.Product, sp.Integral, sp.Derivative, sp.Limit)


def latex(expr: Any, notation: Notation | None = None) -> str:
    r"""The expression in LaTeX, as a textbook would print it.

    >>> lam, mu = sp.symbols("lam mu")
    >>> print(latex(-lam / (lam - mu)))
    \frac{\lambda}{\mu - \lambda}
    """
    if hasattr(expr, "sides"):  # an equation typesets itself
        return expr._repr_latex_().removeprefix("$\\displaystyle ").removesuffix("$")
    expr = _expression(expr)
    return LatexBook(notation or _notation_for(expr)).doprint(expr)


def text(expr: Any, notation: Notation | None = None) -> str:
    """The expression in Unicode, on one line."""
    expr = _expression(expr)
    return TextBook(notation or _notation_for(expr)).doprint(expr)


def decimal(value: Any, digits: int = 4) -> str:
    """A number to that many significant digits, with no trailing zeros."""
    number = Decimal(to_float(value) if isinstance(value, sp.Basic) else float(value))
    if not number.is_finite():
        return "∞" if number.is_infinite() else "undefined"
    if number and not -5 <= number.adjusted() < 12:
        return re.sub(r"\.?0*e\+?", "e", f"{number:.{digits - 1}e}")
    shown = f"{number:.{max(0, digits - 1 - number.adjusted())}f}"
    return shown.rstrip("0").rstrip(".") if "." in shown else shown


def numeral_text(numeral: Numeral) -> tuple[str, bool]:
    """How the number is written, and whether that is exact: a short decimal, a short fraction, or 4 digits."""
    value = numeral.value
    if value.is_Rational and max(abs(value.p), value.q) < 10**15:
        if sp.Rational(short := decimal(value, 6 if numeral.decimal or value.q > 1 else 15)) == value:
            return short, True
        if not numeral.decimal and max(abs(value.p), value.q) < 1000:
            return f"{value.p}/{value.q}", True
    return decimal(value), value == sp.oo


def _expression(expr: Any) -> sp.Basic:
    try:
        return sp.sympify(expr, strict=True)
    except sp.SympifyError:
        raise InputError(f"Expected a SymPy expression or a number, not {type(expr).__name__}.") from None


def _notation_for(expr: sp.Basic) -> Notation:
    names = {symbol.name for symbol in expr.atoms(sp.Symbol) if symbol != n}
    return Notation.chosen("P", None, names) if "n" in names else Notation()


class _Book:
    """What the two printers share: every choice of order, sign and bracket."""

    minus: str
    signs: dict[str, str]
    _print: Any

    def __init__(self, notation: Notation) -> None:
        super().__init__()
        self.notation = notation

    def doprint(self, expr: sp.Basic) -> str:
        return self._print(expr)

    def bracket(self, inner: str, square: bool = False) -> str:
        raise NotImplementedError

    def words(self, words: str) -> str:
        raise NotImplementedError

    def product(self, product: arrange.Product) -> str:
        """The product without its sign."""
        raise NotImplementedError

    def name(self, name: str) -> str:
        raise NotImplementedError

    def signed_terms(self, expr: sp.Expr) -> list[tuple[bool, str]]:
        """Each term of a sum: whether it is subtracted, and its print."""
        products = [arrange.factors(term) for term in arrange.terms(expr)]
        alone = [p.above[0] if len(p.above) == 1 and not p.below + p.after else None for p in products]
        return [
            (
                product.negative,
                self._print(only) if isinstance(only, Numeral) and only.value.is_positive else self.product(product),
            )
            for product, only in zip(products, alone, strict=True)
        ]

    def _print_Add(self, expr: sp.Expr, order: Any = None) -> str:
        (negative, first), *rest = self.signed_terms(expr)
        return self.minus * negative + first + "".join(f" {self.minus if no else '+'} {term}" for no, term in rest)

    def _print_Mul(self, expr: sp.Expr) -> str:
        product = arrange.factors(expr, alone=True)
        return self.minus * product.negative + self.product(product)

    _print_Rational = _print_FallingFactorial = _print_Mul

    def _print_Integer(self, expr: sp.Expr) -> str:
        return self.minus * (expr.p < 0) + str(Decimal(abs(expr.p)))  # str(int) refuses long numbers

    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> str:
        return self.name(self.notation.index if expr == n else expr.name)

    _print_Dummy = _print_Symbol

    def _print_Numeral(self, expr: Numeral) -> str:
        return self.number(numeral_text(expr)[0])

    def number(self, digits: str) -> str:
        raise NotImplementedError

    def factor(self, expr: sp.Expr, last: bool = True) -> str:
        shown = self._print(expr)
        if isinstance(expr, Numeral) and not re.fullmatch(r"[\d.]+", shown):
            return self.bracket(shown)
        if expr.is_Add or isinstance(expr, sp.Mod) or isinstance(expr, _OPERATORS) and not last:
            return self.bracket(shown, any(base.is_Add and base is not expr for base in _bases(expr)))
        return shown

    def base(self, expr: sp.Expr) -> str:
        """An expression that takes an exponent or a factorial sign."""
        if isinstance(expr, Numeral):
            return self.factor(expr)
        plain = expr.is_Symbol and "^" not in self._print(expr) or expr.is_Integer and expr >= 0
        if plain or isinstance(expr, AppliedUndef | sp.Abs | sp.floor | sp.ceiling):
            return self._print(expr)
        return self.factor(expr) if expr.is_Add else self.bracket(self._print(expr), isinstance(expr, _OPERATORS))

    def _print_factorial(self, expr: sp.Expr, exp: Any = None) -> str:
        return f"{self.base(expr.args[0])}!"

    def _print_Relational(self, expr: Relational) -> str:
        expr = _facing(expr)
        return f"{self._print(expr.lhs)} {self.signs[expr.rel_op]} {self._print(expr.rhs)}"

    def _print_And(self, expr: sp.Basic) -> str:
        parts = sorted(expr.args, key=lambda part: (part.has(n), sp.default_sort_key(part)))
        bounds = [part for part in parts if isinstance(part, Relational) and part.rel_op not in ("==", "!=")]
        for low in bounds:
            for high in bounds:
                if low.gts == high.lts and low.gts.is_Symbol and len(parts) == 2:  # 1 ≤ n < c
                    first, second = (self.signs[part.rel_op.replace(">", "<")] for part in (low, high))
                    return f"{self._print(low.lts)} {first} {self._print(low.gts)} {second} {self._print(high.gts)}"
        shown = [self.bracket(self._print(part)) if isinstance(part, sp.Or) else self._print(part) for part in parts]
        return self.words(" and ").join(shown)

    def _print_Or(self, expr: sp.Basic) -> str:
        parts = sorted(expr.args, key=lambda part: (isinstance(part, sp.And), sp.default_sort_key(part)))
        shown = [self.bracket(self._print(part)) if isinstance(part, sp.And) else self._print(part) for part in parts]
        return self.words(" or ").join(shown)

    def _print_Not(self, expr: sp.Basic) -> str:
        return self.words("not ") + self.bracket(self._print(expr.args[0]))

    def _print_BooleanTrue(self, expr: sp.Basic) -> str:
        return self.words("always")

    def _print_BooleanFalse(self, expr: sp.Basic) -> str:
        return self.words("never")

    def call(self, head: str, *arguments: sp.Expr) -> str:
        return head + self.bracket(", ".join(map(self._print, arguments)))

    def state_function(self, expr: AppliedUndef) -> tuple[str, str, tuple[sp.Expr, ...]]:
        """The letter, subscript and arguments of P_n, λ_n or P_n(t); F(t) has no subscript."""
        letter = self.name(self.notation.probability if expr.name == "P" else expr.name)
        indexed = expr.args[0].is_integer and (not expr.args[0].is_number or expr.args[1:])
        if expr.name in ("P", "p", "pi", "lam", "mu", "C", "a") or indexed:
            return letter, self._print(expr.args[0]).replace(" + ", "+").replace(" - ", "-"), expr.args[1:]
        return letter, "", expr.args

    def extreme(self, name: str, expr: sp.Expr) -> str:
        return self.call(name, *sorted(expr.args, key=lambda part: (not part.has(n), sp.default_sort_key(part))))


def _facing(relation: Relational) -> Relational:
    """The relation with the state, or else a symbol, on its left."""
    backwards = relation.lhs.is_number and not relation.rhs.is_number or relation.rhs == n
    return relation.reversed if backwards else relation


def _bases(expr: sp.Expr) -> list[sp.Expr]:
    return [factor.as_base_exp()[0] for term in sp.Add.make_args(expr) for factor in sp.Mul.make_args(term)]


def _is_long(expr: sp.Expr) -> bool:
    """Whether a denominator reads better as […]⁻¹."""
    fractions = any(arrange.factors(term).below for term in sp.Add.make_args(expr))
    return bool(expr.has(sp.Sum) or expr.is_Add and fractions and sp.count_ops(expr) > 4)


class LatexBook(_Book, LatexPrinter):
    minus = "-"
    signs = {"==": "=", "!=": r"\ne", "<": "<", ">": ">", "<=": r"\le", ">=": r"\ge"}

    def bracket(self, inner: str, square: bool = False) -> str:
        left, right = "[]" if square else "()"
        if re.search(r"\\(frac|sum|prod|int|binom|begin)", inner):
            return rf"\left{left}{inner}\right{right}"
        return f"{left}{inner}{right}"

    def words(self, words: str) -> str:
        return rf"\text{{{words}}}"

    def name(self, name: str) -> str:
        return latex_name(name, self.notation)

    def number(self, digits: str) -> str:
        return re.sub(r"e(-?\d+)$", r" \\times 10^{\1}", digits).replace("∞", r"\infty")

    def script(self, expr: sp.Expr) -> str:
        """An exponent or a limit, where a fraction takes a slash."""
        product = arrange.factors(expr, alone=True)
        if expr.is_Add or not product.below or product.after:
            return self._print(expr).replace(" + ", "+").replace(" - ", "-")
        below = self.row(product.below)
        return f"{'-' * product.negative}{self.row(product.above)}/{f'({below})' if product.below[1:] else below}"

    def inline(self, expr: sp.Basic) -> str:
        """For running text, where a simple fraction takes a slash."""
        if isinstance(expr, Relational):
            expr = _facing(expr)
            return f"{self.inline(expr.lhs)} {self.signs[expr.rel_op]} {self.inline(expr.rhs)}"
        simple = (expr.is_Mul or expr.is_Pow or expr.is_Rational) and not expr.has(*_OPERATORS, sp.Piecewise)
        slashed = self.script(expr) if simple and arrange.factors(expr).below else None
        return slashed if slashed and r"\frac" not in slashed else self._print(expr)

    def row(self, factors: list[sp.Expr], alone: bool = False) -> str:
        if alone and len(factors) == 1:
            return self._print(factors[0])
        shown = ""
        for factor in factors:
            piece = self.factor(factor, factor is factors[-1])
            gap = (
                r" \cdot "
                if piece[0].isdigit() or factor.has(Numeral) and shown[-1:] == "}"
                else r"\,"
                if shown.endswith("!")
                else " "
            )
            shown += gap * bool(shown) + piece
        return shown or "1"

    def product(self, product: arrange.Product) -> str:
        long = [factor for factor in product.below if _is_long(factor)]
        below = [factor for factor in product.below if factor not in long]
        inverses = [f"{self.bracket(self._print(factor), True)}^{{-1}}" for factor in long]
        if below:
            head = [rf"\frac{{{self.row(product.above, True)}}}{{{self.row(below, True)}}}"]
        else:
            head = [self.row(product.above)] if product.above or not (long or product.after) else []
        return " ".join(head + inverses + ([self.row(product.after)] if product.after else []))

    def _print_Pow(self, expr: sp.Expr) -> str:
        if expr.exp.is_Rational and expr.exp < 0:
            return self._print_Mul(expr)
        if expr.exp == sp.S.Half:
            return rf"\sqrt{{{self._print(expr.base)}}}"
        return f"{self.base(expr.base)}^{_braced(self.script(expr.exp))}"

    def _print_ExpBase(self, expr: sp.Expr, exp: Any = None) -> str:
        return f"e^{_braced(self.script(expr.args[0]))}"

    def _print_AppliedUndef(self, expr: AppliedUndef) -> str:
        letter, subscript, arguments = self.state_function(expr)
        head = f"{letter}_{_braced(subscript)}" if subscript else letter
        return self.call(head, *arguments) if arguments else head

    def _operator(self, sign: str, expr: sp.Expr) -> str:
        heads = [
            f"{sign}_{{{self._print(index)}={self.script(low)}}}^{{{self.script(high)}}} "
            for index, low, high in reversed(expr.limits)
        ]
        negative = expr.function.could_extract_minus_sign() and not expr.function.is_Add
        body = self.factor(expr.function)
        return "".join(heads) + (self.bracket(body) if negative and body[0] == "-" else body)

    def _print_Sum(self, expr: sp.Expr) -> str:
        return self._operator(r"\sum", expr)

    def _print_Product(self, expr: sp.Expr) -> str:
        return self._operator(r"\prod", expr)

    def _print_Integral(self, expr: sp.Expr) -> str:
        return super()._print_Integral(expr).replace(r"\int\limits", r"\int")

    def _print_Derivative(self, expr: sp.Expr) -> str:
        ((variable, order),) = expr.variable_count
        if isinstance(expr.expr, AppliedUndef) and order == 1:
            return re.sub(r"^(\\?[A-Za-z]+)", r"\1'", self._print(expr.expr))
        power = "" if order == 1 else f"^{order}"
        body = self._print(expr.expr)
        body = body if isinstance(expr.expr, sp.Sum) else self.bracket(body)
        return rf"\frac{{d{power}}}{{d{self._print(variable)}{power}}} {body}"

    def _print_Piecewise(self, expr: sp.Expr) -> str:
        rows = [
            rf"\displaystyle {self._print(value)}, & "
            + (self.words("otherwise") if when == sp.true else self._print(when))
            for value, when in expr.args
        ]
        tall = any(re.search(r"\\(frac|sum|binom)", row) for row in rows)
        body = (r" \\[2ex] " if tall else r" \\ ").join(row if tall else row[14:] for row in rows)
        return rf"\begin{{cases}} {body} \end{{cases}}"

    def _print_Min(self, expr: sp.Expr, exp: Any = None) -> str:
        return self.extreme(r"\min", expr)

    def _print_Max(self, expr: sp.Expr, exp: Any = None) -> str:
        return self.extreme(r"\max", expr)

    def _print_Mod(self, expr: sp.Expr, exp: Any = None) -> str:
        return rf"{self.base(expr.args[0])} \bmod {self.base(expr.args[1])}"

    def _print_log(self, expr: sp.Expr, exp: Any = None) -> str:
        return self.call(r"\ln", *expr.args)

    def _print_binomial(self, expr: sp.Expr, exp: Any = None) -> str:
        return rf"\binom{{{self._print(expr.args[0])}}}{{{self._print(expr.args[1])}}}"

    def _print_gamma(self, expr: sp.Expr, exp: Any = None) -> str:
        return self.call(r"\Gamma", *expr.args)

    def _print_LambertW(self, expr: sp.Expr, exp: Any = None) -> str:
        return self.call(r"\operatorname{LambertW}", *expr.args)  # W alone is the time in the system

    def _print_lowergamma(self, expr: sp.Expr, exp: Any = None) -> str:
        return self.call(r"\gamma", *expr.args)

    def _print_RisingFactorial(self, expr: sp.Expr, exp: Any = None) -> str:
        return f"{self.bracket(self._print(expr.args[0]))}_{_braced(self.script(expr.args[1]))}"

    def _print_besseli(self, expr: sp.Expr, exp: Any = None) -> str:
        return self.call(f"I_{_braced(self.script(expr.order))}", expr.argument)

    def _print_hyper(self, expr: sp.Expr, exp: Any = None) -> str:
        groups = [", ".join(map(self._print, group)) or "-" for group in (expr.ap, expr.bq, [expr.argument])]
        return f"{{}}_{len(expr.ap)}F_{len(expr.bq)}{self.bracket('; '.join(groups))}"


def _braced(script: str) -> str:
    return script if len(script) == 1 else f"{{{script}}}"


class TextBook(_Book, StrPrinter):
    minus = "−"
    signs = {"==": "=", "!=": "≠", "<": "<", ">": ">", "<=": "≤", ">=": "≥"}
    printmethod = "_no_print_method"

    def bracket(self, inner: str, square: bool = False) -> str:
        return f"[{inner}]" if square else f"({inner})"

    def words(self, words: str) -> str:
        return words

    def name(self, name: str) -> str:
        return text_name(name, self.notation)

    def number(self, digits: str) -> str:
        return digits.replace("-", "−")

    def row(self, factors: list[sp.Expr]) -> str:
        shown = ""
        for factor in factors:
            piece = self.factor(factor, factor is factors[-1])
            short = factor.is_Symbol and len(piece) == 1 and not piece.isascii() and re.search(r"(^|\s)\w$", shown)
            tight = short or re.fullmatch(r"\d+", shown) and piece[0].isalpha() and not re.match("[A-Za-z]{2}|e", piece)
            shown += ("·" if piece[0].isdigit() else "" if tight else " ") * bool(shown) + piece
        return shown or "1"

    def product(self, product: arrange.Product) -> str:
        long = [factor for factor in product.below if _is_long(factor)]
        below = [factor for factor in product.below if factor not in long]
        tail = [f"[{self._print(factor)}]⁻¹" for factor in long] + ([self.row(product.after)] if product.after else [])
        head = [self.row(product.above)] if product.above or below or not tail else []
        if below:
            head[0] += f"/({self.row(below)})" if below[1:] else f"/{self.row(below)}"
        return (" · " if below else " ").join(head + tail)

    def _print_Pow(self, expr: sp.Expr, rational: bool = False) -> str:
        if expr.exp.is_Rational and expr.exp < 0:
            return self._print_Mul(expr)
        if expr.exp == sp.S.Half:
            return self.call("√", expr.base)
        base = self.base(expr.base)
        return (f"({base})" if base.endswith("²") else base) + raised(self._print(expr.exp))

    def _print_exp(self, expr: sp.Expr) -> str:
        return "e" + raised(self._print(expr.args[0]))

    def _print_AppliedUndef(self, expr: AppliedUndef) -> str:
        letter, subscript, arguments = self.state_function(expr)
        head = letter + lowered(subscript) if subscript else letter
        return self.call(head, *arguments) if arguments else head

    def _operator(self, sign: str, expr: sp.Expr) -> str:
        heads = [
            f"{sign}_({self._print(index)}={self._print(low)})^{self.base(high) if high != sp.oo else '∞'} "
            for index, low, high in reversed(expr.limits)
        ]
        body = self.factor(expr.function)
        return "".join(heads) + (f"({body})" if body[0] == self.minus else body)

    def _print_Sum(self, expr: sp.Expr) -> str:
        return self._operator("∑", expr)

    def _print_Product(self, expr: sp.Expr) -> str:
        return self._operator("∏", expr)

    def _print_Integral(self, expr: sp.Expr) -> str:
        variable, low, high = map(self._print, expr.limits[0])
        return f"∫_({low})^({high}) {self.factor(expr.function)} d{variable}"

    def _print_Limit(self, expr: sp.Expr) -> str:
        return f"lim_({self._print(expr.args[1])} → {self._print(expr.args[2])}) {self.factor(expr.args[0])}"

    def _print_Derivative(self, expr: sp.Expr) -> str:
        ((variable, order),) = expr.variable_count
        if isinstance(expr.expr, AppliedUndef) and order == 1:
            return re.sub(r"^(.)", r"\1′", self._print(expr.expr))
        power = "" if order == 1 else raised(str(order))
        return f"d{power}/d{self._print(variable)}{power} [{self._print(expr.expr)}]"

    def _print_Piecewise(self, expr: sp.Expr) -> str:
        rows = [
            self._print(value) + ("" if when == sp.true else f" if {self._print(when)}") for value, when in expr.args
        ]
        return f"({' else '.join(rows)})"

    def _print_Min(self, expr: sp.Expr) -> str:
        return self.extreme("min", expr)

    def _print_Max(self, expr: sp.Expr) -> str:
        return self.extreme("max", expr)

    def _print_Mod(self, expr: sp.Expr) -> str:
        return f"{self.base(expr.args[0])} mod {self.base(expr.args[1])}"

    def _print_RisingFactorial(self, expr: sp.Expr) -> str:
        return self.bracket(self._print(expr.args[0])) + lowered(self._print(expr.args[1]))

    def _print_besseli(self, expr: sp.Expr) -> str:
        return self.call("I" + lowered(self._print(expr.order)), expr.argument)

    def _print_hyper(self, expr: sp.Expr) -> str:
        groups = [", ".join(map(self._print, group)) or "−" for group in (expr.ap, expr.bq, [expr.argument])]
        return f"{lowered(str(len(expr.ap)))}F{lowered(str(len(expr.bq)))}({'; '.join(groups)})"

    def _print_Function(self, expr: sp.Expr) -> str:
        names = {"log": "ln", "gamma": "Γ", "lowergamma": "γ", "uppergamma": "Γ", "Abs": "abs"}
        return self.call(names.get(expr.func.__name__, expr.func.__name__), *expr.args)

    def _print_Infinity(self, expr: sp.Expr) -> str:
        return "∞"

    def _print_Exp1(self, expr: sp.Expr) -> str:
        return "e"
