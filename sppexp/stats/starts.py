"""The replicas of an optimised plan are independent starts. Only the best of them is the result."""

import polars as pl

from sppexp.settings.kinds import AUTO

STARTS = "starts"
_BUILT = pl.when(pl.col("dimensioning") == AUTO).then("capacity_most").otherwise("capacity_total")
_OWN_RANK = pl.col("blocked"), _BUILT, pl.col("plan_cost"), pl.col("replica")
_DEDICATED_RANK = "dedicated_blocked", "dedicated_capacity", "dedicated_cost"
_DEDICATED = *_DEDICATED_RANK, "dedicated_working_channels", "dedicated_reserved_channels"


def best_starts(records: pl.DataFrame, sample: str) -> pl.DataFrame:
    """Keep one record of each such point, with the best bound and dedicated plan of any start."""
    is_start = pl.col("plan_cost").is_not_null()
    if not records["plan_cost"].count():
        return records
    best = (
        records.filter(is_start)
        .with_columns(
            pl.col("plan_bound", "capacity_bound").max().over(sample, "blocked"),
            *(
                pl.col(name).sort_by(*_DEDICATED_RANK, "replica").first().over(sample)
                for name in _DEDICATED
            ),
            pl.len().over(sample).cast(pl.Int64).alias(STARTS),
        )
        .sort(sample, *_OWN_RANK)
        .unique(sample, keep="first")
    )
    return pl.concat([records.filter(~is_start), best], how="diagonal").sort(sample, "replica")
