"""The load that each router carries at a target blocking, and its gain over the baseline."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import polars as pl

from sppexp.points.parameters import leading_metric
from sppexp.settings.kinds import Rates
from sppexp.stats.estimates import Interval
from sppexp.stats.evidence import evidence_of
from sppexp.stats.gain import LoadCurve, gains
from sppexp.stats.load_at_target import load_at
from sppexp.stats.metric import Metric
from sppexp.stats.metrics import HAS_RATES, METRICS, leading_of
from sppexp.stats.samples import SAMPLE, Samples
from sppexp.stats.steps import HAS_STEPS, at_the_target, target_intervals

_TEXTS = dict.fromkeys(("metric", "router", "baseline", "reached", "estimator"), pl.String)
_SAME_FOR_A_GAIN = (
    "topology_digest",
    "grid",
    "traffic_rates",
    "traffic_bandwidth",
    "bidirectional",
    "seed",
)


def capacity(samples: Samples, target: float, baseline: str | None = None) -> pl.DataFrame:
    """A row for each curve over load. Its values are empty unless the curve brackets the target."""
    loaded = [
        number
        for number, point in enumerate(samples.points)
        if point["load"] and not point["dimensioning"]
    ]
    if not loaded:
        return pl.DataFrame()
    blocking = target_intervals(samples)
    is_weak, estimators = (
        evidence_of(samples).select("weak_evidence", "estimator").to_dict(as_series=False).values()
    )
    against = samples.baseline(baseline)
    metric, records = at_the_target(samples.for_blocking)
    shares = _over_the_target(METRICS["blocking"], metric, records.filter(HAS_RATES | HAS_STEPS))
    of_bandwidth = _over_the_target(leading_of(records), metric, records.filter(HAS_STEPS))
    rows, compared = [], []
    alone: list[tuple[dict[str, Any], LoadCurve]] = []  # no other router has their setting
    for group in against.groups(loaded, "load"):
        by_router = samples.alike_except("load", among=group)
        curves = [_curve(samples, own, blocking, target) for own in by_router if len(own) > 1]
        points = [samples.points[curve.samples[0]] for curve in curves]
        at = against.place_among(curve.samples[0] for curve in curves)
        if baseline is None:  # a router without a load at the target would leave every gain empty
            at = next((place for place, x in enumerate(curves) if x.offered.value), at)
        for place, (curve, point) in enumerate(zip(curves, points, strict=True)):
            carried = _carried(curve, shares, target)
            row = {
                SAMPLE: curve.samples[0],
                "target_blocking": target,
                "metric": leading_metric(point),
            }
            row |= curve.offered.columns("offered_load") | carried.columns("carried_load")
            row |= {"weak_evidence": _is_weak(curve, is_weak), "router": against.name_of(point)}
            is_controlled = any(estimators[number] == "controlled" for number in curve.samples)
            row["estimator"] = "controlled" if is_controlled else estimators[curve.samples[0]]
            row["estimator"] = row["estimator"] if point["outages"] == "none" else "counted"
            row |= {
                "baseline": None,
                **Interval().columns("gain"),
                "reached": _reached(curve, target),
            }
            row |= {"lowest_load": curve.loads[0], "highest_load": curve.loads[-1]}
            if point["traffic_rates"]:
                each = Rates.mean_gbps(point["traffic_rates"]) / 1000
                erlangs = _carried(curve, of_bandwidth, target)
                row |= Interval(*(x and x * each for x in erlangs)).columns("carried_tbps")
            if len(by_router) == 1 and not against.key:
                alone.append((row, curve))
            elif at is not None and at != place:
                row["baseline"] = against.name_of(points[at])
                compared.append((row, (curve, curves[at])))
            rows.append(row)
    if not rows:
        return pl.DataFrame()
    compared += _against_the_first_setting(samples, alone)
    found = gains(metric, records, [pair for _, pair in compared], target)
    for (row, _), gain in zip(compared, found, strict=True):
        row |= gain.columns("gain")
    kinds = {SAMPLE: pl.Int64, "weak_evidence": pl.Boolean, **_TEXTS}
    table = pl.DataFrame(rows, {name: kinds.get(name, pl.Float64) for own in rows for name in own})
    return samples.with_parameters(table).drop("load", "point")


def _against_the_first_setting(
    samples: Samples, curves: Sequence[tuple[dict[str, Any], LoadCurve]]
) -> Iterator[tuple[dict[str, Any], tuple[LoadCurve, LoadCurve]]]:
    """Only where the router, the network and the meaning of an Erlang stay the same."""
    labels, firsts = samples.labels, dict[tuple[Any, ...], LoadCurve]()
    keys = labels.setting_keys("load", *_SAME_FOR_A_GAIN)
    for row, curve in sorted(curves, key=lambda both: not both[1].offered.value):
        point = samples.points[curve.samples[0]]
        same = row["router"], *(point[key] for key in _SAME_FOR_A_GAIN)
        if (first := firsts.setdefault(same, curve)) is not curve:
            setting = labels.in_words(samples.points[first.samples[0]], keys)
            row["baseline"] = f"{row['router']} ({setting or 'the defaults'})"
            yield row, (curve, first)


def _curve(
    samples: Samples, numbers: Sequence[int], blocking: Sequence[Interval], target: float
) -> LoadCurve:
    numbers = sorted(numbers, key=lambda number: samples.points[number]["load"])
    loads, own = [samples.points[n]["load"] for n in numbers], [blocking[n] for n in numbers]
    return LoadCurve(numbers, loads, own, load_at(loads, own, target))


def _reached(curve: LoadCurve, target: float) -> str:
    is_reached = [(point.value or 0) >= target for point in curve.blocking]
    if all(is_reached):
        return "always"
    return "between_loads" if any(is_reached) else "never"


def _over_the_target(lost: Metric, target: Metric, records: pl.DataFrame) -> dict[int, Interval]:
    """By sample: one kind of blocking, over the one that the target refers to."""
    if records.is_empty():
        return {}
    share = lost.estimate(records).over(target.estimate(records))
    return {number: Interval(*values) for number, *values in share.intervals(0).iter_rows()}


def _carried(curve: LoadCurve, shares: dict[int, Interval], target: float) -> Interval:
    """The load less what is lost, which is the target times these shares."""

    def carried(load: float | None, end: int) -> float | None:
        own = zip(curve.loads, (shares.get(n, Interval()) for n in curve.samples), strict=True)
        known = {at: x.value if x[end] is None else x[end] for at, x in own if x.value is not None}
        share = (
            float(np.interp(load, list(known), np.array([*known.values()], float)))
            if known and load
            else 1
        )
        return load and load * max(0, 1 - target * share)

    value, lo, hi = curve.offered
    return Interval(carried(value, 0), carried(lo, 2), carried(hi, 1))


def _is_weak(curve: LoadCurve, is_weak: Sequence[bool]) -> bool:
    """The first load beyond the answer decides it most."""
    least = curve.offered.value or curve.offered.lo or curve.offered.hi or math.inf
    beyond = [n for n, load in zip(curve.samples, curve.loads, strict=True) if load >= least]
    return bool(beyond) and is_weak[beyond[0]]
