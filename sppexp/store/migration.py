"""What earlier releases have stored, in the form of today. No other module knows their formats."""

import re
from collections.abc import Mapping
from typing import Any

import polars as pl

from sppexp.routing.constants import UNPROTECTED
from sppexp.settings.keys import KEYS
from sppexp.store.schema import RECORD, REQUIRED, Frame, fits

COUNTS_BACKUPS = 4  # the first format that does


def brought_up_to_date(records: Frame) -> Frame:
    """A record lacks the keys that came after its release, and was run as with their defaults."""
    present = records.collect_schema()
    lacking = [name for name in RECORD if name not in present and name not in REQUIRED]
    older = [
        x
        for x in present
        if x in RECORD and present[x] != RECORD[x] and fits(present[x], RECORD[x])
    ]
    records = records.with_columns(
        *(pl.lit(None, RECORD[name]).alias(name) for name in lacking),
        *(pl.col(name).cast(RECORD[name], strict=False) for name in older),
    ).with_columns(
        *(
            pl.col(name).fill_null(key.plain_default)
            for name, key in KEYS.items()
            if key.stored
            and key.plain_default is not None
            and (not key.unless or key.otherwise == key.plain_default)
        ),
        pl.col("bandwidth_blocking").fill_null(
            pl.col("blocked_bandwidth") / pl.col("offered_bandwidth")
        ),
        # Release 1.3 also stored these for a dedicated plan that placed fewer demands.
        pl.when(pl.col("dedicated_blocked") <= pl.col("blocked"))
        .then(pl.col("dedicated_cost", "dedicated_capacity"))
        .name.keep(),
    )
    return with_backups_counted(records)


def with_backups_counted(records: Frame) -> Frame:
    """Before format 4, the mean length of backups was over all accepted requests."""
    accepted, stored = pl.col("requests") - pl.col("blocked"), pl.col("protected")
    of_class = pl.element().struct.field("by_protection").list.head(UNPROTECTED).list.sum()
    counted = pl.coalesce(
        pl.col("by_class").list.eval(of_class).list.sum(),
        pl.when(pl.col("backup_hops") > 0).then(accepted).otherwise(accepted * 0),
    )
    is_diluted = stored.is_null() & (counted > 0) & (counted < accepted)
    return records.with_columns(
        protected=stored.fill_null(counted),
        backup_km=pl.col("backup_km") * pl.when(is_diluted).then(accepted / counted).otherwise(1),
    )


def current_decisions(decisions: pl.DataFrame) -> pl.DataFrame:
    """Before format 4, a lightpath had at most one backup."""
    if "backups" in decisions.columns:
        return decisions
    each = [[backup] if backup else [] for backup in decisions["backup"].to_list()]
    return decisions.with_columns(backups=pl.Series(each, dtype=pl.List(pl.List(pl.String))))


def current_plan(plan: Mapping[str, Any], written: float) -> dict[str, Any]:
    """Of a sweep. Release 1.0 kept no dates, and up to 1.2 only the study had the precision."""
    stated = re.search(r"(?m)^precision: (\d[\d.]*(e-\d+)?)$", plan.get("study", ""))
    precision = dict.fromkeys(plan.get("goals", ()), float(stated[1])) if stated else {}
    return {"first_run": written, "last_run": written, "precision": precision, **plan}
