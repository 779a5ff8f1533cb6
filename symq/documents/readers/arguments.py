"""Reading the arguments of a TeX command, and cutting an alignment into rows and cells."""

from __future__ import annotations

import re
from dataclasses import dataclass

from symq.documents.readers.shelf import TICKET
from symq.documents.readers.text import Text

_SPACE = re.compile(r"[ \t]*(?:\n[ \t]*)?")
_TOKEN = re.compile(rf"\\(?:[a-zA-Z@]+|[^\n\ufdd0])|{TICKET.pattern}|[^\s{{}}]")
_IN_OPTION = re.compile(r"\\.|[\[\]{}]|\n[ \t]*\n")
_LONGEST_OPTION = 2000

ROW_END = (
    r"(?:\\\\\*?|\\(?:cr|tabularnewline)(?![a-zA-Z]))"
    r"(?:[ \t]*\[\s*-?[\d.]*\s*(?:pt|em|ex|mm|cm|in|bp|mu|\\[a-z]*(?:skip|amount|jot))\s*\])?"
)
_IN_TABLE = re.compile(rf"(?P<row>{ROW_END})|\\(?:begin|end)(?![a-zA-Z])|\\.|[{{&]")


@dataclass
class Cursor:
    """A position in a text. Each reading method moves past what it returns, and stays put if it returns None."""

    source: Text
    position: int = 0

    def _next(self) -> int:
        space = _SPACE.match(self.source.text, self.position)
        return space.end() if space else self.position

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        match = pattern.match(self.source.text, self._next())
        if match:
            self.position = match.end()
        return match

    def group(self) -> Text | None:
        """The inside of {...}."""
        start = self._next()
        if not self.source.text.startswith("{", start) or start not in self.source.closing_brace:
            return None
        self.position = self.source.closing_brace[start] + 1
        return self.source.cut(start + 1, self.position - 1)

    def argument(self) -> Text | None:
        """The inside of {...}, or else one token."""
        token = self.take(_TOKEN)
        return self.source.cut(*token.span()) if token else self.group()

    def option(self) -> Text | None:
        """The inside of [...]."""
        start = self._next()
        if not self.source.text.startswith("[", start):
            return None
        position = start + 1
        while match := _IN_OPTION.search(self.source.text, position, start + _LONGEST_OPTION):
            if match[0] == "]":
                self.position = match.end()
                return self.source.cut(start + 1, match.start())
            if match[0][0] in "[}\n":
                break
            position = self.source.closing_brace.get(match.start(), match.end() - 1) + 1
        return None


def table_cells(body: Text) -> list[list[Text]]:
    """The rows of cells in the body of a tabular. Groups and inner environments stay whole."""
    rows: list[list[Text]] = [[]]
    position = done = depth = 0
    while match := _IN_TABLE.search(body.text, position):
        position = body.closing_brace.get(match.start(), match.end() - 1) + 1
        depth = max(0, depth + (match[0] == "\\begin") - (match[0] == "\\end"))
        if depth == 0 and (match["row"] or match[0] == "&"):
            rows[-1].append(body.cut(done, match.start()))
            done = position
            if match["row"]:
                rows.append([])
    rows[-1].append(body.cut(done))
    return rows
