"""The last touches to a document's blocks, the same for every format."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace

from symq.documents.readers.blocks import (
    Begin,
    Block,
    Directive,
    DisplayMath,
    End,
    Heading,
    Paragraph,
    Table,
    plain,
)
from symq.documents.readers.text import Place

_CAPTION = re.compile(r"(?:Table|Tab\.|Tabelle|Tableau|Tabla|Tabella|Tabela) ?[\d.]* ?[:.]\s|: ")


def attach_captions(blocks: list[Block]) -> list[Block]:
    """A paragraph such as "Table 2: ..." next to a table becomes its caption."""
    result: list[Block] = []
    for block in blocks:
        pair = (result[-1], block) if result else ()
        table = next((each for each in pair if isinstance(each, Table) and not each.caption), None)
        words = next((each for each in pair if isinstance(each, Paragraph)), None)
        if table and words and _CAPTION.match(plain(words.spans)):
            result[-1] = replace(table, caption=words.spans)
        else:
            result.append(block)
    return result


def pair_environments(blocks: list[Block]) -> list[Block]:
    """Give each Begin its End, and drop an End that ends nothing. One without a name ends the innermost."""
    result: list[Block] = []
    opened: list[str] = []
    count: Counter[str] = Counter()
    for block in blocks:
        if not isinstance(block, End):
            result.append(block)
        if isinstance(block, Begin):
            opened.append(block.name)
            count[block.name] += 1
        elif isinstance(block, End) and opened and (count[block.name] or not block.name):
            while True:
                name = opened.pop()
                count[name] -= 1
                result.append(End(block.place, name))
                if block.name in (name, ""):
                    break
    return result + [End(_last_place(result[-1]), name) for name in reversed(opened)]


def advance_directives(blocks: list[Block]) -> list[Block]:
    """Move each directive that shares a line in front of the blocks that touch that line."""
    keys: list[tuple[int, int]] = []
    first, line = 0, None  # the first of the latest blocks that end on one line, and that line
    for index, block in enumerate(blocks):
        if isinstance(block, Directive):
            keys.append((first if block.shares_line and block.place == line else index, 0))
            continue
        keys.append((index, 1))
        if (last := _last_place(block)) != line:
            first, line = index, last
    return [blocks[index] for index in sorted(range(len(blocks)), key=keys.__getitem__)]


def _last_place(block: Block) -> Place:
    if isinstance(block, Paragraph | Heading) and block.spans:
        return block.spans[-1].end
    if isinstance(block, Table):
        return block.rows[-1].place
    return block.math.end if isinstance(block, DisplayMath) else block.place
