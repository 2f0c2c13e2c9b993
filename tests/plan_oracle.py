"""Every plan of a tiny static point with full conversion, and the channels that it needs."""

import itertools
from collections import Counter

import networkx as nx
import numpy as np


def pairs_of(point, source, target, protection):
    """Every pair of loop-free paths, with the risks of the first."""
    graph, risks = nx.MultiDiGraph(), point.equipped.risks
    graph.add_edges_from((*ends, link) for link, ends in enumerate(point.equipped.network.links))
    paths = [
        [link for *_, link in path] for path in nx.all_simple_edge_paths(graph, source, target)
    ]
    met = [
        {n for n, x in enumerate(risks) if {*x.links} & {*own} and x.node != target}
        for own in paths
    ]
    if protection == "none":
        return [(path, [], set()) for path in paths]
    both = itertools.permutations(zip(paths, met, strict=True), 2)
    return [
        (working, backup, mine) for (working, mine), (backup, other) in both if not mine & other
    ]


def demands_of(point):
    for source, target, size, service in np.transpose(point.listed[2:]).tolist():
        own = point.served[service]
        yield (
            size,
            own.backup_size(size),
            own.protection,
            pairs_of(point, source, target, own.protection),
        )


def load_of(point, demands, chosen):
    load, needs = np.zeros(len(point.equipped.network.links), int), Counter()
    for (size, backup_size, protection, _), (working, backup, risks) in zip(
        demands, chosen, strict=True
    ):
        for way in range(1 + point.equipped.bidirectional):
            load[np.array(working) ^ way] += size
            for link in backup:
                if protection == "dedicated":
                    load[link ^ way] += backup_size
                else:
                    needs.update({(link ^ way, risk): backup_size for risk in risks})
    for link in range(len(load)):
        load[link] += max((need for (own, _), need in needs.items() if own == link), default=0)
    return load
