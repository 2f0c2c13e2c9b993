"""The best plan of each static point, what each demand gets, and each network that was sized."""

from collections.abc import Iterator

import polars as pl

from sppexp.io.plan_table import as_plan_table
from sppexp.report.tables import Row
from sppexp.settings.named_rows import from_json
from sppexp.stats.dimensions import best_records, network_path, plan_path
from sppexp.stats.downtime import AGAINST_TARGET, downtime_by_demand
from sppexp.stats.samples import SAMPLE, Samples
from sppexp.store.folder import read_decisions
from sppexp.store.schema import FILE


def plans_and_demands(samples: Samples) -> tuple[dict[str, pl.DataFrame], pl.DataFrame]:
    """Return the table of each plan by its file's name, and that of `by_demand.csv`."""
    plans, demands = {}, []
    for best in best_records(samples).iter_rows(named=True):
        decisions = read_decisions(best[FILE], best["point"], best["replica"])
        if decisions is None:
            continue
        network = samples.network(best[SAMPLE])
        labels = dict(zip(network.nodes, network.labels, strict=True))
        plan = as_plan_table(decisions, labels if network.labels != network.nodes else None)
        plans[plan_path(best["point"], best["algo"])] = plan.with_columns(replica=best["replica"])
        own = _by_demand(decisions)
        if "down_minutes_by_period" in decisions.columns:
            own = _with_downtime(own, decisions, samples.points[best[SAMPLE]], best)
        names = pl.col("source", "target").replace(labels)
        demands.append(own.with_columns(names, pl.lit(best[SAMPLE]).alias(SAMPLE)))
    if not demands:
        return plans, pl.DataFrame()
    table = pl.concat(demands, how="diagonal_relaxed")
    # A plan may have thousands of demands, so only the settings that vary are repeated.
    varying = (x for x in samples.labels.varying if not x.endswith("_digest"))
    keys = dict.fromkeys(["topology", "algo", *varying, "point"])
    points = pl.DataFrame(
        [{x: point[x] for x in keys} for point in samples.points], infer_schema_length=None
    )
    return plans, points[table[SAMPLE]].hstack(table.drop(SAMPLE))


def _keys_of(decisions: pl.DataFrame) -> list[str]:
    return [x for x in ("source", "target", "class") if x in decisions.columns]


def _with_downtime(
    demands: pl.DataFrame, decisions: pl.DataFrame, point: Row, record: Row
) -> pl.DataFrame:
    keys, target = _keys_of(decisions), pl.lit(point["outages_target"])
    repair = 60 * record["longest_repair_hours"] / point["outages_years"]
    own = {
        name: row["target"]
        for name, row in from_json(point["traffic_classes"]).items()
        if "target" in row
    }
    if own:
        target = pl.col("class").replace_strict(own, default=target, return_dtype=pl.Float64)
    demands = demands.join(
        downtime_by_demand(decisions, keys, repair), keys, "left", maintain_order="left"
    )
    demands = demands.hstack(demands.with_columns(target=target).select(AGAINST_TARGET))
    return demands.with_columns(
        verdict=pl.when(pl.col("left_out") > 0).then(pl.lit("left out")).otherwise("verdict")
    )


def _by_demand(decisions: pl.DataFrame) -> pl.DataFrame:
    """The lightpaths of a pair of nodes and a class count as one demand."""
    is_placed, has_backup = pl.col("outcome") == "accepted", pl.col("backups").list.len() > 0
    columns = {"lightpaths": is_placed.sum(), "left_out": (~is_placed).sum()}
    if "gbps" in decisions.columns:
        gbps = pl.col("gbps")
        columns |= {
            "gbps": gbps.sum().round(3),
            "served_gbps": gbps.filter(is_placed).sum().round(3),
        }
    is_whole, names = pl.lit(True), dict[str, pl.Expr]()
    if "unguarded" in decisions.columns:
        is_whole = pl.col("unguarded").list.len().sum() == 0
        failures = pl.col("unguarded").list.join("\n").str.join("\n").str.split("\n")
        distinct = pl.element().filter(pl.element() != "").unique(maintain_order=True)
        names["unguarded"] = failures.list.eval(distinct).list.join("; ")
    columns["protected"] = (
        pl.when(~has_backup.any())
        .then(pl.lit("no"))
        .when(is_whole & (has_backup.sum() == pl.len()))
        .then(pl.lit("fully"))
        .otherwise(pl.lit("partly"))
    )
    return decisions.group_by(_keys_of(decisions), maintain_order=True).agg(**columns, **names)


def sized_networks(samples: Samples) -> Iterator[tuple[str, str]]:
    firsts = samples.records.filter(pl.col("dimensioning").is_not_null()).unique(
        SAMPLE, keep="first", maintain_order=True
    )
    if firsts.is_empty():
        return
    texts = samples.details(firsts, ["network_file"]).to_series()
    for number, text in zip(firsts[SAMPLE], texts, strict=True):
        yield network_path(samples.points[number]["point"], samples.points[number]["algo"]), text
