"""What stands in the way of a request that finds no wavelength or window."""

import itertools
from typing import Any

import networkx as nx
import numpy as np

from sppexp.jit.compiler import compiled
from sppexp.network.equipped import EquippedNetwork
from sppexp.routing.media import Medium, Regenerated
from sppexp.routing.paths import Path


def obstacles(equipped: EquippedNetwork, medium: Medium) -> dict[str, Any]:
    """No route can do with fewer channels than `least`.

    `shortest` has the legs of the shortest route, each with its width, which is 0 out of reach.
    """
    grid, size = equipped.grid, medium.asked
    if equipped.converters is None or not (links := _shortest(equipped, medium)):
        return {"least": grid.widths(size)[0] if grid else size}
    if not grid:
        return {"least": size} | ({} if equipped.converters else {"shortest": [[links, size]]})
    legs = [links[:1]]
    for link in links[1:]:
        is_site = isinstance(medium, Regenerated) and medium.pools.is_site[medium.graph.tail[link]]
        if is_site and medium.graph.tail[link] not in full_sites(medium):
            legs.append([])
        legs[-1].append(link)
    widths = [grid.narrowest(size, int(medium.graph.weight[leg].sum())) or 0 for leg in legs]
    least = grid.widths(size)[0] if isinstance(medium, Regenerated) else widths[0]
    return {"least": least} | ({"shortest": [*zip(legs, widths, strict=True)]} if least else {})


def full_sites(medium: Medium) -> list[int]:
    if not isinstance(medium, Regenerated):
        return []
    pools = medium.pools
    is_full = pools.is_site & (pools.working + pools.dedicated + pools.shared >= pools.count)
    return list(np.flatnonzero(is_full).tolist())


@compiled
def has_room(medium: Medium, path: Path) -> bool:
    return medium.fit_working(path)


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
