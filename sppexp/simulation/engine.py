"""A network with its router and lightpaths, and the compiled entry points that drive them."""

import contextlib
import functools
import importlib
from collections.abc import Callable, Iterator
from typing import Any

import numba
from numba.experimental import function_type  # noqa: F401 (lets functions pass as pointers)
from numba.extending import is_jitted

from sppexp.errors import ConstraintError, RouterError
from sppexp.jit.compiler import compile_lock, specialise
from sppexp.network.traffic_files import Requests
from sppexp.routing import kit
from sppexp.routing.kit import View, new_view
from sppexp.routing.paths import Pair, new_pair
from sppexp.routing.setup import new_state
from sppexp.routing.state import State, begin_request
from sppexp.simulation import custom, loop
from sppexp.simulation.audit import Audit, audit_request, new_audit
from sppexp.simulation.lightpaths import Lightpaths, doubled, new_lightpaths, set_up, tear_down
from sppexp.simulation.point import Point, build_points
from sppexp.simulation.traffic import TIES, random_stream
from sppexp.simulation.verify import Recount, new_recount, verify

_FIRST_SLOTS = 256


def _types(*structs: Any) -> tuple[Any, ...]:
    numbers = {int: numba.int64, float: numba.float64}
    return tuple(numbers.get(struct) or struct._numba_type_ for struct in structs)


@functools.cache
def prepared(function: Callable[..., Any], *structs: Any) -> Callable[..., Any]:
    """`function`, compiled or loaded for these arguments by one process at a time."""
    with compile_lock():
        specialise(function, *_types(*structs))
    return function


def compile_single_steps() -> None:
    """Prepare what Python calls to handle requests one at a time."""
    prepared(begin_request, State, int, int, int)
    prepared(set_up, State, Lightpaths, Pair, float)
    prepared(tear_down, State, Lightpaths, int, Pair, float)


@functools.cache
def _compiled_loop(is_custom: bool) -> Callable[..., None]:
    routers_view = View if is_custom else State
    pointers = (
        numba.int64(*_types(routers_view, Pair)),
        numba.none(*_types(State, Audit, Pair, int)),
        numba.none(*_types(State, Lightpaths, Recount)),
    )
    structs = _types(State, Lightpaths, Pair, loop.Block, loop.Probes, routers_view)
    with compile_lock():
        return specialise(loop.offer_requests, *structs, *map(numba.types.FunctionType, pointers))


class Engine:
    def __init__(self, point: Point, replica: int) -> None:
        settings = point.settings
        tie_seed = int(random_stream(settings, replica, TIES).random() * 2**53)
        self.point, self._is_custom = point, point.custom is not None
        self.state = state = new_state(point.plant, point.policy(tie_seed))
        self.live = new_lightpaths(state, _FIRST_SLOTS)
        self.pair = new_pair(state.graph)
        self.audit = new_audit(state, settings.audit_budget or 0)
        self.auditing = False
        self._recount = self._new_recount()
        self._audit = prepared(
            audit_request if settings.audit else loop.no_audit, State, Audit, Pair, int
        )
        self._verify = prepared(
            verify if settings.verify else loop.no_verify, State, Lightpaths, Recount
        )
        self._imports: Callable[[], Any] = contextlib.nullcontext
        self._view: State | View = state
        self._route: Callable[[Any, Pair], int]
        if point.custom is None:
            module = importlib.import_module(f"sppexp.routing.routers.{point.router.module}")
            self._route = prepared(module.route, State, Pair)
            return
        router, self._view = custom.load(point.custom), new_view(state)
        if is_jitted(router.function):
            with compile_lock():
                self._route = router.call_compiled
        else:
            self._route, self._imports = router.call_from_python, router.active

    def _new_recount(self) -> Recount:
        # Its pages take no memory until a verification touches them.
        return new_recount(self.state, len(self.live.size), self.point.router.protected)

    def make_room(self) -> None:
        if not self.live.vacancies:
            self.live = doubled(self.state, self.live)
            self._recount = self._new_recount()

    def warm_up_code(self) -> None:
        """Compile what `offer` needs, so that no request's time includes it."""
        if is_jitted(self._route):
            _compiled_loop(self._is_custom)
        else:
            _compile_for_plain_python()

    def route(self) -> int:
        """Route the request in hand into `pair`, and return the outcome."""
        with self._imports():
            return self._route(self._view, self.pair)

    def verify(self) -> None:
        prepared(verify, State, Lightpaths, Recount)(self.state, self.live, self._recount)

    def offer(self, requests: Requests, recording: bool, first_number: int | None) -> loop.Block:
        """Run the requests. Errors number them from `first_number`, which is None in warm-up."""
        block = loop.new_block(self.state, requests, recording)
        # A plain Python router runs in the same loop, uncompiled.
        plain: Any = loop.offer_requests
        run = _compiled_loop(self._is_custom) if is_jitted(self._route) else plain.py_func
        while block.done < len(block.arrival):
            self.make_room()
            probes = loop.Probes(
                auditing=self.auditing,
                audit=self.audit,
                verifying=self.point.settings.verify,
                recount=self._recount,
            )
            steps = self._route, self._audit, self._verify
            with self._imports(), self._naming_request(block, first_number):
                run(self.state, self.live, self.pair, block, probes, self._view, *steps)
        return block

    @contextlib.contextmanager
    def _naming_request(self, block: loop.Block, first_number: int | None) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            nodes, at = self.point.plant.network.nodes, block.done
            name = "a warm-up request" if first_number is None else f"request {first_number + at}"
            ends = f"{nodes[block.source[at]]} to {nodes[block.target[at]]}"
            where = f"{name} ({ends}, at time {block.arrival[at]:.6g})"
            if isinstance(error, ConstraintError | RouterError):
                raise type(error)(f"{where}: {error}") from None
            if not self._is_custom:
                raise
            raise RouterError(f"{where}: the router raised {error!r}") from None


def _use_every_block(net: View, source: int, target: int) -> Any:
    working = kit.shortest_path(net, source, target, kit.working_costs(net))
    kit.backup_costs(net, working)
    pair = kit.opt(net, *kit.cafes(net, 1))
    kit.pair_cost(net, *pair)
    return pair


@functools.cache
def _compile_for_plain_python() -> None:
    """Numba compiles what Python calls at the first call, so call it on a spare network."""
    settings = {"topology": "nsfnet", "algo": "custom", "algo_target": _use_every_block}
    with compile_lock():
        Engine(build_points([settings])[0], 0).offer(Requests.at_once([0], [1]), False, 0)
