"""A user's own router: what it is shown, and the check of its answer."""

from typing import Any

import numpy as np

from sppexp import limits
from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Flags, Floats, Ints, IntTable, LongCube, Struct
from sppexp.network.grid import MBPS_PER_GBPS
from sppexp.routing.constants import (
    ABSENT,
    BY_INDEX,
    DECLINED,
    NO_WORKING,
    NOWHERE,
    PATH,
    UNIT,
    UNPROTECTED,
    UNUSABLE,
)
from sppexp.routing.legality import adopt_pair, assign_backup, require_routes, take_planes
from sppexp.routing.media import Flex, Medium, Pooled, Regenerated, Segmented
from sppexp.routing.paths import Pair, Path, copy_pair, new_pair, risks_of
from sppexp.routing.recovery import NS_PER_MS
from sppexp.routing.routers.cafes import new_cafes
from sppexp.routing.routers.opt import new_opt
from sppexp.routing.routers.router import Implementation, Router, RouterContext
from sppexp.routing.routers.workspace import (
    KitWorkspace,
    Links,
    RegeneratorWorkspace,
    SchemeWorkspace,
)
from sppexp.routing.search.fixed_routes import new_fixed_routes
from sppexp.routing.search.ordered import new_ordered


class Request(Struct):
    size: int = 0  # channels; 0 on the flexible grid
    gbps: float = 0  # 0 on the fixed grid
    time: float = 0
    arrival: float = 0
    number: int = 0
    is_reroute: int = 0
    service_class: int = 0
    protection: int = 0
    target_availability: float = 0
    scheme: int = 0
    recovery_limit_ms: float = 0


class View(Request, frozen=True):  # type: ignore[misc]
    """The network at this instant, read-only. Links `e` and `e ^ 1` are one span's directions."""

    nodes: int
    links: int
    risks: int
    planes: int  # wavelengths or slots; 0 where channels are pooled
    seed: int
    converts: Flags  # by node
    bands: Ints  # the first plane of each
    # By link.
    tail: Ints  # the node that it leaves
    head: Ints  # the node that it enters
    cost: Floats  # 1, or its km
    km: Floats
    availability: Floats
    capacity: Ints
    free: Ints
    reserved: Ints
    down: Ints
    state: IntTable  # and by plane
    _workspace: KitWorkspace


class PooledView(View, frozen=True):  # type: ignore[misc]
    conflict: IntTable  # by risk and link: the backups that the risk's failure would move there


class RegeneratedView(View, frozen=True):  # type: ignore[misc]
    # By node.
    is_site: Flags
    regenerators: Ints
    working_regenerators: Ints
    shared_regenerators: Ints
    dedicated_regenerators: Ints


class CustomState(Struct):
    net: View
    request: Request  # `net` again, to write to
    state: IntTable
    shown: LongCube
    counts_mbps: int
    needs_backup: int


def _build(
    medium: Medium,
    context: RouterContext,
    view: type[View] = View,
    kind: type[KitWorkspace] = KitWorkspace,
    **more: Any,
) -> CustomState:
    graph, opt = medium.graph, new_opt(new_cafes(medium, 0))
    routes = new_fixed_routes(
        medium.search, limits.ALTERNATE_K, new_ordered, medium.tie_break != BY_INDEX, True
    )
    routes.candidates.k = 1
    planes = 0 if view is PooledView else medium.room.shape[1]
    state = np.full((graph.links, planes), ABSENT, np.int32)
    workspace = kind(
        medium=medium,
        prices=opt.base.prices,
        opt=opt,
        routes=routes,
        pair=medium.new_answer(),
        known=new_pair(graph),
        random=context.seed,
        targets=np.array(context.targets),
    )
    net = view(
        **{name: getattr(graph, name) for name in ("nodes", "links", "risks", "converts")},
        planes=planes,
        seed=context.seed,
        tail=graph.tail,
        head=graph.head,
        cost=graph.cost / UNIT,
        km=graph.metres / 1000 if graph.metres.any() else np.full(graph.links, np.nan),
        availability=np.array(context.availability),
        bands=medium.spectrum.edges[:-1].astype(np.int32)
        if isinstance(medium, Flex)
        else np.zeros(1, np.int32),
        capacity=graph.capacity,
        free=medium.free,
        reserved=medium.reserved,
        down=medium.outages,
        state=state,
        _workspace=workspace,
        **more,
    )
    return CustomState(
        net=net,
        request=net.seen_as(Request),
        state=state,
        shown=np.zeros((2, len(medium.choices), graph.links), np.int64),
        counts_mbps=isinstance(medium, Flex),
        needs_backup=context.protected,
    )


def _build_on_a_pool(medium: Pooled, context: RouterContext) -> CustomState:
    kind = SchemeWorkspace if isinstance(medium, Segmented) else KitWorkspace
    return _build(medium, context, PooledView, kind, conflict=medium.conflict)


