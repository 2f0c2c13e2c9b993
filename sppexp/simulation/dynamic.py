"""One replica of arriving and departing requests."""

import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from sppexp.network.traffic_files import Requests
from sppexp.settings.point import Point
from sppexp.simulation.audit import COUNTERS
from sppexp.simulation.engine import Engine
from sppexp.simulation.failures import FailureStudy
from sppexp.simulation.loop import Block
from sppexp.simulation.tally import Tally, channel_time, usage_metrics
from sppexp.simulation.traffic import FAILURES, RandomRequests, random_stream

_BATCH = 16_384
_SAMPLED_STATES = 500
_RECORDED_CELLS = 2_000_000
_BLOCK_SECONDS = 0.1  # compiled code cannot be interrupted, so it must return this often


class _Feed:
    """Hands out requests in blocks that each take a short time to route."""

    def __init__(self, point: Point, replica: int) -> None:
        settings, nodes = point.settings, len(point.plant.network.nodes)
        self._waiting = point.listed or Requests.at_once([], [])
        if point.listed is None:
            self._random = RandomRequests(settings, nodes, point.weights, replica)
            self._batch = int(
                min(_BATCH, settings.load * settings.warmup + settings.requests + 100)
            )
        self._most = min(_BATCH, _RECORDED_CELLS // nodes) if settings.record else _BATCH
        self._step = 16

    def blocks(self, count: float = np.inf, before: float = np.inf) -> Iterator[Requests]:
        while count:
            if not len(self._waiting.arrival):
                self._waiting = self._random.take(self._batch)
            size = int(min(self._step, count, int(np.searchsorted(self._waiting.arrival, before))))
            if not size:
                return
            started = time.monotonic()
            yield self._waiting.part(0, size)
            self._waiting, count = self._waiting.part(size, None), count - size
            affordable = size * _BLOCK_SECONDS / (time.monotonic() - started + 1e-9)
            self._step = max(1, int(min(affordable, 8 * self._step, self._most)))


def run_dynamic(
    point: Point, replica: int, keep: Callable[[Block, int], None], check: Callable[[], None]
) -> dict[str, Any]:
    settings, engine = point.settings, Engine(point, replica)
    engine.warm_up_code()
    samples = min(settings.failure_samples or 0, settings.requests)
    sample_at = {settings.requests * (number + 1) // samples for number in range(samples)}
    study = FailureStudy(engine, random_stream(settings, replica, FAILURES)) if samples else None

    tally = Tally(point)
    clock = -time.thread_time()
    feed = _Feed(point, replica)
    for requests in feed.blocks(before=settings.warmup):
        engine.offer(requests, False, None)
        check()
    engine.auditing, done = settings.audit, 0
    engine.medium.watch(max(1, settings.requests // _SAMPLED_STATES))
    # Time averages run from the first counted arrival to the last.
    for stop in sorted({1, settings.requests} | sample_at):
        for requests in feed.blocks(count=stop - done):
            block = engine.offer(requests, settings.record, done)
            tally.add(block)
            if settings.record:
                clock += time.thread_time()
                keep(block, done)
                clock -= time.thread_time()
            done, now = done + len(block.arrival), float(block.arrival[-1])
            check()
        if stop == 1:
            start, used_before = now, channel_time(engine.medium, now)
        if study and stop in sample_at:
            clock += time.thread_time()
            study.sample()
            clock -= time.thread_time()
    metrics = tally.metrics() | {"sim_seconds": clock + time.thread_time()}
    metrics |= engine.medium.state_metrics()

    if now > start:
        levels = (channel_time(engine.medium, now) - used_before) / (now - start)
        metrics |= usage_metrics(engine.medium, levels)
    if settings.audit:
        metrics |= {f"audit_{name}": getattr(engine.audit, name) for name in COUNTERS}
    return metrics | (study.counts if study else {})
