"""What a reader must know before relying on a point's numbers."""

from collections.abc import Collection, Iterator

import polars as pl

from sppexp.points.corrections import known_faults
from sppexp.points.labels import Labels
from sppexp.points.warnings import why_nothing_was_accepted
from sppexp.settings.combinations import RARE, why_left_out
from sppexp.settings.grids import GRIDS
from sppexp.settings.key import dotted
from sppexp.settings.keys import RARE_BELOW
from sppexp.settings.traffic import TRAFFIC
from sppexp.stats.intervals import FEWEST_EVENTS


def warnings_about(
    summary: pl.DataFrame, labels: Labels, sampled: Collection[str]
) -> Iterator[str]:
    """`sampled` are the points that have rounds of importance sampling."""
    yield from _of_few_blocked(summary.filter(~pl.col("point").is_in(list(sampled))))
    for row in summary.iter_rows(named=True):
        causes = [
            f"{row[column]:,} request(s) ran out of {key}, and are not proven"
            for column, key in (("unproven", "algo.budget"), ("audit_unproven", "audit_budget"))
            if row.get(column)
        ]
        causes += [
            f"an older release ran it, in which {x}. Run it again" for x in known_faults(row)
        ]
        causes += filter(None, [why_nothing_was_accepted(row)])
        if row.get("few_outages"):
            count = f"{row['harmful_outages']:,} outage(s) in {row['replicas']} replica(s)"
            causes.append(f"its unavailability rests on {count}; raise requests or replicas")
        is_counted = row["estimator"] == "counted"
        if is_counted and row["point"] in sampled and row["blocked"] < RARE_BELOW:
            causes.append("importance sampling saw no blocking either, so the count stands")
        elif row.get("precision_met") is False:
            cap = (
                "max_replicas rounds"
                if row["estimator"] == "rare"
                else f"{row['replicas']} replicas"
            )
            causes.append(f"stopped at the cap of {cap}, short of precision")
        if not TRAFFIC[row["traffic"]].has_arrivals and (
            row["blocking"] or row["dedicated_blocking"]
        ):
            shares = "{blocking:.1%} of demands do not fit, {dedicated_blocking:.1%} if dedicated"
            key = dotted(GRIDS[row["grid"]].capacity_key)
            causes.append(f"{shares.format(**row)}. Raise {key} before comparing channels")
        yield from (f"{labels.point(row)}: {cause}" for cause in causes)


def _of_few_blocked(summary: pl.DataFrame) -> Iterator[str]:
    few = summary.filter(pl.col("blocked") < FEWEST_EVENTS, estimator="counted")
    if count := sum(not why_left_out(RARE, row.get) for row in few.iter_rows(named=True)):
        yield (
            f"at {count} point(s), fewer than {FEWEST_EVENTS} requests were blocked. "
            "rare=true estimates such blocking by importance sampling"
        )


def failure_warnings(count: int) -> list[str]:
    cause = f"{count} replica(s) failed and are left out, which may bias their points"
    return [cause] if count else []
