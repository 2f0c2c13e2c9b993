"""The columns of a replica's record. docs/results.md explains them."""

from collections.abc import Sequence
from typing import Any, TypeVar

import polars as pl

from sppexp.settings.keys import KEYS
from sppexp.settings.params import as_columns

Frame = TypeVar("Frame", pl.DataFrame, pl.LazyFrame)
_TEXT, _WHOLE, _REAL, _FLAG = pl.String(), pl.Int64(), pl.Float64(), pl.Boolean()
_COLUMN_TYPES = {str: _TEXT, int: _WHOLE, float: _REAL, bool: _FLAG}


def _all(kind: pl.DataType, names: str) -> dict[str, pl.DataType]:
    return dict.fromkeys(names.split(), kind)


# Parameters that only name something, with the digest of what each names.
NAMES = {name: key.names for name, key in KEYS.items() if key.names}


def _parameters() -> dict[str, pl.DataType]:
    columns = {}
    for name, key in KEYS.items():
        if key.stored:
            columns[name] = _COLUMN_TYPES[key.kind.column_type]
        if key.names:
            columns.pop(key.names, None)  # a digest follows the last of its names
            columns[key.names] = _TEXT
    return columns | {"model_version": _WHOLE, "point": _TEXT}


# Records are averaged only with others that agree in all of these.
PARAMETERS = _parameters()

# Not stored: records gain these from their folder's sweeps.
FIRST_RUN, GIVEN_ORDER = "first_run", "given_order"

# Points that differ only in these meet the same requests in the same network.
ROUTER_KEYS = (
    *(name for name, key in KEYS.items() if key.of_router),
    "algo_digest",
    "params_digest",
    "model_version",
)

OUTAGE_METRICS = {
    **_all(_REAL, "unavailability holding_hours down_hours down_hours_no_backup"),
    **_all(_REAL, "down_hours_backup_broken down_hours_backup_taken"),
    **_all(_WHOLE, "interruptions missed_target harmful_outages most_lightpaths"),
    **_all(_REAL, "longest_repair_hours lightpaths"),
}

METRICS = {
    **_all(
        _WHOLE, "replica blocked blocked_unreachable blocked_no_working blocked_repeated_working"
    ),
    **_all(_WHOLE, "blocked_no_backup blocked_no_pair blocked_declined unproven"),
    **_all(_REAL, "blocking pub working_hops backup_hops sim_seconds cut_bound"),
    **_all(_REAL, "utilisation overbuild working_channels reserved_channels"),
    **_all(_WHOLE, "offered_bandwidth blocked_bandwidth"),
    **_all(pl.List(_WHOLE), "sizes offered_by_size blocked_by_size"),
    **_all(_REAL, "bandwidth_blocking fragmentation"),
    "rates": pl.List(_REAL),
    "formats": pl.List(_TEXT),
    **_all(pl.List(_WHOLE), "offered_by_rate blocked_by_rate working_by_format backup_by_format"),
    **_all(_WHOLE, "audit_infeasible audit_compared audit_optimal audit_unproven"),
    **_all(_REAL, "audit_optimum_cost audit_excess_cost"),
    **_all(_WHOLE, "single_hit single_restored double_hit double_restored dedicated_blocked"),
    **_all(_REAL, "first_pass_channels dedicated_working_channels dedicated_reserved_channels"),
    **OUTAGE_METRICS,
    "verified": _FLAG,
    **_all(_TEXT, "command sppexp_version versions"),
    "format_version": _WHOLE,
}

# These grow with the network, so a report reads them only for the points that it maps.
DETAILS = {
    **_all(pl.List(_REAL), "link_working link_reserved span_down_hours"),
    **_all(pl.List(_WHOLE), "link_capacity pair_source pair_target pair_blocked"),
    "network": _TEXT,
}

RECORD = PARAMETERS | METRICS | DETAILS
WORST_LINK = "worst_link_utilisation"  # not stored, but worked out as records are read

# Results that format 1 does not have.
LATER_RESULTS = (
    *("bandwidth_blocking", "fragmentation", "rates", "offered_by_rate", "blocked_by_rate"),
    *("formats", "working_by_format", "backup_by_format", "formats_digest"),
    *(*OUTAGE_METRICS, "span_down_hours", "outages_digest", "params_digest"),
)


def param_series(name: str, values: Sequence[Any]) -> pl.Series:
    """A parameter of a user's router. It is text unless its values are of one kind."""
    kinds = {type(value) for value in values if value is not None}
    if kinds in ({bool}, {int}, {str}):
        return pl.Series(name, values)
    if kinds <= {int, float}:
        return pl.Series(name, values, _REAL)
    return pl.Series(name, [None if value is None else str(value) for value in values])


def with_param_columns(records: pl.DataFrame) -> pl.DataFrame:
    rows = [as_columns(stored) for stored in records["algo_params"]]
    names = dict.fromkeys(name for row in rows for name in row)
    return records.with_columns(param_series(n, [row.get(n) for row in rows]) for n in names)


def brought_up_to_date(records: Frame) -> Frame:
    """A record lacks the keys that came after its release, and was run as with their defaults."""
    present = records.collect_schema()
    lacking = [name for name in (*KEYS, *LATER_RESULTS) if name in RECORD and name not in present]
    return records.with_columns(
        pl.lit(None, RECORD[name]).alias(name) for name in lacking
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
    )


def with_worst_link(records: Frame) -> Frame:
    present: pl.Schema = records.collect_schema()
    if WORST_LINK in present:
        return records
    worst = pl.lit(None, _REAL)
    if {"link_working", "link_reserved", "link_capacity"} <= {*present}:
        used = pl.col("link_working") + pl.col("link_reserved")
        worst = (used / pl.col("link_capacity")).list.max()
    return records.with_columns(worst.alias(WORST_LINK))
