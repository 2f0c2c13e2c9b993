"""Routing and releasing single requests, for programs that bring their own events."""

import dataclasses
import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple, Unpack

import numpy as np

from sppexp import limits
from sppexp.errors import InputError
from sppexp.network.grid import MBPS_PER_GBPS, as_mbps
from sppexp.routing.constants import ACCEPTED, OUTCOMES
from sppexp.routing.legality import adopt_pair
from sppexp.routing.media import new_prices
from sppexp.routing.paths import Path
from sppexp.settings.keys import KEYS
from sppexp.settings.keywords import NetworkKeywords
from sppexp.settings.kinds import Whole, above
from sppexp.settings.point import build_points
from sppexp.simulation.engine import Stepper
from sppexp.simulation.tally import channel_levels


class Decision(NamedTuple):
    """The answer to one request. It is true if the request was accepted."""

    id: int
    outcome: str
    working: tuple[str, ...] = ()  # node names
    backup: tuple[str, ...] = ()
    working_links: tuple[int, ...] = ()
    backup_links: tuple[int, ...] = ()
    working_wavelengths: tuple[int, ...] = ()  # by hop, where conversion is limited
    backup_wavelengths: tuple[int, ...] = ()
    proven: bool = True  # False if the exact search ran out of budget
    # On the flexible grid.
    gbps: float | None = None
    working_first_slot: int | None = None
    working_slots: int | None = None
    working_format: str | None = None
    backup_first_slot: int | None = None
    backup_slots: int | None = None
    backup_format: str | None = None

    def __bool__(self) -> bool:
        return self.outcome == "accepted"


class Link(NamedTuple):
    source: str
    target: str
    capacity: int
    working: int
    reserved: int
    free: int


