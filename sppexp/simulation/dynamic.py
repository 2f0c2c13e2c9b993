"""One replica of arriving and departing requests."""

from collections.abc import Iterator, Sequence

from sppexp.jit.clock import running_seconds
from sppexp.network.requests import Requests
from sppexp.simulation.engine.engine import Engine
from sppexp.simulation.engine.feed import Feed
from sppexp.simulation.metrics.collector import Collector
from sppexp.simulation.record import Measurements

_TAIL = 30  # mean holding times


def run_dynamic(engine: Engine, collectors: Sequence[Collector]) -> Measurements:
    started, untimed = running_seconds(), 0.0

    def in_turn() -> Iterator[Collector]:
        nonlocal untimed
        for collector in collectors:
            before = running_seconds()
            yield collector
            if not collector.is_timed:
                untimed += running_seconds() - before

    feed, settings, done, now = Feed(engine.point, engine.replica), engine.point.settings, 0, 0.0
    for requests in feed.blocks(before=settings.warmup):
        block = engine.offer(requests, None)
        for collector in collectors:
            collector.warm_up(block)
    for collector in in_turn():
        collector.begin()
    for stop in sorted({settings.requests}.union(*(own.stops for own in collectors))):
        for requests in feed.blocks(count=stop - done):
            block = engine.offer(requests, done)
            for collector in in_turn():
                collector.add(block, done)
            done, now = done + len(block.arrival), float(block.arrival[-1])
        for collector in in_turn():
            if stop in collector.stops:
                collector.look(now)
    for requests in _tail(engine, feed, now, max(own.end_time() for own in collectors)):
        block = engine.offer(requests, None)
        for collector in in_turn():
            collector.follow(block)
    return {"sim_seconds": running_seconds() - started - untimed}


def _tail(engine: Engine, feed: Feed, now: float, end: float) -> Iterator[Requests]:
    """Requests go on arriving while that can matter, as they change the reservations."""
    if end > now:
        is_listed = engine.point.listed is not None
        yield from feed.blocks(before=end if is_listed else min(end, now + _TAIL))
        yield Requests.passing_time(end)
