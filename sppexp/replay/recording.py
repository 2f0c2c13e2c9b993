"""Runs a window of requests in the event loop, and notes what each one met and got."""

import dataclasses
from typing import Any

import numpy as np

from sppexp.jit.compiler import prepared, uncompiled
from sppexp.points.point import Point
from sppexp.replay.obstacles import full_sites, has_room, obstacles
from sppexp.routing.answer import Answer
from sppexp.routing.constants import ACCEPTED, NO_BACKUP, NO_PAIR, NO_WORKING, REPEATED_WORKING
from sppexp.routing.media import Pooled, Regenerated
from sppexp.routing.paths import Path
from sppexp.routing.protection.recovery import NS_PER_MS
from sppexp.routing.routers.exact import BUDGET
from sppexp.simulation.engine import loop
from sppexp.simulation.engine.block import Block
from sppexp.simulation.engine.engine import Engine
from sppexp.simulation.engine.events import ARRIVAL
from sppexp.simulation.engine.feed import Feed
from sppexp.simulation.engine.lightpaths import paths_of
from sppexp.simulation.engine.loop import Callback, Callbacks
from sppexp.simulation.metrics.audit import audit_request, new_audit

NEVER, _FIRST_PATH = -1, 8


@dataclasses.dataclass
class Recording:
    """Requests are numbered from the window's first. pages/replay/state.js reads this."""

    # Each: its request, the first request that meets it and the first that does not, its source,
    # target, size, class and protection, and its paths, the working one first. A path is the start
    # and the stop of its hops of the working path, and its legs. A leg is its links, its planes,
    # its width and its mode.
    lightpaths: list[list[Any]] = dataclasses.field(default_factory=list)
    requests: list[dict[str, Any]] = dataclasses.field(default_factory=list)
    sites: list[int] = dataclasses.field(default_factory=list)  # of regenerators


