"""The map and the table of the regenerators at each site."""

from collections.abc import Iterator

import polars as pl

from sppexp.points.parameters import is_baseline
from sppexp.report.figures.maps import draw_map
from sppexp.report.figures.style import Drawing
from sppexp.report.tables import Row, Table
from sppexp.report.views import nearest_to
from sppexp.stats.samples import Samples

_MOST_NETWORKS = 3


def site_views(
    samples: Samples, summary: pl.DataFrame, sites: pl.DataFrame, target: float
) -> Iterator[tuple[Drawing, Table]]:
    """For each network, the point that is nearest the target, with sharing if there is one."""
    if sites.is_empty():
        return
    numbers = {point["point"]: number for number, point in enumerate(samples.points)}
    having = summary.filter(pl.col("point").is_in(sites["point"].implode()))
    for place, own in enumerate(having.partition_by("topology_digest")[:_MOST_NETWORKS]):
        rows = own.to_dicts()
        point = nearest_to(target, [row for row in rows if not is_baseline(row)] or rows)
        title, found = samples.labels.point(point), sites.filter(point=point["point"]).to_dicts()
        meaning = "needs, so as to be short for at most 1% of the time"
        caption = f"{title}. Each square is a site, with the regenerators that it {meaning}."
        drawing = draw_map(
            samples.network(numbers[point["point"]]),
            f"regenerators_{place + 1}" if place else "regenerators",
            caption,
            node_texts={row["node"]: _needed(row) for row in found},
        )
        cells = [
            [
                row["site"],
                "no limit" if row["count"] is None else f"{row['count']:,}",
                *(f"{row[name]:,.1f}" for name in ("working", "reserved")),
                f"{row['full_share']:.1%}",
                _needed(row),
            ]
            for row in found
        ]
        header = ["Site", "Has", "Working", "Reserved", "Time full", "Needs"]
        note = (
            f"{title}. Working and reserved regenerators are time averages. The last column is "
            f"what the site {meaning}. If it is full more often, only a lower limit is known. "
            "regenerators.csv has every point."
        )
        name = samples.labels.part(point, "topology_digest")
        yield drawing, Table(f"Sites of {name}", header, cells, 1, note)


def _needed(row: Row) -> str:
    return f"≥ {row['count']:,}" if row["needed"] is None else f"{row['needed']:,}"
