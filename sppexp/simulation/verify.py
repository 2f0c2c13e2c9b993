"""`verify=true`: recount the whole network from the live lightpaths, and check the constraints.

This shares no bookkeeping with the routers. It reads their counters only to compare.
"""

import numpy as np

from sppexp.errors import ConstraintError
from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Flags, Ints, IntTable, Struct
from sppexp.routing.graph import members
from sppexp.routing.legality import is_route
from sppexp.routing.state import State
from sppexp.simulation.lightpaths import BACKUP_PATH, WORKING_PATH, Lightpaths, route_in


class Recount(Struct):
    """A pool is a link's channels or, under limited conversion, one wavelength of one link."""

    protected: int
    visited: Flags  # by node
    working: IntTable  # by link and pool
    needed: IntTable  # the most that any one failure takes
    taken: IntTable  # by the failure in hand
    hit_count: Ints  # by risk
    hit: IntTable  # by risk: the slots whose working path meets it


def new_recount(state: State, slots: int, protected: bool) -> Recount:
    graph = state.graph
    pools = graph.links, max(1, state.channels.holders.shape[1])
    return Recount(
        protected=protected,
        visited=np.zeros(graph.nodes, np.uint8),
        working=np.zeros(pools, np.int32),
        needed=np.zeros(pools, np.int32),
        taken=np.zeros(pools, np.int32),
        hit_count=np.zeros(graph.risks, np.int32),
        hit=np.zeros((graph.risks, slots), np.int32),
    )


@compiled
def verify(state: State, live: Lightpaths, recount: Recount) -> None:
    graph, channels = state.graph, state.channels
    recount.working[:] = 0
    recount.needed[:] = 0
    recount.hit_count[:] = 0
    for slot in range(len(live.size)):
        if live.size[slot]:
            _check_lightpath(state, live, slot, recount)
            _add(state, live, slot, WORKING_PATH, live.size[slot], recount.working, recount.working)
            if not channels.sharing:
                _add(
                    state, live, slot, BACKUP_PATH, live.size[slot], recount.needed, recount.needed
                )
    for risk in range(graph.risks if channels.sharing else 0):
        # Fail the risk, and move every lightpath that it hits to its backup.
        for sign in (1, -1):
            for slot in recount.hit[risk, : recount.hit_count[risk]]:
                _add(
                    state,
                    live,
                    slot,
                    BACKUP_PATH,
                    sign * live.size[slot],
                    recount.taken,
                    recount.needed,
                )
    for link in range(graph.links):
        _check_link(state, link, recount)


@inlined
def _add(
    state: State,
    live: Lightpaths,
    slot: int,
    which: int,
    size: int,
    level: IntTable,
    peak: IntTable,
) -> None:
    for hop, forward in enumerate(route_in(live, slot, which)):
        pool = live.wavelengths[slot, which, hop] if state.channels.continuous else 0
        for direction in range(state.channels.directions):
            link = forward ^ direction
            level[link, pool] += size
            peak[link, pool] = max(peak[link, pool], level[link, pool])


@compiled
def _check_lightpath(state: State, live: Lightpaths, slot: int, recount: Recount) -> None:
    graph, source, target = state.graph, live.source[slot], live.target[slot]
    for which in range(2 if recount.protected else 1):
        links = route_in(live, slot, which)
        if not is_route(graph, links, source, target, recount.visited):
            raise ConstraintError("a path does not lead from its source to its target")
        for hop in range(len(links) if state.channels.continuous else 0):
            wavelength = live.wavelengths[slot, which, hop]
            if not 0 <= wavelength < graph.capacity[links[hop]]:
                raise ConstraintError("a path uses a wavelength that its link does not have")
            must_keep = hop > 0 and not graph.converts[graph.tail[links[hop]]]
            if must_keep and wavelength != live.wavelengths[slot, which, hop - 1]:
                raise ConstraintError("a path changes wavelength at a node that cannot convert")
    for which in (WORKING_PATH, BACKUP_PATH):
        for link in route_in(live, slot, which):
            for risk in members(graph.risks_of, link):
                count = recount.hit_count[risk]
                is_hit = count > 0 and recount.hit[risk, count - 1] == slot
                if which == BACKUP_PATH and is_hit:
                    raise ConstraintError("C.1: a working path and its backup share a risk")
                if which == WORKING_PATH and not is_hit and risk != graph.node_risk[target]:
                    recount.hit[risk, count] = slot
                    recount.hit_count[risk] += 1


@inlined
def _check_link(state: State, link: int, recount: Recount) -> None:
    channels, capacity = state.channels, state.graph.capacity[link]
    room = 1 if channels.continuous else capacity
    all_working = all_needed = 0
    for pool in range(recount.working.shape[1]):
        working, needed = recount.working[link, pool], recount.needed[link, pool]
        if working > room:
            raise ConstraintError("C.2: two working paths use one channel")
        if needed > room:
            raise ConstraintError("C.4: backups share a channel although they can fail together")
        if working + needed > room:
            raise ConstraintError("C.3: a working path and a backup use one channel")
        all_working += working
        all_needed += needed
    if all_needed > channels.reserved[link]:
        raise ConstraintError("C.4: a single failure needs more channels than a link reserves")
    if (
        all_needed < channels.reserved[link]
        or channels.free[link] != capacity - all_working - all_needed
    ):
        raise ConstraintError("a link's counters differ from what its lightpaths need")
