"""The scales, limits and titles of a panel's axes."""

import re
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatterSciNotation, MaxNLocator, NullLocator, PercentFormatter

from sppexp.errors import InputError
from sppexp.report.figures.layout import Layout
from sppexp.report.figures.levels import downtime_floor, level_of
from sppexp.report.tables import Row
from sppexp.stats.metrics import QUANTITIES


def set_x(axes: Axes, layout: Layout, rows: Sequence[Row]) -> None:
    axes.set_xlabel(layout.text(layout.axis_title))
    if layout.axis is None:
        if layout.plot.xlim:
            raise InputError("xlim cannot be used: the horizontal axis has names, not numbers")
        room = 48 // len(layout.places)  # characters
        is_crowded = (
            max(len(word) for name in layout.places for word in name.split() or [""]) > room
        )
        names = [layout.text(name, 28 if is_crowded else room) for name in layout.places]
        slanted: dict[str, Any] = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"}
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
    if layout.plot.xlim:
        axes.set_xlim(*layout.plot.xlim)


def set_y(axes: Axes, layout: Layout, rows: Sequence[Row], metric: str) -> None:
    scale = QUANTITIES[metric].scale
    label = layout.plot.ylabel
    axes.set_ylabel(QUANTITIES[metric].title if label is None else layout.text(label))
    known = [row[metric + end] for row in rows for end in ("", "_lo", "_hi")]
    if all(value is None for value in known):
        axes.text(0.5, 0.5, "not defined for these points", ha="center", transform=axes.transAxes)
    elif scale == "share":
        axes.set_ylim(-0.03, 1.03)
    elif scale == "log":
        # Neither the bound nor an interval that reaches 0 should stretch the axis.
        seen = [row[metric + end] for row in rows for end in ("", "_hi") if row[metric + end]]
        if not seen:
            axes.text(0.5, 0.5, "none seen", ha="center", transform=axes.transAxes)
        levels = [level for row in rows if (level := level_of(row, metric))]
        levels += [floor for row in rows if (floor := downtime_floor(row, metric))]
        seen, known = seen + levels, known + levels
        lowest = min(seen, default=1e-5)
        lowest = max(lowest / 2.5, min(filter(None, known), default=lowest) / 1.4)
        highest = 1.4 * max(seen, default=1)
        highest = highest if metric.endswith("per_year") else min(1.15, highest)
        if seen:  # room for the outer marks and their rings, however many decades there are
            lowest = min(lowest, min(seen) * (min(seen) / max(seen)) ** 0.06)
            highest = max(highest, max(seen) * (max(seen) / min(seen)) ** 0.04)
        axes.set_ylim(lowest, highest)
        axes.set_yscale("log")
        if seen and max(seen) > 1000 * min(seen):
            axes.yaxis.set_minor_locator(NullLocator())  # too close to read, and slow to draw
    else:
        axes.update_datalim([(0, y) for y in known if y is not None], updatex=False)
        axes.autoscale(axis="y")
        if scale == "percent":
            axes.yaxis.set_major_formatter(PercentFormatter(1))
        if scale == "amount":
            axes.set_ylim(0, 1.06 * max(filter(None, known), default=1))
            axes.yaxis.set_major_formatter("{x:,.10g}")
    if ends := layout.plot.ylim:
        if scale == "log" and any(end is not None and end <= 0 for end in ends):
            raise InputError(f"ylim must be above 0: the axis of {metric} is logarithmic")
        axes.set_ylim(*ends)


_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class _PlainExponents(LogFormatterSciNotation):
    """10⁻³ as text. As mathematics it would embed the font again, which is slow."""

    def __call__(self, value: float, place: int | None = None) -> str:
        parts = re.search(
            r"(?:([\d.]+)\\times)?10\^\{(-?\d+)\}", label := super().__call__(value, place)
        )
        if not parts:
            return label
        power = "10" + parts[2].translate(_SUPERSCRIPTS)
        return f"{parts[1]}×{power}" if parts[1] else power


def with_plain_exponents(figure: Figure) -> None:
    for axis in (axes.yaxis for axes in figure.axes if axes.get_yscale() == "log"):
        axis.set_major_formatter(_PlainExponents())
        axis.set_minor_formatter(_PlainExponents(labelOnlyBase=False))
