"""What happens between two arrivals: departures and, if there are outages, cuts and repairs."""

from typing import Any

import numpy as np

from sppexp.errors import ConstraintError
from sppexp.jit.compiler import compiled, inlined, prepared
from sppexp.jit.struct import Floats, Ints, Struct
from sppexp.routing.constants import ACCEPTED, CAUSES
from sppexp.routing.media import Medium
from sppexp.routing.paths import Pair, copy_pair, links_of, new_pair
from sppexp.settings.point import Point
from sppexp.simulation.block import Block
from sppexp.simulation.hazards import Hazards, change_links, new_hazards, start_hazards
from sppexp.simulation.lightpaths import Lightpaths, set_up, tear_down
from sppexp.simulation.service import (
    BY_SLOT,
    INTACT,
    ON_BACKUP,
    Service,
    is_counted,
    new_service,
    pass_time,
    queue_newly_hit,
    serve,
    signature_of,
)
from sppexp.simulation.timetable import first_entry, first_time, set_time
from sppexp.simulation.traffic import OUTAGES, random_stream

ARRIVAL, REROUTE, DEPARTURE, PAUSE = range(4)  # what the event loop is to do next
_INSTANTS_AT_ONCE = 10_000


class Events(Struct):
    """Where nothing fails."""

    announces: int  # whether the router wants to hear of departures

    @inlined
    def run_until_arrival(self, medium: Medium, live: Lightpaths, pair: Pair, block: Block) -> int:
        while first_time(live.departures) <= block.arrival[block.done]:
            self.depart(medium, live, pair)
            if self.announces:
                return DEPARTURE
        return ARRIVAL

    @inlined
    def depart(self, medium: Medium, live: Lightpaths, pair: Pair) -> None:
        slot, time = first_entry(live.departures), first_time(live.departures)
        if self.announces:
            medium.time, medium.asked = time, live.size[slot]
            medium.source, medium.target = live.source[slot], live.target[slot]
        set_time(live.departures, slot, np.inf)
        tear_down(medium, live, slot, pair, time)

    @inlined
    def note_lightpath(
        self, medium: Medium, live: Lightpaths, pair: Pair, block: Block, slot: int
    ) -> None:
        """The request in hand has been set up."""

    @inlined
    def finish_reroute(self, medium: Medium, live: Lightpaths, pair: Pair, outcome: int) -> None:
        """`pair` is the router's answer."""

    def with_slots(self, slots: int) -> "Events":
        return self


