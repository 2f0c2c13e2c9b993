"""What no router may do with a medium: begin a request, book a path, cut a link."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Ints, LongTable, zeros
from sppexp.jit.vectors import padded, padded_zeros, rounded_up
from sppexp.network.equipped import EquippedNetwork
from sppexp.routing.answer import Answer
from sppexp.routing.constants import (
    BACKUP_PATH,
    BY_INDEX,
    CHOSEN,
    DEDICATED,
    LEAST_LOADED,
    SHARED,
    TIE_BREAKS,
    UNUSABLE,
    WHOLE_BACKUP,
    WORKING_PATH,
)
from sppexp.routing.graph import graph_of, with_waivers
from sppexp.routing.legs import Legs
from sppexp.routing.media.medium import Medium
from sppexp.routing.paths import Path, guarded_by, links_of
from sppexp.routing.search.delays import DelayLimit
from sppexp.routing.search.distance_cache import new_distance_cache
from sppexp.routing.search.layers import WORD
from sppexp.routing.search.shortest import new_search
from sppexp.routing.splitmix import advanced, top_bits


class MediumOptions(NamedTuple):
    cost: str
    tie_break: str
    tie_seed: int
    sharing: bool
    largest_size: int  # that is asked for
    protections: Sequence[int] = (SHARED,)  # by class
    backup_parts: Sequence[int] = (WHOLE_BACKUP,)
    variants: int = 0  # of the graph, if risks may be waived


class Footprint(NamedTuple):
    """What a medium takes on a network. It is known before anything is built."""

    effort: float  # rough time for a request, pooled channels being 1; used only to plan work
    table_bytes: float  # roughly, for what grows faster than the network
    conflict_cells: int = 0  # risks x links x wavelengths, where each has a bit of its own


class BookableMedium(Medium):
    # Those of the reserved channels that a dedicated class holds.
    dedicated: Ints = zeros("graph.links")

    @staticmethod
    @abstractmethod
    def footprint(equipped: EquippedNetwork) -> Footprint: ...

    @classmethod
    @abstractmethod
    def empty(cls, equipped: EquippedNetwork, options: MediumOptions) -> "BookableMedium":
        """Return the network with nothing booked."""

    @abstractmethod
    def occupy(self, link: int, plane: int, size: int) -> None:
        """Book a working hop. A negative size releases it."""

    @abstractmethod
    def reserve(self, link: int, plane: int, risks: Ints, size: int) -> int:
        """Book or release a backup hop that guards `risks`. Return how `reserved` changes."""

    @abstractmethod
    def copy_planes(self, planes: Ints, copy: Ints, hops: int) -> None:
        """Copy the planes of a path's hops."""

    @abstractmethod
    def planes_taken(self, width: int) -> int:
        """Return over how many adjacent planes a hop of so many channels is spread."""

    @abstractmethod
    def new_switched(self) -> LongTable:
        """Return an empty table for the reserved channels that backups are running on."""

    @abstractmethod
    def can_switch(self, switched: LongTable, link: int, plane: int, width: int) -> bool:
        """Say whether a backup hop's channels are left. Width 0 asks if the link lacks none."""

    @abstractmethod
    def switch(self, switched: LongTable, link: int, plane: int, width: int) -> None:
        """Note that a backup hop runs on its channels."""

    @compiled
    def cost_in_use(self) -> int:
        """Return the cost of all that is working or reserved. Plans are compared by it."""
        cost = 0
        for link in range(self.graph.links):
            cost += self.graph.cost[link] * (self.graph.capacity[link] - self.free[link])
        return cost

    @inlined
    def take_sizes(self) -> None:
        """Work out what follows from `asked` and `backup_asked`."""
        self.size, self.backup_size = self.asked, self.backup_asked

    @inlined
    def rightful_window(self, asked: int, links: Ints, plane: int) -> tuple[int, int]:
        """Return the mode and the width that a leg must have. The width is 0 if none will do."""
        return 0, asked

    @inlined
    def table_entry(self, asked: int, links: Ints, plane: int) -> int:
        """Return the place in the table of formats of the mode that a booked leg has."""
        return 0

    @inlined
    def book_regenerators(
        self, legs: Legs, numbers: Ints, is_dedicated: bool, sign: int, time: float
    ) -> None:
        """Take or give back the regenerators of a lightpath, given its legs."""

    @inlined
    def hold_regenerators(self, backup: Path, sign: int) -> None:
        """Do the same on trial, for a backup of the request in hand."""

    @inlined
    def sites_of(self, legs: Legs, path: Ints, working_hops: int) -> Ints:
        """Return the nodes at which the legs of one path take a regenerator."""
        return path[:0]

    @inlined
    def can_regenerate(self, switched: LongTable, node: int, count: int) -> bool:
        """Say whether so many more backups find a reserved regenerator at this node."""
        return True

    @inlined
    def regenerate(self, switched: LongTable, node: int) -> None:
        """Note that a backup runs on one of them."""

    @inlined
    def count_shortage(self, route: Any, memory: Any, answer: Answer) -> None:
        """Find out whether the router would accept the blocked request, given more regenerators."""

    @inlined
    def note_arrival(self) -> None:
        """A request has come, and sees the network as it is."""


@inlined
def backup_asked_by(medium: Medium, asked: int, service: int) -> int:
    parts = medium.backup_parts[service]
    return asked if parts == WHOLE_BACKUP else (asked * parts - 1) // WHOLE_BACKUP + 1


