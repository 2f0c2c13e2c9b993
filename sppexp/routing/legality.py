"""Checks of paths that did not come from a built-in router, or that are being verified."""

from typing import Any

from numpy.typing import NDArray

from sppexp.errors import ConstraintError
from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Flags
from sppexp.routing.answer import Answer, assign_whole_path
from sppexp.routing.constants import BACKUP_PATH, NOWHERE, UNPROTECTED, UNUSABLE, WORKING_PATH
from sppexp.routing.graph import Graph
from sppexp.routing.media import Medium, Prices
from sppexp.routing.media.booking import hold
from sppexp.routing.paths import Path, guarded_by, links_of, list_risks, set_route
from sppexp.routing.protection.protector import (
    Protector,
    cost_with_working,
    fit_whole_backup,
    hold_backups,
    hold_working,
)

Links = NDArray[Any]  # of any integer type


@compiled
def is_route(graph: Graph, links: Links, source: int, target: int, visited: Flags) -> bool:
    """Say whether `links` lead from source to target and visit no node twice."""
    visited[:] = 0
    node = source
    for link in links:
        if not 0 <= link < graph.links or graph.tail[link] != node or visited[node]:
            return False
        visited[node] = 1
        node = graph.head[link]
    return node == target and not visited[node]


@compiled
def take_routes(medium: Medium, working: Links, backup: Links, answer: Answer) -> None:
    """Copy a working route and a whole backup into `answer`, or raise. The backup may be empty."""
    graph, visited = medium.graph, answer.working.visited
    if not is_route(graph, working, medium.source, medium.target, visited):
        raise ConstraintError("the working path is not a loop-free path from source to target")
    if len(backup) and not is_route(graph, backup, medium.source, medium.target, visited):
        raise ConstraintError("the backup path is not a loop-free path from source to target")
    set_route(answer.working, working)
    set_route(answer.backup, backup)
    assign_whole_path(graph, answer)
    answer.count = min(len(backup), 1)


@compiled
def bypassed_by(graph: Graph, working: Path, backup: Links) -> tuple[int, int]:
    """Return the first hop that a backup bypasses, and the one after the last, or raise."""
    start = stop = NOWHERE
    if len(backup) and backup.min() >= 0 and backup.max() < graph.links:
        first, last = graph.tail[backup[0]], graph.head[backup[len(backup) - 1]]
        is_path = is_route(graph, backup, first, last, working.visited)
        for hop in range(working.hops if is_path else 0):
            start = hop if graph.tail[working.links[hop]] == first else start
            stop = hop + 1 if graph.head[working.links[hop]] == last else stop
    if not 0 <= start < stop:
        raise ConstraintError(
            "a backup is not a loop-free path from a node of its working path to a later one"
        )
    return start, stop


@inlined
def meets_its_risks(medium: Medium, backup: Path) -> bool:
    """Say whether a backup meets a risk that it should guard against."""
    meets = False
    for risk in list_risks(medium.graph, backup, medium.target):
        for guarded in guarded_by(backup):
            meets |= risk == guarded
    return meets


@compiled
def adopt_pair(
    medium: Medium, prices: Prices, working: Links, backup: Links, answer: Answer
) -> int:
    """Take two routes, give them planes, and return their cost.

    It raises for what their links alone rule out, and is UNUSABLE if they lack only a plane.
    """
    require_routes(medium, working, backup, answer)
    if not medium.fit_working(answer.working):
        return UNUSABLE
    return assign_backup(medium, prices, answer)


@compiled
def require_routes(medium: Medium, working: Links, backup: Links, answer: Answer) -> None:
    """Do as `take_routes` does, with more checks. A request without protection drops the backup."""
    hops = 0 if medium.protection == UNPROTECTED else len(backup)
    take_routes(medium, working, backup[:hops], answer)
    require_up(medium, answer.working)
    require_up(medium, answer.backup)
    for link in links_of(answer.working):
        if medium.free[link] < medium.size:
            raise ConstraintError("C.2 and C.3: the working path uses a link with no free channel")
    if meets_its_risks(medium, answer.backup):
        raise ConstraintError("C.1: the working and backup paths share a risk")


@inlined
def require_up(medium: Medium, path: Path) -> None:
    if not medium.is_up(links_of(path)):
        raise ConstraintError("a new path uses a link that is down")


@compiled
def assign_backup(medium: Medium, prices: Prices, answer: Answer) -> int:
    """Give planes to the whole backup, if there is one, and return the cost of both paths."""
    if not answer.count:
        return cost_with_working(medium, prices, answer, 0)
    cost = fit_whole_backup(medium, prices, answer)
    if cost == UNUSABLE and not medium.plane_count():
        raise ConstraintError("C.4: the backup uses a link with no free channel and none to share")
    return cost


@compiled
def take_planes(medium: Medium, path: Path, role: int, planes: Links) -> None:
    """Give a path one plane, or one for each hop, or raise."""
    graph, band = medium.graph, 0
    if len(planes) != 1 and len(planes) != path.hops:
        raise ConstraintError("give a path one wavelength or first slot, or one for each hop")
    while band + 1 < medium.band_count() and medium.band_edges(band)[1] <= planes[0]:
        band += 1
    medium.weigh(path)
    width = medium.choose_format(path, role, band)
    if not width:
        raise ConstraintError("a path is beyond every format's reach, or too wide for its band")
    for hop, link in enumerate(links_of(path)):
        plane = planes[hop % len(planes)]
        if not 0 <= plane < max(medium.plane_count(), 1):
            raise ConstraintError("a path names a wavelength or slot that does not exist")
        if hop and not graph.converts[graph.tail[link]] and plane != path.wavelengths[hop - 1]:
            raise ConstraintError("a path changes wavelength at a node that cannot convert")
        if band + 1 < medium.band_count() and plane + width > medium.band_edges(band)[1]:
            raise ConstraintError("a path's window does not lie within one band")
        path.wavelengths[hop], path.is_regenerated[hop] = plane, 0
    if not has_room_as_it_is(medium, path, role):
        if role == BACKUP_PATH:
            raise ConstraintError(
                "C.3 and C.4: the backup's channels are neither free nor shareable"
            )
        raise ConstraintError("C.2 and C.3: the working path's channels are not free")


@compiled
def has_room_as_it_is(medium: Medium, path: Path, role: int) -> bool:
    """Say whether a path has room in the planes, and at the sites, that it has."""
    has_room, first = medium.has_regenerators(path, role), 0
    while first < path.hops:
        leg = medium.leg_at(path, role, first)
        for hop, plane in enumerate(leg.wavelengths[: leg.hops]):
            links = leg.links[hop : hop + 1]
            medium.mark_windows(role, links, medium.width_on(leg, role), guarded_by(path))
            has_room &= medium.choices[plane >> 6] >> (plane & 63) & 1 == 1
        first += leg.hops
    return has_room


@compiled
def fits_as_it_is(protector: Protector, answer: Answer) -> bool:
    """Say the same of all paths of an earlier answer to the request in hand."""
    medium, fitting = protector.medium, 0
    if not has_room_as_it_is(medium, answer.working, WORKING_PATH):
        return False
    hold_working(protector, answer, 1)
    while fitting < answer.count and has_room_as_it_is(
        medium, answer.backups[fitting], BACKUP_PATH
    ):
        if fitting < answer.count - 1:
            hold(medium, answer.backups[fitting], BACKUP_PATH, 1)
        fitting += 1
    hold_backups(protector, answer, min(fitting, answer.count - 1), -1)
    hold_working(protector, answer, -1)
    return fitting == answer.count
