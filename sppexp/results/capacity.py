"""The load that each router carries at a target blocking, and its gain over the baseline."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from sppexp.results import intervals
from sppexp.results.comparison import baseline_among
from sppexp.results.crossing import load_at, rises
from sppexp.results.intervals import Interval
from sppexp.results.labels import Labels
from sppexp.results.samples import Sample, alike_except
from sppexp.results.schema import ROUTER_KEYS
from sppexp.results.summary import as_frame


class _Curve(NamedTuple):
    samples: list[Sample]  # in order of load
    offered: Interval

    @property
    def parameters(self) -> dict[str, Any]:
        return {k: x for k, x in self.samples[0].parameters.items() if k not in ("load", "point")}

    @property
    def has_weak_evidence(self) -> bool:
        """The first load beyond the answer decides it most."""
        least = self.offered.value or self.offered.lo or self.offered.hi or math.inf
        beyond = [sample for sample in self.samples if sample.parameters["load"] >= least]
        return any(sample.has_weak_evidence for sample in beyond[:1])


def capacity(
    samples: Sequence[Sample], labels: Labels, target: float, baseline: str | None = None
) -> pl.DataFrame:
    """A row for each curve over load. Its values are empty unless the curve brackets the target."""
    rows = []
    for group in alike_except((s for s in samples if s.parameters["load"]), "load", *ROUTER_KEYS):
        curves = [_curve(own, target) for own in alike_except(group, "load") if len(own) > 1]
        at = baseline_among((curve.parameters for curve in curves), labels, baseline)
        for place, curve in enumerate(curves):
            carried = Interval(*(load and load * (1 - target) for load in curve.offered))
            row = curve.parameters | {"target_blocking": target, "metric": group[0].leading}
            row |= curve.offered.columns("offered_load") | carried.columns("carried_load")
            row |= {"weak_evidence": curve.has_weak_evidence, "router": labels.router(row)}
            row |= {"baseline": None, **Interval().columns("gain")}
            if at not in (None, place):
                row["baseline"] = labels.router(curves[at or 0].parameters)
                row |= _gain(curve, curves[at or 0], target).columns("gain")
            rows.append(row)
    return as_frame(rows)


def _curve(samples: Sequence[Sample], target: float) -> _Curve:
    samples = sorted(samples, key=lambda sample: sample.parameters["load"])
    loads = [sample.parameters["load"] for sample in samples]
    return _Curve(samples, load_at(loads, [x.interval(x.leading) for x in samples], target))


def _gain(curve: _Curve, baseline: _Curve, target: float) -> Interval:
    """As a share of the baseline's load, paired wherever they ran at the same loads."""
    if not curve.offered.value or not baseline.offered.value:
        return Interval()
    ratio = curve.offered.value / baseline.offered.value
    if not all(all(own.offered) and len(own.samples) > 2 for own in (curve, baseline)):
        return Interval(ratio - 1)
    (mine, my_bend), (theirs, their_bend) = (_effects(own, target) for own in (curve, baseline))
    # Each load has requests of its own.
    parts = [
        part
        for load in sorted(mine.keys() | theirs.keys())
        for part in _variances(mine.get(load, {}), theirs.get(load, {}))
    ]
    bend = abs(my_bend - their_bend) if mine.keys() == theirs.keys() else max(my_bend, their_bend)
    margin = intervals.margin_of_sum(parts) + bend
    return Interval(ratio - 1, ratio * math.exp(-margin) - 1, ratio * math.exp(margin) - 1)


def _effects(curve: _Curve, target: float) -> tuple[dict[float, dict[int, float]], float]:
    """By load and replica: its effect on the answer's logarithm. Also the chord's error in that."""
    blocking = [sample.estimate(sample.leading) for sample in curve.samples]
    at = rises([estimate.value for estimate in blocking], target)[0]
    ends = list(zip(curve.samples[at : at + 2], blocking[at : at + 2], strict=True))
    (x0, y0), (x1, y1) = (np.log([s.parameters["load"], b.value]) for s, b in ends)
    slope, weight = (y1 - y0) / (x1 - x0), (math.log(target) - y0) / (y1 - y0)
    effects = {
        sample.parameters["load"]: dict(
            zip(sample.columns["replica"], -share / slope * own.effects / own.value, strict=True)
        )
        for (sample, own), share in zip(ends, (1 - weight, weight), strict=True)
    }
    return effects, abs(math.log(curve.offered.value or 1) - x0 - weight * (x1 - x0))


def _variances(mine: dict[int, float], theirs: dict[int, float]) -> list[tuple[float, int]]:
    """Of the difference between two means, in independent parts, each with its freedom."""
    common = sorted(mine.keys() & theirs.keys())
    common *= len(common) > 1
    parts = []
    if common:
        differences = [mine[n] / len(mine) - theirs[n] / len(theirs) for n in common]
        parts.append((len(common) * float(np.var(differences, ddof=1)), len(common) - 1))
    for own in (own for own in (mine, theirs) if len(own) > len(common)):
        spread = float(np.var([*own.values()], ddof=1))
        parts.append(((len(own) - len(common)) * spread / len(own) ** 2, len(own) - 1))
    return parts
