"""Signs that a piece of text is not what its author wrote."""

from __future__ import annotations

import re
from collections import Counter

from symq.documents.readers.text import LOST, OMITTED

# What is left of \frac, \times, \right and the like once "\f", "\t" or "\r" was taken for an escape.
_REMNANT = re.compile(r"(?<![\\\w])(?:rac\{|ext\{|egin\{|inom\{|(?:imes|pprox|ambda)(?![a-z])|ight[)\].])")
# The same for \rho and \neq, whose first letter became a line break. In prose these may be words.
_BROKEN_LINE = re.compile(r"(?:^|\n)(ho|eq|ightarrow)(?![a-zA-Z])")
_DELIMITER = re.compile(r"\\(?:left|right|begin|end)(?![a-zA-Z])|\\.|[{}()\[\]]", re.DOTALL)
_WORDS = re.compile(r"\\(?:text|textrm|mbox)\s*\{[^{}]*\}")


def prose_damage(text: str) -> str | None:
    if LOST in text:
        return "it holds a control character or one that can't be read"
    if remnant := _REMNANT.search(text):
        return _lost_letter(remnant[0])
    return None


def math_damage(text: str) -> str | None:
    if OMITTED in text:
        return "part of it is computed by code"
    if remnant := _BROKEN_LINE.search(text):
        return _lost_letter(remnant[1])
    return prose_damage(text) or _imbalance(_WORDS.sub("", text))


def _lost_letter(remnant: str) -> str:
    return f'"{remnant}" looks like a command that lost its first letter'


def _imbalance(text: str) -> str | None:
    count: Counter[str] = Counter()
    for token in _DELIMITER.findall(text):
        count[token] += 1
        if count["}"] > count["{"]:
            break
    if count["{"] != count["}"]:
        return "its braces are unbalanced"
    for opener, closer in (("\\left", "\\right"), ("\\begin", "\\end")):
        if count[opener] != count[closer]:
            return f"its {opener} and {closer} are unbalanced"
    # Counted together, because [0, 1) is an interval.
    if count["("] + count["["] != count[")"] + count["]"]:
        return "its brackets are unbalanced"
    return None
