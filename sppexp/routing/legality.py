"""Checks of a pair that did not come from a built-in router, or that is being verified."""

from sppexp.errors import ConstraintError
from sppexp.jit.compiler import compiled
from sppexp.jit.struct import Flags, Ints
from sppexp.routing.constants import UNUSABLE
from sppexp.routing.graph import Graph
from sppexp.routing.media import Pooled, Prices
from sppexp.routing.paths import Pair, links_of, list_risks, path_cost, set_route


@compiled
def is_route(graph: Graph, links: Ints, source: int, target: int, visited: Flags) -> bool:
    """Whether `links` lead from source to target and visit no node twice."""
    visited[:] = 0
    node = source
    for link in links:
        if not 0 <= link < graph.links or graph.tail[link] != node or visited[node]:
            return False
        visited[node] = 1
        node = graph.head[link]
    return node == target and not visited[node]


@compiled
def adopt_pair(medium: Pooled, prices: Prices, working: Ints, backup: Ints, pair: Pair) -> int:
    """Copy two routes into `pair` and return its cost, or raise if they are not legal."""
    graph, visited = medium.graph, pair.working.visited
    if not is_route(graph, working, medium.source, medium.target, visited):
        raise ConstraintError("the working path is not a loop-free path from source to target")
    if not is_route(graph, backup, medium.source, medium.target, visited):
        raise ConstraintError("the backup path is not a loop-free path from source to target")
    set_route(pair.working, working)
    set_route(pair.backup, backup)
    if not (medium.is_up(links_of(pair.working)) and medium.is_up(links_of(pair.backup))):
        raise ConstraintError("a new path uses a link that is down")
    for link in links_of(pair.working):
        if medium.free[link] < medium.size:
            raise ConstraintError("C.2 and C.3: the working path uses a link with no free channel")
    backup_cost = path_cost(pair.backup, medium.price_backup(prices, pair.working))
    if backup_cost == UNUSABLE:
        list_risks(graph, pair.backup, medium.target)
        for mine in pair.working.risks[: pair.working.risk_count]:
            for other in pair.backup.risks[: pair.backup.risk_count]:
                if mine == other:
                    raise ConstraintError("C.1: the working and backup paths share a risk")
        raise ConstraintError("C.4: the backup uses a link with no free channel and none to share")
    return medium.size * path_cost(pair.working, prices.channel) + backup_cost
