"""Checks of a pair that did not come from a built-in router, or that is being verified."""

from sppexp.errors import ConstraintError
from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Flags, Ints
from sppexp.routing.constants import BACKUP_PATH, UNPROTECTED, UNUSABLE, WORKING_PATH
from sppexp.routing.graph import Graph
from sppexp.routing.media import Medium, Prices
from sppexp.routing.paths import Pair, Path, links_of, list_risks, risks_of, set_route


@compiled
def is_route(graph: Graph, links: Ints, source: int, target: int, visited: Flags) -> bool:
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
def take_routes(medium: Medium, working: Ints, backup: Ints, pair: Pair) -> None:
    """Copy routes into `pair` and list their risks, or raise. The backup may be empty."""
    graph, visited = medium.graph, pair.working.visited
    if not is_route(graph, working, medium.source, medium.target, visited):
        raise ConstraintError("the working path is not a loop-free path from source to target")
    if len(backup) and not is_route(graph, backup, medium.source, medium.target, visited):
        raise ConstraintError("the backup path is not a loop-free path from source to target")
    set_route(pair.working, working)
    set_route(pair.backup, backup)
    list_risks(graph, pair.working, medium.target)
    list_risks(graph, pair.backup, medium.target)


@inlined
def is_up_and_disjoint(medium: Medium, pair: Pair) -> bool:
    """Say whether the routes from `take_routes` avoid cut links and share no risk."""
    for mine in risks_of(pair.working):
        for other in risks_of(pair.backup):
            if mine == other:
                return False
    return medium.is_up(links_of(pair.working)) and medium.is_up(links_of(pair.backup))


@compiled
def adopt_pair(medium: Medium, prices: Prices, working: Ints, backup: Ints, pair: Pair) -> int:
    """Take two routes, give them planes, and return their cost.

    It raises for what their links alone rule out, and is UNUSABLE if they lack only a plane.
    """
    require_routes(medium, working, backup, pair)
    if not medium.fit_working(pair.working):
        return UNUSABLE
    return assign_backup(medium, prices, pair)


@compiled
def require_routes(medium: Medium, working: Ints, backup: Ints, pair: Pair) -> None:
    """A request without protection drops the backup."""
    take_routes(
        medium, working, backup[: 0 if medium.protection == UNPROTECTED else len(backup)], pair
    )
    if not (medium.is_up(links_of(pair.working)) and medium.is_up(links_of(pair.backup))):
        raise ConstraintError("a new path uses a link that is down")
    for link in links_of(pair.working):
        if medium.free[link] < medium.size:
            raise ConstraintError("C.2 and C.3: the working path uses a link with no free channel")
    if not is_up_and_disjoint(medium, pair):
        raise ConstraintError("C.1: the working and backup paths share a risk")


@compiled
def assign_backup(medium: Medium, prices: Prices, pair: Pair) -> int:
    if not pair.backup.hops:
        return medium.pair_cost(prices, pair.working, 0)
    cost = medium.fit_backup(prices, pair)
    if cost == UNUSABLE and not medium.plane_count():
        raise ConstraintError("C.4: the backup uses a link with no free channel and none to share")
    return cost


@compiled
def take_planes(medium: Medium, path: Path, planes: Ints, risks: Ints) -> None:
    """Give a path one plane, or one for each hop, or raise. A backup needs the other's `risks`."""
    graph, role, band = medium.graph, BACKUP_PATH if len(risks) else WORKING_PATH, 0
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
        medium.mark_windows(path.links[hop : hop + 1], width, risks)
        if not medium.choices[plane >> 6] >> (plane & 63) & 1:
            if len(risks):
                raise ConstraintError(
                    "C.3 and C.4: the backup's channels are neither free nor shareable"
                )
            raise ConstraintError("C.2 and C.3: the working path's channels are not free")
        path.wavelengths[hop] = plane
