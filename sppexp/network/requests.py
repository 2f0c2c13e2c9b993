"""Requests for lightpaths, as columns."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

TO_BE_DRAWN = -1  # stands for a class that each replica draws anew


class Requests(NamedTuple):
    """Requests in order of arrival, as columns."""

    arrival: NDArray[np.float64]
    departure: NDArray[np.float64]
    source: NDArray[np.int32]
    target: NDArray[np.int32]
    size: NDArray[np.int32]  # channels, or Mb/s on the flexible grid
    service: NDArray[np.int32]  # the number of its class

    @classmethod
    def at_once(cls, source: ArrayLike, target: ArrayLike, holding: float = np.inf) -> "Requests":
        """Requests of size 1 that all arrive at time 0."""
        ends = np.array([source, target], np.int32)
        count = ends.shape[1]
        times, size = (np.zeros(count), np.full(count, holding)), np.ones(count, np.int32)
        return cls(*times, ends[0], ends[1], size, np.zeros_like(size))

    @classmethod
    def passing_time(cls, until: float) -> "Requests":
        """A request of no size, which only lets time pass."""
        return cls.at_once([0], [0])._replace(arrival=np.array([until]), size=np.zeros(1, np.int32))

    def most_at_once(self) -> int:
        """If none were blocked."""
        gone = np.searchsorted(np.sort(self.departure), self.arrival, side="right")
        return int((np.arange(1, len(gone) + 1) - gone).max())

    def only(self, chosen: ArrayLike) -> "Requests":
        return Requests._make(column[np.asarray(chosen)] for column in self)

    def followed_by(self, later: "Requests") -> "Requests":
        return Requests._make(np.append(self[at], later[at]) for at in range(len(self)))

    def part(self, start: int, stop: int | None) -> "Requests":
        return Requests._make(column[start:stop] for column in self)