@inlined
def take_request(
    medium: BookableMedium, source: int, target: int, asked: int, service: int
) -> None:
    medium.source, medium.target, medium.service = source, target, service
    medium.asked, medium.backup_asked = asked, backup_asked_by(medium, asked, service)
    medium.take_sizes()
    protection = medium.protections[service]
    medium.set_protection(SHARED if protection == CHOSEN else protection)


@inlined
def begin_request(
    medium: BookableMedium, source: int, target: int, asked: int, service: int, answer: Answer
) -> None:
    take_request(medium, source, target, asked, service)
    answer.unproven = False
    weigh_ties(medium)


@inlined
def weigh_ties(medium: BookableMedium) -> None:
    if medium.tie_break != BY_INDEX:
        _weigh_ties(medium)


@compiled
def _weigh_ties(medium: BookableMedium) -> None:
    weights = medium.search.tie_weight
    if medium.tie_break == LEAST_LOADED:
        for link in range(len(weights)):
            weights[link] = medium.graph.capacity[link] - medium.free[link]
    else:
        for link in range(len(weights)):
            medium.tie_seed = advanced(medium.tie_seed)
            weights[link] = top_bits(medium.tie_seed, 32)


@inlined
def book_working(medium: BookableMedium, links: Ints, planes: Ints, size: int, time: float) -> int:
    """Take the channels of a working leg, or give them back if `size` < 0. Return its metres."""
    metres = 0
    for hop, link in enumerate(links):
        _occupy(medium, link, planes[hop], size, time)
        metres += medium.graph.metres[link]  # a loop of its own would cost 3% of a quick router
    if medium.directions == 2:
        _book_way_back(medium, links, planes, size, time)
    return metres


@compiled
def _book_way_back(
    medium: BookableMedium, links: Ints, planes: Ints, size: int, time: float
) -> None:
    for hop, link in enumerate(links):
        _occupy(medium, link ^ 1, planes[hop], size, time)


@inlined
def _occupy(medium: BookableMedium, link: int, plane: int, size: int, time: float) -> None:
    medium.occupy(link, plane, size)
    medium.free[link] -= size
    medium.working_moment[link] += size * time


@inlined
def book_backup(
    medium: BookableMedium,
    links: Ints,
    planes: Ints,
    guarded: Ints,
    is_dedicated: bool,
    size: int,
    time: float,
) -> int:
    """Do the same for a leg of a backup."""
    # No backup can share with one that guards against every risk.
    risks, metres = medium.graph.every_risk if is_dedicated else guarded, 0
    for direction in range(medium.directions):
        metres = 0
        for hop, forward in enumerate(links):
            link = forward ^ direction
            growth = medium.reserve(link, planes[hop], risks, size)
            if is_dedicated:
                medium.dedicated[link] += size
            medium.reserved[link] += growth
            medium.free[link] -= growth
            medium.reserved_moment[link] += growth * time
            metres += medium.graph.metres[link]
    return metres


@compiled
def hold(medium: BookableMedium, path: Path, role: int, sign: int) -> None:
    """Book a path of the request in hand on trial, or undo that if `sign` is -1."""
    hop, risks, is_dedicated = 0, guarded_by(path), medium.protection == DEDICATED
    while hop < path.hops:
        leg = medium.leg_at(path, role, hop)
        links, size = links_of(leg), sign * medium.width_on(leg, role)
        if role == WORKING_PATH:
            book_working(medium, links, leg.wavelengths, size, 0.0)
        else:
            book_backup(medium, links, leg.wavelengths, risks, is_dedicated, size, 0.0)
        hop += leg.hops
    if role == BACKUP_PATH:  # `claim_sites` sees to those of a working path
        medium.hold_regenerators(path, sign)


@inlined
def add_outage(medium: BookableMedium, link: int, change: int) -> None:
    """A cause for the link to be down begins (1) or ends (-1)."""
    medium.outages[link] += change
    if medium.outages[link] == 0:
        medium.down_count -= 1
        for place in range(medium.down_count):
            if medium.down_links[place] == link:
                medium.down_links[place] = medium.down_links[medium.down_count]
    elif medium.outages[link] == change:
        medium.down_links[medium.down_count] = link
        medium.down_count += 1


def common_fields(equipped: EquippedNetwork, options: MediumOptions) -> dict[str, Any]:
    """Return the fields that all media have, except `room`, for an empty network."""
    graph, tie_break = graph_of(equipped, options.cost), TIE_BREAKS.index(options.tie_break)
    if options.variants:
        graph = with_waivers(graph, options.variants)
    search = new_search(graph, tie_break == BY_INDEX)
    return {
        "graph": graph,
        "search": search,
        "distance_cache": new_distance_cache(search),
        "delay_limit": DelayLimit.sized(graph=graph)(most=UNUSABLE),
        "sharing": options.sharing,
        "directions": 2 if equipped.bidirectional else 1,
        "tie_break": tie_break,
        "tie_seed": options.tie_seed,
        "largest_size": options.largest_size,
        "free": padded(graph.capacity, np.int32),
        "reserved": padded_zeros(graph.links, np.int32),
        "outages": np.zeros(graph.links, np.int32),
        "choices": np.zeros(rounded_up(max(equipped.capacities), WORD) // WORD, np.int64),
        "protections": np.array(options.protections),
        "backup_parts": np.array(options.backup_parts),
    }
