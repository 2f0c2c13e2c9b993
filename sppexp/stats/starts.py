"""The replicas of an optimised plan are independent starts. Only the best of them is the result."""

from typing import Any

import polars as pl

from sppexp.settings.kinds import AUTO

STARTS = "starts"
_MOST = pl.when(pl.col("dimensioning") == AUTO).then("capacity_most")
_OWN_RANK = "blocked", _MOST, "price", "capacity_km", "capacity_total", "plan_cost", "replica"
_DEDICATED_RANK = [
    f"dedicated_{x}" for x in ("blocked", "price", "capacity_km", "capacity", "cost")
]
_DEDICATED = "working_channels", "reserved_channels", "bill", "last_year", "runs_out", "by_year"
_BASELINES: list[tuple[list[Any], list[str]]] = [
    (
        [-pl.col("dedicated_last_year"), *_DEDICATED_RANK],
        [*_DEDICATED_RANK, *(f"dedicated_{x}" for x in _DEDICATED)],
    ),
    (["unprotected_price"], ["unprotected_price", "unprotected_bill"]),
]
_OWN_YEARS = pl.when(pl.col("last_year").is_not_null()).then("replica")
_BOUNDS = pl.col("plan_bound", "capacity_bound", "price_bound")


def _place_of_least(rank: list[Any]) -> pl.Expr:
    return pl.arg_sort_by(*rank, "replica", nulls_last=True).first()


def best_starts(records: pl.DataFrame, sample: str) -> pl.DataFrame:
    """Keep one record of each such point, with the best bound and baselines of any start."""
    is_start = pl.col("plan_cost").is_not_null()
    if not records["plan_cost"].count():
        return records
    best = (
        records.filter(is_start)
        .with_columns(
            # With years, a bound holds only for its own start's earlier lightpaths.
            _BOUNDS.max().over(sample, "blocked", _OWN_YEARS),
            *(
                pl.col(name).get(_place_of_least(rank)).over(sample)
                for rank, names in _BASELINES
                for name in names
            ),
            pl.len().over(sample).cast(pl.Int64).alias(STARTS),
        )
        .sort(sample, -pl.col("last_year"), *_OWN_RANK)
        .unique(sample, keep="first")
    )
    return pl.concat([records.filter(~is_start), best], how="diagonal").sort(sample, "replica")
