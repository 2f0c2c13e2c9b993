"""The facts about a network that matter for protection."""

from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from sppexp.network.facts import as_graph, bridges, can_protect
from sppexp.network.model import Network
from sppexp.network.traffic_files import Requests
from sppexp.settings.point import build_points
from sppexp.simulation.engine import Engine

_LINKS_TO_SCAN = 500_000_000  # beyond this, traps are counted on a sample of the pairs
_PAIRS_AT_ONCE = 2000
_EXAMPLES = 20


def survey(network: Network) -> dict[str, Any]:
    nodes, possible = len(network.nodes), can_protect(network, "span")
    degrees = np.bincount([tail for tail, _ in network.links], minlength=nodes)
    lengths = [span.km for span in network.spans if span.km is not None]
    weak, pairs = bridges(network), np.flatnonzero(~np.eye(nodes, dtype=bool))
    if len(pairs) > (affordable := _LINKS_TO_SCAN // len(network.links)):
        pairs = np.sort(np.random.default_rng(1).choice(pairs, affordable, replace=False))
    traps = _two_step_traps(network, pairs[possible.flat[pairs]])
    return {
        "name": network.name,
        "nodes": nodes,
        "spans": len(network.spans),
        "bridges": len(weak),
        "demands": len(network.demands),
        "components": nx.number_connected_components(as_graph(network)),
        "degree_min": int(degrees.min()),
        "degree_mean": float(degrees.mean()),
        "degree_max": int(degrees.max()),
        "total_km": round(sum(lengths), 3) if len(lengths) == len(network.spans) else None,
        "pairs": nodes * (nodes - 1),
        "unprotectable_pairs": int((~possible).sum()),
        "trap_pairs": len(traps),
        "trap_pairs_tried": len(pairs),
        "trap_examples": [
            [network.nodes[end] for end in divmod(pair, nodes)] for pair in traps[:_EXAMPLES]
        ],
        "bridge_spans": [[network.nodes[end] for end in ends] for ends in weak],
        "notes": list(network.notes),
    }


def _two_step_traps(network: Network, pairs: NDArray[np.int64]) -> list[int]:
    """Of pairs that can be protected, those that FIR blocks in the empty network."""
    settings = {"topology": network, "algo": "fir", "wavelengths": 1, "warmup": 0}
    (point,) = build_points([settings], say_notes=False)
    engine, traps = Engine(point, 0), []
    for start in range(0, len(pairs), _PAIRS_AT_ONCE):
        part = pairs[start : start + _PAIRS_AT_ONCE]
        block = engine.offer(
            Requests.at_once(*np.divmod(part, len(network.nodes)), holding=0), False, 0
        )
        traps += part[block.outcome > 0].tolist()
    return traps
