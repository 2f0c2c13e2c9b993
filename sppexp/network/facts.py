"""What a network's shape alone allows."""

import dataclasses
import math
from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from sppexp.network.line_design import with_qualities
from sppexp.network.model import Network
from sppexp.network.noise import Line, span_noises


def as_graph(network: Network) -> nx.Graph:
    """Nodes by index, with one edge for any number of parallel spans."""
    graph = nx.empty_graph(len(network.nodes))
    graph.add_edges_from(span[:2] for span in network.spans)
    return graph


def bridges(network: Network) -> list[tuple[int, int]]:
    """The spans whose failure splits the network."""
    spans_between = Counter(frozenset(span[:2]) for span in network.spans)
    return [ends for ends in nx.bridges(as_graph(network)) if spans_between[frozenset(ends)] == 1]


def least_weights(network: Network, by_span: Sequence[int]) -> NDArray[np.float64]:
    """Of the lightest path, by source and target; infinite where there is none."""
    from scipy.sparse import csgraph

    weights = np.full((len(network.nodes),) * 2, np.inf)
    for (source, target, *_), weight in zip(network.spans, by_span, strict=True):
        weights[source, target] = min(weights[source, target], weight)
    return csgraph.dijkstra(csgraph.csgraph_from_dense(weights, null_value=np.inf), directed=False)


def can_protect(network: Network, failure: str | None) -> NDArray[np.bool_]:
    """By source and target, whether two disjoint paths exist or, for `failure` None, one path.

    Shared-risk groups are left out: with them the question is NP-hard, and True means "perhaps".
    """
    graph = as_graph(network)
    if failure is not None:
        graph.remove_edges_from(bridges(network))
    parts = nx.biconnected_components if failure == "node" else nx.connected_components
    possible = np.eye(len(network.nodes), dtype=bool)
    for part in map(list, parts(graph)):
        possible[np.ix_(part, part)] = True
    return possible


def span_quality(
    network: Network, line: Line, set_keys: Collection[str] = ()
) -> list[dict[str, Any]]:
    """The GSNR of each span alone, without the transmitter's noise and without any margin.

    `set_keys` are the fields of the line that override the file's own.
    """
    doubted = {name for name, _ in network.doubts} & {"gsnr_db", *Line._fields} - {*set_keys}
    if network.lines and not doubted:
        network = with_qualities(network, {name: getattr(line, name) for name in set_keys})
    elif "loss_db_km" in set_keys:
        network = dataclasses.replace(network, loss_db_km=())
    given = network.gsnr_db or [None] * len(network.spans)
    return [
        {
            "source": network.nodes[span.source],
            "target": network.nodes[span.target],
            "km": span.km,
            "gsnr_db": None
            if own is None and (span.km is None or doubted)
            else round(-10 * math.log10(noise), 4),
            "from_file": own is not None,
        }
        for span, own, noise in zip(network.spans, given, span_noises(network, line), strict=True)
    ]


def shape_facts(network: Network) -> dict[str, Any]:
    nodes, weak = len(network.nodes), bridges(network)
    degrees = np.bincount([tail for tail, _ in network.links], minlength=nodes)
    lengths = [span.km for span in network.spans if span.km is not None]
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
        "unprotectable_pairs": nodes**2 - int(np.count_nonzero(can_protect(network, "span"))),
        "bridge_spans": [[network.nodes[end] for end in ends] for ends in weak],
        "notes": list(network.notes),
    }
