"""A load that varies. Arrivals at the mean load are stretched where it is low, and squeezed."""

import numpy as np
from numpy.typing import NDArray

from sppexp.points.profiles import Profile
from sppexp.settings.keys import Settings


class Day:
    """A day begins when the warm-up ends. Steady time is 0 then, and runs as fast as the load."""

    def __init__(self, profile: Profile, settings: Settings) -> None:
        self._steps, self._step = len(profile.factors), settings.traffic_step
        self._warmup, self.length = settings.warmup, self._steps * self._step
        self._edges = self._step * np.arange(self._steps + 1.0)
        running = np.append(0, np.cumsum(profile.factors))
        self._steady_edges = running * (self.length / running[-1])
        days, rest = divmod(-self._warmup, self.length)
        self.start = days * self.length + float(np.interp(rest, self._edges, self._steady_edges))

    def times_of(self, steady: NDArray[np.float64]) -> NDArray[np.float64]:
        midnight = np.floor(steady / self.length)
        midnight *= self.length
        steady -= midnight
        midnight += self._warmup
        midnight += np.interp(steady, self._steady_edges, self._edges)
        return midnight

    def steps_of(self, times: NDArray[np.float64]) -> NDArray[np.intp]:
        days = (times - self._warmup) / self.length
        days -= np.floor(days)
        days *= self._steps
        return np.minimum(days.astype(np.intp), self._steps - 1)
