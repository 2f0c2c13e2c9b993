"""The regenerators of each site: those that work, and those that backups have reserved."""

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Flags, Floats, FloatTable, Ints, IntTable, Longs, Struct, zeros
from sppexp.network.equipped import Regenerators
from sppexp.routing.constants import BACKUP_PATH, EPSILON, UNUSABLE
from sppexp.routing.graph import Graph

_VERY_DEAR = 1000  # slots


class Pools(Struct):
    """Arrays by node."""

    is_site: Flags
    count: Ints
    working: Ints = zeros("graph.nodes")
    dedicated: Ints = zeros("graph.nodes")
    shared: Ints = zeros("graph.nodes")  # the most that one risk needs
    conflict: IntTable = zeros("graph.nodes", "graph.risks")
    claimed: Flags = zeros("graph.nodes")  # by the working path in hand
    usual_price: int
    price: Longs
    ignores_counts: int = 0

    since: Floats = zeros("graph.nodes")  # its last change
    # The integral of its working regenerators until then.
    working_time: Floats = zeros("graph.nodes")
    # And by the number that were working or reserved.
    time_at: FloatTable = zeros("graph.nodes", "levels")
    lightpaths: int = 0
    lightpath_moment: float = 0


def new_pools(graph: Graph, given: Regenerators) -> Pools:
    count = np.array([count or 0 for count in given.counts])
    price = round((_VERY_DEAR if given.price is None else given.price) * graph.cost.mean()) + 1
    # Each regenerator that is in use after some failure has slots that lead to it or from it.
    most = min(count.max(), 2 * np.bincount(graph.tail, graph.capacity).max())
    return Pools.sized(graph=graph, levels=int(most) + 1)(
        is_site=np.array([count is not None for count in given.counts]),
        count=count,
        usual_price=price,
        price=np.full(graph.nodes, price),
    )


@inlined
def in_use(pools: Pools, node: int) -> int:
    return pools.working[node] + pools.dedicated[node] + pools.shared[node]


@inlined
def price_of(pools: Pools, node: int, role: int, risks: Ints, may_share: bool) -> int:
    """Return what a regenerator costs a working path, or a backup against `risks`."""
    if not pools.is_site[node]:
        return UNUSABLE
    worst = 0
    for risk in risks:
        worst = max(worst, pools.conflict[node, risk])
    if role == BACKUP_PATH and may_share and worst < pools.shared[node]:
        return EPSILON
    taken = in_use(pools, node) + (pools.claimed[node] if role == BACKUP_PATH else 0)
    return pools.price[node] if taken < pools.count[node] or pools.ignores_counts else UNUSABLE


@inlined
def pass_time(pools: Pools, node: int, now: float) -> None:
    """Call it before a site changes."""
    elapsed, pools.since[node] = now - pools.since[node], now
    pools.time_at[node, in_use(pools, node)] += elapsed
    pools.working_time[node] += elapsed * pools.working[node]


@compiled
def reserve_shared(pools: Pools, node: int, risks: Ints, sign: int) -> None:
    conflict, most = pools.conflict[node], 0
    for risk in risks:
        conflict[risk] += sign
        most = max(most, conflict[risk])
    if sign > 0:
        most = max(most, pools.shared[node])
    elif most + 1 < pools.shared[node]:
        most = pools.shared[node]
    else:
        for count in conflict:
            most = max(most, count)
    pools.shared[node] = most
