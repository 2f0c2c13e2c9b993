"""Draws one metric, with its intervals, into given axes and in the style that is in force.

seaborn draws the values. It is told to estimate nothing, as the intervals are our own.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import seaborn as sns
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.transforms import offset_copy
from numpy.typing import NDArray

from sppexp.points.parameters import target_metric
from sppexp.report.figures.axes import set_x, set_y
from sppexp.report.figures.layout import PLACE, Layout
from sppexp.report.figures.levels import (
    draw_cut_bound,
    draw_downtime_floor,
    draw_levels,
    draw_target,
)
from sppexp.report.figures.marks import (
    LOWER_LIMIT,
    UPPER_LIMIT,
    WEIGHTED,
    Mark,
    ring_for,
)
from sppexp.report.figures.style import GREY, series_style
from sppexp.report.tables import Row, is_weak, is_weighted
from sppexp.stats.metrics import QUANTITIES

Legend = dict[str, Line2D]
_MOST_BARS = 25  # a curve with more points shows its intervals as a band
_WEAK: dict[str, Any] = {"marker": "o", "linestyle": "none", "color": GREY}
_WEAK |= {"markerfacecolor": "none", "markeredgewidth": 0.6}


class Drawn(NamedTuple):
    series: Legend
    marks: dict[Mark, Line2D]


class _Series(NamedTuple):
    """Its points in order. A value that cannot be drawn is NaN."""

    name: str
    rows: Sequence[Row]
    style: dict[str, Any]
    x: NDArray[np.float64]
    y: NDArray[np.float64]
    lo: NDArray[np.float64]
    hi: NDArray[np.float64]
    is_weak: NDArray[np.bool_]
    is_weighted: NDArray[np.bool_]
    is_upper_limit: NDArray[np.bool_]
    is_lower_limit: NDArray[np.bool_]

    @property
    def is_level(self) -> bool:
        """A router without the option on the axis is the same all along it."""
        return len(self.x) == 1 and bool(np.isnan(self.x[0]))


def draw_panels(every_axes: Sequence[Axes], layout: Layout, metric: str) -> Drawn:
    """The panels have one y range, and each has the x range of its own points."""
    lines: Legend = {}
    marks: dict[Mark, Line2D] = {}
    by_panel = [[row for own in panel.values() for row in own] for panel in layout.panels.values()]
    every_row = [row for own in by_panel for row in own]
    ring = ring_for([row for row in every_row if is_weak(row, metric)])
    for axes, panel in zip(every_axes, layout.panels.values(), strict=True):
        numbered = [(n, name) for n, name in enumerate(layout.series) if name in panel]
        series = [_series(layout, panel[name], metric, number) for number, name in numbered]
        lines |= _draw_values(axes, series, layout)
        for own in series:
            _draw_intervals(axes, own, is_curve=bool(layout.axis))
        marks |= _draw_marks(axes, series, ring, is_curve=bool(layout.axis))
        marks |= draw_cut_bound(axes, panel, layout.axis, metric)
        marks |= draw_downtime_floor(axes, panel, layout.axis, metric)
        for own in series:
            marks |= draw_levels(axes, own.x, own.rows, metric, own.style["color"])
    # Only now, as seaborn would round the values on their way through a log scale.
    for axes, rows in zip(every_axes, by_panel, strict=True):
        set_x(axes, layout, rows)
        set_y(axes, layout, every_row, metric)
        if layout.plot.target and all(metric == target_metric(row) for row in rows):
            marks |= draw_target(axes, layout.plot.target)
    named = [name for name in layout.series if name in lines and name not in ("", *layout.places)]
    return Drawn({layout.text(name): lines[name] for name in named}, marks)


def _series(layout: Layout, rows: Sequence[Row], metric: str, number: int) -> _Series:
    style = series_style(layout.styles[layout.series[number]])
    if len(rows) > 1:
        rows = sorted(rows, key=lambda row: row[layout.along or PLACE] or 0)
    x = np.array([row[layout.axis or PLACE] for row in rows], float)
    y, lo, hi = (np.array([r[metric + end] for r in rows], float) for end in ("", "_lo", "_hi"))
    is_upper = np.isnan(y) & np.isnan(lo) & ~np.isnan(hi)
    is_lower = np.isnan(y) & ~np.isnan(lo) & np.isnan(hi)
    if QUANTITIES[metric].scale == "log":
        is_upper |= (y == 0) & (hi > 0)
        lo[y <= 0] = np.nan
        y[y <= 0] = np.nan
    if not layout.axis:
        style["linestyle"] = "none"
        if layout.places != layout.series:
            x += 0.6 * (number - (len(layout.series) - 1) / 2) / len(layout.series)
    elif layout.axis != layout.along:
        style["markevery"] = []  # they get marks of growing size
    elif len(x) > _MOST_BARS:
        style["markevery"] = len(x) // 10
    weak = np.array([is_weak(row, metric) for row in rows]) & ~np.isnan(y)
    weighted = np.array([is_weighted(row, metric) for row in rows])
    return _Series(
        layout.series[number], rows, style, x, y, lo, hi, weak, weighted, is_upper, is_lower
    )


def _draw_values(axes: Axes, series: Sequence[_Series], layout: Layout) -> Legend:
    # seaborn would join the points on either side of a gap, so each stretch is a line of its own.
    stretches = []
    for own in series:
        shown = np.flatnonzero(~np.isnan(own.x + own.y))
        parts = np.split(shown, np.flatnonzero(np.diff(shown) > 1) + 1)
        stretches += [(own, part) for part in parts if len(part)]
    lines: Legend = {}
    if stretches:
        before = len(axes.lines)
        sns.lineplot(
            x=np.concatenate([own.x[part] for own, part in stretches]),
            y=np.concatenate([own.y[part] for own, part in stretches]),
            hue=np.repeat(range(len(stretches)), [len(part) for _, part in stretches]),
            palette=[own.style["color"] for own, _ in stretches],
            estimator=None,
            sort=False,
            legend=False,
            ax=axes,
        )
        for (own, _), line in zip(stretches, axes.lines[before:], strict=True):
            line.set(**own.style, zorder=2.2)
            lines.setdefault(own.name, line)
    for own in series:
        colour = own.style["color"]
        if own.is_level:
            lines[own.name] = axes.axhline(own.y[0], color=colour, linestyle=own.style["linestyle"])
        elif own.name not in lines:
            (lines[own.name],) = axes.plot([], [], **own.style)
        elif layout.axis != layout.along:
            areas = np.linspace(0.6, 2.8, len(own.x)) * rcParams["lines.markersize"] ** 2
            hollow: dict[str, Any] = {"edgecolors": colour, "facecolors": "none", "linewidths": 0.8}
            axes.scatter(own.x, own.y, areas, marker=own.style["marker"], **hollow)
        lines[own.name].set_label(layout.text(own.name))
    return lines


def _draw_intervals(axes: Axes, series: _Series, is_curve: bool) -> None:
    x, y, lo, hi, colour = series.x, series.y, series.lo, series.hi, series.style["color"]
    known, y = lo < hi, np.where(np.isnan(y), lo, y)  # an interval may stand alone
    if not known.any():
        return
    if series.is_level:
        axes.axhspan(lo[0], hi[0], color=colour, alpha=0.15, linewidth=0)
    elif is_curve and len(x) > _MOST_BARS:
        axes.fill_between(x, lo, hi, known.tolist(), color=colour, alpha=0.25, linewidth=0)
    else:
        errors = np.abs([y - lo, hi - y])[:, known]
        width, cap = 0.65 * rcParams["lines.linewidth"], 0.38 * rcParams["lines.markersize"]
        axes.errorbar(
            x[known], y[known], errors, fmt="none", color=colour, linewidth=width, capsize=cap
        )


def _draw_marks(
    axes: Axes, series: Sequence[_Series], ring: Mark, is_curve: bool
) -> dict[Mark, Line2D]:
    marks, size = {}, rcParams["lines.markersize"]
    placed = [own for own in series if not own.is_level]
    for own in (own for own in placed if own.is_weak.any()):
        (marks[ring],) = axes.plot(
            own.x[own.is_weak], own.y[own.is_weak], markersize=2 * size, **_WEAK
        )
    for own in (own for own in placed if own.is_weighted.any()):
        filled: dict[str, Any] = {"marker": own.style["marker"], "linestyle": "none", "zorder": 2.3}
        axes.plot(
            own.x[own.is_weighted], own.y[own.is_weighted], color=own.style["color"], **filled
        )
        marks[WEIGHTED] = Line2D([], [], color=GREY, marker="o", linestyle="none")
    upper = [(own, own.is_upper_limit, own.hi) for own in placed if own.is_upper_limit.any()]
    lower = [(own, own.is_lower_limit, own.lo) for own in placed if own.is_lower_limit.any()]
    for mark, marker, limited in ((UPPER_LIMIT, "v", upper), (LOWER_LIMIT, "^", lower)):
        style: dict[str, Any] = {"marker": marker, "linestyle": "none"}
        for place, (own, chosen, y) in enumerate(limited):
            # Several series often have the same limit, so they stand side by side.
            aside = 1.2 * size * (place - (len(limited) - 1) / 2) if is_curve else 0
            shifted = offset_copy(axes.transData, axes.figure, aside, 0, "points")  # type: ignore[arg-type]
            axes.plot(
                own.x[chosen], y[chosen], color=own.style["color"], transform=shifted, **style
            )
            marks[mark] = Line2D([], [], color=GREY, **style)
    return marks
