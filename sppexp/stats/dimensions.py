"""What to build: the least capacity of each point, and the channels of each span."""

from typing import Any

import polars as pl

from sppexp.points.parameters import ROUTER_KEYS, Parameters
from sppexp.routing.routers.dedicated import DEDICATED_ROUTER
from sppexp.settings.grids import GRIDS
from sppexp.settings.kinds import AUTO
from sppexp.stats.metrics import HAS_ARRIVALS, METRICS
from sppexp.stats.samples import SAMPLE, Samples

_BY_LINK = ["link_working", "link_reserved", "link_capacity"]
_DIMENSIONS = {
    SAMPLE: int,
    "most": int,
    "total": int,
    "fibres": int,
    "total_km": float,
    "bound": int,
}
_DIMENSIONS |= {"dedicated_total": int, "network": str, "plan": str, "gap": float, "proven": bool}
_DIMENSIONS |= {"saving": float}
_SHOWN = "^(bandwidth_|worst_step_)?blocking(_lo|_hi)?$"


def network_path(point: str, algo: str) -> str:
    return f"networks/{algo}-{point}.json"


def plan_path(point: str, algo: str) -> str:
    return f"plans/{algo}-{point}.csv"


def dimensions(samples: Samples, summary: pl.DataFrame) -> pl.DataFrame:
    """A row for each point whose capacities were chosen. `summary` is that of the samples."""
    if "capacity_total" not in summary.columns:
        return pl.DataFrame()
    rows, found = summary.to_dicts(), []
    for group in samples.alike_except(*ROUTER_KEYS):
        of_dedicated = (
            rows[n]["capacity_total"] for n in group if rows[n]["algo"] == DEDICATED_ROUTER.name
        )
        baseline = min(filter(None, of_dedicated), default=None)
        sized = (number for number in group if rows[number]["dimensioning"])
        found += [{SAMPLE: number, **_dimension_of(rows[number], baseline)} for number in sized]
    table = pl.DataFrame(found, _DIMENSIONS).sort(SAMPLE)
    table = table.drop(x for x in ("fibres", "total_km", "plan") if not table[x].count())
    table = table.hstack(summary[table[SAMPLE]].select("replicas", _SHOWN, "weak_evidence"))
    return samples.with_parameters(table).drop("wavelengths").rename({"most": "wavelengths"})


def _dimension_of(row: Parameters, baseline: int | None) -> dict[str, Any]:
    """Under cost=km, the bound and the saving are on the channels times their lengths."""
    total, km, bound = row["capacity_total"], row.get("capacity_km"), row.get("capacity_bound")
    dedicated = row.get("dedicated_capacity") or baseline
    sought = row["capacity_most"] if row["dimensioning"] == AUTO else km or total
    share = _ratio(km, row.get("dedicated_capacity_km")) if km else _ratio(total, dedicated)
    return {
        "most": int(row["capacity_most"]),
        "total": int(total),
        "fibres": row.get("fibres") and int(row["fibres"]),
        "total_km": km,
        "bound": bound and int(bound),
        "dedicated_total": dedicated and int(dedicated),
        "network": network_path(row["point"], row["algo"]),
        "plan": None if row["load"] else plan_path(row["point"], row["algo"]),
        "gap": max(sought / bound - 1, 0) if bound else None,
        "proven": sought <= (bound or 0) * (1 + 1e-10),
        "saving": None if share is None else 1 - share,
    }


def _ratio(top: float, bottom: float | None) -> float | None:
    return top / bottom if bottom else None


def best_records(samples: Samples) -> pl.DataFrame:
    """The replica of each static point that places most demands, and then uses fewest channels."""
    ranked = samples.records.filter(~HAS_ARRIVALS).sort(
        SAMPLE, "blocked", METRICS["channels"].numerator, "replica"
    )
    return ranked.unique(SAMPLE, keep="first", maintain_order=True)


def spans(samples: Samples, fibre_channels: int | None = None) -> pl.DataFrame:
    """A row for each span of each static plan and year, and of each network that was sized."""
    sized = samples.records.filter(HAS_ARRIVALS, pl.col("dimensioning").is_not_null())
    records = pl.concat([best_records(samples), sized]).sort(SAMPLE)
    if records.is_empty():
        return pl.DataFrame()
    links = samples.details(records, [*_BY_LINK, "span_fibres", "span_bands"])
    links = links.with_columns(records[SAMPLE], year=pl.lit(None, pl.Int64))
    if records["by_year"].count():
        years = records.select(SAMPLE, "by_year").drop_nulls().explode("by_year").unnest("by_year")
        years = years.select(SAMPLE, "year", *_BY_LINK, "span_fibres")
        links = links.with_columns(year=records["last_year"])
        earlier = years.join(links, [SAMPLE, "year"], "anti")
        links = pl.concat([earlier, links], how="diagonal_relaxed").sort(SAMPLE, "year")
    parts = []
    for (number,), own in links.group_by(SAMPLE, maintain_order=True):
        network, point = samples.network(number), samples.points[number]
        each = point["fibre_channels"] or fibre_channels or GRIDS[point["grid"]].fibre_channels
        ends = [(network.labels[a], network.labels[b], km) for a, b, km, _ in network.spans]
        names = pl.DataFrame(
            ends, {"source": pl.String, "target": pl.String, "km": pl.Float64}, orient="row"
        )
        needed = pl.col("capacity" if point["dimensioning"] else "busier_direction")
        fibres = (needed.cum_max().over("span") / each).ceil().cast(pl.Int64)
        table = _by_span(own).with_columns(each=each, fibres=fibres)
        if point["fibre_channels"]:  # the plan has counted them itself
            table = table.with_columns(fibres=own["span_fibres"].explode())
        if bands := own["span_bands"].to_list()[-1]:
            table = table.with_columns(bands=pl.Series([None] * (len(table) - len(bands)) + bands))
        first = table.select(SAMPLE, "year", "span")
        parts.append(first.hstack(names[table["span"]]).hstack(table.drop(first.columns)))
    table = samples.with_parameters(pl.concat(parts, how="diagonal"))
    table = table if table["year"].count() else table.drop("year")
    return table.drop("fibre_channels").rename({"each": "fibre_channels"})


def _by_span(links: pl.DataFrame) -> pl.DataFrame:
    """From a row for each replica or year, with lists by link."""
    working, reserved, capacity = map(pl.col, _BY_LINK)
    links = links.select(SAMPLE, "year", *_BY_LINK, link=pl.int_ranges(capacity.list.len()))
    links = links.explode(*_BY_LINK, "link")
    links = links.group_by(SAMPLE, "year", "link", maintain_order=True).mean()
    return links.group_by(SAMPLE, "year", span=pl.col("link") // 2, maintain_order=True).agg(
        capacity=capacity.first().cast(pl.Int64),
        working=working.sum(),
        reserved=reserved.sum(),
        spare=(capacity - working - reserved).sum(),
        busier_direction=(working + reserved).max(),
    )
