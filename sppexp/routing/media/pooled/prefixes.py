"""The backups of a working path that grows and shrinks a link at a time, on pooled channels.

A link's backup cost is the highest that any one working link gives it, so each depth's costs follow
from those of the depth before.
"""

from sppexp.jit.arrays import copy_vectors
from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Ints, IntTable, Longs, LongTable, Struct, zeros
from sppexp.jit.vectors import LANES, load, maximum, rounded_up, store
from sppexp.routing.constants import UNUSABLE
from sppexp.routing.graph import members
from sppexp.routing.media.medium import Prices
from sppexp.routing.media.pooled.medium import Pooled
from sppexp.routing.paths import Path, copy_hops, hop_room, new_path
from sppexp.routing.search.shortest import shortest_path

_ROWS = 1024  # that are remembered


class Prefixes(Struct):
    medium: Pooled
    prices: Prices
    path: Path  # scratch
    # The backup costs for a working path of one link.
    rows: LongTable = zeros("remembered", "link_room")
    row_of: Longs = zeros("remembered")  # by row: `request` plus that link
    request: int = 0
    via: Ints = zeros("medium.graph.nodes")
    queue: Ints = zeros("depths")

    # By depth.
    costs: LongTable = zeros("depths", "link_room")
    cost: Longs = zeros("depths")  # of the cheapest backup
    backup: IntTable = zeros("depths", "hop_room")
    hops: Ints = zeros("depths")


def new_prefixes(medium: Pooled, prices: Prices) -> Prefixes:
    graph = medium.graph
    rows, width, depths = min(graph.links, _ROWS), rounded_up(graph.links, LANES), graph.nodes + 1
    return Prefixes.sized(
        remembered=rows, link_room=width, depths=depths, hop_room=hop_room(graph)
    )(
        medium=medium,
        prices=prices,
        path=new_path(graph),
    )


@inlined
def forget_request(prefixes: Prefixes) -> None:
    prefixes.request += prefixes.medium.graph.links


@compiled
def _row(prefixes: Prefixes, link: int) -> Longs:
    row = link & _ROWS - 1
    if prefixes.row_of[row] != prefixes.request + link:
        prefixes.row_of[row] = prefixes.request + link
        prefixes.path.links[0], prefixes.path.hops = link, 1
        costs = prefixes.medium.price_backup(prefixes.prices, prefixes.path)
        copy_vectors(costs, prefixes.rows[row])
    return prefixes.rows[row]


@compiled
def extend(prefixes: Prefixes, depth: int, link: int) -> None:
    """Make `link` the working link at `depth`, after those at the depths before."""
    row, costs = _row(prefixes, link), prefixes.costs[depth]
    before = prefixes.costs[depth - 1] if depth else row
    for at in range(0, len(row), LANES):
        store(costs, at, maximum(load(before, at), load(row, at)))


@inlined
def _inherited_cost(prefixes: Prefixes, depth: int) -> int:
    """Hands the backup of the depth before on to this one."""
    hops, total = prefixes.hops[depth - 1], 0
    prefixes.hops[depth] = hops
    copy_hops(prefixes.backup[depth - 1], prefixes.backup[depth], hops)
    for link in prefixes.backup[depth - 1, :hops]:
        total = min(total + prefixes.costs[depth, link], UNUSABLE)
    return total


@compiled
def cheapest_backup(prefixes: Prefixes, depth: int, limit: int) -> int:
    """Return the least cost of a backup, or at least `limit`. The depth before must be done."""
    medium, path = prefixes.medium, prefixes.path
    # No link got cheaper, so the last backup is still the best if its cost has not moved.
    if depth and _inherited_cost(prefixes, depth) == prefixes.cost[depth - 1]:
        prefixes.cost[depth] = prefixes.cost[depth - 1]
        return prefixes.cost[depth]
    costs = prefixes.costs[depth][: medium.graph.links]
    cost = shortest_path(medium.search, medium.source, medium.target, costs, path, limit)
    prefixes.cost[depth], prefixes.hops[depth] = cost, path.hops
    copy_hops(path.links, prefixes.backup[depth], path.hops)
    return cost


@compiled
def has_backup(prefixes: Prefixes, depth: int) -> bool:
    """Far quicker than the cheapest. It keeps the cost of the depth before, as a lower bound."""
    prefixes.cost[depth] = prefixes.cost[depth - 1]
    if _inherited_cost(prefixes, depth) < UNUSABLE:
        return True
    medium, costs, via, queue = prefixes.medium, prefixes.costs[depth], prefixes.via, prefixes.queue
    graph, first, last = medium.graph, 0, 1
    via[:] = -1
    queue[0], via[medium.source] = medium.source, 0
    while via[medium.target] < 0:
        if first == last:
            return False
        for link in members(graph.leaving, queue[first]):
            head = graph.head[link]
            if via[head] < 0 and costs[link] < UNUSABLE:
                via[head], queue[last], last = link, head, last + 1
        first += 1
    node, hops = medium.target, 0
    while node != medium.source:
        prefixes.backup[depth, hops] = via[node]
        node, hops = graph.tail[via[node]], hops + 1
    prefixes.hops[depth] = hops
    return True
