"""The lightpaths that are up."""

from typing import Any, NamedTuple

import numpy as np

from sppexp.jit.compiler import compiled
from sppexp.jit.struct import Ints
from sppexp.network.grid import MBPS_PER_GBPS
from sppexp.routing.constants import BACKUP_PATH, WORKING_PATH
from sppexp.routing.legs import Legs, route_of
from sppexp.routing.routers.custom import View


class Lightpath(NamedTuple):
    number: int
    source: int
    target: int
    size: int  # channels; 0 on the flexible grid
    gbps: float  # 0 on the fixed grid
    service_class: int
    arrival: float
    holding_time: float
    working: Ints
    backup: Ints  # the links of all its backups, one after the other


@compiled
def lightpaths(net: View) -> list[Lightpath]:
    """Return the lightpaths that are booked now, without the one in hand, in no special order."""
    live: Any = net._workspace.live
    found = []
    for index in range(live.indices_used):
        if live.size[index] and live.number[index] != net.number:
            numbers, size = live.leg_numbers[index][: live.leg_count[index]], live.size[index]
            lightpath = Lightpath(
                live.number[index],
                live.source[index],
                live.target[index],
                0 if net.gbps else size,
                size / MBPS_PER_GBPS if net.gbps else 0.0,
                live.service[index],
                live.arrival[index],
                live.departure_of(index) - live.arrival[index],
                _links_in(live.legs, numbers, WORKING_PATH),
                _links_in(live.legs, numbers, BACKUP_PATH),
            )
            found.append(lightpath)
    return found


@compiled
def _links_in(legs: Legs, numbers: Ints, role: int) -> Ints:
    links, hops = np.empty(len(numbers) * legs.links.shape[1], np.int32), 0
    for leg in numbers:
        if legs.role[leg] == role:
            for link in route_of(legs, leg):
                links[hops], hops = link, hops + 1
    return links[:hops]
