"""An engine that Python drives one step at a time."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from sppexp.jit.compiler import prepared
from sppexp.jit.state import State, dump_beside, load_beside, restore, state_of
from sppexp.jit.struct import Flags, Ints
from sppexp.network.requests import Requests
from sppexp.points.outages import OutagePlan
from sppexp.points.point import Point
from sppexp.routing.constants import ACCEPTED, NEW_REQUEST
from sppexp.routing.media.booking import begin_request
from sppexp.simulation.engine.engine import Engine
from sppexp.simulation.engine.event_queue import set_time
from sppexp.simulation.engine.lightpaths import (
    book,
    copy_lightpaths,
    recall,
    recall_answer,
    set_up,
    vacate,
)
from sppexp.simulation.outages.events import Outages


class Stepper(Engine):
    """It can be copied and pickled between two steps."""

    def __init__(
        self, point: Point, replica: int, check: Callable[[], None] = lambda: None
    ) -> None:
        super().__init__(point, replica, check)
        medium, live, answer = self.medium, self.live, self.answer
        self._begin = prepared(begin_request, medium, 0, 0, 0, 0, answer)
        self._set_up = prepared(set_up, medium, live, answer, 0.0)
        self._book = prepared(book, medium, live, 0, 1, 0.0)
        self._vacate = prepared(vacate, live, 0)

    def begin(self, number: int, source: int, target: int, size: int, service: int) -> None:
        self.make_room()
        self.medium.number, self.medium.reason = number, NEW_REQUEST
        self._begin(self.medium, source, target, size, service, self.answer)

    def route(self) -> int:
        """Route the request in hand into `answer`, and return the outcome."""
        with self.router.imports():
            route = self.router.route
            return route.function(route.memory, self.answer)

    def outcomes_alone(self, requests: Requests) -> Flags:
        outcomes = []
        for number, request in enumerate(np.transpose(requests[2:]).tolist()):
            self.check()
            self.begin(number, *request)
            outcomes.append(self.route())
        return np.array(outcomes, np.uint8)

    def set_up(self) -> int:
        """Book `answer` for the request in hand, and return the lightpath's index."""
        index = self._set_up(self.medium, self.live, self.answer, 0.0)
        if isinstance(self.events, Outages):
            self.events.note_lightpath(self.medium, self.live, index)
        return index

    def book(self, index: int, sign: int) -> None:
        """Give a lightpath's channels back (-1) or take them again (1). It keeps its legs."""
        self._book(self.medium, self.live, index, sign, 0.0)

    def vacate(self, index: int) -> None:
        """Forget a lightpath that is not booked, and tell the router if it wants to know."""
        medium, live, departed = self.medium, self.live, self.router.departed
        if self.events.announces:
            prepared(recall, medium, live, 0)(medium, live, index)
            prepared(recall_answer, live, 0, self.answer)(live, index, self.answer)
        self._vacate(live, index)
        if self.events.announces:
            with self.router.imports():
                departed.function(departed.memory, self.answer, ACCEPTED)

    def change_links(self, links: Ints, change: int) -> None:
        """Cut links (1) or repair them (-1), and let the network react."""
        self.outages.change_by_hand(self.medium, self.live, links, change)
        self.run_until(0.0)

    def let_depart(self, index: int) -> None:
        """Release a lightpath of a network in which links fail."""
        set_time(self.live.departures, index, 0.0)
        self.run_until(0.0)

    def verify(self, is_booked: bool = True) -> None:
        self._recount.is_booked = is_booked
        arguments = self._recount, self.answer, ACCEPTED
        prepared(self._verify, *arguments)(*arguments)

    def __reduce__(self) -> tuple[object, ...]:
        members = _members_of(self.router.instance)
        roots = self._roots(members)
        with self.router.imports():
            pickled = dump_beside(members, roots)
        room = len(self.live.size), len(self.live.legs.role)
        has_cuts = isinstance(self.events, Outages)
        state = room, has_cuts, self.offered, self.logs_legs, state_of(*roots), pickled
        return type(self), (self.point, self.replica), state

    def __setstate__(self, state: tuple[tuple[int, int], bool, int, bool, State, bytes]) -> None:
        room, has_cuts, self.offered, self.logs_legs, content, pickled = state
        if has_cuts:
            self.meet_outages(self.point.outages)
        self._enlarge(*room)
        roots = self._roots(_members_of(self.router.instance))
        restore(content, *roots)
        with self.router.imports():
            for name, value in load_beside(pickled, roots).items():
                setattr(self.router.instance, name, value)

    def _roots(self, members: Mapping[str, object]) -> list[object]:
        return [self.medium, self.live, self.events, self.answer, self._memory, *members.values()]


def twin_of(engine: Engine, point: Point, plan: OutagePlan | None) -> Stepper:
    """Return an engine with the same lightpaths, for good, in which links fail."""
    twin = Stepper(point, engine.replica, engine.check)
    twin.make_room(engine.live.indices_used + 1)
    copy_lightpaths(engine.live, twin.medium, twin.live, twin.answer)
    twin.meet_outages(plan)
    return twin


def _members_of(instance: Any) -> dict[str, object]:
    """What a user's router remembers. A compiled class lists its fields in its type."""
    if instance is None:
        return {}
    compiled_type = getattr(instance, "_numba_type_", None)
    names = compiled_type.struct if compiled_type else getattr(instance, "__dict__", None)
    return {name: getattr(instance, name) for name in names or getattr(instance, "__slots__", ())}
