"""A network as a file that `load_network` reads back."""

import json
from collections.abc import Sequence
from typing import Any

from sppexp.network.model import Network


def as_node_link(network: Network, capacities: Sequence[int], capacity_key: str) -> str:
    """Nodes and spans keep their order, which breaks ties. A span without channels is left out."""
    # Degrees would give lengths to spans that have none.
    is_plain = not network.is_on_globe or any(span.km is None for span in network.spans)
    x, y = ("x", "y") if is_plain else ("lon", "lat")
    nodes = [
        {"id": name, "name": label if label != name else None, x: at and at[0], y: at and at[1]}
        for name, label, at in zip(network.nodes, network.labels, network.positions, strict=True)
    ]
    edges: list[dict[str, Any]] = [
        {"source": network.nodes[a], "target": network.nodes[b], "km": km, capacity_key: count}
        for (a, b, km, _), count in zip(network.spans, capacities, strict=True)
    ]
    for name in ("gsnr_db", "loss_db_km"):
        for edge, value in zip(edges, getattr(network, name), strict=False):
            edge[name] = value
    for edge, lifetime in zip(edges, network.lifetimes, strict=False):
        edge |= {"mttf_hours": lifetime.mttf, "mttr_hours": lifetime.mttr}
    for group, spans in network.risk_groups:
        for span in spans:
            edges[span].setdefault("risk_groups", []).append(group)
    demands: dict[str, dict[str, float]] = {}
    for source, target, weight in network.demands:
        row, to = demands.setdefault(network.nodes[source], {}), network.nodes[target]
        row[to] = row.get(to, 0) + weight * (network.gbps_per_demand or 1)
    graph = {"demands": demands, **({"demand_unit": "Gb/s"} if network.gbps_per_demand else {})}
    parts = {"nodes": nodes, "edges": [edge for edge in edges if edge[capacity_key]]}
    listed = {
        name: [{k: v for k, v in x.items() if v is not None} for x in own]
        for name, own in parts.items()
    }
    content = {"directed": False, "multigraph": True, "graph": graph, **listed}
    return json.dumps(content, ensure_ascii=False, indent=1) + "\n"
