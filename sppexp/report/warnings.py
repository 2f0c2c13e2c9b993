"""What a reader must know before relying on a point's numbers."""

from collections.abc import Collection, Iterator, Sequence

import polars as pl

from sppexp.errors import some
from sppexp.points.corrections import known_faults
from sppexp.points.labels import Labels
from sppexp.points.parameters import Parameters, has_arrivals, is_users, leading_metric
from sppexp.points.warnings import of_floor, of_frequent_groups, of_warmup, why_nothing_was_accepted
from sppexp.settings.combinations import RARE, why_left_out
from sppexp.settings.grids import GRIDS
from sppexp.settings.key import dotted
from sppexp.settings.keys import RARE_BELOW
from sppexp.stats.intervals import FEWEST_EVENTS
from sppexp.stats.samples import SAMPLE, Samples
from sppexp.store.migration import COUNTS_BACKUPS


def warnings_about(
    summary: pl.DataFrame, labels: Labels, sampled: Collection[str]
) -> Iterator[str]:
    """`sampled` are the points that have rounds of importance sampling."""
    yield from _of_few_blocked(summary.filter(~pl.col("point").is_in(list(sampled))))
    rows = summary.to_dicts()
    yield from floor_warnings(rows, labels)
    yield from dict.fromkeys(text for row in rows for text in of_warmup(row))
    for row in rows:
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
        is_counted = row["estimator"] != "rare"
        if is_counted and row["point"] in sampled and row["blocked"] < RARE_BELOW:
            causes.append("importance sampling saw no blocking either, so the count stands")
        elif row.get("precision_met") is False:
            cap = (
                "max_replicas rounds"
                if row["estimator"] == "rare"
                else f"{row['replicas']} replicas"
            )
            causes.append(f"stopped at the cap of {cap}, short of precision")
        causes += filter(None, [row.get("shortage"), row.get("unguarded"), of_frequent_groups(row)])
        if (
            not has_arrivals(row)
            and not (row["dimensioning"] or row["traffic_years"])
            and (row["blocking"] or row["dedicated_blocking"])
        ):
            what, dedicated = (
                "lightpaths" if row.get("offered_lightpaths") else "demands",
                row["dedicated_blocking"],
            )
            shares = f"{row['blocking']:.1%} of {what} do not fit"
            shares += "" if dedicated is None else f", {dedicated:.1%} if dedicated"
            key = dotted(GRIDS[row["grid"]].capacity_key)
            # No capacity cures the floor, which has its own warning.
            is_full = row[leading_metric(row)] > (row["blocking_floor"] or 0) + 1e-9
            is_full |= (dedicated or 0) > row["blocking"]
            causes.append(shares + (f". Raise {key} before comparing channels" * is_full))
        yield from (f"{labels.point(row)}: {cause}" for cause in causes)


def floor_warnings(rows: Sequence[Parameters], labels: Labels) -> Iterator[str]:
    """One for all the routers that have the same floor in a setting."""
    keys = list(dict.fromkeys(["topology_digest", *labels.setting_keys("load")]))
    routers: dict[tuple[str, str], dict[str, None]] = {}
    for row in rows:
        if text := of_floor(row):
            routers.setdefault((labels.setting(row, keys), text), {})[labels.router(row)] = None
    yield from (f"{'; '.join(own)} on {where}: {text}" for (where, text), own in routers.items())


def of_old_records(samples: Samples) -> Iterator[str]:
    """They do not say whether a user's router left out backups, so they cannot be corrected."""
    old = samples.records.drop_nulls("backup_km").filter(pl.col("format_version") < COUNTS_BACKUPS)
    points = (samples.points[number] for number in old[SAMPLE].unique().sort())
    own = (x for x in points if is_users(x) and (x["failure_samples"] or not x["traffic_classes"]))
    if routers := [*dict.fromkeys(map(samples.labels.router, own))]:
        yield (
            f"release 1.2 ran some replicas of {some(routers)}. If such a router leaves out "
            "backups, backup_km and the restored shares are too low. Run it again in a new folder"
        )


def band_warnings(bands: pl.DataFrame, labels: Labels) -> Iterator[str]:
    idle = bands.filter(path="working", band_utilisation=0) if len(bands) else bands
    for (band,), own in idle.group_by("band", maintain_order=True) if len(idle) else ():
        points = some([labels.point(row) for row in own.iter_rows(named=True)], 2)
        yield f"the band {band} carried nothing, but its slots count in utilisation: {points}"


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
