"""What stands in the way of a request that finds no wavelength or window."""

import itertools
from typing import Any

import networkx as nx
import numpy as np

from sppexp.network.equipped import EquippedNetwork
from sppexp.routing.media import Medium, Regenerated


def obstacles(equipped: EquippedNetwork, medium: Medium) -> dict[str, Any]:
    """No route can do with fewer channels than `least`, and `shortest` needs just so many."""
    grid, size = equipped.grid, medium.asked
    if isinstance(medium, Regenerated) and grid:
        pools = medium.pools
        is_full = pools.is_site & (pools.working + pools.dedicated + pools.shared >= pools.count)
        return {"least": grid.widths(size)[0], "full_sites": np.flatnonzero(is_full).tolist()}
    if equipped.converters is None or not (links := _shortest(equipped, medium)):
        return {"least": grid.widths(size)[0] if grid else size}
    if not grid:
        return {"least": size} | ({} if equipped.converters else {"shortest": links})
    width = grid.narrowest(size, int(medium.graph.weight[links].sum()))
    return {"least": width, "shortest": links} if width else {"least": 0}


def _shortest(equipped: EquippedNetwork, medium: Medium) -> list[int]:
    """Return the route that is up and has the least cost or, on the flexible grid, weight."""
    graph, weights = nx.DiGraph(), medium.graph.weight if equipped.grid else medium.graph.cost
    graph.add_nodes_from((medium.source, medium.target))
    for link in np.argsort(-weights, kind="stable").tolist():  # the lightest parallel span stays
        if not medium.outages[link]:
            graph.add_edge(*equipped.network.links[link], weight=int(weights[link]), link=link)
    if not nx.has_path(graph, medium.source, medium.target):
        return []
    nodes = nx.shortest_path(graph, medium.source, medium.target, "weight")
    return [graph.edges[ends]["link"] for ends in itertools.pairwise(nodes)]
