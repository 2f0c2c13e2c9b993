"""Mean times to fail and to repair, and the links that fail together."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

HOURS_PER_YEAR, SECONDS_PER_HOUR = 8760, 3600
MINUTES_PER_YEAR = 60 * HOURS_PER_YEAR


class Lifetime(NamedTuple):
    """In hours. None where the file does not say."""

    mttf: float | None = None
    mttr: float | None = None

    def completed_by(self, other: "Lifetime") -> "Lifetime":
        return Lifetime(self.mttf or other.mttf, self.mttr or other.mttr)

    def contradicts(self, other: "Lifetime") -> bool:
        return self.completed_by(other) != other.completed_by(self)


class FailingGroup(NamedTuple):
    name: str
    spans: tuple[int, ...]
    nodes: tuple[int, ...]
    lifetime: Lifetime


class FailureProcess(NamedTuple):
    """Links that go down together. Times are in the unit of the requests."""

    links: tuple[int, ...]
    mean_up: float = np.inf
    mean_down: float = 0
    times: Sequence[float] = ()  # down, up, down and so on, if they are not random
    period: float = np.inf  # after which `times` repeat
