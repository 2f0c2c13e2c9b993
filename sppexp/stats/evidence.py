"""Which intervals rest on too few replicas or events, and may well be too narrow."""

import polars as pl

from sppexp.stats.controls import IS_CONTROLLED
from sppexp.stats.estimates import HI
from sppexp.stats.intervals import (
    FEWEST_EFFECTIVE_SAMPLES,
    FEWEST_EVENTS,
    FEWEST_REPLICAS,
    effective_samples,
)
from sppexp.stats.metrics import HAS_ARRIVALS, METRICS
from sppexp.stats.samples import SAMPLE, Samples, in_periods

_REPLICAS, _EFFECTIVE = pl.col("replicas"), pl.col("effective_samples")


def evidence(records: pl.DataFrame) -> pl.DataFrame:
    """A row for each sample, with its counts of events, and the flags for too few.

    For rounds of importance sampling, `blocked` is their number of effective samples.
    """
    rows = records.with_columns(pl.col("round").struct.field("effective_samples"))
    counts = rows.group_by(SAMPLE, maintain_order=True).agg(
        pl.col("blocked", "harmful_outages").sum(),
        pl.col("cut_bound").first(),
        effective_samples("blocked"),
        replicas=pl.len().cast(pl.Int64),
        has_arrivals=HAS_ARRIVALS.first(),
        is_controlled=IS_CONTROLLED.first(),
        outages=pl.col("outages").first(),
    )
    if counts["effective_samples"].count():
        counts = counts.with_columns(blocked=pl.coalesce(_EFFECTIVE, "blocked"))
    upper = pl.lit(METRICS["blocking"].intervals(records)["hi"])
    is_below_bound = (upper < pl.col("cut_bound")).fill_null(False)
    is_few = (_REPLICAS < FEWEST_REPLICAS) | (pl.col("blocked") < FEWEST_EVENTS)
    is_few = pl.coalesce(_EFFECTIVE < FEWEST_EFFECTIVE_SAMPLES, is_few)
    is_weak = (_REPLICAS > 1) & pl.col("has_arrivals") & (is_few | is_below_bound)
    estimator = (
        pl.when(_EFFECTIVE.is_not_null()).then(pl.lit("rare"))
        .when("is_controlled").then(pl.lit("controlled"))
        .otherwise(pl.lit("counted"))
    )  # fmt: skip
    return counts.with_columns(
        estimator=estimator,
        weak_evidence=is_weak,
        few_outages=_rests_on_few(records, "unavailability", "harmful_outages"),
        few_separations=_rests_on_few(records, "unavailability_floor", "separating_outages"),
    )


def _rests_on_few(records: pl.DataFrame, metric: str, events: str) -> pl.Series | pl.Expr:
    if not records[events].count():
        return pl.lit(False)
    is_few = (pl.len() < FEWEST_REPLICAS) | (pl.col(events).sum() < FEWEST_EVENTS)
    found = in_periods(records).group_by(SAMPLE, maintain_order=True).agg(is_few=is_few)
    found = found.hstack(METRICS[metric].intervals(records).select(HI))
    return found.select(pl.col("is_few") & (HI > 0).fill_null(False)).to_series()


def evidence_of(samples: Samples) -> pl.DataFrame:
    """With the plain counts. `few_blocked` is what `weak_evidence` would be without any rounds."""
    counted = evidence(samples.records).with_columns(few_blocked="weak_evidence")
    if samples.rounds.is_empty():
        return counted
    weighted, blocking = evidence(samples.for_blocking), METRICS["blocking"]
    # Half of the lower limit, as blocked requests come in bursts.
    least = blocking.intervals(samples.records)["lo"] / 2
    is_refuted = (blocking.intervals(samples.for_blocking)["hi"] < least).fill_null(False)
    return counted.with_columns(
        *weighted.select("effective_samples", "estimator"),
        weak_evidence=weighted["weak_evidence"] | is_refuted,
    )
