"""What happens between two arrivals where links fail: departures, cuts and repairs."""

import numpy as np

from sppexp.errors import ConstraintError
from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Floats, Ints, Longs, zeros
from sppexp.routing.answer import Answer
from sppexp.routing.constants import BACKUP_PATH
from sppexp.routing.legs import route_of
from sppexp.routing.media.booking import BookableMedium, add_outage
from sppexp.simulation.engine.block import Block
from sppexp.simulation.engine.event_queue import first_entry, first_time
from sppexp.simulation.engine.events import ARRIVAL, DEPARTURE, PAUSE, Events
from sppexp.simulation.engine.lightpaths import Lightpaths, legs_of
from sppexp.simulation.engine.survival import INTACT, cuts_on, working_legs
from sppexp.simulation.outages.downtime import (
    DowntimeTracker,
    is_counted,
    pass_time,
    queue_newly_hit,
    serve,
    signature_of,
)
from sppexp.simulation.outages.processes import FailureProcesses, change_links
from sppexp.simulation.outages.separation import find_components

_STEPS_AT_ONCE = 10_000


class Outages(Events):
    """No booking changes. `Reactions` adds restoration and reprovisioning."""

    processes: FailureProcesses
    tracker: DowntimeTracker
    # By class.
    allowed: Floats  # the share of its holding time that a lightpath may be down
    holding: Floats = zeros("classes")  # of the counted lightpaths
    missed: Longs = zeros("classes")  # counted lightpaths that were down for longer than is allowed

    steps: int = 0  # since Python last had a turn
    last_departure: float = 0  # of the counted lightpaths
    live_moment: float = 0  # the sum of change * time, for the number of lightpaths that are up

    @inlined
    def run_until_arrival(
        self, medium: BookableMedium, live: Lightpaths, answer: Answer, block: Block
    ) -> int:
        """Of simultaneous events departures are first, then cuts and repairs, then the arrival."""
        now = block.arrival[block.done]
        while not self.is_reacting():
            change = first_time(self.processes.next_change)
            while first_time(live.departures) <= min(change, now):
                self._depart(medium, live, answer, block)
                if self.announces:
                    return DEPARTURE
            if change > now:
                if block.size[block.done]:
                    return ARRIVAL
                block.done += 1  # a request of no size only lets time pass
                return PAUSE
            if self.steps > _STEPS_AT_ONCE:
                self.steps = 0
                return PAUSE
            self.steps += 1
            self._cut_and_repair(medium, live, change)
        return self.next_reaction(medium, live, answer)

    @inlined
    def begin_reactions(self, medium: BookableMedium, live: Lightpaths, has_repair: bool) -> None:
        """Links have just changed, and the lightpaths that are hit have been served."""

    @inlined
    def is_reacting(self) -> bool:
        return False

    @inlined
    def next_reaction(self, medium: BookableMedium, live: Lightpaths, answer: Answer) -> int:
        """Return the event loop's next task while it is reacting."""
        return PAUSE

    @inlined
    def note_departure(self, live: Lightpaths, answer: Answer, index: int) -> None:
        """The lightpath has just departed."""

    @inlined
    def _depart(
        self, medium: BookableMedium, live: Lightpaths, answer: Answer, block: Block
    ) -> None:
        tracker = self.tracker
        index, now = first_entry(live.departures), first_time(live.departures)
        if tracker.hit_count and (tracker.state[index] != INTACT or tracker.waiting):
            pass_time(tracker, medium, live, now)
        self.depart(medium, live, answer)
        self.live_moment -= now
        tracker.signature[index] = 0
        if tracker.hit_count and (
            tracker.state[index] != INTACT
            or tracker.waiting
            or self._lacks_channels(medium, live, index)
        ):
            pass_time(tracker, medium, live, now)
            serve(tracker, medium, live)
        self.note_departure(live, answer, index)
        downtime, tracker.downtime[index] = tracker.downtime[index], 0
        service = live.service[index]
        self.missed[service] += downtime > self.allowed[service] * (now - live.arrival[index])
        if len(block.was_down) and downtime:
            block.was_down[block.down_count] = live.number[index] - tracker.first_counted
            block.downtime[block.down_count] = downtime
            block.down_count += 1

    @inlined
    def _lacks_channels(self, medium: BookableMedium, live: Lightpaths, departed: int) -> bool:
        """Say whether a departure took along reserved channels of a pool that are in use."""
        lacks, switched = False, self.tracker.damage.switched
        for leg in legs_of(live, departed):
            if live.legs.role[leg] == BACKUP_PATH:
                for link in route_of(live.legs, leg):
                    lacks |= not medium.can_switch(switched, link, 0, 0)
                    for node in (medium.graph.tail[link], medium.graph.head[link]):
                        lacks |= not medium.can_regenerate(switched, node, 0)
        return lacks

    @compiled
    def _cut_and_repair(self, medium: BookableMedium, live: Lightpaths, now: float) -> None:
        processes = self.processes
        cuts, repairs = processes.cuts, processes.repairs
        pass_time(self.tracker, medium, live, now)
        change_links(processes, medium, now)
        self._serve_all(medium, live, processes.cuts > cuts, processes.repairs > repairs)

    @compiled
    def change_by_hand(
        self, medium: BookableMedium, live: Lightpaths, links: Ints, change: int
    ) -> None:
        for link in links:
            add_outage(medium, link, change)
        self._serve_all(medium, live, change > 0, change < 0)

    @inlined
    def _serve_all(
        self, medium: BookableMedium, live: Lightpaths, has_cut: bool, has_repair: bool
    ) -> None:
        tracker = self.tracker
        tracker.down_signature = signature_of(medium.down_links[: medium.down_count])
        if has_cut:
            queue_newly_hit(tracker, live)
        serve(tracker, medium, live)
        tracker.separation.is_split = False
        if tracker.down_count:
            find_components(tracker.separation, medium)
        self.begin_reactions(medium, live, has_repair)

    @inlined
    def note_lightpath(self, medium: BookableMedium, live: Lightpaths, index: int) -> None:
        tracker, now = self.tracker, live.arrival[index]
        self.note_legs(medium, live, index)
        tracker.restored_at[index] = -np.inf
        self.live_moment += now
        if is_counted(tracker, live, index):
            self.holding[medium.service] += medium.departure - now
            self.last_departure = max(self.last_departure, medium.departure)
        if tracker.waiting:  # in a pool, the new reservation may serve one of them
            pass_time(tracker, medium, live, now)
            serve(tracker, medium, live)

    @compiled
    def note_all(self, medium: BookableMedium, live: Lightpaths) -> None:
        """Take over the lightpaths that were set up before any link could fail."""
        for index in range(live.indices_used):
            if live.size[index]:
                self.note_lightpath(medium, live, index)

    @inlined
    def note_legs(self, medium: BookableMedium, live: Lightpaths, index: int) -> None:
        if medium.down_count and cuts_on(self.tracker.damage, live.legs, legs_of(live, index)):
            raise ConstraintError("a new path uses a link that is down")
        signature = 0
        for leg in working_legs(live, index):
            signature |= signature_of(route_of(live.legs, leg))
        self.tracker.signature[index] = signature
        self.note_backups(live, index)

    @inlined
    def note_backups(self, live: Lightpaths, index: int) -> None:
        """The lightpath has got its paths, or other ones."""

    def moved_lightpaths(self) -> dict[int, int]:
        """Return those that are not on their first paths, each with its reason."""
        return {}

    def for_lightpaths(self, live: Lightpaths) -> "Outages":
        tracker = self.tracker.resized("capacity", len(live.size))
        return self.resized("capacity", len(live.size)).replaced(tracker=tracker)
