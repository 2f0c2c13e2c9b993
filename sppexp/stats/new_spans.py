"""What each new span gains, in all and for each km."""

import polars as pl

from sppexp.network.new_spans import km_in
from sppexp.points.baseline import NEW_SPAN
from sppexp.points.parameters import Parameters, has_arrivals, is_planned, leading_metric
from sppexp.stats.comparison import Pairs, with_baselines
from sppexp.stats.metrics import METRICS
from sppexp.stats.samples import SAMPLE, Samples

_ENDS = ("", ""), ("_lo", "_hi"), ("_hi", "_lo")


def _judged_by(point: Parameters) -> str:
    if point["outages"] != "none":
        return "unavailability"
    if point["prices"]:
        return "price"
    if point["dimensioning"]:
        return "fibres" if point["fibre_channels"] else "capacity_total"
    return leading_metric(point) if has_arrivals(point) else "channels"


def new_spans(samples: Samples) -> pl.DataFrame:
    """A row for each point with new spans that was also run without them. The best come first."""
    points = samples.points
    if len({point[NEW_SPAN] is None for point in points}) < 2:
        return pl.DataFrame()
    # Only the best start of a plan counts, whatever its number.
    planned = [number for number, point in enumerate(points) if is_planned(point)]
    records = samples.for_blocking.with_columns(
        replica=pl.when(pl.col(SAMPLE).is_in(planned)).then(0).otherwise("replica")
    )
    left_out = dict(samples.records.group_by(SAMPLE).agg(pl.col("blocked").min()).iter_rows())
    parts = []
    for base, *others in with_baselines(samples.baseline("topology.add=none"), range(len(points))):
        if not others:
            continue
        name = _judged_by(points[base])
        found = Pairs(records, [(base, other) for other in others]).differences(METRICS[name])
        own = pl.Series(SAMPLE, others)[found[SAMPLE]]
        km = pl.Series("km", [km_in(points[number][NEW_SPAN]) for number in own], pl.Float64)
        # A plan that serves other demands is neither cheaper nor dearer.
        is_static = not has_arrivals(points[base])
        is_alike = pl.Series([not is_static or left_out[x] == left_out[base] for x in own])
        savings = {
            f"saving{x}": pl.when(is_alike).then(0 - pl.col(f"difference{y}")) for x, y in _ENDS
        }
        found = found.with_columns(own, km, baseline_point=pl.lit(points[base]["point"]), **savings)
        found = found.with_columns(
            pl.when(is_alike).then(pl.col("^reduction.*$")),
            *((pl.col(f"saving{x}") / km).alias(f"saving_per_km{x}") for x, _ in _ENDS),
        ).sort(-pl.coalesce("saving_per_km", "saving"), nulls_last=True, maintain_order=True)
        verdict = pl.when(pl.col("saving_lo").is_not_null()).then("verdict")
        parts.append(
            found.with_row_index("rank", 1).select(
                SAMPLE, "rank", "km", "metric", "^saving.*$", "^reduction.*$", verdict,
                "replicas", "weak_evidence", "estimator", "baseline_point",
            )
        )  # fmt: skip
    return samples.with_parameters(pl.concat(parts)) if parts else pl.DataFrame()