class Outages(Events):
    hazards: Hazards
    service: Service
    reroutes: int
    allowed: float  # the share of its holding time that a lightpath may be down
    arrival: Floats  # by slot
    instants_left: int = 0  # until Python gets a turn

    to_reroute: Ints  # the slots that were hit at the last cut or repair, the next one last
    reroutes_left: int = 0
    former: Pair  # the booking of the one that is being rerouted
    has_moved: int = 0  # from there, which is still to be announced

    holding: float = 0  # of the counted lightpaths
    last_departure: float = 0  # likewise
    live_moment: float = 0  # of the number that are up
    missed: int = 0  # counted lightpaths that were down for longer than is allowed

    @inlined
    def run_until_arrival(self, medium: Medium, live: Lightpaths, pair: Pair, block: Block) -> int:
        """Of simultaneous events departures are first, then cuts and repairs, then the arrival."""
        now = block.arrival[block.done]
        if self.has_moved:
            self.has_moved = False
            copy_pair(self.former, pair)
            return DEPARTURE
        while not (self.reroutes_left and self._begin_reroute(medium, live, pair)):
            change = first_time(self.hazards.next_change)
            while first_time(live.departures) <= min(change, now):
                self._depart(medium, live, pair, block)
                if self.announces:
                    return DEPARTURE
            if change > now and block.size[block.done]:
                return ARRIVAL
            if change > now or not self.instants_left:
                block.done += change > now  # a request of no size only lets time pass
                self.instants_left = _INSTANTS_AT_ONCE
                return PAUSE
            self.instants_left -= 1
            self._cut_and_repair(medium, live, change)
        return REROUTE

    @inlined
    def _depart(self, medium: Medium, live: Lightpaths, pair: Pair, block: Block) -> None:
        service = self.service
        slot, now = first_entry(live.departures), first_time(live.departures)
        if service.hit_count and (service.state[slot] != INTACT or service.waiting):
            pass_time(service, medium, live, now)
        self.depart(medium, live, pair)
        self.live_moment -= now
        service.signature[slot] = 0
        if service.hit_count and (
            service.state[slot] != INTACT or service.waiting or self._lacks_channels(medium, pair)
        ):
            pass_time(service, medium, live, now)
            serve(service, medium, live)
        downtime, service.downtime[slot] = service.downtime[slot], 0
        self.missed += downtime > self.allowed * (now - self.arrival[slot])
        if block.links.shape[2] and downtime:
            block.was_down[block.down_count] = service.request[slot] - service.first_counted
            block.downtime[block.down_count] = downtime
            block.down_count += 1

    @inlined
    def _lacks_channels(self, medium: Medium, departed: Pair) -> bool:
        """In a pool, the reservation that a departure takes along may be in use."""
        lacks = False
        for link in links_of(departed.backup):
            lacks |= not medium.can_switch(self.service.switched, link, 0, 0)
        return lacks

    @compiled
    def _cut_and_repair(self, medium: Medium, live: Lightpaths, now: float) -> None:
        service = self.service
        pass_time(service, medium, live, now)
        has_cut = change_links(self.hazards, medium, now)
        service.down_signature = signature_of(medium.down_links[: medium.down_count])
        if has_cut:
            queue_newly_hit(service, medium, live)
        serve(service, medium, live)
        if self.reroutes and service.down_count:
            self.reroutes_left = service.hit_count
            for place, slot in enumerate(service.hit[: service.hit_count]):
                self.to_reroute[service.hit_count - 1 - place] = slot

    @compiled
    def _begin_reroute(self, medium: Medium, live: Lightpaths, pair: Pair) -> bool:
        """Release the next lightpath that is down, and make it the request in hand."""
        while self.reroutes_left:
            self.reroutes_left -= 1
            slot = self.to_reroute[self.reroutes_left]
            if self.service.state[slot] > ON_BACKUP:
                medium.begin_request(live.source[slot], live.target[slot], live.size[slot], pair)
                medium.time = self.service.clock
                tear_down(medium, live, slot, self.former, medium.time)
                return True
        return False

    @compiled
    def finish_reroute(self, medium: Medium, live: Lightpaths, pair: Pair, outcome: int) -> None:
        if outcome == ACCEPTED:
            _require_up(medium, pair)
            self.has_moved = self.announces
        # It gets the slot that was vacated last, which is its own.
        booked = pair if outcome == ACCEPTED else self.former
        slot = set_up(medium, live, booked, self.service.clock)
        self.service.signature[slot] = signature_of(links_of(booked.working))
        serve(self.service, medium, live)

    @inlined
    def note_lightpath(
        self, medium: Medium, live: Lightpaths, pair: Pair, block: Block, slot: int
    ) -> None:
        service, now = self.service, block.arrival[block.done]
        service.request[slot], self.arrival[slot] = block.first + block.done, now
        service.signature[slot] = signature_of(links_of(pair.working))
        self.live_moment += now
        if is_counted(service, slot):
            self.holding += block.departure[block.done] - now
            self.last_departure = max(self.last_departure, block.departure[block.done])
        if medium.down_count:
            _require_up(medium, pair)
        if service.waiting:  # in a pool, the new reservation may serve one of them
            pass_time(service, medium, live, now)
            serve(service, medium, live)

    def with_slots(self, slots: int) -> "Outages":
        service = self.service.grown(slots, *BY_SLOT)
        return self.grown(slots, "arrival", "to_reroute").replaced(service=service)

    def count(self, first: int, requests: int) -> None:
        self.service.first_counted, self.service.end_counted = first, first + requests

    def lightpath_time(self, live: Lightpaths, now: float) -> float:
        """The integral of the number of lightpaths up to `now`, the time of the last event."""
        return (len(live.size) - live.vacancies) * now - self.live_moment

    def metrics(self, point: Point, live: Lightpaths) -> dict[str, Any]:
        """Once all counted lightpaths have departed."""
        assert point.outages is not None
        service, hours, holding = self.service, point.outages.hours, self.holding
        downtime = float(service.by_cause.sum())
        by_cause = zip(CAUSES, (service.by_cause * hours).tolist(), strict=True)
        return {
            "unavailability": downtime / holding if holding else None,
            "holding_hours": holding * hours,
            "down_hours": downtime * hours,
            **{f"down_hours_{cause}": own for cause, own in by_cause},
            "span_down_hours": (service.by_span * hours).tolist(),
            "interruptions": service.interruptions,
            "missed_target": self.missed,
            "harmful_outages": service.harmful_outages,
            "most_lightpaths": live.slots_used,
            "longest_repair_hours": point.outages.longest_repair * hours,
        }


@compiled
def _require_up(medium: Medium, pair: Pair) -> None:
    if not (medium.is_up(links_of(pair.working)) and medium.is_up(links_of(pair.backup))):
        raise ConstraintError("a new path uses a link that is down")


def new_events(point: Point, replica: int, medium: Medium, slots: int) -> Events:
    announces = bool(point.custom and point.custom.hears_departures)
    if point.outages is None:
        return Events(announces=announces)
    hazards = new_hazards(point.outages, random_stream(point.settings, replica, OUTAGES))
    prepared(start_hazards, hazards)(hazards)
    return Outages(
        announces=announces,
        hazards=hazards,
        service=new_service(medium, slots, point.settings.outages_reroute),
        reroutes=point.settings.outages_reroute,
        allowed=1 - point.settings.outages_target,
        arrival=np.zeros(slots),
        instants_left=_INSTANTS_AT_ONCE,
        to_reroute=np.zeros(slots, np.int32),
        former=new_pair(medium.graph),
    )
