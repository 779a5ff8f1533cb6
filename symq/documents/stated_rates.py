"""A chain from the λ_n and μ_n that a text states."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from symq.documents.mentions import Named
from symq.errors import SymqError

_BELOW = re.compile(r"n < ([\w +-]+)$")
_UP_TO = re.compile(r"(?:n ≤|(?:dots|\.\.\.|…)\s*,) ?([\w +-]+)$")


@dataclass
class StatedRates:
    pieces: dict[str, list[tuple[str, str]]] = field(default_factory=lambda: {"lam": [], "mu": []})
    differ: bool = False  # from those of the model that the text names
    chain: Named | None = None
    latest: str = ""
    closed: bool = False  # a claim has come since, so the next rate starts another chain

    def state(self, name: str, rate: str, condition: str, agrees: bool) -> None:
        if self.closed or name == "lam" and all(self.pieces.values()) and self.latest == "mu":
            self.pieces, self.differ, self.closed = {"lam": [], "mu": []}, False, False
        self.latest = name
        self.pieces[name] = [*(each for each in self.pieces[name] if each[1] != condition), (rate, condition)][-8:]
        self.differ = self.differ or not agrees
        self.chain = self._chain() if self.differ and all(self.pieces.values()) else None

    def _chain(self) -> Named | None:
        rates = {"birth": _rule(self.pieces["lam"]), "death": _rule(self.pieces["mu"])}
        last = self.pieces["lam"][-1][1]
        if below := _BELOW.search(last):
            rates["capacity"] = below[1].strip()
        elif up_to := _UP_TO.search(last):
            rates["capacity"] = f"{up_to[1]} + 1"
        if ramp := re.search(r"min\W+(?:left\W+)?(?:n, *(\w)|(\w), *n)\b", rates["death"]):
            rates["servers"] = ramp[1] or ramp[2]
        named = Named(rates=tuple(rates.items()))
        try:
            named.build()
        except SymqError:
            return None
        return named


def _rule(pieces: list[tuple[str, str]]) -> str:
    *first, (last, _) = pieces
    rows = "".join(rf"{rate} & {condition} \\ " for rate, condition in first)
    return rf"\begin{{cases}} {rows}{last} & \text{{otherwise}} \end{{cases}}" if first else last
