"""Metrics against the key that a sweep varies, with their intervals."""

import itertools
import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, NullLocator

from sppexp.results.figures.layout import Layout, Panel, lay_out
from sppexp.results.figures.style import (
    COLUMN_INCHES,
    Drawing,
    house_style,
    literal,
    render,
    series_style,
)
from sppexp.results.tables import TITLES, WEAK_FLAGS, Row, is_weak
from sppexp.settings.key import dotted

_MOST_PANELS, _MOST_SERIES = 6, 16
_MOST_BARS = 25  # a curve with more points shows its intervals as a band
_BARS: dict[str, Any] = {"fmt": "none", "linewidth": 0.7, "capsize": 1.5}
_ON_LOG_AXIS = ("blocking", "bandwidth_blocking", "unavailability")
_SHARES = ("pub", "exact_pub")
_BOUND: dict[str, Any] = {"color": "0.25", "linestyle": ":", "linewidth": 1}
_LIMIT: dict[str, Any] = {"marker": "v", "linestyle": "none", "markersize": 4.5}
_WEAK: dict[str, Any] = {"marker": "o", "linestyle": "none", "markersize": 8, "color": "0.25"}
_WEAK |= {"markerfacecolor": "none", "markeredgewidth": 0.6}


def draw_curves(
    rows: Sequence[Row], metrics: Sequence[str], name: str, caption: str, x: str | None = None
) -> Drawing:
    """A panel for each metric and each setting. `x` is a metric to take the place of the key."""
    layout = lay_out(rows, x)
    if x and layout.along:
        values = sorted({row[layout.along] for row in rows} - {None})
        caption += f" Marks grow with {dotted(layout.along)}, from {values[0]:g} to {values[-1]:g}."
    panels = dict(itertools.islice(layout.panels.items(), _MOST_PANELS))
    present = {name for panel in panels.values() for name in panel}
    series = [name for name in layout.series if name in present][:_MOST_SERIES]
    if len(panels) < len(layout.panels) or len(series) < len(present):
        caption += (
            f" Shown are {len(panels)} of {len(layout.panels)} settings and {len(series)} of "
            f"{len(layout.series)} series; summary.csv has them all."
        )
    layout = layout._replace(series=series)
    columns = min(len(panels), 2 if len(panels) == 4 else 3)
    lines = math.ceil(len(panels) / columns)
    with house_style():
        figure = Figure(layout="constrained")
        grid = figure.subplots(lines * len(metrics), columns, squeeze=False)
        extras: dict[str, Line2D] = {}
        for metric, block in zip(metrics, np.split(grid, len(metrics)), strict=True):
            for axes, (title, panel) in zip(block.flat, panels.items(), strict=False):
                axes.sharey(block[0, 0])
                extras |= _draw_panel(axes, layout, panel, metric)
                if layout.axis:
                    # Every panel spans the whole sweep, also where its own values are undefined.
                    ends = [(row[layout.axis], 1) for row in rows if row[layout.axis] is not None]
                    axes.update_datalim(ends, updatey=False)
                    axes.autoscale(axis="x")
                if lines > 1 or metric == metrics[0]:
                    axes.set_title(textwrap.fill(literal(title, 110), 38))
                if lines == 1 and metric != metrics[-1]:
                    axes.set_xlabel("")
            for axes in block.flat[len(panels) :]:
                axes.remove()
            for axes in block[:, 0]:
                axes.set_ylabel(TITLES[metric])
            _set_range(
                block[0, 0], [row for p in panels.values() for s in p.values() for row in s], metric
            )
        if "cut bound" in extras:
            caption += " No router can block less than the cut bound."
        styled = {literal(name): Line2D([], [], **series_style(n)) for n, name in enumerate(series)}
        legend_lines = _add_legend(figure, (styled if layout.axis else {}) | extras, columns)
        height = (2.3 if len(grid) == 1 else 1.9 if lines > 1 else 1.75) * len(
            grid
        ) + 0.16 * legend_lines
        figure.set_size_inches(COLUMN_INCHES * min(columns, 2.05), height)
        return render(figure, name, caption)


def _add_legend(figure: Figure, entries: dict[str, Line2D], panel_columns: int) -> int:
    if not entries:
        return 0
    lengths, room = [len(name) + 9 for name in entries], 66 * min(panel_columns, 2)  # characters
    columns = len(entries)
    while columns > 1 and sum(map(max, np.array_split(lengths, columns))) > room:
        columns -= 1
    figure.legend(list(entries.values()), list(entries), loc="outside upper center", ncols=columns)
    return math.ceil(len(entries) / columns)


