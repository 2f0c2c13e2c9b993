"""The lines that a curve is read against: bounds, floors and targets."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from sppexp.points.parameters import leading_metric
from sppexp.report.figures.layout import PLACE, Panel
from sppexp.report.figures.marks import CLASS_TARGET, CUT_BOUND, DOWNTIME_FLOOR, FLOOR, Mark
from sppexp.report.figures.style import GREY
from sppexp.report.tables import Row
from sppexp.stats.metrics import METRICS

_DASHES = (0, (1, 1)), (0, (6, 1.5, 1, 1.5, 1, 1.5))  # of floors and targets; no series has them
_DOWNTIME_FLOORS = {
    "unavailability": "unavailability_floor",
    "down_minutes_per_year": "floor_minutes_per_year",
}


def level_of(row: Row, metric: str) -> float | None:
    """Return the floor or the class's target that belongs to this value, if there is one."""
    if metric == leading_metric(row):
        return row.get("blocking_floor") or None
    if (allowed := 1 - (row.get("target") or 1)) <= 0:
        return None
    levels = {"unavailability": allowed, "nines": -np.log10(allowed)}
    return (levels | {"down_minutes_per_year": row["allowed_minutes_per_year"]}).get(metric)


def draw_levels(
    axes: Axes, x: NDArray[np.float64], rows: Sequence[Row], metric: str, colour: Any
) -> dict[Mark, Line2D]:
    levels = np.array([level_of(row, metric) for row in rows], float)
    if np.isnan(levels + x).all():
        return {}
    is_floor = metric == leading_metric(rows[0])
    style: dict[str, Any] = {"linestyle": _DASHES[not is_floor], "linewidth": 0.9, "zorder": 1.9}
    is_curve = len(x) > 1 and PLACE not in rows[0]
    alone: dict[str, Any] = {"linestyle": "none", "marker": "_", "markersize": 16}
    axes.plot(x, levels, color=colour, **(style if is_curve else style | alone))
    mark = FLOOR if is_floor else CLASS_TARGET
    shape = (
        ("A finely dotted line" if is_floor else "A line of dashes and dots")
        if is_curve
        else "A short line"
    )
    example = Line2D([], [], color=GREY, **(style if is_curve else style | alone))
    return {mark._replace(sentence=mark.sentence.format(shape)): example}


def draw_cut_bound(axes: Axes, panel: Panel, axis: str | None, metric: str) -> dict[Mark, Line2D]:
    if metric != "blocking" or not axis or not (bound := _common_bound(panel, axis)):
        return {}
    (line,) = axes.plot(list(bound), list(bound.values()), color=GREY, linestyle=":", linewidth=1)
    return {CUT_BOUND: line}


def draw_downtime_floor(
    axes: Axes, panel: Panel, axis: str | None, metric: str
) -> dict[Mark, Line2D]:
    floors: dict[float | None, float] = {}
    for row in (row for rows in panel.values() for row in rows if downtime_floor(row, metric)):
        place = row[axis] if axis and axis not in METRICS else None
        floors[place] = min(downtime_floor(row, metric), floors.get(place, np.inf))
    if not floors:
        return {}
    style: dict[str, Any] = {"color": GREY, "linestyle": ":", "linewidth": 1}
    if None in floors or len(floors) == 1:
        return {DOWNTIME_FLOOR: axes.axhline(min(floors.values()), **style)}
    return {DOWNTIME_FLOOR: axes.plot(*zip(*sorted(floors.items()), strict=True), **style)[0]}


def downtime_floor(row: Row, metric: str) -> float:
    """It is 0 if there is none to draw."""
    return row.get(_DOWNTIME_FLOORS.get(metric, "")) or 0


def draw_target(axes: Axes, target: float) -> dict[Mark, Line2D]:
    low, high = axes.get_ylim()
    if not low < target < high:
        return {}
    line = axes.axhline(target, color=GREY, linewidth=0.6, zorder=1.8)
    level = f"{100 * target:g}%"
    return {Mark(f"target, {level}", f"The thin grey line is the target of {level}."): line}


def _common_bound(panel: Panel, axis: str) -> dict[float, float]:
    """The cut bound by position on the axis, if one line holds for every series."""
    rows = [row for rows in panel.values() for row in rows if row[axis] is not None]
    bound = {row[axis]: row["cut_bound"] for row in sorted(rows, key=lambda row: row[axis])}
    if any(row["cut_bound"] is None or row["cut_bound"] != bound[row[axis]] for row in rows):
        return {}
    lowest = min((row["blocking"] or row["blocking_hi"] or 1 for row in rows), default=1)
    is_visible = len(bound) > 1 and max(bound.values()) > lowest / 2
    return {x: y for x, y in bound.items() if y > 0} if is_visible else {}
