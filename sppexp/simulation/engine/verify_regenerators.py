"""`verify=true` with regenerators: count each site's pool again from the live lightpaths."""

from typing import Any

from sppexp.errors import ConstraintError
from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Ints
from sppexp.routing.answer import Answer
from sppexp.routing.constants import BACKUP_PATH, DEDICATED, NOWHERE, WORKING_PATH
from sppexp.routing.legs import guards, route_of
from sppexp.routing.paths import ends_of
from sppexp.simulation.engine.lightpaths import legs_of
from sppexp.simulation.engine.verify import Recount, verify


@compiled
def verify_with_regenerators(recount: Recount, answer: Answer, outcome: int) -> None:
    verify(recount, answer, outcome)
    medium: Any = recount.medium
    live, pools = recount.live, medium.pools
    by_node = recount.by_node
    working, dedicated, taken, shared = by_node[0], by_node[1], by_node[2], by_node[3]
    recount.by_node[:] = 0
    for index in range(len(live.size)):
        if live.size[index]:
            _add_sites(recount, index, WORKING_PATH, NOWHERE, working)
            if medium.is_dedicated(live.protection[index]):
                _add_sites(recount, index, BACKUP_PATH, NOWHERE, dedicated)
    for risk in range(medium.graph.risks if medium.sharing else 0):
        taken[:] = 0
        for index in recount.hit[risk, : recount.hit_count[risk]]:
            if live.protection[index] != DEDICATED:
                _add_sites(recount, index, BACKUP_PATH, risk, taken)
        for node, count in enumerate(taken):
            shared[node] = max(shared[node], count)
    for node, count in enumerate(pools.count):
        if working[node] + dedicated[node] + shared[node] > count * pools.is_site[node]:
            raise ConstraintError("a node has fewer regenerators than its lightpaths need")
        counted = pools.working[node], pools.dedicated[node], pools.shared[node]
        if recount.is_booked and counted != (working[node], dedicated[node], shared[node]):
            raise ConstraintError("a site's counters differ from what its lightpaths need")


@inlined
def _add_sites(recount: Recount, index: int, role: int, risk: int, by_node: Ints) -> None:
    """Count those of a lightpath's paths in one role or, given a risk, of those that guard it."""
    graph, live, legs = recount.medium.graph, recount.live, recount.live.legs
    numbers = legs_of(live, index)
    for at, leg in enumerate(numbers):
        if legs.role[leg] == role and (risk == NOWHERE or guards(legs, leg, risk)):
            first, last = ends_of(graph, route_of(legs, leg))
            goes_on = at + 1 < len(numbers) and legs.is_regenerated[numbers[at + 1]]
            by_node[first] += legs.is_regenerated[leg] or first != live.source[index]
            by_node[last] += not goes_on and last != live.target[index]
