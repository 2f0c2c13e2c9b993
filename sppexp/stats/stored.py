"""Reads from a folder what its summaries need, and no more."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import polars as pl

from sppexp.points.parameters import PARAMETERS, RARE_ROUNDS
from sppexp.stats.metrics import METRICS
from sppexp.stats.samples import NO_ROUNDS
from sppexp.store.folder import Store
from sppexp.store.schema import FILE, RECORD

# Those that the report reads itself, beside the ones that metrics are declared with.
_ALSO_READ = """
    point model_version replica load requests cut_bound unproven audit_unproven harmful_outages
    dimensioning shortage dedicated_cost dedicated_capacity capacity_bound longest_recovery_ms sites
    blocking_floor floor_cause floor_sample formats working_by_format
    backup_by_format by_class bands working_by_band backup_by_band utilisation_by_band
    offered_lightpaths unguarded capacity_km dedicated_capacity_km bill dedicated_bill
    last_year dedicated_last_year runs_out dedicated_runs_out by_year dedicated_by_year
    offered_by_step blocked_by_step offered_gbps_by_step blocked_gbps_by_step
    blocked_by_batch blocked_bandwidth_by_batch down_hours_by_batch controls_by_batch
    control_means
    by_period separating_outages unprotected_bill command sppexp_version versions format_version
""".split()  # noqa: SIM905


class Stored(NamedTuple):
    points: pl.DataFrame  # the parameters and notes of each, from its first replica
    records: pl.DataFrame  # a row for each replica, with few of its point's parameters


def read_rounds(store: Store, counts: Mapping[str, int] | None = None) -> pl.DataFrame:
    """Of importance sampling: all that `store` has, or so many of each point."""
    rounds = pl.concat([NO_ROUNDS, *store.read(NO_ROUNDS.columns, counts)])
    if counts:
        rounds = rounds.filter(
            pl.col("replica") < pl.col("point").replace_strict(counts, default=0)
        )
    return rounds.unique(["point", "replica"]).sort("point", "replica")


def with_rounds(records: pl.DataFrame, store: Store) -> pl.DataFrame:
    """Each row gains the rounds of its point, so that they stay with any selection of rows."""
    rounds = (
        read_rounds(store.rare)
        .group_by("point")
        .agg(pl.struct("replica", "round").alias(RARE_ROUNDS))
    )
    return records.join(rounds, "point", "left", maintain_order="left")


def read_stored(store: Store, points: Iterable[str] | None = None) -> Stored:
    used = {name for metric in METRICS.values() for name in metric.columns} | {*_ALSO_READ}
    needed = [*(name for name in RECORD if name in used), FILE]

    def split(part: pl.DataFrame) -> Stored:
        firsts = part.filter(pl.col("replica") == pl.col("replica").min().over("point"))
        # Most columns belong to models that the points do not have, and would only take memory.
        filled = [name for name in needed if part[name].count()]
        return Stored(firsts.select(*PARAMETERS, "notes", "replica"), part.select(filled))

    columns = list(dict.fromkeys([*PARAMETERS, "notes", *needed]))
    parts = store.read(columns, points, split)
    if points is None:
        store.require_some(parts)
    parts = parts or [split(pl.DataFrame(schema={x: RECORD.get(x, pl.String) for x in columns}))]
    firsts = pl.concat(part.points for part in parts).sort("point", "replica", maintain_order=True)
    records = pl.concat((part.records for part in parts), how="diagonal")
    records = records.with_columns(
        pl.repeat(None, len(records), dtype=RECORD.get(name, pl.String)).alias(name)
        for name in needed
        if name not in records.columns
    )
    firsts = firsts.unique(["point", "model_version"], keep="first", maintain_order=True)
    return Stored(firsts.drop("replica"), store.each_once(records))