def _build_with_regenerators(medium: Regenerated, context: RouterContext) -> CustomState:
    pools = medium.pools
    in_use = {f"{x}_regenerators": getattr(pools, x) for x in ("working", "shared", "dedicated")}
    sites = {"is_site": pools.is_site, "regenerators": pools.count * pools.is_site}
    return _build(medium, context, RegeneratedView, RegeneratorWorkspace, **sites, **in_use)


@compiled
def show_request(own: CustomState) -> None:
    """Call it before the user's code runs."""
    medium, request = own.net._workspace.medium, own.request
    own.net._workspace.known_cost, request.time = UNUSABLE, medium.time
    request.arrival, request.number, request.is_reroute = (
        medium.arrival,
        medium.number,
        medium.is_reroute,
    )
    request.service_class, request.protection = medium.service, medium.protections[medium.service]
    request.target_availability = own.net._workspace.targets[medium.service]
    limit = medium.timing.limits[medium.service]
    request.recovery_limit_ms = np.inf if limit == UNUSABLE else limit / NS_PER_MS
    # Only `kit.backups` follows the scheme. The other functions are about whole backups.
    request.scheme, medium.scheme = medium.scheme, PATH
    if own.counts_mbps:
        request.gbps = medium.asked / MBPS_PER_GBPS
    else:
        request.size = medium.asked
    medium.show_planes(own.state, own.shown)


@inlined
def adopt(workspace: KitWorkspace, working: Links, backup: Links, pair: Pair) -> int:
    """Check a user's answer with `adopt_pair`, unless the pair comes from `kit` itself."""
    known = workspace.known
    if (
        workspace.known_cost < UNUSABLE
        and _has(known.working, working)
        and _has(known.backup, backup)
    ):
        copy_pair(known, pair)
        return workspace.known_cost
    return adopt_pair(workspace.medium, workspace.prices, working, backup, pair)


@inlined
def _has(path: Path, links: Links) -> bool:
    is_same = path.hops == len(links)
    for hop in range(path.hops if is_same else 0):
        is_same &= path.links[hop] == links[hop]
    return is_same


@compiled
def take_answer(
    own: CustomState,
    working: Links,
    backup: Links,
    working_planes: Links,
    backup_planes: Links,
    pair: Pair,
) -> int:
    """The outcome of the router's answer, which is checked and copied to `pair`."""
    workspace = own.net._workspace
    if len(working) and (
        len(backup) or not own.needs_backup or workspace.medium.protection == UNPROTECTED
    ):
        if _is_chosen(working_planes) or _is_chosen(backup_planes):
            require_routes(workspace.medium, working, backup, pair)
            if _assign(workspace, working_planes, backup_planes, pair):
                return workspace.admit(own.request.scheme, pair)
        elif adopt(workspace, working, backup, pair) < UNUSABLE:
            return workspace.admit(own.request.scheme, pair)
    return DECLINED if workspace.medium.has_path(workspace.prices, pair.working) else NO_WORKING


@compiled
def take_backups(own: CustomState, working: Links, links: Links, hops: Links, pair: Pair) -> int:
    """The same for a list of backups, which have so many of `links` each."""
    workspace = own.net._workspace
    if len(working) and len(hops) > 1 and hops.min() and workspace.medium.protection != UNPROTECTED:
        return workspace.admit_segments(own.request.scheme, working, links, hops, pair)
    whole = links[: len(links) if len(hops) == 1 else 0]
    return take_answer(own, working, whole, hops[:0], hops[:0], pair)


@inlined
def _is_chosen(planes: Links) -> bool:
    return len(planes) > 1 or (len(planes) == 1 and planes[0] != NOWHERE)


@compiled
def _assign(
    workspace: KitWorkspace, working_planes: Links, backup_planes: Links, pair: Pair
) -> bool:
    medium, risks = workspace.medium, risks_of(pair.working)
    if _is_chosen(working_planes):
        take_planes(medium, pair.working, working_planes, risks[:0])
    elif not medium.fit_working(pair.working):
        return False
    if pair.backup.hops and _is_chosen(backup_planes):
        take_planes(medium, pair.backup, backup_planes, risks)
        return True
    return assign_backup(medium, workspace.prices, pair) < UNUSABLE


@compiled
def as_array(path: Path) -> Ints:
    links = np.empty(path.hops, np.int32)
    for hop in range(path.hops):
        links[hop] = path.links[hop]
    return links


# The function is the user's. `simulation.custom` calls it.
CUSTOM = Router(
    "custom",
    "custom",
    effort=20,
    implementations={
        Pooled: Implementation(_build_on_a_pool, None),
        Regenerated: Implementation(_build_with_regenerators, None),
        Medium: Implementation(_build, None),
    },
    takes_schemes=True,
    takes_limit=True,
    is_users=True,
)
