"""A replica's requests, in blocks that each take a short time to route."""

import time
import weakref
from collections.abc import Iterator

import numpy as np

from sppexp.network.requests import Requests
from sppexp.points.point import Point
from sppexp.simulation.engine.traffic import ClassDraws, RandomRequests

_BATCH = 65_536
_LOGGED_CELLS = 8_000_000
_FIRST_BLOCK_CELLS = 5_000  # requests times nodes
_BLOCK_SECONDS = 0.1  # compiled code cannot be interrupted, so it must return this often
_steps = weakref.WeakKeyDictionary[Point, int]()  # the latest size of a block, for the next replica


class Feed:
    def __init__(self, point: Point, replica: int) -> None:
        settings, nodes = point.settings, len(point.equipped.network.nodes)
        self._classes = ClassDraws(point, replica)
        self._waiting = self._classes.given_to(point.listed or Requests.at_once([], []))
        self._random = None
        if point.listed is None:
            self._random = RandomRequests(point, replica)
            self._batch = int(
                min(_BATCH, settings.load * settings.warmup + settings.requests + 100)
            )
        cells = point.most_legs * (nodes if settings.record else 1)  # that a request may log
        self._most = min(_BATCH, _LOGGED_CELLS // cells + 1)
        self._point = point
        self._step = _steps.get(point) or min(max(16, _FIRST_BLOCK_CELLS // nodes), self._most)

    def blocks(self, count: float = np.inf, before: float = np.inf) -> Iterator[Requests]:
        while count and (requests := self.take(count, before)) is not None:
            started, size = time.monotonic(), len(requests.arrival)
            yield requests
            count -= size
            affordable = size * _BLOCK_SECONDS / (time.monotonic() - started + 1e-9)
            self._step = max(1, int(min(affordable, 8 * self._step, self._most)))
            _steps[self._point] = self._step

    def take(self, most: float, before: float = np.inf, step: int | None = None) -> Requests | None:
        """The next block, or None if no request is left that arrives before that time."""
        if self._random and not len(self._waiting.arrival):
            self._waiting = self._classes.given_to(self._random.take(self._batch))
        due = int(np.searchsorted(self._waiting.arrival, before))
        if not (size := int(min(step or self._step, most, due))):
            return None
        taken, self._waiting = self._waiting.part(0, size), self._waiting.part(size, None)
        return taken
