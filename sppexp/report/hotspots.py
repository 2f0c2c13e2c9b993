"""A map of the load and a table of the blocked pairs, at one telling point of each network."""

from collections.abc import Iterator

import polars as pl

from sppexp.network.model import Network
from sppexp.report.figures.maps import draw_map
from sppexp.report.figures.style import Drawing
from sppexp.report.tables import Table
from sppexp.report.views import nearest_to
from sppexp.stats.hotspots import find_hotspots
from sppexp.stats.samples import Samples

_MOST_NETWORKS, _MOST_PAIRS = 3, 10


def hotspots(
    samples: Samples, summary: pl.DataFrame, target: float
) -> Iterator[tuple[Drawing, Table]]:
    """For each network, the point whose blocking is nearest the target."""
    numbers = {point["point"]: number for number, point in enumerate(samples.points)}
    networks = summary.drop_nulls("utilisation").partition_by("topology_digest")
    for place, own in enumerate(networks[:_MOST_NETWORKS]):
        point = nearest_to(target, own.to_dicts())
        number, title = numbers[point["point"]], samples.labels.described(point)
        network, found = samples.network(number), find_hotspots(samples, number)
        shares = {
            "Utilisation (working and reserved)": found.spans["utilisation"].to_numpy(),
            "Reserved share of the channels in use": found.spans["reserved_share"].to_numpy(),
        }
        caption = f"{title}. Time averages over both directions of each span; wider is more."
        drawing = draw_map(network, f"map_{place + 1}" if place else "map", caption, shares)
        rows = [
            [_node_name(network, source), _node_name(network, end), f"{count:,}", f"{share:.1%}"]
            for source, end, count, share in found.pairs.head(_MOST_PAIRS).iter_rows()
        ]
        name = samples.labels.part(point, "topology_digest")
        header = ["Source", "Target", "Blocked", "Of all blocked"]
        note = f"{title}, over {found.replicas} replica(s)."
        yield drawing, Table(f"Pairs blocked most on {name}", header, rows, 2, note)


def _node_name(network: Network, node: int) -> str:
    name, label = network.nodes[node], network.labels[node]
    return name if name == label else f"{name} ({label})"
