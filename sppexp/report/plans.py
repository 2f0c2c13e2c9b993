"""The best plan of each static point as CSV, and each network that a search has sized."""

from collections.abc import Iterator

import polars as pl

from sppexp.settings.grids import GRIDS
from sppexp.stats.dimensions import best_records, network_path
from sppexp.stats.samples import SAMPLE, Samples
from sppexp.store.folder import read_decisions
from sppexp.store.schema import FILE


def best_plans(samples: Samples) -> Iterator[tuple[str, pl.DataFrame]]:
    """File names and plans."""
    for best in best_records(samples).iter_rows(named=True):
        plan = read_decisions(best[FILE], best["point"], best["replica"])
        if plan is None:
            continue
        has_sizes = (plan["size"] > 1).any()
        plan = plan.drop("arrival", "departure", *() if has_sizes else ["size"])
        plan = _with_backups_joined(plan)
        network = samples.network(best[SAMPLE])
        if network.labels != network.nodes:
            named = pl.element().replace(dict(zip(network.nodes, network.labels, strict=True)))
            paths = (
                _as_text(pl.col(x).list.eval(named)).alias(f"{x}_names")
                for x in ("working", "backup")
            )
            ends = (
                pl.col(x).replace(network.nodes, network.labels).alias(f"{x}_name")
                for x in ("source", "target")
            )
            plan = plan.with_columns(*ends, *paths)
        if GRIDS[best["grid"]].has_rates:
            plan = plan.drop("^.*_wavelengths$")
        plan = plan.with_columns(
            _as_text(pl.col("working", "backup")),
            pl.col("^.*_(spans|wavelengths)$").cast(pl.List(pl.String)).list.join(" "),
            pl.col("^.*_(leg_.*|regenerators)$").cast(pl.List(pl.String)).list.join("; "),
            replica=best["replica"],
        )
        yield f"plans/{best['algo']}-{best['point']}.csv", plan


def _with_backups_joined(plan: pl.DataFrame) -> pl.DataFrame:
    """A null parts one backup from the next."""
    joined = [
        [x for own in backups for x in (*own, None)][:-1] for backups in plan["backups"].to_list()
    ]
    return plan.with_columns(backup=pl.Series(joined, dtype=pl.List(pl.String))).drop("backups")


def _as_text(paths: pl.Expr) -> pl.Expr:
    marked = paths.list.eval(pl.element().fill_null("\0")).list.join(" > ")
    return marked.str.replace_all(" > \0 > ", "; ", literal=True)


def sized_networks(samples: Samples) -> Iterator[tuple[str, str]]:
    firsts = samples.records.filter(pl.col("dimensioning").is_not_null()).unique(
        SAMPLE, keep="first", maintain_order=True
    )
    if firsts.is_empty():
        return
    texts = samples.details(firsts, ["network_file"]).to_series()
    for number, text in zip(firsts[SAMPLE], texts, strict=True):
        yield network_path(samples.points[number]["point"], samples.points[number]["algo"]), text
