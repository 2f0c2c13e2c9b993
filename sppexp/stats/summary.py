"""One row a point."""

import math
from collections.abc import Mapping

import polars as pl

from sppexp.points.parameters import is_planned
from sppexp.stats.estimates import VALUE, Interval, as_intervals, named
from sppexp.stats.evidence import evidence_of
from sppexp.stats.metric import Metric
from sppexp.stats.metrics import HAS_OUTAGES, METRICS, leading_of
from sppexp.stats.samples import SAMPLE, Samples
from sppexp.stats.steps import HAS_STEPS, worst_steps

_MOST_OVERLAP = 0.15
_WHERE_KNOWN = (
    "floor_cause",
    "floor_sample",
    "shortage",
    "capacity_bound",
    "dedicated_capacity",
    "capacity_km",
    "dedicated_capacity_km",
    "unguarded",
    "offered_lightpaths",
    "sites",
    "last_year",
    "runs_out",
    "dedicated_last_year",
    "dedicated_runs_out",
)


def summarise(samples: Samples, precision: Mapping[str, float] | None = None) -> pl.DataFrame:
    """`precision` has the goal of each point that was run with one."""
    records = samples.records
    if records.is_empty():
        return pl.DataFrame()
    counts = evidence_of(samples)
    summary = counts.select(SAMPLE, replicas=samples.replica_counts)
    are_plans = [number for number, point in enumerate(samples.points) if is_planned(point)]
    for metric in METRICS.values():
        if len(own := records_for(metric, metric.records_of(samples))):
            found = metric.intervals(own)
            if are_plans and not metric.of_outages:  # a plan is what it is, and no estimate
                is_exact = pl.col(SAMPLE).is_in(are_plans)
                found = found.with_columns(
                    pl.when(is_exact).then(VALUE).otherwise(x).alias(x) for x in ("lo", "hi")
                )
            found = found.select(SAMPLE, *named(metric.name))
            summary = summary.join(found, SAMPLE, "left", maintain_order="left")
            if metric.part_of:
                limit, whole = pl.col(f"{metric.name}_hi"), pl.col(f"{metric.part_of}_hi")
                summary = summary.with_columns(limit.clip(None, whole.fill_null(math.inf)))
    if records["offered_by_step"].count():
        worst = worst_steps(records).select(
            SAMPLE, *named("worst_step_blocking"), worst_step="step"
        )
        summary = summary.join(worst, SAMPLE, "left", maintain_order="left")
    if "overlap_share" in summary.columns:
        summary = _allowing_for_overlap(summary)
    longest = pl.col("longest_recovery_ms")
    records = records.with_columns(pl.when(~HAS_STEPS).then("offered_lightpaths"))
    totals = records.group_by(SAMPLE, maintain_order=True).agg(
        pl.col("unproven", "audit_unproven").sum(),
        pl.col("blocking_floor", *_WHERE_KNOWN).max(),  # older records have none
        pl.when(longest.count() == pl.col("protected").ne_missing(0).sum()).then(longest.max()),
        pl.col("audit").first(),
        has_outages=HAS_OUTAGES.first(),
    )
    columns = [pl.col("cut_bound", "blocked", "unproven")]
    if totals["audit"].any():
        columns.append(pl.when("audit").then("audit_unproven"))
    if totals["has_outages"].any():
        names = "harmful_outages", "few_outages", "few_separations"
        columns += [pl.when("has_outages").then(name) for name in names]
    columns.append(pl.col("weak_evidence", "estimator", "effective_samples"))
    if counts["effective_samples"].count():
        columns.append(pl.col("few_blocked"))
    columns.append(pl.col("blocking_floor"))
    columns += [
        pl.col(name) for name in (*_WHERE_KNOWN, "longest_recovery_ms") if totals[name].count()
    ]
    summary = summary.hstack(counts.join(totals, SAMPLE, maintain_order="left").select(columns))
    if precision:
        goals = pl.Series(
            [precision.get(point["point"]) for point in samples.points], dtype=pl.Float64
        )
        summary = summary.with_columns(
            precision=goals, precision_met=pl.Series(relative_margins(samples)) <= goals
        )
    return samples.with_parameters(summary)


def _allowing_for_overlap(summary: pl.DataFrame) -> pl.DataFrame:
    """The expected downtime counts one group at a time, and may be off by up to the overlap."""
    error = (pl.col("overlap_share") / pl.col("expected_unavailability")).fill_nan(0)
    holds = pl.when(error <= _MOST_OVERLAP)
    return summary.with_columns(
        holds.then((pl.col(name + end) + sign * error * pl.col(name)).clip(0)).alias(name + end)
        for name in ("expected_unavailability", "expected_minutes_per_year")
        for end, sign in (("", 0), ("_lo", -1), ("_hi", 1))
    )


def records_for(metric: Metric, records: pl.DataFrame) -> pl.DataFrame:
    """Those of the samples that the metric applies to."""
    if metric.applies is None:
        return records
    applies = records.select(metric.applies.any().over(SAMPLE)).to_series()
    return records if applies.all() else records.filter(applies)


def leading_intervals(samples: Samples) -> list[Interval]:
    return as_intervals(leading_of(samples.records).intervals(samples.for_blocking))


def relative_margins(samples: Samples) -> list[float]:
    """Of the metric that `precision` refers to."""
    intervals = leading_intervals(samples)
    if len(failing := records_for(METRICS["unavailability"], samples.records)):
        for number, *limits in METRICS["unavailability"].intervals(failing).iter_rows():
            intervals[number] = Interval(*limits)
    return [interval.relative_margin for interval in intervals]
