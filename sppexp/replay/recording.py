"""Runs a window of requests in the event loop, and notes what each one met and got."""

import dataclasses
from typing import Any

import numpy as np

from sppexp.jit.compiler import Pointer, prepared
from sppexp.routing.constants import ACCEPTED, NO_BACKUP, NO_PAIR, NO_WORKING, REPEATED_WORKING
from sppexp.routing.media import Pooled
from sppexp.routing.paths import Path
from sppexp.routing.routers.exact import BUDGET
from sppexp.settings.point import Point
from sppexp.simulation import loop
from sppexp.simulation.audit import audit_request, new_audit
from sppexp.simulation.block import Block
from sppexp.simulation.engine import Engine
from sppexp.simulation.events import ARRIVAL
from sppexp.simulation.feed import Feed

NEVER = -1


@dataclasses.dataclass
class Recording:
    """Requests are numbered from the window's first. pages/replay/state.js reads this."""

    # Each: its request, the first request that meets it and the first that does not, its source,
    # target and size, and its two paths. A path is its links, its planes, its width and its format.
    lightpaths: list[list[Any]] = dataclasses.field(default_factory=list)
    requests: list[dict[str, Any]] = dataclasses.field(default_factory=list)


class _Watched(Engine):
    """Its router and its last probe pass through Python."""

    def watch(self, arrivals: dict[tuple[int, int, float], int]) -> Recording:
        """`arrivals` numbers the earlier requests, by their ends and their departure."""
        self._recording, self._in_slot, self._slot = Recording(), dict[int, int](), 0
        live = self.live
        departures = live.departures.times[len(live.size) :].view(np.float64)
        for slot in np.flatnonzero(live.size).tolist():
            key = live.source[slot], live.target[slot], departures[slot]
            self._begin_lightpath(slot, arrivals[key], 0)
        self._loop = loop.offer_requests.py_func  # type: ignore[attr-defined]
        self._is_watched = True
        return self._recording

    _is_watched = False

    def _loop_arguments(self, block: Block) -> tuple[Any, ...]:
        arguments = super()._loop_arguments(block)
        if not self._is_watched:
            return arguments
        self._block = block
        return *arguments[:5], self._route, *arguments[6:-3], True, self._after, arguments[-3:]

    def _route(self, memory: Any, pair: Any) -> int:
        medium, live, requests = self.medium, self.live, self._recording.requests
        for slot in [slot for slot in self._in_slot if not live.size[slot] and self._is_arrival]:
            self._end_lightpath(slot)
        self._slot, self._reserved = int(live.vacant[live.vacancies - 1]), medium.reserved.copy()
        pair.working.hops = 0
        route = self.router.route
        outcome = int((route.function if isinstance(route, Pointer) else route)(memory, pair))
        if self._is_arrival:
            request = {"ends": [medium.source, medium.target], "size": medium.asked}
            request |= {"time": float(f"{medium.time:.7g}"), "outcome": outcome}
            requests.append(request | self._outages() | self._why_blocked(outcome))
        return outcome

    @property
    def _is_arrival(self) -> bool:
        return self._block.task == ARRIVAL

    def _after(self, verifying: tuple[Any, ...], pair: Any, outcome: int) -> None:
        is_wanted, verify, recount = verifying
        if is_wanted:
            verify.function(recount, pair, outcome)
        lightpaths, requests = self._recording.lightpaths, self._recording.requests
        if outcome != ACCEPTED:
            return
        if not self._is_arrival:
            self._begin_lightpath(self._slot, self._end_lightpath(self._slot), len(requests))
            return
        backup = _links(pair.backup)
        requests[-1]["lightpath"] = len(lightpaths)
        requests[-1]["fresh"] = (self.medium.reserved - self._reserved)[backup].tolist()
        self._begin_lightpath(self._slot, len(requests) - 1, len(requests))

    def _begin_lightpath(self, slot: int, request: int, first_seen: int) -> None:
        live, paths = self.live, []
        for which, hops in enumerate(live.hops[slot].tolist()):
            planes, format = (
                live.wavelengths[slot, which, :hops].tolist(),
                live.formats[slot, which],
            )
            width = self._width(int(live.size[slot]), format) if hops else 0
            planes = planes if len(set(planes)) > 1 else planes[0] if planes else 0
            paths.append([live.links[slot, which, :hops].tolist(), planes, width, int(format)])
        self._in_slot[slot] = len(self._recording.lightpaths)
        own = (int(column[slot]) for column in (live.source, live.target, live.size))
        self._recording.lightpaths.append([request, first_seen, NEVER, *own, *paths])

    def _end_lightpath(self, slot: int) -> int:
        """Returns its request."""
        lightpath = self._recording.lightpaths[self._in_slot.pop(slot)]
        lightpath[2] = len(self._recording.requests)
        return int(lightpath[0])

    def _width(self, size: int, format: int) -> int:
        grid = self.point.plant.grid
        return grid.widths(size)[format] if grid else size

    def _outages(self) -> dict[str, Any]:
        if not self.medium.down_count:
            return {}
        service = self.events.service
        hit = [self._in_slot[slot] for slot in service.hit[: service.hit_count].tolist()]
        return {"down": np.flatnonzero(self.medium.outages).tolist(), "hit": hit}

    def _why_blocked(self, outcome: int) -> dict[str, Any]:
        if outcome == ACCEPTED:
            return {}
        medium, router, tried = self.medium, self.point.router, _links(self.pair.working)
        found: dict[str, Any] = {"least": self._width(medium.asked, 0)}
        if outcome in (NO_BACKUP, REPEATED_WORKING) and tried:
            is_whole = medium.graph.head[tried[-1]] == medium.target
            found |= {"tried": tried} if is_whole else {}
        is_settled = outcome in (NO_WORKING, NO_PAIR)
        if is_settled or not (isinstance(medium, Pooled) and router.sharing and router.protected):
            return found
        audit = new_audit(medium, self.point.settings.audit_budget or BUDGET.default)
        prepared(audit_request, audit, self.pair, outcome)(audit, self.pair, outcome)
        if audit.infeasible or audit.unproven:
            return found | {"audit": "no pair" if audit.infeasible else "unproven"}
        return found | {"missed": [_links(audit.optimum.working), _links(audit.optimum.backup)]}


def _links(path: Path) -> list[int]:
    return list(path.links[: path.hops].tolist())


def record(point: Point, replica: int, first: int, count: int) -> Recording:
    """The counted requests from `first` on."""
    engine, feed = _Watched(point, replica), Feed(point, replica)
    arrivals: dict[tuple[int, int, float], int] = {}
    for blocks in (feed.blocks(before=point.settings.warmup), feed.blocks(first)):
        for requests in blocks:
            block = engine.offer(requests, False, None)
            now = block.arrival[-1]
            arrivals = {key: number for key, number in arrivals.items() if key[2] >= now}
            for at in np.flatnonzero((block.outcome == ACCEPTED) & (block.departure >= now)):
                key = block.source[at], block.target[at], block.departure[at]
                arrivals.setdefault(key, block.first + int(at))
    recording = engine.watch({key: number - engine.offered for key, number in arrivals.items()})
    for requests in feed.blocks(count):
        engine.offer(requests, False, first + len(recording.requests))
    return recording