class Provisioner:
    """A network that starts empty. It takes the keys that describe the network and the router.

    >>> network = Provisioner(topology="usnet", algo="fir")
    >>> lightpath = network.route(18, 5)
    >>> lightpath.outcome, lightpath.working
    ('accepted', ('18', '10', '5'))
    >>> network.release(lightpath)
    """

    def __init__(self, topology: Any = None, **settings: Unpack[NetworkKeywords]) -> None:
        for key in settings:
            if key in KEYS and KEYS[key].of_traffic:
                raise InputError(f"{key} cannot be used: a Provisioner has no traffic of its own")
        # The least rate always fits, and calls for no note.
        rates = {"traffic_rates": 1 / MBPS_PER_GBPS if settings.get("grid") == "flex" else None}
        (point,) = build_points([{"topology": topology, **rates, **settings}])
        any_size = limits.GBPS * MBPS_PER_GBPS if point.plant.grid else 1
        self._point = dataclasses.replace(point, sizes=np.array([any_size]))
        self.network = self._point.plant.network
        self._engine = Stepper(self._point, 0)
        self._slots: dict[int, tuple[Decision, int]] = {}
        self._ids = itertools.count()

    @property
    def lightpaths(self) -> list[Decision]:
        return [decision for decision, _ in self._slots.values()]

    @property
    def links(self) -> list[Link]:
        """The state of each link, in order of link number."""
        nodes, medium = self.network.nodes, self._engine.medium
        counts = np.vstack([medium.graph.capacity, channel_levels(medium), medium.free])
        rows = zip(self.network.links, counts.astype(int).T.tolist(), strict=True)
        return [Link(nodes[tail], nodes[head], *row) for (tail, head), row in rows]

    def route(
        self, source: object, target: object, size: int = 1, gbps: float | None = None
    ) -> Decision:
        """Route a request between two nodes, given by name, and book it if it is accepted.

        On the flexible grid it has a bit rate, and no size.
        """
        self._begin(source, target, size, gbps)
        return self._settle(self._engine.route())

    def place(self, working: Sequence[object], backup: Sequence[object], size: int = 1) -> Decision:
        """Book two paths of nodes or, if they are illegal, raise `ConstraintError`."""
        if self._point.settings.conversion != "full" or self._point.settings.algo == "unprotected":
            raise InputError("place needs conversion=full and a router with protection")
        if min(len(working), len(backup)) < 2:
            raise InputError("a path needs at least two nodes")
        self._begin(working[0], working[-1], size, None)
        working_links = self._links_along(working, ())
        backup_links = self._links_along(backup, working_links)
        paths = (np.array(links, np.int32) for links in (working_links, backup_links))
        medium = self._engine.medium
        prices = new_prices(medium.graph, load_term=False)
        adopt_pair(medium, prices, next(paths), next(paths), self._engine.pair)
        return self._settle(ACCEPTED)

    def release(self, lightpath: Decision) -> None:
        decision, slot = self._slots.get(getattr(lightpath, "id", -1), (None, 0))
        if decision != lightpath:
            raise InputError("this lightpath is not up: it was blocked, or is already released")
        del self._slots[lightpath.id]
        engine, size = self._engine, int(self._engine.live.size[slot])
        engine.tear_down(slot, engine.pair)
        engine.announce(engine.pair, size)

    def verify(self) -> None:
        """Recount the network from its lightpaths. Raises `ConstraintError` on any breach."""
        self._engine.verify()

    def _begin(self, source: object, target: object, size: int, gbps: float | None) -> None:
        ends = self.network.index(source), self.network.index(target)
        if ends[0] == ends[1]:
            raise InputError(f"source and target are both {source}")
        if self._point.plant.grid:
            if gbps is None or size != 1:
                raise InputError("on grid=flex a request has a bit rate and no size: give gbps=")
            size = as_mbps(above(0, limits.GBPS).check("gbps", gbps))
        elif gbps is not None:
            raise InputError("gbps cannot be used: it needs grid=flex")
        else:
            size = Whole(1, max(self._point.plant.capacities)).check("size", size)
        self._point.require_size(size)
        self._engine.begin(*ends, size)

    def _links_along(self, nodes: Sequence[object], avoided: Sequence[int]) -> list[int]:
        """Of parallel spans, the one with most room that `avoided` does not use."""
        links, free = [], self._engine.medium.free
        for ends in itertools.pairwise(map(self.network.index, nodes)):
            parallel = [link for link, other in enumerate(self.network.links) if other == ends]
            if not parallel:
                raise InputError(
                    f"no span joins {' and '.join(self.network.nodes[n] for n in ends)}"
                )
            links.append(min(parallel, key=lambda link: (link in avoided, -free[link])))
        return links

    def _settle(self, outcome: int) -> Decision:
        engine = self._engine
        decision = Decision(next(self._ids), OUTCOMES[outcome], proven=not engine.pair.unproven)
        if self._point.plant.grid:
            decision = decision._replace(gbps=engine.medium.asked / MBPS_PER_GBPS)
        if outcome == ACCEPTED:
            slot = engine.set_up(engine.pair)
            paths = self._describe("working", engine.pair.working)
            decision = decision._replace(**paths, **self._describe("backup", engine.pair.backup))
            self._slots[decision.id] = decision, slot
        if self._point.settings.verify:
            self.verify()
        return decision

    def _describe(self, name: str, path: Path) -> dict[str, Any]:
        links, medium = path.links[: path.hops].tolist(), self._engine.medium
        nodes = [medium.source, *(self.network.links[link][1] for link in links)] if links else []
        tied_hops = path.hops * medium.names_planes
        window = {}
        if links and (grid := self._point.plant.grid):
            window = {
                f"{name}_first_slot": int(path.wavelengths[0]),
                f"{name}_slots": grid.widths(medium.asked)[path.format],
                f"{name}_format": grid.formats[path.format].name,
            }
        return window | {
            name: tuple(self.network.nodes[node] for node in nodes),
            f"{name}_links": tuple(links),
            f"{name}_wavelengths": tuple(path.wavelengths[:tied_hops].tolist()),
        }
