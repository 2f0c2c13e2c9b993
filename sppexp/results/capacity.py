"""The load at which each router reaches a target blocking probability."""

import math
from collections.abc import Sequence

import numpy as np
import polars as pl

from sppexp.results.intervals import Interval
from sppexp.results.samples import Sample, alike_except
from sppexp.results.summary import as_frame


def capacity(samples: Sequence[Sample], target: float) -> pl.DataFrame:
    """A row for each curve over load. Its values are empty unless the curve brackets the target."""
    rows = []
    for curve in alike_except((s for s in samples if s.parameters["load"]), "load"):
        if len(curve) > 1:
            curve = sorted(curve, key=lambda sample: sample.parameters["load"])
            loads = [sample.parameters["load"] for sample in curve]
            offered = load_at(loads, [sample.interval("blocking") for sample in curve], target)
            carried = Interval(*(load and load * (1 - target) for load in offered))
            shared = {k: v for k, v in curve[0].parameters.items() if k not in ("load", "point")}
            found = offered.columns("offered_load") | carried.columns("carried_load")
            rows.append(shared | {"target_blocking": target} | found)
    return as_frame(rows)


def load_at(loads: Sequence[float], blocking: Sequence[Interval], target: float) -> Interval:
    """Interpolate log blocking. The interval covers both sampling and interpolation error."""
    values = [point.value or 0.0 for point in blocking]
    rises = [i for i in range(len(loads) - 1) if values[i] < target <= values[i + 1]]
    if not rises:
        return Interval()
    at = rises[0]
    has_intervals = all(point.hi is not None for point in blocking)
    if not values[at]:
        # Nothing can be interpolated from zero on a log scale.
        is_below = has_intervals and (blocking[at].hi or 1) < target
        return Interval(None, loads[at], loads[at + 1]) if is_below else Interval()
    smooth, straight = _crossings(loads, values, at, target)
    if not has_intervals:
        return Interval(smooth)

    def crossing(curve: list[float], pick: int, side: int) -> float | None:
        rises = [i for i in range(len(loads) - 1) if curve[i] < target <= curve[i + 1]]
        if not rises:
            return None
        if not curve[rises[pick]]:
            return loads[rises[pick] + side]
        return _crossings(loads, curve, rises[pick], target)[0]

    lo = crossing([point.hi or 0.0 for point in blocking], 0, 0)
    hi = crossing([point.lo or 0.0 for point in blocking], -1, 1)
    doubt = abs(smooth - straight)
    if sum(map(bool, values)) == 2:
        # Two points show no curvature. Log blocking is concave, so the truth can lie well below.
        lo = lo and loads[at]
    return Interval(smooth, lo and max(0.0, lo - doubt), hi and hi + doubt)


def _crossings(
    loads: Sequence[float], values: list[float], at: int, target: float
) -> tuple[float, float]:
    """Where a monotone cubic, and a straight line, reach the target after `loads[at]`."""
    from scipy.interpolate import PchipInterpolator

    known = [
        (load, math.log(value / target)) for load, value in zip(loads, values, strict=True) if value
    ]
    grid = np.linspace(loads[at], loads[at + 1], 201)
    cubic = PchipInterpolator(*zip(*known, strict=True))(grid)
    return float(np.interp(0, cubic, grid)), float(np.interp(0, cubic[[0, -1]], grid[[0, -1]]))
