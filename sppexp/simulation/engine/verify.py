"""`verify=true`: recount the whole network from the live lightpaths, and check the constraints.

This shares no bookkeeping with the routers. It reads their counters only to compare.
"""

from sppexp.errors import ConstraintError
from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Flags, Ints, IntTable, Struct, zeros
from sppexp.routing.answer import Answer
from sppexp.routing.constants import BACKUP_PATH, CHOSEN, DEDICATED, UNPROTECTED, WORKING_PATH
from sppexp.routing.graph import members
from sppexp.routing.legality import is_route
from sppexp.routing.legs import guarded_risks, guards, in_a_row, route_of
from sppexp.routing.media.booking import BookableMedium, backup_asked_by
from sppexp.routing.protection.recovery import recovery_time
from sppexp.simulation.engine.lightpaths import Lightpaths, legs_of


class Recount(Struct):
    medium: BookableMedium
    live: Lightpaths
    protected: int
    may_overlap: int  # whether a backup may meet risks of its stretch, and a hop may lack one
    is_booked: int = 0  # whether the medium's counters stand for the lightpaths
    visited: Flags = zeros("medium.graph.nodes")
    # By role and hop: the working path in hand, and one of its backups.
    routes: IntTable = zeros(2, "hops")
    working: IntTable = zeros("medium.graph.links", "planes")
    needed: IntTable = zeros("medium.graph.links", "planes")  # the most that any one failure takes
    dedicated: IntTable = zeros("medium.graph.links", "planes")
    taken: IntTable = zeros("medium.graph.links", "planes")  # by the failure in hand
    by_node: IntTable = zeros(4, "medium.graph.nodes")  # the same four for regenerators
    hit_count: Ints = zeros("medium.graph.risks")
    hit: IntTable = zeros("medium.graph.risks", "capacity")  # the lightpaths that a risk would cut


def new_recount(
    medium: BookableMedium, live: Lightpaths, protected: bool, may_overlap: bool
) -> Recount:
    hops, planes = live.legs.links.shape[1] * live.leg_numbers.shape[1], medium.room.shape[1]
    return Recount.sized(hops=hops, planes=planes, capacity=len(live.size))(
        medium=medium, live=live, protected=protected, may_overlap=may_overlap, is_booked=True
    )


@compiled
def verify(recount: Recount, answer: Answer, outcome: int) -> None:
    """Check the whole network. The event loop passes its last decision, which is not needed."""
    medium, live, legs = recount.medium, recount.live, recount.live.legs
    recount.working[:] = 0
    recount.needed[:] = 0
    recount.dedicated[:] = 0
    recount.hit_count[:] = 0
    for index in range(len(live.size)):
        if not live.size[index]:
            continue
        _check_lightpath(recount, index)
        for leg in legs_of(live, index):
            if legs.role[leg] == WORKING_PATH:
                _add(recount, leg, 1, recount.working, recount.working)
            elif live.protection[index] == DEDICATED:
                _add(recount, leg, 1, recount.dedicated, recount.dedicated)
            elif not medium.sharing:
                _add(recount, leg, 1, recount.needed, recount.needed)
    for risk in range(medium.graph.risks if medium.sharing else 0):
        # Fail the risk, and use every shared backup that guards against it.
        for sign in (1, -1):
            for index in recount.hit[risk, : recount.hit_count[risk]]:
                is_shared = live.protection[index] != DEDICATED
                for leg in legs_of(live, index):
                    if is_shared and legs.role[leg] == BACKUP_PATH and guards(legs, leg, risk):
                        _add(recount, leg, sign, recount.taken, recount.needed)
    for link in range(medium.graph.links):
        _check_link(recount, link)


