"""Where the load and the blocking fall, at one telling point of each network."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from sppexp.network.model import Network
from sppexp.results.figures.maps import draw_map
from sppexp.results.figures.style import Drawing
from sppexp.results.labels import Labels
from sppexp.results.samples import Sample, group_by
from sppexp.results.schema import DETAILS
from sppexp.results.store import read_records
from sppexp.results.tables import Table

_MOST_NETWORKS, _MOST_PAIRS, _MOST_REPLICAS = 3, 10, 100


def stored_network(sample: Sample) -> Network:
    return Network.from_json(read_records([Path(sample.columns["file"][0])], ["network"]).item())


def hotspots(
    samples: Sequence[Sample], labels: Labels, target: float
) -> Iterator[tuple[Drawing, Table]]:
    """For each network, the point whose blocking is nearest the target."""
    usable = (sample for sample in samples if not np.isnan(sample.columns["utilisation"]).any())
    networks = list(group_by(usable, lambda sample: sample.parameters["topology_digest"]).values())
    for number, group in enumerate(networks[:_MOST_NETWORKS]):
        sample = min(
            group, key=lambda s: abs(math.log((s.estimate(s.leading).value + 1e-12) / target))
        )
        files = sample.columns["file"][:_MOST_REPLICAS]
        details = read_records(
            [Path(file) for file in files], [*(set(DETAILS) - {"network"}), "blocked"]
        )
        network, title = stored_network(sample), labels.point(sample.parameters)

        working, reserved, capacity = (
            np.array(details[f"link_{name}"].to_list()).mean(axis=0).reshape(-1, 2).sum(axis=1)
            for name in ("working", "reserved", "capacity")
        )
        shares = {
            "Utilisation (working and reserved)": (working + reserved) / capacity,
            "Reserved share of the channels in use": reserved
            / np.maximum(working + reserved, 1e-12),
        }
        caption = f"{title}. Time averages over both directions of each span; wider is more."
        drawing = draw_map(network, f"map_{number + 1}" if number else "map", caption, shares)

        blocked: Counter[tuple[int, int]] = Counter()
        for sources, targets, counts in details.select(
            "pair_source", "pair_target", "pair_blocked"
        ).rows():
            blocked.update(dict(zip(zip(sources, targets, strict=True), counts, strict=True)))
        rows = [
            [
                *(_node_name(network, end) for end in ends),
                f"{count:,}",
                f"{count / details['blocked'].sum():.1%}",
            ]
            for ends, count in blocked.most_common(_MOST_PAIRS)
        ]
        name = labels.part(sample.parameters, "topology_digest")
        header = ["Source", "Target", "Blocked", "Of all blocked"]
        yield (
            drawing,
            Table(
                f"Pairs blocked most on {name}",
                header,
                rows,
                2,
                f"{title}, over {len(files)} replica(s).",
            ),
        )


def _node_name(network: Network, node: int) -> str:
    name, label = network.nodes[node], network.labels[node]
    return name if name == label else f"{name} ({label})"