class _Watched(Engine):
    """Its router and its last callback pass through Python."""

    def watch(self) -> Recording:
        self._recording, self._at_index = Recording(), dict[int, int]()
        for index in np.flatnonzero(self.live.size).tolist():
            self._begin_lightpath(index, int(self.live.number[index]) - self.offered, 0)
        if isinstance(self.medium, Regenerated):
            self._recording.sites = np.flatnonzero(self.medium.pools.is_site).tolist()
        self._moved = [*self._moved_now()]
        self._loop = uncompiled(loop.offer_requests)
        self._is_watched = True
        return self._recording

    _is_watched = False

    def _callbacks(self, block: Block) -> Callbacks:
        usual = super()._callbacks(block)
        if not self._is_watched:
            return usual
        self._block = block
        return usual._replace(
            route=Callback(self._route, usual.route),
            verify=Callback(self._after, usual.verify),
        )

    def _route(self, route: Callback, answer: Answer) -> int:
        medium, requests = self.medium, self._recording.requests
        if self._is_arrival:
            self._note_changes()
        self._reserved = medium.reserved.copy()
        answer.working.hops = self.protector.is_too_slow = 0
        outcome = int(route.function(route.memory, answer))
        if self._is_arrival:
            request = {"ends": [medium.source, medium.target], "size": medium.asked}
            request |= {"service": medium.service} if self.point.classes else {}
            request |= {"time": float(f"{medium.time:.7g}"), "outcome": outcome}
            request |= {"full_sites": full} if (full := full_sites(medium)) else {}
            requests.append(request | self._outages() | self._why_blocked(outcome))
        return outcome

    def _moved_now(self) -> dict[int, int]:
        return self.outages.moved_lightpaths() if self.point.outages else {}

    def _note_changes(self) -> None:
        """Those since the last arrival. A lightpath that has other paths is listed anew."""
        live, recording, moved = self.live, self._recording, [*self._moved_now()]
        for index in [index for index in self._at_index if not live.size[index]]:
            self._end_lightpath(index)
        for index in sorted({*self._moved, *moved} & self._at_index.keys()):
            if self._paths(index) != recording.lightpaths[self._at_index[index]][_FIRST_PATH:]:
                self._begin_lightpath(index, self._end_lightpath(index), len(recording.requests))
        self._moved = moved

    @property
    def _is_arrival(self) -> bool:
        return self._block.task == ARRIVAL

    def _after(self, verify: Callback, answer: Answer, outcome: int) -> None:
        if verify.is_on:
            verify.function(verify.memory, answer, outcome)
        lightpaths, requests = self._recording.lightpaths, self._recording.requests
        if outcome != ACCEPTED or not self._is_arrival:
            return
        index = int(np.argmax((self.live.number == self.medium.number) & (self.live.size > 0)))
        requests[-1]["lightpath"] = len(lightpaths)
        paths = self._begin_lightpath(index, len(requests) - 1, len(requests))
        growth, fresh = self.medium.reserved - self._reserved, []
        # The first backup on a link shows all that was reserved there.
        for links, *_ in (leg for path in paths[1:] for leg in path[2:]):
            fresh += growth[links].tolist()
            growth[[link ^ way for link in links for way in range(self.medium.directions)]] = 0
        requests[-1]["fresh"] = fresh
        if fresh and self.point.has_recovery_times:
            requests[-1]["ms"] = round(self._block.recovery[self._block.done] / NS_PER_MS, 2)

    def _begin_lightpath(self, index: int, request: int, first_seen: int) -> list[list[Any]]:
        live, paths = self.live, self._paths(index)
        self._at_index[index] = len(self._recording.lightpaths)
        own = (
            int(column[index])
            for column in (live.source, live.target, live.size, live.service, live.protection)
        )
        self._recording.lightpaths.append([request, first_seen, NEVER, *own, *paths])
        return paths

    def _paths(self, index: int) -> list[list[Any]]:
        return [self._as_lists(path) for path in paths_of(self.live, index)]

    def _as_lists(self, path: list[int]) -> list[Any]:
        legs, described = self.live.legs, []
        for leg in path:
            links, planes = (
                x[leg, : legs.hops[leg]].tolist() for x in (legs.links, legs.wavelengths)
            )
            planes = planes if len(set(planes)) > 1 else planes[0]
            described.append([links, planes, int(legs.width[leg]), int(legs.mode[leg])])
        return [int(legs.start[path[0]]), int(legs.stop[path[0]]), *described]

    def _end_lightpath(self, index: int) -> int:
        """Returns its request."""
        lightpath = self._recording.lightpaths[self._at_index.pop(index)]
        lightpath[2] = len(self._recording.requests)
        return int(lightpath[0])

    def _outages(self) -> dict[str, Any]:
        if not self.point.outages:
            return {}
        tracker, numbers = self.outages.tracker, self._at_index
        is_restoring = (tracker.restored_at > self.medium.time) & (self.live.size > 0)
        found = {
            "down": np.flatnonzero(self.medium.outages).tolist(),
            "hit": [numbers[index] for index in tracker.hit[: tracker.hit_count].tolist()],
            "moved": [[numbers[index], reason] for index, reason in self._moved_now().items()],
            "restoring": [numbers[index] for index in np.flatnonzero(is_restoring).tolist()],
        }
        return {name: own for name, own in found.items() if own}

    def _why_blocked(self, outcome: int) -> dict[str, Any]:
        if outcome == ACCEPTED:
            return {}
        medium, router, tried = self.medium, self.point.router, _links(self.answer.working)
        found = obstacles(self.point.equipped, medium)
        if outcome in (NO_BACKUP, REPEATED_WORKING) and tried:
            is_whole = medium.graph.head[tried[-1]] == medium.target
            # A router may leave any path behind, also one that it has rejected.
            path = self.answer.working
            fits = is_whole and prepared(has_room, medium, path)(medium, path)
            found |= {"tried": tried} if fits else {}
        is_settled = outcome in (NO_WORKING, NO_PAIR)
        is_plain = all(x.protection == "shared" and x.backup_share == 1 for x in self.point.served)
        is_plain &= not self.point.settings.is_maximal
        if self.point.has_schemes:  # the exact search knows only whole backups of any length
            return found | {"too_slow": bool(self.protector.is_too_slow) and outcome == NO_BACKUP}
        if is_settled or not (isinstance(medium, Pooled) and is_plain and router.protected):
            return found
        audit = new_audit(medium, self.point.settings.audit_budget or BUDGET.default)
        prepared(audit_request, audit, self.answer, outcome)(audit, self.answer, outcome)
        if audit.infeasible or audit.unproven:
            return found | {"audit": "no pair" if audit.infeasible else "unproven"}
        return found | {"missed": [_links(audit.optimum.working), _links(audit.optimum.backup)]}


def _links(path: Path) -> list[int]:
    return list(path.links[: path.hops].tolist())


def record(point: Point, replica: int, first: int, count: int) -> Recording:
    """The counted requests from `first` on."""
    engine, feed = _Watched(point, replica), Feed(point, replica)
    for blocks in (feed.blocks(before=point.settings.warmup), feed.blocks(first)):
        for requests in blocks:
            engine.offer(requests, None)
    recording = engine.watch()
    for requests in feed.blocks(count):
        engine.offer(requests, first + len(recording.requests))
    return recording
