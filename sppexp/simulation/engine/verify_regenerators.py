"""`verify=true` with regenerators: count each site's pool again from the live lightpaths."""

from typing import Any

from sppexp.errors import ConstraintError
from sppexp.jit.compiler import compiled, inlined
from sppexp.routing.constants import DEDICATED, WORKING_PATH
from sppexp.routing.paths import Pair
from sppexp.simulation.engine.lightpaths import legs_of
from sppexp.simulation.engine.verify import Recount, verify


@compiled
def verify_with_regenerators(recount: Recount, pair: Pair, outcome: int) -> None:
    verify(recount, pair, outcome)
    medium: Any = recount.medium
    live, pools = recount.live, medium.pools
    by_node = recount.by_node
    working, dedicated, taken, shared = by_node[0], by_node[1], by_node[2], by_node[3]
    recount.by_node[:] = 0
    for index in range(len(live.size)):
        own = legs_of(live, index)
        for at in range(1, len(own) if live.size[index] else 0):
            node = _site_before(recount, index, at)
            if node >= 0 and live.legs.role[own[at]] == WORKING_PATH:
                working[node] += 1
            elif node >= 0 and medium.is_dedicated(live.protection[index]):
                dedicated[node] += 1
    for risk in range(medium.graph.risks if medium.sharing else 0):
        taken[:] = 0
        for index in recount.hit[risk, : recount.hit_count[risk]]:
            own = legs_of(live, index)
            for at in range(1, 0 if live.protection[index] == DEDICATED else len(own)):
                node = _site_before(recount, index, at)
                if node >= 0 and live.legs.role[own[at]] != WORKING_PATH:
                    taken[node] += 1
                    shared[node] = max(shared[node], taken[node])
    for node, count in enumerate(pools.count):
        if working[node] + dedicated[node] + shared[node] > count * pools.is_site[node]:
            raise ConstraintError("a node has fewer regenerators than its lightpaths need")
        counted = pools.working[node], pools.dedicated[node], pools.shared[node]
        if counted != (working[node], dedicated[node], shared[node]):
            raise ConstraintError("a site's counters differ from what its lightpaths need")


@inlined
def _site_before(recount: Recount, index: int, at: int) -> int:
    """Return the node between a lightpath's leg and the one before, or -1 if it begins a path."""
    legs, own = recount.live.legs, legs_of(recount.live, index)
    if legs.role[own[at]] != legs.role[own[at - 1]]:
        return -1
    return recount.medium.graph.tail[legs.links[own[at], 0]]
