"""Which waiting replicas a worker gets next, and how many at once."""

import dataclasses
import heapq
import itertools
import time
from collections import defaultdict, deque
from collections.abc import Hashable, Sequence

from sppexp.points.point import Point
from sppexp.runner.planning.jobs import Job, estimated_seconds

BATCH_SECONDS = 3.0
_MOST_REPLICAS = 1000  # of a batch
_CALL_SECONDS = 0.001  # that the head needs for a batch, however small


@dataclasses.dataclass(order=True)
class _Waiting:
    rank: tuple[bool, float, int]
    point: Point = dataclasses.field(compare=False)
    replicas: deque[int] = dataclasses.field(compare=False)
    attempts: int = dataclasses.field(compare=False)


def _kind_of(point: Point) -> Hashable:
    """Points of one kind run the same compiled code, and are misjudged alike."""
    return (
        point.settings.algo,
        point.parameters["algo_digest"],
        point.medium.__name__,
        point.run,
    )


class Scheduler:
    """The longest replicas go first. It has no lock of its own."""

    def __init__(self) -> None:
        self.workers = 0
        self.count = 0  # of waiting replicas
        self._heap: list[_Waiting] = []
        self._numbers = itertools.count()
        self._estimates: dict[Point, float] = {}
        self._estimated_waiting = defaultdict[Hashable, float](float)  # by kind
        self._measured: dict[Point, float] = {}  # seconds for a replica
        self._factors: dict[Hashable, float] = {}  # measured over estimated, by kind
        self._running: dict[Job, float] = {}  # since when

    def add(self, point: Point, replicas: Sequence[int], attempts: int = 0) -> None:
        if not replicas:
            return
        if point not in self._estimates:
            self._estimates[point] = estimated_seconds(point)
        kind, seconds = _kind_of(point), self._estimates[point]
        # Each router's first replica goes ahead, so that several compile at once. The slowest
        # router has the most helpers, and the others then find those in the cache.
        ahead = 0 if kind in self._estimated_waiting else 1
        for is_later, own in (False, replicas[:ahead]), (True, replicas[ahead:]):
            if own:
                rank = is_later, -seconds, next(self._numbers)
                heapq.heappush(self._heap, _Waiting(rank, point, deque(own), attempts))
        self._count(point, len(replicas))

    def take(self) -> Job:
        first = self._heap[0]
        size = min(self._batch_size(first), len(first.replicas))
        job = Job(first.point, tuple(first.replicas.popleft() for _ in range(size)), first.attempts)
        if not first.replicas:
            heapq.heappop(self._heap)
        self._count(job.point, -size)
        self._running[job] = time.monotonic()
        return job

    def finish(self, job: Job, replica_seconds: float | None = None) -> None:
        del self._running[job]
        if replica_seconds:
            self._measured[job.point] = replica_seconds
            self._factors[_kind_of(job.point)] = replica_seconds / self._estimates[job.point]

    def seconds_left(self) -> float | None:
        """Of work, for all workers together. None while some router's speed is not known."""
        kinds = {_kind_of(job.point) for job in self._running}
        kinds |= {kind for kind, seconds in self._estimated_waiting.items() if seconds > 1e-6}
        if not kinds <= self._factors.keys():
            return None
        now = time.monotonic()
        running = (
            max(0, len(job.replicas) * self._replica_seconds(job.point) - (now - since))
            for job, since in self._running.items()
        )
        return self._waiting_seconds() + sum(running)

    def _count(self, point: Point, change: int) -> None:
        self.count += change
        self._estimated_waiting[_kind_of(point)] += change * self._estimates[point]

    def _replica_seconds(self, point: Point) -> float:
        return self._measured.get(point) or self._estimates[point] * self._factors[_kind_of(point)]

    def _waiting_seconds(self) -> float:
        return sum(x * self._factors.get(kind, 1) for kind, x in self._estimated_waiting.items())

    def _batch_size(self, first: _Waiting) -> int:
        # After a loss they run one by one, so that a replica that crashes fails alone.
        is_alone = first.attempts or first.point.keeps_decisions
        if is_alone or _kind_of(first.point) not in self._factors:
            return 1
        # Batches shrink towards the end, so that all workers finish together.
        share = self._waiting_seconds() / (2 * max(1, self.workers))
        seconds = min(BATCH_SECONDS, max(share, self.workers * _CALL_SECONDS))
        return max(1, min(_MOST_REPLICAS, int(seconds / self._replica_seconds(first.point))))
