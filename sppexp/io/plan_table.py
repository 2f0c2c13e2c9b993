"""The decisions of a static plan as a table of plain cells. `network.plan_files` reads it."""

from collections.abc import Mapping

import polars as pl

_GAP = "\0"  # between two backups


def as_plan_table(decisions: pl.DataFrame, labels: Mapping[str, str] | None = None) -> pl.DataFrame:
    """With `labels`, which are by node, further columns have those in the place of the names."""
    has_sizes = (decisions["size"] > 1).any()
    joined = [
        [node for backup in backups for node in (*backup, _GAP)][:-1]
        for backups in decisions["backups"].to_list()
    ]
    plan = decisions.with_columns(backup=pl.Series(joined, dtype=pl.List(pl.String)))
    plan = plan.drop(
        "backups", "arrival", "departure", "^.*_minutes_.*$", *() if has_sizes else ["size"]
    )
    if labels:
        named = pl.element().replace(labels)
        plan = plan.with_columns(
            *(pl.col(x).replace(labels).alias(f"{x}_name") for x in ("source", "target")),
            *(
                _as_text(pl.col(x).list.eval(named)).alias(f"{x}_names")
                for x in ("working", "backup")
            ),
        )
    if "gbps" in plan.columns:
        plan = plan.drop("^.*_wavelengths$")
    return plan.with_columns(
        _as_text(pl.col("working", "backup")),
        pl.col("^.*_(spans|wavelengths)$").cast(pl.List(pl.String)).list.join(" "),
        pl.col("^(.*_(leg_.*|regenerators)|transponders|unguarded)$")
        .cast(pl.List(pl.String))
        .list.join("; "),
    )


def _as_text(paths: pl.Expr) -> pl.Expr:
    return paths.list.join(" > ").str.replace_all(f" > {_GAP} > ", "; ", literal=True)
