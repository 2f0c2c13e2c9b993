"""An engine that Python drives one step at a time."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

from sppexp.jit.compiler import prepared
from sppexp.jit.state import State, dump_beside, load_beside, restore, state_of
from sppexp.points.point import Point
from sppexp.routing.constants import ACCEPTED
from sppexp.routing.media.booking import begin_request
from sppexp.routing.paths import Pair
from sppexp.simulation.engine.engine import Engine
from sppexp.simulation.engine.lightpaths import put_back, recall, set_up, tear_down
from sppexp.simulation.engine.verify import verify


class Stepper(Engine):
    """It can be copied and pickled between two steps."""

    def __init__(self, point: Point, replica: int) -> None:
        super().__init__(point, replica)
        self._replica = replica
        medium, live, pair = self.medium, self.live, self.pair
        self._begin = prepared(begin_request, medium, 0, 0, 0, 0, pair)
        self._set_up = prepared(set_up, medium, live, pair, 0.0)
        self._tear_down = prepared(tear_down, medium, live, 0, pair, 0.0)

    def begin(self, number: int, source: int, target: int, size: int, service: int) -> None:
        self.make_room()
        self.medium.number = number
        self._begin(self.medium, source, target, size, service, self.pair)

    def route(self) -> int:
        """Route the request in hand into `pair`, and return the outcome."""
        with self.router.imports():
            route = self.router.route
            return route.function(route.memory, self.pair)

    def announce(self, pair: Pair) -> None:
        """Tell the router, if it wants to know, that a pair of the request in hand is gone."""
        if self.events.announces:
            with self.router.imports():
                departed = self.router.departed
                departed.function(departed.memory, pair, ACCEPTED)

    def set_up(self, pair: Pair) -> int:
        """Book `pair` for the request in hand, and return its index."""
        return self._set_up(self.medium, self.live, pair, 0.0)

    def put_back(self, pair: Pair) -> int:
        """Likewise, for a pair that was torn down."""
        return self._put_back(self.medium, self.live, pair, 0.0)

    @functools.cached_property
    def _put_back(self) -> Callable[..., int]:
        return prepared(put_back, self.medium, self.live, self.pair, 0.0)

    def recall(self, index: int) -> None:
        """Make a lightpath the request in hand, if the router is to hear of it."""
        if self.events.announces:
            prepared(recall, self.medium, self.live, 0)(self.medium, self.live, index)

    def tear_down(self, index: int, pair: Pair) -> None:
        """Release a lightpath. Its paths are left in `pair`."""
        self._tear_down(self.medium, self.live, index, pair, 0.0)

    def verify(self) -> None:
        arguments = self._recount, self.pair, ACCEPTED
        prepared(verify, *arguments)(*arguments)

    def __reduce__(self) -> tuple[object, ...]:
        members = _members_of(self.router.instance)
        roots = self._roots(members)
        with self.router.imports():
            pickled = dump_beside(members, roots)
        state = len(self.live.size), self.offered, state_of(*roots), pickled
        return type(self), (self.point, self._replica), state

    def __setstate__(self, state: tuple[int, int, State, bytes]) -> None:
        capacity, self.offered, content, pickled = state
        while len(self.live.size) < capacity:
            self._grow()
        roots = self._roots(_members_of(self.router.instance))
        restore(content, *roots)
        with self.router.imports():
            for name, value in load_beside(pickled, roots).items():
                setattr(self.router.instance, name, value)

    def _roots(self, members: Mapping[str, object]) -> list[object]:
        return [self.medium, self.live, self.events, self.pair, self._memory, *members.values()]


def _members_of(instance: Any) -> dict[str, object]:
    """What a user's router remembers. A compiled class lists its fields in its type."""
    if instance is None:
        return {}
    compiled_type = getattr(instance, "_numba_type_", None)
    names = compiled_type.struct if compiled_type else getattr(instance, "__dict__", None)
    return {name: getattr(instance, name) for name in names or getattr(instance, "__slots__", ())}
