"""A user's own router: what it is shown, and how it is heard."""

from typing import Any

import numpy as np

from sppexp import limits
from sppexp.jit.compiler import compiled
from sppexp.jit.struct import Flags, Floats, Ints, IntTable, LongCube, Struct
from sppexp.network.grid import MBPS_PER_GBPS
from sppexp.routing.answer import Answer, new_answer
from sppexp.routing.constants import (
    ABSENT,
    BY_INDEX,
    CHOSEN,
    DECLINED,
    NO_WORKING,
    RESTORATION,
    UNIT,
    UNUSABLE,
)
from sppexp.routing.media import Flex, Medium, Pooled, Regenerated
from sppexp.routing.paths import Path, links_of
from sppexp.routing.protection.protector import Protector
from sppexp.routing.protection.recovery import NS_PER_MS
from sppexp.routing.protection.schemes import Schemes
from sppexp.routing.routers.cafes import new_cafes
from sppexp.routing.routers.opt import new_opt
from sppexp.routing.routers.router import Router, RouterContext
from sppexp.routing.routers.workspace import KitWorkspace, Reply, SchemeWorkspace
from sppexp.routing.search.fixed_routes import new_fixed_routes
from sppexp.routing.search.ordered import new_ordered


class Request(Struct):
    size: int = 0  # channels; 0 on the flexible grid
    gbps: float = 0  # 0 on the fixed grid
    time: float = 0
    arrival: float = 0
    holding_time: float = 0
    number: int = 0
    reason: int = 0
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
    waived: Flags  # by risk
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


def _build(protector: Protector, context: RouterContext) -> CustomState:
    medium, graph = protector.medium, protector.medium.graph
    view, more = _view_of(medium)
    opt = new_opt(new_cafes(protector.for_whole_backups(keeps_limits=True), 0))
    routes = new_fixed_routes(
        medium.search, limits.ALTERNATE_K, new_ordered, medium.tie_break != BY_INDEX, True
    )
    routes.candidates.k = 1
    planes = 0 if view is PooledView else medium.room.shape[1]
    state = np.full((graph.links, planes), ABSENT, np.int32)
    workspace = (SchemeWorkspace if isinstance(protector, Schemes) else KitWorkspace)(
        medium=medium,
        protector=protector,
        tolerance=context.tolerance,
        prices=opt.base.prices,
        opt=opt,
        routes=routes,
        answer=protector.new_answer(),
        known=new_answer(graph),
        needs_backup=context.protected,
        random=context.seed,
        targets=np.array(context.targets),
        live=Struct(),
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
        waived=graph.is_waived,
        _workspace=workspace,
        **more,
    )
    return CustomState(
        net=net,
        request=net.seen_as(Request),
        state=state,
        shown=np.zeros((2, len(medium.choices), graph.links), np.int64),
        counts_mbps=isinstance(medium, Flex),
    )


def _view_of(medium: Medium) -> tuple[type[View], dict[str, Any]]:
    """Return the class of the view, and the fields that only it has."""
    if isinstance(medium, Pooled):
        return PooledView, {"conflict": medium.conflict}
    if not isinstance(medium, Regenerated):
        return View, {}
    pools = medium.pools
    in_use = {f"{x}_regenerators": getattr(pools, x) for x in ("working", "shared", "dedicated")}
    sites = {"is_site": pools.is_site, "regenerators": pools.count * pools.is_site}
    return RegeneratedView, sites | in_use


@compiled
def show_request(state: CustomState, is_to_route: bool) -> None:
    """Call it before the user's code runs."""
    workspace, request = state.net._workspace, state.request
    medium, workspace.known_cost = workspace.medium, UNUSABLE
    if is_to_route:
        workspace.tolerance.waive(medium)
    request.time, request.arrival = medium.time, medium.arrival
    request.number, request.holding_time = medium.number, medium.departure - medium.arrival
    request.reason, request.is_reroute = medium.reason, medium.reason == RESTORATION
    is_chosen = medium.protections[medium.service] == CHOSEN
    request.protection = CHOSEN if is_chosen else medium.protection
    request.service_class, request.scheme = medium.service, workspace.protector.scheme()
    request.target_availability = workspace.targets[medium.service]
    limit = workspace.protector.timing.limits[medium.service]
    request.recovery_limit_ms = np.inf if limit == UNUSABLE else limit / NS_PER_MS
    if state.counts_mbps:
        request.gbps = medium.asked / MBPS_PER_GBPS
    else:
        request.size = medium.asked
    medium.show_planes(state.state, state.shown)


@compiled
def take_reply(state: CustomState, reply: Reply, answer: Answer) -> int:
    """Check what the router has returned, copy it to `answer`, and return the outcome."""
    workspace = state.net._workspace
    outcome = workspace.admit(reply, answer) if len(reply.working) else DECLINED
    if outcome == DECLINED and not workspace.medium.has_path(workspace.prices, answer.working):
        return NO_WORKING
    return outcome


@compiled
def as_array(path: Path) -> Ints:
    links = np.empty(path.hops, np.int32)
    for hop in range(path.hops):
        links[hop] = path.links[hop]
    return links


@compiled
def all_backup_links(answer: Answer) -> Ints:
    """Return the links of all backups, one after the other."""
    links, hops = np.empty(answer.count * len(answer.working.links), np.int32), 0
    for at in range(answer.count):
        for link in links_of(answer.backups[at]):
            links[hops], hops = link, hops + 1
    return links[:hops]


# The function is the user's. `simulation.custom` calls it.
CUSTOM = Router(
    "custom",
    "custom",
    effort=20,
    builders={Medium: _build},
    is_users=True,
    gives_pub=False,
)
