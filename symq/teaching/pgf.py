"""Draw a chart with pgfplots, its coordinates written out, so that the LaTeX file stands alone."""

from __future__ import annotations

import textwrap
from collections.abc import Callable

from symq.derivation.blocks import Prose
from symq.teaching.chart import COLOURS, Chart, Series

_STYLES = {
    "line": "very thick",
    "dots": "thick, mark=*, mark size=1.6pt",
    "guide": "dashed, thick",
    "ring": "only marks, mark=o, mark size=4pt, very thick",
    "area": "const plot, thick, fill=., fill opacity=0.25, area legend",
    "bars": "ybar, bar width=0.8, bar shift=0, fill=., draw=none, area legend",
}
_TICKS = "scaled ticks=false, tick label style={/pgf/number format/.cd, fixed, precision=5, 1000 sep={\\,}}"


def axis(chart: Chart, words: Callable[[Prose], str], height: float, alone: bool) -> str:
    """A picture that is `height` ems high. One that is not `alone` takes half the line, with its legend inside."""
    xs, ys = zip(*(point for series in chart.series for point in series.points), strict=True)
    legend = any(series.label.parts for series in chart.series)
    headroom = 1.3 if legend and chart.series[0].style == "bars" else 1.08
    share, place = (0.66 if legend else 0.75, "outer north east") if alone else (0.49, _corner(chart))
    options = [
        rf"scale only axis, width=\dimexpr{share}\linewidth-5.2em\relax, height={height - 3.4:g}em",
        "axis lines*=left, ymajorgrids, grid style={black!10}, tick align=outside",
        _TICKS if 1e-4 < max(ys) < 1e6 and 1e-4 < max(xs) < 1e6 else "scaled ticks=true",
        f"xlabel={{{words(chart.x_label)}}}, ylabel={{{words(chart.y_label)}}}",
        f"ymin={min(0, *ys):.4g}, ymax={chart.top or headroom * max(ys) or 1:.4g}",
        f"legend cell align=left, legend style={{draw=none}}, legend pos={place}",
    ]
    if chart.whole_x:
        options.append(f"xmin={min(xs) - 0.6:g}, xmax={max(xs) + 0.6:g}")
    else:
        options.append("enlarge x limits=false" if min(xs) == 0 else "enlarge x limits=0.03")
    for letter, whole, values in (("x", chart.whole_x, xs), ("y", chart.whole_y, (0, *ys))):
        if whole and max(values) - min(values) <= 10:
            options.append(f"{letter}tick distance=1")
    lines = [r"\begin{tikzpicture}[font=\footnotesize, baseline]", "\\begin{axis}[" + ",\n  ".join(options) + "]"]
    lines += [_plot(series, words) for series in chart.series if series.points]
    return "\n".join([*lines, r"\end{axis}", r"\end{tikzpicture}"])


def _plot(series: Series, words: Callable[[Prose], str]) -> str:
    red, green, blue = bytes.fromhex(COLOURS[series.colour % len(COLOURS)])
    colour = f"{{rgb,255:red,{red};green,{green};blue,{blue}}}"
    style = f"color={colour}, {_STYLES[series.style].replace('fill=.', f'fill={colour}')}"
    # Four digits are finer than print, and rounding there hides the last bits, which differ between machines.
    points = " ".join(f"({x:.6g},{y if abs(y) > 1e-9 else 0:.4g})" for x, y in series.points)
    wrapped = textwrap.fill(points, 110, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False)
    closing = r" \closedcycle" * (series.style == "area")
    plot = f"\\addplot[{style}{', forget plot' * (not series.label.parts)}] coordinates {{\n{wrapped}}}{closing};"
    return plot + f"\n\\addlegendentry{{{words(series.label)}}}" * bool(series.label.parts)


def _corner(chart: Chart) -> str:
    """The corner with the least ink in it."""
    points = [point for series in chart.series for point in series.points]
    xs, ys = zip(*points, strict=True)
    top, low, span = chart.top or max(ys) or 1, min(xs), max(xs) - min(xs) or 1

    def ink(corner: str) -> int:
        across = [(x - low) / span if "east" in corner else 1 - (x - low) / span for x in xs]
        up = [y / top if "north" in corner else 1 - y / top for y in ys]
        return sum(x > 0.55 and y > 0.6 for x, y in zip(across, up, strict=True))

    filled = any(series.style in ("bars", "area") for series in chart.series)
    return min(["north east", "north west", *["south east", "south west"] * (not filled)], key=ink)
