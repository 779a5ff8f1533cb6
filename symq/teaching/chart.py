"""A plot as data, apart from what draws it: matplotlib on screen, pgfplots in a lecture."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from symq.derivation.blocks import Prose

Point = tuple[float, float]

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("0072B2", "D55E00", "009E73", "CC79A7", "E69F00", "56B4E9", "000000")


@dataclass(frozen=True)
class Series:
    """Points joined by a "line", joined "dots", "bars", a step curve with its "area", a dashed "guide", or a "ring"."""

    points: tuple[Point, ...]
    style: Literal["line", "dots", "bars", "area", "guide", "ring"] = "line"
    label: Prose = Prose()
    colour: int = 0


@dataclass(frozen=True)
class Chart:
    x_label: Prose
    y_label: Prose
    series: tuple[Series, ...]
    whole_x: bool = False
    whole_y: bool = False
    top: float | None = None  # where the y axis ends, if not at the highest point
