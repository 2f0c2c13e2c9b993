"""`verify=true` with regenerators: count each site's pool again from the live lightpaths."""

from typing import Any

from sppexp.errors import ConstraintError
from sppexp.jit.compiler import compiled
from sppexp.routing.answer import Answer
from sppexp.routing.constants import DEDICATED, WORKING_PATH
from sppexp.routing.legs import guards
from sppexp.simulation.engine.lightpaths import legs_of
from sppexp.simulation.engine.verify import Recount, verify


@compiled
def verify_with_regenerators(recount: Recount, answer: Answer, outcome: int) -> None:
    verify(recount, answer, outcome)
    medium: Any = recount.medium
    live, legs, pools = recount.live, recount.live.legs, medium.pools
    by_node = recount.by_node
    working, dedicated, taken, shared = by_node[0], by_node[1], by_node[2], by_node[3]
    recount.by_node[:] = 0
    for index in range(len(live.size)):
        for leg in legs_of(live, index):
            if live.size[index] and legs.is_regenerated[leg]:
                node = medium.graph.tail[legs.links[leg, 0]]
                if legs.role[leg] == WORKING_PATH:
                    working[node] += 1
                elif medium.is_dedicated(live.protection[index]):
                    dedicated[node] += 1
    for risk in range(medium.graph.risks if medium.sharing else 0):
        taken[:] = 0
        for index in recount.hit[risk, : recount.hit_count[risk]]:
            for leg in legs_of(live, index):
                is_shared = legs.role[leg] != WORKING_PATH and live.protection[index] != DEDICATED
                if is_shared and legs.is_regenerated[leg] and guards(legs, leg, risk):
                    node = medium.graph.tail[legs.links[leg, 0]]
                    taken[node] += 1
                    shared[node] = max(shared[node], taken[node])
    for node, count in enumerate(pools.count):
        if working[node] + dedicated[node] + shared[node] > count * pools.is_site[node]:
            raise ConstraintError("a node has fewer regenerators than its lightpaths need")
        counted = pools.working[node], pools.dedicated[node], pools.shared[node]
        if counted != (working[node], dedicated[node], shared[node]):
            raise ConstraintError("a site's counters differ from what its lightpaths need")
