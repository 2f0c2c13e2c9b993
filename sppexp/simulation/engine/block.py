"""Consecutive requests, and the decisions on them."""

import functools

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Flags, Floats, Ints, LongCube, Longs, LongTable, Struct, zeros
from sppexp.network.requests import Requests
from sppexp.routing.constants import ROLES
from sppexp.routing.graph import Graph, total_along
from sppexp.routing.legs import Legs, route_of
from sppexp.routing.media.booking import BookableMedium
from sppexp.routing.paths import copy_hops
from sppexp.simulation.engine.lightpaths import Lightpaths, legs_of, recovery_of


class LegLog(Struct):
    """The legs of a block's accepted requests, in order."""

    count: int = 0
    request: Ints = zeros("leg_room")
    role: Ints = zeros("leg_room")
    is_regenerated: Ints = zeros("leg_room")
    hops: Ints = zeros("leg_room")
    width: Ints = zeros("leg_room")
    mode: Ints = zeros("leg_room")
    weight: Ints = zeros("leg_room")
    # By hop, one leg after the other. These are empty unless decisions are recorded.
    hop_count: int = 0
    links: Ints = zeros("hop_room")
    wavelengths: Ints = zeros("hop_room")

    def of_legs(self, name: str, role: int) -> Ints:
        return getattr(self, name)[: self.count][self.role[: self.count] == role]

    def of_hops(self, name: str, role: int) -> Ints:
        roles = self.role[: self.count].repeat(self.hops[: self.count])
        return getattr(self, name)[: self.hop_count][roles == role]


class Block(Struct):
    arrival: Floats
    departure: Floats
    source: Ints
    target: Ints
    size: Ints
    service: Ints
    first: int = 0  # the requests that came before
    done: int = 0
    task: int = 0  # the event loop's last
    outcome: Flags = zeros("requests")
    unproven: Flags = zeros("requests")
    protection: Flags = zeros("requests")
    recovery: Longs = zeros("requests")  # in ns; 0 without a backup

    exposed: Longs = zeros("classes")  # by class: the accepted requests
    # By class and role: totals over the legs of the accepted requests.
    hops: LongTable = zeros("classes", len(ROLES))
    metres: LongTable = zeros("classes", len(ROLES))
    modes: LongCube = zeros("classes", len(ROLES), "mode_count")  # and by mode: the number of legs

    log: LegLog  # empty unless something needs single legs
    # The counted requests, of this block or an earlier one, that departed with downtime.
    down_count: int = 0
    was_down: Longs = zeros("departures")  # empty unless decisions are recorded
    downtime: Floats = zeros("departures")

    def hops_by_request(self, role: int) -> Longs:
        requests, hops = (self.log.of_legs(name, role) for name in ("request", "hops"))
        return np.bincount(requests, hops, len(self.arrival)).astype(np.int64)


def new_block(
    requests: Requests,
    classes: int = 1,
    modes: int = 1,
    logged_legs: int = 0,
    logged_hops: int = 0,
    departures: int = 0,
) -> Block:
    """The last three give the room for what is logged. Room that stays unused takes no memory."""
    count, log = len(requests.arrival), _no_log()
    if logged_legs:
        log = LegLog.sized(leg_room=logged_legs, hop_room=logged_hops)()
    return Block.sized(requests=count, classes=classes, mode_count=modes, departures=departures)(
        **requests._asdict(),
        log=log,
    )


@functools.cache
def _no_log() -> LegLog:
    """Nothing is ever written to it, so all blocks share one."""
    return LegLog.sized(leg_room=0, hop_room=0)()


@functools.cache
def example_block() -> Block:
    """Return a block to compile with, and never to run."""
    return new_block(Requests.at_once([], []))


@inlined
def count_lightpath(
    block: Block, request: int, medium: BookableMedium, live: Lightpaths, index: int
) -> None:
    graph, legs, service = medium.graph, live.legs, live.service[index]
    block.protection[request] = live.protection[index]
    block.exposed[service] += live.is_exposed[index]
    if live.leg_count[index] > 1:
        block.recovery[request] = recovery_of(medium, live, index)
    for leg in legs_of(live, index):
        role = legs.role[leg]
        block.metres[service, role] += legs.metres[leg]
        block.hops[service, role] += legs.hops[leg]
        block.modes[service, role, legs.mode[leg]] += 1
        if len(block.log.request):
            _log_leg(block.log, request, graph, legs, leg)


@compiled
def _log_leg(log: LegLog, request: int, graph: Graph, legs: Legs, leg: int) -> None:
    row, hops = log.count, legs.hops[leg]
    log.request[row], log.role[row], log.hops[row] = request, legs.role[leg], hops
    log.width[row], log.mode[row] = legs.width[leg], legs.mode[leg]
    log.is_regenerated[row] = legs.is_regenerated[leg]
    log.weight[row] = total_along(graph.weight, route_of(legs, leg))
    log.count += 1
    if len(log.links):
        copy_hops(legs.links[leg], log.links[log.hop_count :], hops)
        copy_hops(legs.wavelengths[leg], log.wavelengths[log.hop_count :], hops)
        log.hop_count += hops
