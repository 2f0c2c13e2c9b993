"""Draws one metric, with its intervals, into given axes and in the style that is in force."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, NullLocator, PercentFormatter
from matplotlib.transforms import offset_copy

from sppexp.results.figures.layout import PLACE, Layout, Panel
from sppexp.results.figures.style import literal, series_style
from sppexp.results.tables import TITLES, WEAK_FLAGS, Row, is_weak

Legend = dict[str, Line2D]
CUT_BOUND = "cut bound"
_MOST_BARS = 25  # a curve with more points shows its intervals as a band
_ON_LOG_AXIS = ("blocking", "bandwidth_blocking", "unavailability")
_SHARES = ("pub", "exact_pub")
_GREY = "0.4"  # shows on light and dark grounds
_BOUND: dict[str, Any] = {"color": _GREY, "linestyle": ":", "linewidth": 1}
_LIMIT: dict[str, Any] = {"marker": "v", "linestyle": "none"}
_WEAK: dict[str, Any] = {"marker": "o", "linestyle": "none", "color": _GREY}
_WEAK |= {"markerfacecolor": "none", "markeredgewidth": 0.6}


def draw_panels(every_axes: Sequence[Axes], layout: Layout, metric: str) -> Legend:
    """The panels have one y range, and each has the x range of its own points."""
    series: Legend = {}
    marks: Legend = {}
    rows = [row for panel in layout.panels.values() for own in panel.values() for row in own]
    for axes, panel in zip(every_axes, layout.panels.values(), strict=True):
        limited = [name for name, own in panel.items() if any(_is_limit(x, metric) for x in own)]
        for number, name in enumerate(layout.series):
            if name in panel:
                aside = limited.index(name) - (len(limited) - 1) / 2 if name in limited else 0
                line, more = _draw_series(axes, layout, panel[name], metric, number, aside)
                line.set_label(literal(name))
                series[name], marks = line, marks | more
        if metric == "blocking" and layout.axis and (bound := _common_bound(panel, layout.axis)):
            (marks[CUT_BOUND],) = axes.plot(list(bound), list(bound.values()), **_BOUND)
        _set_x(axes, layout, [row for own in panel.values() for row in own])
        _set_y(axes, rows, metric)
    named = [name for name in layout.series if name in series and name not in ("", *layout.places)]
    return {literal(name): series[name] for name in named} | marks


def _is_limit(row: Row, metric: str) -> bool:
    return metric in _ON_LOG_AXIS and row[metric] == 0 and bool(row[f"{metric}_hi"])


def _draw_series(
    axes: Axes, layout: Layout, rows: Sequence[Row], metric: str, number: int, aside: float
) -> tuple[Line2D, Legend]:
    """Upper limits stand `aside` by so many marks, as several series often have the same."""
    style, marks, size = series_style(number), Legend(), rcParams["lines.markersize"]
    colour = style["color"]
    rows = sorted(rows, key=lambda row: row[layout.along or PLACE] or 0) if len(rows) > 1 else rows
    x = np.array([row[layout.axis or PLACE] for row in rows], float)
    y, lo, hi = (np.array([r[metric + end] for r in rows], float) for end in ("", "_lo", "_hi"))
    limits = np.array([_is_limit(row, metric) for row in rows])
    drawn = y > 0 if metric in _ON_LOG_AXIS else ~np.isnan(y)
    y[~drawn] = np.nan
    if np.isnan(x[0]) and len(rows) == 1:
        # A router without the option on the axis is the same all along it.
        if drawn[0] and hi[0] > lo[0]:
            axes.axhspan(lo[0], hi[0], color=colour, alpha=0.15, linewidth=0)
        return axes.axhline(y[0], color=colour, linestyle=style["linestyle"]), marks
    if not layout.axis:
        style["linestyle"] = "none"
        if layout.places != layout.series:
            x += 0.6 * (number - (len(layout.series) - 1) / 2) / len(layout.series)
        aside = 0
    elif layout.axis != layout.along:
        hollow = {"edgecolors": colour, "facecolors": "none", "linewidths": 0.8}
        areas = np.linspace(0.6, 2.8, len(x)) * size**2
        axes.scatter(x, y, areas, marker=style["marker"], **hollow)
        style["markevery"] = []
    if len(x) > _MOST_BARS and layout.axis:
        style.setdefault("markevery", len(x) // 10)
        axes.fill_between(x, lo, hi, drawn, color=colour, alpha=0.25, linewidth=0)
    elif (barred := drawn & ~np.isnan(lo + hi)).any():
        errors = np.abs([y - lo, hi - y])[:, barred]
        bars = {"linewidth": 0.65 * rcParams["lines.linewidth"], "capsize": 0.38 * size}
        axes.errorbar(x[barred], y[barred], errors, fmt="none", color=colour, **bars)
    (line,) = axes.plot(x, y, **style)
    if (weak := np.array([is_weak(row, metric) for row in rows]) & drawn).any():
        events = "outages" if WEAK_FLAGS.get(metric) == "few_outages" else "blocked requests"
        (rings,) = axes.plot(x[weak], y[weak], markersize=2 * size, **_WEAK)
        marks[f"few replicas or {events}"] = rings
    if limits.any():
        shifted = offset_copy(axes.transData, axes.figure, 1.2 * size * aside, 0, "points")  # type: ignore[arg-type]
        axes.plot(x[limits], hi[limits], color=colour, transform=shifted, **_LIMIT)
        marks["upper limit (none seen)"] = Line2D([], [], color=_GREY, **_LIMIT)
    return line, marks


def _common_bound(panel: Panel, axis: str) -> dict[float, float]:
    """The cut bound by position on the axis, if one line holds for every series."""
    rows = [row for rows in panel.values() for row in rows if row[axis] is not None]
    bound = {row[axis]: row["cut_bound"] for row in sorted(rows, key=lambda row: row[axis])}
    if any(row["cut_bound"] is None or row["cut_bound"] != bound[row[axis]] for row in rows):
        return {}
    lowest = min((row["blocking"] or row["blocking_hi"] or 1 for row in rows), default=1)
    is_visible = len(bound) > 1 and max(bound.values()) > lowest / 2
    return {x: y for x, y in bound.items() if y > 0} if is_visible else {}


def _set_x(axes: Axes, layout: Layout, rows: Sequence[Row]) -> None:
    axes.set_xlabel(literal(layout.axis_title))
    if layout.axis is None:
        names = [literal(name, 30) for name in layout.places]
        slanted: dict[str, Any] = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"}
        is_crowded = len(names) * max(map(len, names)) > 32
        axes.set_xticks(range(len(names)), names, **(slanted if is_crowded else {}))
        axes.set_xlim(-0.5, len(names) - 0.5)
        axes.grid(False, axis="x")
        return
    # It spans all its points, also those whose values are undefined.
    places = {row[layout.axis] for row in rows} - {None}
    if places:
        axes.update_datalim([(place, 1) for place in places], updatey=False)
    if layout.axis == "algo_budget":
        axes.set_xscale("log")
    elif all(type(place) is int for place in places):
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 4, 5, 10]))
    axes.autoscale(axis="x")


def _set_y(axes: Axes, rows: Sequence[Row], metric: str) -> None:
    axes.set_ylabel(TITLES.get(metric) or metric.replace("_", " ").capitalize())
    known = [row[metric + end] for row in rows for end in ("", "_lo", "_hi")]
    if all(row[metric] is None for row in rows):
        axes.text(0.5, 0.5, "not defined for these points", ha="center", transform=axes.transAxes)
    elif metric in _SHARES:
        axes.set_ylim(-0.03, 1.03)
    elif metric in _ON_LOG_AXIS:
        # Neither the bound nor an interval that reaches 0 should stretch the axis.
        seen = [row[metric + end] for row in rows for end in ("", "_hi") if row[metric + end]]
        if not seen:
            axes.text(0.5, 0.5, "none seen", ha="center", transform=axes.transAxes)
        lowest = min(seen, default=1e-5)
        lowest = max(lowest / 2.5, min(filter(None, known), default=lowest) / 1.4)
        axes.set_ylim(lowest, min(1.15, 1.4 * max(seen, default=1)))
        axes.set_yscale("log")
        if seen and max(seen) > 1000 * min(seen):
            axes.yaxis.set_minor_locator(NullLocator())  # too close to read, and slow to draw
    else:
        axes.update_datalim([(0, y) for y in known if y is not None], updatex=False)
        axes.autoscale(axis="y")
        if metric == "gain":
            axes.yaxis.set_major_formatter(PercentFormatter(1))
