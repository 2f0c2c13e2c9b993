"""How much more load one router takes than another, at a target blocking."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import polars as pl

from sppexp.stats.estimates import Interval, student_t
from sppexp.stats.load_at_target import rises
from sppexp.stats.metric import Metric
from sppexp.stats.samples import SAMPLE


class LoadCurve(NamedTuple):
    """One router's points, in order of load."""

    samples: list[int]
    loads: list[float]
    blocking: list[Interval]
    offered: Interval  # the load at the target


class _Chord(NamedTuple):
    """The line, on log-log axes, between the two points around the target."""

    weights: dict[int, float]  # by sample: how its relative error moves the answer's logarithm
    loads: list[float]
    bend: float  # the chord's own error in that logarithm


def gains(
    metric: Metric,
    records: pl.DataFrame,
    pairs: Sequence[tuple[LoadCurve, LoadCurve]],
    target: float,
) -> list[Interval]:
    """For each curve and its baseline, as a share of the baseline's load."""
    chords = {
        number: [_chord(curve, target) for curve in pair]
        for number, pair in enumerate(pairs)
        if all(all(curve.offered) and len(curve.loads) > 2 for curve in pair)
    }
    margins, found = _margins(metric, records, chords) if chords else {}, []
    for number, (curve, baseline) in enumerate(pairs):
        if not curve.offered.value or not baseline.offered.value:
            found.append(Interval())
            continue
        ratio = curve.offered.value / baseline.offered.value
        if number not in chords:
            found.append(Interval(ratio - 1))
            continue
        mine, theirs = chords[number]
        is_alike = mine.loads == theirs.loads
        bend = abs(mine.bend - theirs.bend) if is_alike else max(mine.bend, theirs.bend)
        factor = math.exp(margins.get(number, 0) + bend)
        found.append(Interval(ratio - 1, ratio / factor - 1, ratio * factor - 1))
    return found


def _chord(curve: LoadCurve, target: float) -> _Chord:
    values = [point.value or 0 for point in curve.blocking]
    at = rises(values, target)[0]
    x0, x1 = map(math.log, curve.loads[at : at + 2])
    y0, y1 = map(math.log, values[at : at + 2])
    slope, share = (y1 - y0) / (x1 - x0), (math.log(target) - y0) / (y1 - y0)
    weights = {curve.samples[at]: (share - 1) / slope, curve.samples[at + 1]: -share / slope}
    bend = abs(math.log(curve.offered.value or 1) - x0 - share * (x1 - x0))
    return _Chord(weights, curve.loads[at : at + 2], bend)


def _margins(
    metric: Metric, records: pl.DataFrame, chords: dict[int, list[_Chord]]
) -> dict[int, float]:
    """Of the logarithm of each ratio. Replicas are paired wherever both ran at the same load."""
    blocking = metric.estimate(records)
    errors = records.select(SAMPLE, "load", "replica", error=blocking.effect / blocking.value)

    def side(place: int, name: str) -> pl.DataFrame:
        rows = [(n, *item) for n, both in chords.items() for item in both[place].weights.items()]
        kinds: dict[str, Any] = {
            "pair": pl.Int64,
            SAMPLE: errors[SAMPLE].dtype,
            "weight": pl.Float64,
        }
        own = pl.DataFrame(rows, kinds, orient="row").join(errors, SAMPLE)
        share_of_mean = pl.col("weight") * pl.col("error") / pl.len().over("pair", "load")
        return own.select("pair", "load", "replica", share_of_mean.alias(name))

    keys = ["pair", "load", "replica"]
    both = side(0, "mine").join(side(1, "theirs"), keys, "full", coalesce=True).sort(keys)
    difference = pl.col("mine") - pl.col("theirs")
    common = pl.when(difference.count() > 1).then(difference.count()).otherwise(0)
    # Each load has requests of its own, so the variance is a sum of independent parts.
    terms = [(common, difference)]
    terms += [(pl.col(name).count() - common, pl.col(name)) for name in ("mine", "theirs")]
    by_load = both.group_by("pair", "load", maintain_order=True)
    parts = pl.concat(
        by_load.agg(variance=count * values.var(), freedom=values.count().cast(pl.Float64) - 1)
        for count, values in terms
    ).filter(pl.col("variance") > 0)
    # The degrees of freedom are Welch and Satterthwaite's.
    variance = pl.col("variance")
    sums = parts.group_by("pair", maintain_order=True).agg(
        variance.sum(), freedom=1 / ((variance / variance.sum()) ** 2 / pl.col("freedom")).sum()
    )
    margin = student_t((pl.col("freedom") + 1e-9).floor().clip(1)) * variance.sqrt()
    return dict(sums.select("pair", margin).iter_rows())