def _draw_panel(axes: Axes, layout: Layout, panel: Panel, metric: str) -> dict[str, Line2D]:
    """Returns the legend's entries for marks other than the series."""
    extras, is_log = {}, metric in _ON_LOG_AXIS
    for number, name in enumerate(layout.series):
        rows, style = panel.get(name, []), series_style(number)
        if layout.axis and rows and rows[0][layout.axis] is None:
            # A router without the option on the axis is the same all along it.
            if rows[0][metric] or (rows[0][metric] == 0 and not is_log):
                axes.axhline(rows[0][metric], color=style["color"], linestyle=style["linestyle"])
            continue
        rows = sorted(rows, key=lambda row: row[layout.along or "point"] or 0)
        x = np.array([row[layout.axis] if layout.axis else number for row in rows], float)
        y, lo, hi = (
            np.array([row[metric + end] for row in rows], float) for end in ("", "_lo", "_hi")
        )
        drawn = y > 0 if is_log else ~np.isnan(y)
        if drawn.any():
            # `units` breaks the line wherever a value is missing.
            runs = np.cumsum(~drawn)[drawn]
            is_dense = len(x) > _MOST_BARS
            line = style | {"markevery": len(x) // 10 if is_dense else 1}
            if layout.axis != layout.along:
                line["markevery"] = []
                marks = {"edgecolors": style["color"], "facecolors": "none", "linewidths": 0.8}
                sizes = np.linspace(10, 45, len(x))[drawn]
                axes.scatter(x[drawn], y[drawn], sizes, marker=style["marker"], **marks)
            line |= {"sort": False}
            sns.lineplot(x=x[drawn], y=y[drawn], units=runs, estimator=None, ax=axes, **line)
            if is_dense:
                axes.fill_between(x, lo, hi, drawn, color=style["color"], alpha=0.25, lw=0)
            else:
                errors, bars = (
                    np.abs([y - lo, hi - y])[:, drawn],
                    {"color": style["color"], **_BARS},
                )
                axes.errorbar(x[drawn], y[drawn], errors, **bars)
        events = "outages" if WEAK_FLAGS.get(metric) == "few_outages" else "blocked requests"
        if (weak := np.array([is_weak(row, metric) for row in rows], bool) & drawn).any():
            axes.plot(x[weak], y[weak], **_WEAK)
            extras[f"few replicas or {events}"] = Line2D([], [], **_WEAK)
        if is_log and (limits := (y == 0) & (hi > 0)).any():
            axes.plot(x[limits], hi[limits], color=style["color"], **_LIMIT)
            extras["upper limit (none seen)"] = Line2D([], [], color="0.25", **_LIMIT)
    if metric == "blocking" and layout.axis and (bound := _common_bound(panel, layout.axis)):
        axes.plot(list(bound), list(bound.values()), **_BOUND)
        extras["cut bound"] = Line2D([], [], **_BOUND)
    _label_axis(axes, layout)
    return extras


def _common_bound(panel: Panel, axis: str) -> dict[float, float]:
    """The cut bound by position on the axis, if one line holds for every series."""
    rows = [row for rows in panel.values() for row in rows if row[axis] is not None]
    bound = {row[axis]: row["cut_bound"] for row in sorted(rows, key=lambda row: row[axis])}
    if any(row["cut_bound"] is None or row["cut_bound"] != bound[row[axis]] for row in rows):
        return {}
    lowest = min((row["blocking"] or row["blocking_hi"] or 1 for row in rows), default=1)
    is_visible = len(bound) > 1 and max(bound.values()) > lowest / 2
    return {x: y for x, y in bound.items() if y > 0} if is_visible else {}


def _label_axis(axes: Axes, layout: Layout) -> None:
    axes.set_xlabel(layout.axis_title)
    if layout.axis is None:
        names = [literal(name, 30) for name in layout.series]
        slanted: dict[str, Any] = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"}
        is_crowded = len(names) * max(map(len, names)) > 32
        axes.set_xticks(range(len(names)), names, **(slanted if is_crowded else {}))
        axes.set_xlim(-0.5, len(names) - 0.5)
        axes.grid(False, axis="x")
    elif layout.axis == "algo_budget":
        axes.set_xscale("log")
    elif layout.axis in ("algo_k", "wavelengths", "grid_slots", "grid_guard"):
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True))


def _set_range(axes: Axes, rows: Sequence[Row], metric: str) -> None:
    if not any(row[metric] is not None for row in rows):
        axes.text(0.5, 0.5, "not defined for these points", ha="center", transform=axes.transAxes)
    if metric in _SHARES:
        axes.set_ylim(-0.03, 1.03)
    elif metric in _ON_LOG_AXIS:
        # Neither the bound nor an interval that reaches 0 should stretch the axis.
        seen = [row[metric + end] for row in rows for end in ("", "_hi") if row[metric + end]]
        if not seen:
            axes.text(0.5, 0.5, "none seen", ha="center", transform=axes.transAxes)
        axes.set_ylim(min(seen, default=1e-5) / 2.5, min(1.15, 1.6 * max(seen, default=1)))
        axes.set_yscale("log")
        if seen and max(seen) > 1000 * min(seen):
            axes.yaxis.set_minor_locator(NullLocator())  # too close to read, and slow to draw
