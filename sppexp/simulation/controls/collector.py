"""What the router and the controls block, in each batch of a replica's counted requests."""

import functools
from typing import Any

import numpy as np

from sppexp import limits
from sppexp.jit.compiler import prepared
from sppexp.jit.vectors import padded_zeros
from sppexp.network.grid import MBPS_PER_GBPS
from sppexp.points.parameters import NAMES, ROUTER_KEYS
from sppexp.points.point import Point
from sppexp.routing.constants import ACCEPTED
from sppexp.simulation.controls.streams import Streams, streams_of
from sppexp.simulation.controls.systems import (
    CONTROLS,
    Calls,
    Systems,
    new_calls,
    offer_block,
    size_systems,
)
from sppexp.simulation.engine.block import Block
from sppexp.simulation.engine.engine import Engine
from sppexp.simulation.metrics.collector import Collector, Keep, discard
from sppexp.simulation.record import ClassTotals, Measurements, OfLightpaths

BATCHES = 24
_FEWEST_REQUESTS, _SHORTEST_RUN, _SHORTEST_WARMUP = 2000, 20, 5  # the last two in holding times
_MOST_REMEMBERED = 8
_known: dict[str, Streams] = {}


def is_long_enough(point: Point) -> bool:
    """Whether a point wants controls, and has the long and steady run that their means need."""
    settings = point.settings
    if settings.estimator != "auto" or point.listed or point.profile:
        return False
    requests = max(_FEWEST_REQUESTS, _SHORTEST_RUN * settings.load)
    return settings.requests >= requests and settings.warmup >= _SHORTEST_WARMUP


class Controls(Collector):
    @staticmethod
    def applies_to(point: Point) -> bool:
        """With outages, blocking has other noise than they see."""
        is_small = len(point.equipped.network.nodes) <= limits.CONTROLLED_NODES
        return is_small and not point.outages and is_long_enough(point)

    def __init__(self, engine: Engine, keep: Keep = discard) -> None:
        super().__init__(engine, keep)
        streams, channels, self._means = _design_for(self.point)
        self._systems = Systems(
            nodes=len(self.point.equipped.network.nodes),
            channels=channels,
            **{x: getattr(streams, x) for x in ("unit", "members", "hops", "reach", "widths")},
        )
        self._calls: Calls | None = None
        self._run: Any = None
        self._ends = np.arange(1, BATCHES + 1) * self.point.settings.requests // BATCHES
        self._of_controls = np.zeros((BATCHES, CONTROLS), np.int64)
        # The requests and the bandwidth, by class and batch.
        self._of_router = np.zeros((2, len(self.point.served), BATCHES))

    def warm_up(self, block: Block) -> None:
        self._offer(block, np.array([len(block.arrival)]))

    def add(self, block: Block, first: int) -> None:
        self._of_controls += self._offer(block, self._ends - first)
        blocked = np.flatnonzero(block.outcome != ACCEPTED)
        cells = block.service[blocked] * BATCHES + np.searchsorted(
            self._ends, first + blocked, "right"
        )
        for totals, weights in zip(self._of_router, (None, block.size[blocked]), strict=True):
            totals += np.bincount(cells, weights, totals.size).reshape(totals.shape)

    def _offer(self, block: Block, ends: Any) -> Any:
        self._calls, blocked = (
            new_calls(self._calls, block),
            padded_zeros((len(ends), CONTROLS), np.int32),
        )
        arguments = self._systems, self._calls, block, ends, blocked
        self._run = self._run or prepared(offer_block, *arguments)
        self._run(*arguments)
        return blocked

    def metrics(self) -> Measurements:
        return {
            **self._by_batch(slice(None)),
            "controls_by_batch": self._of_controls.ravel().tolist(),
            "control_means": (self._means * self.point.settings.requests).tolist(),
        }

    def class_metrics(self, service: int) -> ClassTotals:
        return {**self._by_batch(slice(service, service + 1))}

    def _by_batch(self, classes: slice) -> OfLightpaths:
        requests, bandwidth = self._of_router[:, classes].sum(axis=1)
        measured: OfLightpaths = {"blocked_by_batch": requests.astype(int).tolist()}
        if self.point.sizes[-1] > 1:
            unit = MBPS_PER_GBPS if self.point.equipped.grid else 1
            measured["blocked_bandwidth_by_batch"] = (bandwidth / unit).tolist()
        return measured


@functools.lru_cache(_MOST_REMEMBERED)
def _design_for(point: Point) -> tuple[Streams, Any, Any]:
    """All loads and routers have the same streams, so each process works them out once."""
    free = "load", "point", "requests", "seed", *NAMES, *ROUTER_KEYS
    key = repr([point.router.protected, *(x for x in point.parameters.items() if x[0] not in free)])
    if (streams := _known.get(key)) is None:
        if len(_known) >= _MOST_REMEMBERED:
            _known.clear()
        streams = _known[key] = streams_of(point)
    return streams, *size_systems(streams, point.settings.load)
