"""A network with its router and lightpaths, and the compiled entry points that drive them."""

import contextlib
import functools
from collections.abc import Callable, Iterator

import numpy as np

from sppexp.errors import ConstraintError, RouterError
from sppexp.jit.cache import first_to_compile
from sppexp.jit.compiler import Pointer, prepared
from sppexp.jit.struct import Flags
from sppexp.network.requests import Requests
from sppexp.points.outages import OutagePlan
from sppexp.points.point import Point
from sppexp.routing.constants import ACCEPTED
from sppexp.routing.paths import hop_room
from sppexp.simulation.custom.binding import bind
from sppexp.simulation.engine import loop
from sppexp.simulation.engine.assembly import assemble
from sppexp.simulation.engine.block import Block, example_block, new_block
from sppexp.simulation.engine.events import ARRIVAL, DEPARTURE, Events
from sppexp.simulation.engine.lightpaths import enlarged, new_lightpaths
from sppexp.simulation.engine.loop import BoundRouter, Callback, Callbacks, as_examples
from sppexp.simulation.engine.sites import with_sites
from sppexp.simulation.engine.traffic import OUTAGES, random_stream
from sppexp.simulation.engine.verify import Recount, new_recount, verify
from sppexp.simulation.engine.verify_regenerators import verify_with_regenerators
from sppexp.simulation.outages.assembly import new_outages
from sppexp.simulation.outages.events import Outages

_FIRST_CAPACITY = 256  # whole words, as a cut scans 64 lightpaths at a time
_LONG_AGO, _ALONE_AT_ONCE = -1e6, 256
_NO_REQUESTS = Requests.at_once([], [])


