"""What to build: the least capacity of each point, and the channels of each span."""

import polars as pl

from sppexp.points.parameters import ROUTER_KEYS
from sppexp.routing.routers.dedicated import DEDICATED_ROUTER
from sppexp.settings.grids import GRIDS
from sppexp.settings.kinds import AUTO
from sppexp.stats.metrics import HAS_ARRIVALS, METRICS
from sppexp.stats.samples import SAMPLE, Samples

_BY_LINK = ["link_working", "link_reserved", "link_capacity"]
_SHOWN = "^(bandwidth_)?blocking(_lo|_hi)?$"


def network_path(point: str, algo: str) -> str:
    return f"networks/{algo}-{point}.json"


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
        for number in (number for number in group if rows[number]["dimensioning"]):
            row = rows[number]
            dedicated = row.get("dedicated_capacity") or baseline
            path = network_path(row["point"], row["algo"])
            found.append(
                (
                    number,
                    row["capacity_most"],
                    row["capacity_total"],
                    row.get("capacity_bound"),
                    dedicated,
                    path,
                )
            )
    names = SAMPLE, "most", "total", "bound", "dedicated_total"
    table = pl.DataFrame(
        sorted(found), dict.fromkeys(names, pl.Int64) | {"network": pl.String}, orient="row"
    )
    own = summary[table[SAMPLE]]
    sought = pl.when(own["dimensioning"] == AUTO).then("most").otherwise("total")
    table = table.with_columns(
        gap=sought / pl.col("bound") - 1,
        proven=(sought == pl.col("bound")).fill_null(False),
        saving=1 - pl.col("total") / pl.col("dedicated_total"),
    ).hstack(own.select("replicas", _SHOWN, "weak_evidence"))
    return samples.with_parameters(table).with_columns(wavelengths="most").drop("most")


def best_records(samples: Samples) -> pl.DataFrame:
    """The replica of each static point that places most demands, and then uses fewest channels."""
    ranked = samples.records.filter(~HAS_ARRIVALS).sort(
        SAMPLE, "blocked", METRICS["channels"].numerator, "replica"
    )
    return ranked.unique(SAMPLE, keep="first", maintain_order=True)


def spans(samples: Samples, fibre_channels: int | None = None) -> pl.DataFrame:
    """A row for each span of each static plan, and of each network that a search has sized."""
    sized = samples.records.filter(HAS_ARRIVALS, pl.col("dimensioning").is_not_null())
    records = pl.concat([best_records(samples), sized]).sort(SAMPLE)
    if records.is_empty():
        return pl.DataFrame()
    links = samples.details(records, _BY_LINK).with_columns(
        records[SAMPLE], link=pl.int_ranges(pl.col("link_capacity").list.len())
    )
    links = links.explode(*_BY_LINK, "link").group_by(SAMPLE, "link", maintain_order=True).mean()
    working, reserved, capacity = map(pl.col, _BY_LINK)
    by_span = links.group_by(SAMPLE, span=pl.col("link") // 2, maintain_order=True).agg(
        capacity=capacity.first().cast(pl.Int64),
        working=working.sum(),
        reserved=reserved.sum(),
        spare=(capacity - working - reserved).sum(),
        busier_direction=(working + reserved).max(),
    )
    parts = []
    for (number,), own in by_span.group_by(SAMPLE, maintain_order=True):
        network, point = samples.network(number), samples.points[number]
        each = fibre_channels or GRIDS[point["grid"]].fibre_channels
        needed = pl.col("capacity" if point["dimensioning"] else "busier_direction")
        ends = [(network.labels[a], network.labels[b], km) for a, b, km, _ in network.spans]
        names = pl.DataFrame(
            ends, {"source": pl.String, "target": pl.String, "km": pl.Float64}, orient="row"
        )
        own = own.with_columns(fibre_channels=each, fibres=(needed / each).ceil().cast(pl.Int64))
        parts.append(own.select(SAMPLE, "span").hstack(names).hstack(own.drop(SAMPLE, "span")))
    return samples.with_parameters(pl.concat(parts))