@compiled
def _add(recount: Recount, leg: int, sign: int, level: IntTable, peak: IntTable) -> None:
    """Add a leg's channels to `level`, by link and plane, and keep the highest in `peak`."""
    medium, legs = recount.medium, recount.live.legs
    planes = medium.planes_taken(legs.width[leg])
    for hop, forward in enumerate(route_of(legs, leg)):
        first = legs.wavelengths[leg, hop]
        for direction in range(medium.directions):
            link = forward ^ direction
            for plane in range(first, first + planes):
                level[link, plane] += sign * (legs.width[leg] // planes)
                peak[link, plane] = max(peak[link, plane], level[link, plane])


@compiled
def _check_lightpath(recount: Recount, index: int) -> None:
    medium, graph, live = recount.medium, recount.medium.graph, recount.live
    due, got = medium.protections[live.service[index]], live.protection[index]
    may_overlap = recount.may_overlap or live.is_short[index]
    may_lack_backup = live.is_short[index] or not recount.protected
    if due != CHOSEN and got != due and not (may_lack_backup and got == UNPROTECTED):
        raise ConstraintError("a lightpath lacks the protection of its class")
    legs, numbers, size = live.legs, legs_of(live, index), int(live.size[index])
    path = in_a_row(legs, numbers)
    working = _check_path(recount, path, WORKING_PATH, live.source[index], live.target[index], size)
    backups = rest = numbers[len(path) :]
    while len(rest):
        path, start, stop = in_a_row(legs, rest), legs.start[rest[0]], legs.stop[rest[0]]
        if not 0 <= start < stop <= len(working):
            raise ConstraintError("a backup protects no stretch of its working path")
        source, target = graph.tail[working[start]], graph.head[working[stop - 1]]
        backup_size = backup_asked_by(medium, size, live.service[index])
        backup = _check_path(recount, path, BACKUP_PATH, source, target, backup_size)
        time = recovery_time(
            live.timing, graph, working[start:stop], backup, medium.is_dedicated(got)
        )
        if time > live.timing.limits[live.service[index]]:
            raise ConstraintError("a lightpath would recover more slowly than its limit allows")
        for link in backup:
            for risk in members(graph.risks_of, link):
                if guards(legs, rest[0], risk):
                    raise ConstraintError("C.1: a working path and its backup share a risk")
        rest = rest[len(path) :]
    for hop, link in enumerate(working):
        for risk in members(graph.risks_of, link):
            if risk == graph.node_risk[live.target[index]]:
                continue
            is_guarded, is_bypassed, is_met = got == UNPROTECTED, False, False
            for leg in backups:
                if legs.start[leg] <= hop < legs.stop[leg]:
                    is_guarded, is_bypassed = is_guarded or guards(legs, leg, risk), True
                    is_met |= _meets(recount, leg, risk)
            if not (is_guarded or may_overlap and (is_met or not is_bypassed)):
                raise ConstraintError("no backup guards against a risk of the working path")
            count = recount.hit_count[risk]
            if not count or recount.hit[risk, count - 1] != index:
                recount.hit[risk, count], recount.hit_count[risk] = index, count + 1


@inlined
def _meets(recount: Recount, leg: int, risk: int) -> bool:
    meets = False
    for link in route_of(recount.live.legs, leg):
        for other in members(recount.medium.graph.risks_of, link):
            meets |= other == risk
    return meets


@compiled
def _check_path(
    recount: Recount, path: Ints, role: int, source: int, target: int, size: int
) -> Ints:
    """Check the legs of one path, and return its links."""
    legs, links, hops = recount.live.legs, recount.routes[role], 0
    for leg in path:
        for link in route_of(legs, leg):
            links[hops], hops = link, hops + 1
    is_whole = is_route(recount.medium.graph, links[:hops], source, target, recount.visited)
    if not is_whole or legs.role[path[0]] != role:
        raise ConstraintError("a path does not lead from its source to its target")
    for leg in path:
        _check_leg(recount, leg, size)
        is_alike = role != BACKUP_PATH or legs.risk_count[leg] == legs.risk_count[path[0]]
        for risk in guarded_risks(legs, leg) if role == BACKUP_PATH else links[:0]:
            is_alike &= guards(legs, path[0], risk)
        if not is_alike:
            raise ConstraintError("the legs of one backup guard against different risks")
    return links[:hops]


@inlined
def _check_leg(recount: Recount, leg: int, size: int) -> None:
    medium, graph, legs = recount.medium, recount.medium.graph, recount.live.legs
    links, planes = route_of(legs, leg), legs.wavelengths[leg]
    mode, width = medium.rightful_window(size, links, planes[0])
    if legs.mode[leg] != mode or legs.width[leg] != width or not width:
        raise ConstraintError(
            "a path's window is not that of the best format within its reach and band"
        )
    for hop, link in enumerate(links):
        end = planes[hop] + medium.planes_taken(width)
        if planes[hop] < 0 or end > medium.room.shape[1] or not medium.room[link, end - 1]:
            raise ConstraintError("a path uses a wavelength that its link does not have")
        if hop and not graph.converts[graph.tail[link]] and planes[hop] != planes[hop - 1]:
            raise ConstraintError("a path changes wavelength at a node that cannot convert")


@inlined
def _check_link(recount: Recount, link: int) -> None:
    medium, all_working, all_needed = recount.medium, 0, 0
    for plane, room in enumerate(medium.room[link]):
        working, needed = recount.working[link, plane], recount.needed[link, plane]
        if working > room:
            raise ConstraintError("C.2: two working paths use one channel")
        if needed > room:
            raise ConstraintError("C.4: backups share a channel although they can fail together")
        apart = recount.dedicated[link, plane]
        if apart and needed + apart > room:
            raise ConstraintError("a dedicated channel is shared")
        needed += apart
        if working + needed > room:
            raise ConstraintError("C.3: a working path and a backup use one channel")
        all_working += working
        all_needed += needed
    if not recount.is_booked:
        return
    if all_needed > medium.reserved[link]:
        raise ConstraintError("C.4: a single failure needs more channels than a link reserves")
    if (
        all_needed < medium.reserved[link]
        or medium.free[link] != medium.graph.capacity[link] - all_working - all_needed
    ):
        raise ConstraintError("a link's counters differ from what its lightpaths need")
