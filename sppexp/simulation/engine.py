"""A network with its router and lightpaths, and the compiled entry points that drive them."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from typing import Any

from sppexp.errors import ConstraintError, RouterError
from sppexp.jit.compiler import Pointer, prepared
from sppexp.network.traffic_files import Requests
from sppexp.routing.constants import ACCEPTED
from sppexp.routing.media import Rules
from sppexp.routing.paths import Pair, hop_room, new_pair
from sppexp.routing.routers.router import Brief
from sppexp.settings.point import Point
from sppexp.simulation import custom, loop
from sppexp.simulation.audit import audit_request, new_audit
from sppexp.simulation.block import Block, example_block, new_block
from sppexp.simulation.events import DEPARTURE, REROUTE, new_events
from sppexp.simulation.lightpaths import doubled, new_lightpaths, set_up, tear_down
from sppexp.simulation.traffic import ROUTER, TIES, random_stream
from sppexp.simulation.verify import new_recount, verify

_FIRST_SLOTS = 256  # whole words, as a cut scans 64 slots at a time


class Engine:
    def __init__(
        self, point: Point, replica: int, check: Callable[[], None] = lambda: None
    ) -> None:
        """`check` is called often while requests are offered, and may raise."""
        self._check = check
        settings, router = point.settings, point.router
        tie_seed, own_seed = (
            int(random_stream(settings, replica, purpose).random() * 2**53)
            for purpose in (TIES, ROUTER)
        )
        rules = Rules(
            settings.cost, settings.tie_break, tie_seed, router.sharing, int(point.sizes[-1])
        )
        medium: Any = point.medium.empty(point.plant, rules)
        self.point, self.medium = point, medium
        self.live = new_lightpaths(medium, _FIRST_SLOTS)
        self.events: Any = new_events(point, replica, medium, _FIRST_SLOTS)
        self.offered = 0
        self.pair = new_pair(medium.graph)
        self.audit = new_audit(medium, settings.audit_budget) if settings.audit else None
        self.auditing = False

        form = router.form_on(point.medium)
        assert form is not None
        is_static = settings.traffic == "static"
        brief = Brief(settings.router_options, is_static, point.survey, own_seed, router.protected)
        memory = form.build(medium, brief)
        if point.custom is None:
            deaf = Pointer(loop.do_nothing, loop.IDLE, self.pair, ACCEPTED)
            self.router = custom.Calls(Pointer(form.route, memory, self.pair), memory, deaf)
        else:
            self.router = custom.bind(point.custom, memory, self.pair)

    def make_room(self) -> None:
        if not self.live.vacancies:
            self.live = doubled(self.live)
            self.events = self.events.with_slots(len(self.live.size))
            self.__dict__.pop("_recount", None)

    @functools.cached_property
    def _recount(self) -> Any:
        return new_recount(self.medium, self.live, self.point.router.protected)

    def numbered(self, block: Block) -> Block:
        block.first, self.offered = self.offered, self.offered + len(block.arrival)
        return block

    def offer(self, requests: Requests, recording: bool, first_number: int | None) -> Block:
        """Run the requests. Errors number them from `first_number`, if they are counted."""
        room = hop_room(self.medium.graph) * recording
        block = self.numbered(new_block(requests, room, len(self.live.size)))
        while block.done < len(block.arrival):
            self.make_room()
            run, arguments = self._loop, self._loop_arguments(block)
            with self.router.imports(), self._naming_request(block, first_number):
                run(*map(_callable, arguments))
            self._check()
        return block

    @functools.cached_property
    def _loop(self) -> Callable[..., None]:
        run = self.router.event_loop
        is_compiled = isinstance(self.router.route, Pointer)
        return prepared(run, *self._loop_arguments(example_block())) if is_compiled else run

    def _loop_arguments(self, block: Block) -> tuple[Any, ...]:
        verifying = self.point.settings.verify
        return (
            *(self.medium, self.live, self.events, self.pair, block, *self.router[:4]),
            *(self.auditing, self._probes[0], self.audit or loop.IDLE),
            *(verifying, self._probes[1], self._recount if verifying else loop.IDLE),
        )

    @functools.cached_property
    def _probes(self) -> list[Pointer]:
        idle = loop.do_nothing, loop.IDLE
        probes = (
            (audit_request, self.audit) if self.audit else idle,
            (verify, self._recount) if self.point.settings.verify else idle,
        )
        return [Pointer(*probe, self.pair, ACCEPTED) for probe in probes]

    @contextlib.contextmanager
    def _naming_request(self, block: Block, first_number: int | None) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            nodes, medium, at = self.point.plant.network.nodes, self.medium, block.done
            name = (
                "an uncounted request" if first_number is None else f"request {first_number + at}"
            )
            name = "a warm-up request" if block.arrival[at] < self.point.settings.warmup else name
            if block.task in (REROUTE, DEPARTURE):
                event = "was rerouted" if block.task == REROUTE else "departed"
                name = f"a lightpath that {event} before {name}"
            ends = f"{nodes[medium.source]} to {nodes[medium.target]}"
            where = f"{name} ({ends}, at time {block.arrival[at]:.6g})"
            if isinstance(error, ConstraintError | RouterError):
                raise type(error)(f"{where}: {error}") from None
            if self.point.custom is None:
                raise
            raise RouterError(f"{where}: the router raised {error!r}") from None


class Stepper(Engine):
    """An engine that Python drives one step at a time."""

    def __init__(self, point: Point, replica: int) -> None:
        super().__init__(point, replica)
        medium, live, pair = self.medium, self.live, self.pair
        self._begin = prepared(type(medium).begin_request, medium, 0, 0, 0, pair)
        self._set_up = prepared(set_up, medium, live, pair, 0.0)
        self._tear_down = prepared(tear_down, medium, live, 0, pair, 0.0)

    def begin(self, source: int, target: int, size: int) -> None:
        self.make_room()
        self._begin(self.medium, source, target, size, self.pair)

    def route(self) -> int:
        """Route the request in hand into `pair`, and return the outcome."""
        with self.router.imports():
            return _callable(self.router.route)(self.router.memory, self.pair)

    def announce(self, pair: Pair, size: int) -> None:
        """Tell the router, if it wants to know, that a pair of its own is gone for good."""
        if self.events.announces:
            self.medium.asked = size
            with self.router.imports():
                _callable(self.router.hear)(self.router.listener, pair, ACCEPTED)

    def set_up(self, pair: Pair) -> int:
        """Book `pair` for the request in hand, and return its slot."""
        return self._set_up(self.medium, self.live, pair, 0.0)

    def tear_down(self, slot: int, pair: Pair) -> None:
        """Release a lightpath. Its paths are left in `pair`."""
        self._tear_down(self.medium, self.live, slot, pair, 0.0)

    def verify(self) -> None:
        arguments = self._recount, self.pair, ACCEPTED
        prepared(verify, *arguments)(*arguments)


def _callable(argument: Any) -> Any:
    return argument.function if type(argument) is Pointer else argument