class Engine:
    def __init__(
        self, point: Point, replica: int, check: Callable[[], None] = lambda: None
    ) -> None:
        """`check` is called often while requests are offered, and may raise."""
        self.point, self.replica, self.check = point, replica, check
        equipped = with_sites(point, lambda trial: Engine(trial, 0, check))
        self.protector, self.tolerance, self._memory = assemble(point, equipped, replica)
        self.medium, self.answer = self.protector.medium, self.protector.new_answer()
        self.medium.departure = np.inf  # unless a request brings its own
        graph, timing = self.medium.graph, self.protector.timing
        self.live = new_lightpaths(graph, timing, _FIRST_CAPACITY, point.most_legs)
        self._show_lightpaths()
        self.events = Events(announces=bool(point.custom and point.custom.hears_departures))
        if point.outages and point.settings.traffic_kind.has_arrivals:
            self.meet_outages(point.outages)
        self.offered = 0
        self._verify = verify_with_regenerators if point.equipped.regenerators else verify
        # Collectors switch these on.
        self.logs_legs = self.logs_hops = False
        self.audit = loop.unused_callback(self.answer)

        memory = self._memory
        if point.custom is None:
            with first_to_compile(point.medium.__name__) as is_first:
                # Routers share most of their code, so another process had better take the loop.
                if not is_first and point.settings.traffic_kind.has_arrivals:
                    self._compiled(loop.offer_requests, loop.idle_callbacks(self.answer))
                route = Callback(Pointer(type(memory).route, memory, self.answer), memory)
            self.router = BoundRouter(route, loop.unused_callback(self.answer))
        else:
            self.router = bind(point.custom, memory, self.answer)

    def meet_outages(self, plan: OutagePlan | None) -> None:
        """Let links fail from now on: by a plan or, without one, by hand."""
        random = random_stream(self.point.settings, self.replica, OUTAGES)
        self.events = new_outages(self.point, self.protector, self._memory, self.live, plan, random)
        self.__dict__.pop("_loop", None)

    @property
    def outages(self) -> Outages:
        assert isinstance(self.events, Outages)
        return self.events

    def _show_lightpaths(self) -> None:
        if self.point.custom:
            self._memory.net._workspace.point_to("live", self.live)

    def make_room(self, more: int = 1) -> None:
        """Make sure that so many more lightpaths fit, with the most legs that they may have."""
        live, legs = self.live, self.live.legs
        if live.vacancies < more or legs.vacancies < more * self.point.most_legs:
            lightpaths = len(live.size) - live.vacancies
            legs_in_use = len(legs.role) - legs.vacancies
            self._enlarge(lightpaths + more, legs_in_use + more * self.point.most_legs)

    def _enlarge(self, lightpaths: int, legs: int) -> None:
        self.live = enlarged(self.live, lightpaths, legs)
        self.events = self.events.for_lightpaths(self.live)
        self._show_lightpaths()
        for name in ("_recount", "_verifier"):
            self.__dict__.pop(name, None)

    @functools.cached_property
    def _recount(self) -> Recount:
        protected, is_maximal = self.point.router.protected, self.point.settings.is_maximal
        return new_recount(self.medium, self.live, protected and not is_maximal, is_maximal)

    def empty_block(self, requests: Requests = _NO_REQUESTS, legs: int | None = None) -> Block:
        """It can log so many legs, or else as many as the requests may get."""
        grid, count = self.point.equipped.grid, len(requests.arrival)
        legs = self.logs_legs * (count * self.point.most_legs if legs is None else legs)
        return new_block(
            requests,
            classes=len(self.medium.protections),
            modes=len(grid.formats) * len(grid.penalties) if grid else 1,
            logged_legs=legs,
            logged_hops=legs * hop_room(self.medium.graph) if self.logs_hops else 0,
            departures=count + len(self.live.size) if self.logs_hops else 0,
        )

    def next_block(self, requests: Requests) -> Block:
        block = self.empty_block(requests)
        block.first, self.offered = self.offered, self.offered + len(block.arrival)
        return block

    def offer(self, requests: Requests, first_number: int | None) -> Block:
        """Run the requests. Errors number them from `first_number`, if they are counted."""
        return self._run(self.next_block(requests), first_number)

    def run_until(self, time: float) -> None:
        """Let everything happen that is due by then."""
        block = self._no_request
        block.done, block.arrival[0] = 0, time
        self._run(block, None)

    @functools.cached_property
    def _no_request(self) -> Block:
        return self.empty_block(Requests.passing_time(0.0))

    def _run(self, block: Block, first_number: int | None) -> Block:
        while block.done < len(block.arrival):
            self.make_room()
            run, callbacks = self._loop, self._callbacks(block)
            with self.router.imports(), self._naming_request(block, first_number):
                run(self.medium, self.live, self.events, self.answer, block, callbacks)
            self.check()
        return block

    def outcomes_alone(self, requests: Requests) -> Flags:
        """Offer each request to the empty network, whatever its own times are."""
        # Each leaves before the next arrives, and all do so before the first outage.
        arrival = np.arange(len(requests.size), dtype=np.float64) + (_LONG_AGO + self.offered)
        requests, outcomes = requests._replace(arrival=arrival, departure=arrival + 0.5), []
        for first in range(0, len(arrival), _ALONE_AT_ONCE):
            outcomes.append(self.offer(requests.part(first, first + _ALONE_AT_ONCE), None).outcome)
        return np.concatenate(outcomes)

    @functools.cached_property
    def _loop(self) -> Callable[..., None]:
        if not isinstance(self.router.route.function, Pointer):
            return self.router.event_loop
        return self._compiled(self.router.event_loop, self._callbacks(example_block()))

    def _compiled(self, run: Callable[..., None], callbacks: Callbacks) -> Callable[..., None]:
        state = self.medium, self.live, self.events, self.answer
        return prepared(run, *state, example_block(), as_examples(callbacks))

    def _callbacks(self, block: Block) -> Callbacks:
        return Callbacks(self.router.route, self.router.departed, self.audit, self._verifier)

    @functools.cached_property
    def _verifier(self) -> Callback:
        if not self.point.settings.verify:
            return loop.unused_callback(self.answer)
        return Callback(Pointer(self._verify, self._recount, self.answer, ACCEPTED), self._recount)

    @contextlib.contextmanager
    def _naming_request(self, block: Block, first_number: int | None) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            nodes, medium, at = self.point.equipped.network.nodes, self.medium, block.done
            name = (
                "an uncounted request" if first_number is None else f"request {first_number + at}"
            )
            if block.arrival[at] < (self.point.settings.warmup or 0):
                name = "a warm-up request"
            if block.task != ARRIVAL:
                event = "departed" if block.task == DEPARTURE else "was rerouted"
                name = f"a lightpath that {event}" + f" before {name}" * bool(block.size[at])
            ends = f"{nodes[medium.source]} to {nodes[medium.target]}"
            where = f"{name} ({ends}, at time {block.arrival[at]:.6g})"
            if isinstance(error, ConstraintError | RouterError):
                raise type(error)(f"{where}: {error}") from None
            if self.point.custom is None:
                raise
            raise RouterError(f"{where}: the router raised {error!r}") from None
