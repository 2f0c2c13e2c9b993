"""An engine that Python drives one step at a time."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from sppexp.jit.compiler import prepared
from sppexp.jit.state import State, dump_beside, load_beside, restore, state_of
from sppexp.jit.struct import Flags
from sppexp.network.requests import Requests
from sppexp.points.point import Point
from sppexp.routing.constants import ACCEPTED
from sppexp.routing.media import new_prices
from sppexp.routing.media.booking import begin_request
from sppexp.simulation.engine.engine import Engine
from sppexp.simulation.engine.lightpaths import (
    book,
    protect_again,
    recall,
    recall_answer,
    set_up,
    vacate,
)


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
        self.medium.number = number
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
        return self._set_up(self.medium, self.live, self.answer, 0.0)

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

    def protect_again(self, index: int) -> bool:
        """Give a lightpath that is up new backups. Say whether there are any."""
        self.make_room()
        prices = new_prices(self.medium.graph, load_term=False)
        return protect_again(self.protector, self.tolerance, prices, self.live, index, self.answer)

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
        state = room, self.offered, self.logs_legs, state_of(*roots), pickled
        return type(self), (self.point, self.replica), state

    def __setstate__(self, state: tuple[tuple[int, int], int, bool, State, bytes]) -> None:
        room, self.offered, self.logs_legs, content, pickled = state
        self._enlarge(*room)
        roots = self._roots(_members_of(self.router.instance))
        restore(content, *roots)
        with self.router.imports():
            for name, value in load_beside(pickled, roots).items():
                setattr(self.router.instance, name, value)

    def _roots(self, members: Mapping[str, object]) -> list[object]:
        return [self.medium, self.live, self.events, self.answer, self._memory, *members.values()]


def _members_of(instance: Any) -> dict[str, object]:
    """What a user's router remembers. A compiled class lists its fields in its type."""
    if instance is None:
        return {}
    compiled_type = getattr(instance, "_numba_type_", None)
    names = compiled_type.struct if compiled_type else getattr(instance, "__dict__", None)
    return {name: getattr(instance, name) for name in names or getattr(instance, "__slots__", ())}
