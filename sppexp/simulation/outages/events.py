"""What happens between two arrivals where links fail: departures, cuts, repairs and reroutes."""

from collections.abc import Sequence

import numpy as np

from sppexp.errors import ConstraintError
from sppexp.jit.compiler import compiled, inlined, prepared
from sppexp.jit.struct import Flags, Floats, Ints, Longs, zeros
from sppexp.routing.answer import Answer, copy_answer
from sppexp.routing.constants import ACCEPTED, BACKUP_PATH
from sppexp.routing.legs import route_of
from sppexp.routing.media.booking import BookableMedium, begin_request
from sppexp.routing.protection.protector import Protector
from sppexp.simulation.engine.block import Block
from sppexp.simulation.engine.event_queue import first_entry, first_time
from sppexp.simulation.engine.events import ARRIVAL, DEPARTURE, PAUSE, REROUTE, Events
from sppexp.simulation.engine.lightpaths import (
    Lightpaths,
    book,
    drop_legs,
    legs_of,
    recall_answer,
    store_answer,
)
from sppexp.simulation.engine.survival import INTACT, ON_BACKUP, cuts_on, working_legs
from sppexp.simulation.outages.downtime import (
    DowntimeTracker,
    is_counted,
    new_tracker,
    pass_time,
    queue_newly_hit,
    serve,
    signature_of,
)
from sppexp.simulation.outages.processes import FailureProcesses, change_links, start_processes

_INSTANTS_AT_ONCE = 10_000


class Outages(Events):
    processes: FailureProcesses
    tracker: DowntimeTracker
    any_reroutes: int
    # By class.
    reroutes: Flags
    allowed: Floats  # the share of its holding time that a lightpath may be down
    holding: Floats = zeros("classes")  # of the counted lightpaths
    missed: Longs = zeros("classes")  # counted lightpaths that were down for longer than is allowed

    instants_left: int = 0  # until Python gets a turn

    # The lightpaths that were hit at the last cut or repair, the next one last.
    to_reroute: Ints = zeros("capacity")
    reroutes_left: int = 0
    rerouted: int = 0  # the lightpath in hand
    former: Answer  # what it has left
    has_moved: int = 0  # whether that is still to be announced

    last_departure: float = 0  # of the counted lightpaths
    live_moment: float = 0  # the sum of change * time, for the number of lightpaths that are up

    @inlined
    def run_until_arrival(
        self, medium: BookableMedium, live: Lightpaths, answer: Answer, block: Block
    ) -> int:
        """Of simultaneous events departures are first, then cuts and repairs, then the arrival."""
        now = block.arrival[block.done]
        if self.has_moved:
            self.has_moved = False
            copy_answer(self.former, answer)
            return DEPARTURE
        while not (self.reroutes_left and self._begin_reroute(medium, live, answer)):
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
            if not self.instants_left:
                self.instants_left = _INSTANTS_AT_ONCE
                return PAUSE
            self.instants_left -= 1
            self._cut_and_repair(medium, live, change)
        return REROUTE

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
        tracker = self.tracker
        pass_time(tracker, medium, live, now)
        has_cut = change_links(self.processes, medium, now)
        tracker.down_signature = signature_of(medium.down_links[: medium.down_count])
        if has_cut:
            queue_newly_hit(tracker, live)
        serve(tracker, medium, live)
        if self.any_reroutes and tracker.down_count:
            self.reroutes_left = tracker.hit_count
            for place, index in enumerate(tracker.hit[: tracker.hit_count]):
                self.to_reroute[tracker.hit_count - 1 - place] = index

    @compiled
    def _begin_reroute(self, medium: BookableMedium, live: Lightpaths, answer: Answer) -> bool:
        """Free the channels of the next lightpath that is down, and make it the request in hand."""
        while self.reroutes_left:
            self.reroutes_left -= 1
            index = self.to_reroute[self.reroutes_left]
            service = live.service[index]
            if self.tracker.state[index] > ON_BACKUP and self.reroutes[service]:
                source, target = live.source[index], live.target[index]
                begin_request(medium, source, target, live.size[index], service, answer)
                medium.number, medium.arrival = live.number[index], live.arrival[index]
                medium.time, medium.is_reroute = self.tracker.clock, True
                book(medium, live, index, -1, medium.time)
                self.rerouted = index
                return True
        return False

    @compiled
    def finish_reroute(
        self, medium: BookableMedium, live: Lightpaths, answer: Answer, outcome: int
    ) -> None:
        index = self.rerouted
        if outcome == ACCEPTED:
            if self.announces:
                self.has_moved = True
                recall_answer(live, index, self.former)
            drop_legs(live, index)
            store_answer(medium, live, index, answer)
            self._note_legs(medium, live, index)
        book(medium, live, index, 1, self.tracker.clock)
        serve(self.tracker, medium, live)

    @inlined
    def note_lightpath(
        self, medium: BookableMedium, live: Lightpaths, block: Block, index: int
    ) -> None:
        tracker, now = self.tracker, block.arrival[block.done]
        self._note_legs(medium, live, index)
        self.live_moment += now
        if is_counted(tracker, live, index):
            self.holding[medium.service] += block.departure[block.done] - now
            self.last_departure = max(self.last_departure, block.departure[block.done])
        if tracker.waiting:  # in a pool, the new reservation may serve one of them
            pass_time(tracker, medium, live, now)
            serve(tracker, medium, live)

    @inlined
    def _note_legs(self, medium: BookableMedium, live: Lightpaths, index: int) -> None:
        if medium.down_count and cuts_on(self.tracker.damage, live.legs, legs_of(live, index)):
            raise ConstraintError("a new path uses a link that is down")
        signature = 0
        for leg in working_legs(live, index):
            signature |= signature_of(route_of(live.legs, leg))
        self.tracker.signature[index] = signature

    def hit_lightpaths(self) -> list[int]:
        return list(self.tracker.hit[: self.tracker.hit_count].tolist())

    def with_capacity(self, capacity: int) -> "Outages":
        tracker = self.tracker.resized("capacity", capacity)
        return self.resized("capacity", capacity).replaced(tracker=tracker)


def new_outages(
    protector: Protector,
    processes: FailureProcesses,
    capacity: int,
    announces: bool,
    reroutes: Sequence[bool],
    targets: Sequence[float],
    has_priority: bool,
) -> Outages:
    """`reroutes` and `targets` say by class whether it is rerouted, and what it is promised."""
    ranks = np.arange(len(targets)) if has_priority else np.zeros(len(targets))
    prepared(start_processes, processes)(processes)
    return Outages.sized(classes=len(targets), capacity=capacity)(
        announces=announces,
        processes=processes,
        tracker=new_tracker(protector.medium, capacity, any(reroutes), ranks.astype(np.int32)),
        any_reroutes=any(reroutes),
        reroutes=np.array(reroutes),
        allowed=1 - np.array(targets),
        instants_left=_INSTANTS_AT_ONCE,
        former=protector.new_answer(),
    )
