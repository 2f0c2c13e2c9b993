"""Blocking in each step of a day, and in the worst one. See docs/statistics.md."""

import dataclasses

import polars as pl
from polars import col

from sppexp.stats.estimates import (
    HI,
    LO,
    TAIL,
    VALUE,
    Interval,
    as_intervals,
    named,
    special,
    student_t,
)
from sppexp.stats.intervals import FEWEST_EVENTS, FEWEST_REPLICAS
from sppexp.stats.metric import Metric
from sppexp.stats.metrics import HAS_RATES, METRICS, leading_of
from sppexp.stats.samples import SAMPLE, Samples

HAS_STEPS = col("offered_by_step").is_not_null()
_BY = [SAMPLE, "step"]
_LARGEST_RATE = col("rates").list.max().max().over(SAMPLE)


def _terms(records: pl.DataFrame, in_gbps: pl.Expr) -> pl.DataFrame:
    """A row for each replica and each step that has traffic."""

    def amounts(which: str) -> pl.Expr:
        counts = col(f"{which}_by_step").cast(pl.List(pl.Float64))
        return pl.when(in_gbps).then(col(f"{which}_gbps_by_step") / _LARGEST_RATE).otherwise(counts)

    steps = col("offered_by_step").list.len()
    terms = records.filter(HAS_STEPS).select(
        SAMPLE,
        "replica",
        **METRICS["blocking"].interval.inputs(),
        per_request=col("load") * steps / col("requests").sum().over(SAMPLE),
        step=pl.int_ranges(steps),
        offered="offered_by_step",
        blocked="blocked_by_step",
        top=amounts("blocked"),
        bottom=amounts("offered"),
    )
    terms = terms.explode("step", "offered", "blocked", "top", "bottom").sort(*_BY, "replica")
    offered = col("offered").sum().over(_BY)
    return terms.filter(offered > 0).with_columns(
        load=offered * col("per_request"), requests="offered"
    )


def _intervals(terms: pl.DataFrame) -> pl.DataFrame:
    totals = terms.group_by(_BY, maintain_order=True).agg(
        col("offered", "blocked").sum(), step_load=col("load").first(), replicas=pl.len()
    )
    return totals.hstack(METRICS["blocking"].interval.intervals(terms, _BY).drop(_BY))


def by_step(samples: Samples) -> pl.DataFrame:
    """A row for each point and each step that has traffic."""
    if not samples.records["offered_by_step"].count():
        return pl.DataFrame()
    is_weak = (col("replicas") < FEWEST_REPLICAS) | (col("blocked") < FEWEST_EVENTS)
    found = _intervals(_terms(samples.records, pl.lit(False))).select(
        *_BY, "step_load", "offered", "blocked", *named("blocking"), weak_evidence=is_weak
    )
    if len(with_rates := samples.records.filter(HAS_STEPS, HAS_RATES)):
        of_rates = _intervals(_terms(with_rates, HAS_RATES)).select(
            *_BY, *named("bandwidth_blocking")
        )
        found = found.join(of_rates, _BY, "left", maintain_order="left")
    return samples.with_parameters(found)


def worst_steps(records: pl.DataFrame) -> pl.DataFrame:
    """A row for each sample that has steps: the one that blocks most, and limits on the most.

    Any step could truly be the worst, so the upper limit is the highest of any. The lower limit
    allows for having picked among all that could be (Bonferroni), on a log scale.
    """
    found = _intervals(_terms(records, HAS_RATES))
    # A quiet step without a blocked request would have the highest limit for its few requests.
    is_busiest = col("offered") == col("offered").max().over(SAMPLE)
    found = found.filter((col("blocked") > 0) | is_busiest)
    rivals = (LO.max() <= HI).sum().over(SAMPLE).clip(1)
    freedom = (col("replicas").cast(pl.Float64) - 1).clip(1)
    wider = special("stdtrit", freedom, 1 - TAIL / rivals) / student_t(freedom)
    lowered = pl.when(VALUE > 0).then(VALUE * (LO / VALUE) ** wider).otherwise(LO)
    return (
        found.with_columns(lo=lowered)
        .group_by(SAMPLE, maintain_order=True)
        .agg(col("step").get(VALUE.arg_max()), VALUE.max(), LO.max(), HI.max())
    )


def target_intervals(samples: Samples) -> list[Interval]:
    """Of what `target_blocking` refers to: the leading kind of blocking, in the worst step."""
    intervals = as_intervals(leading_of(samples.records).intervals(samples.for_blocking))
    if samples.records["offered_by_step"].count():
        for number, _, *limits in worst_steps(samples.records).iter_rows():
            intervals[number] = Interval(*limits)
    return intervals


def at_the_target(records: pl.DataFrame) -> tuple[Metric, pl.DataFrame]:
    """Return the same as a metric, and the records with the columns that it needs."""
    leading = leading_of(records)
    if not records["offered_by_step"].count():
        return leading, records
    worst = _terms(records, HAS_RATES).join(worst_steps(records), _BY, "semi")
    worst = worst.select(SAMPLE, "replica", step_top="top", step_bottom="bottom")
    metric = dataclasses.replace(
        leading,
        numerator=pl.coalesce("step_top", leading.numerator),
        denominator=pl.coalesce("step_bottom", leading.denominator),
    )
    return metric, records.join(worst, [SAMPLE, "replica"], "left", maintain_order="left")
