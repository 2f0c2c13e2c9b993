"""How a run hears from the things that it measures."""

from abc import abstractmethod
from collections.abc import Callable, Collection, Iterable
from typing import Any, ClassVar

from sppexp.points.point import Point
from sppexp.simulation.engine.block import Block
from sppexp.simulation.engine.engine import Engine
from sppexp.simulation.record import ClassTotals, Measurements

Keep = Callable[[Any], None]  # receives the decisions, as Arrow tables


def discard(decisions: Any) -> None:
    pass


class Collector:
    """It measures one thing during a replica. A run calls its methods in the order below."""

    is_timed: ClassVar[bool] = True  # whether its work counts as time spent on simulating
    stops: Collection[int] = ()  # after so many counted requests, it wants to `look`

    @staticmethod
    def applies_to(point: Point) -> bool:
        return True

    def __init__(self, engine: Engine, keep: Keep = discard) -> None:
        self.engine, self.point, self.keep = engine, engine.point, keep

    def warm_up(self, block: Block) -> None:
        """These requests came before the counted ones."""

    def begin(self) -> None:
        """The warm-up is over."""

    def add(self, block: Block, first: int) -> None:
        """These counted requests have been decided. `first` is the number of the first."""

    def look(self, now: float) -> None:
        """The run is at one of the `stops`."""

    def end_time(self) -> float:
        """Return until when the run must go on after its last counted request."""
        return 0.0

    def follow(self, block: Block) -> None:
        """These requests came after the counted ones."""

    def metrics(self) -> Measurements:
        return {}

    def class_metrics(self, service: int) -> ClassTotals:
        return {}


class TimeAverage(Collector):
    """The mean of a level, from the first counted arrival to the last."""

    def begin(self) -> None:
        self.stops, self._seen = {1, self.point.settings.requests}, list[tuple[float, Any]]()

    @abstractmethod
    def integral(self, now: float) -> Any:
        """Integrate the level from time 0 to `now`, the time of the last event."""

    def look(self, now: float) -> None:
        self._seen.append((now, self.integral(now)))

    def mean(self) -> Any:
        """It is None if no time has passed."""
        (start, early), (end, late) = self._seen[0], self._seen[-1]
        return (late - early) / (end - start) if end > start else None


def measurements_of(collectors: Iterable[Collector], point: Point) -> Measurements:
    measured: Measurements = {}
    by_class = [ClassTotals() for _ in point.classes]
    for collector in collectors:
        measured |= collector.metrics()
        for service, own in enumerate(by_class):
            own |= collector.class_metrics(service)
    return measured | {"by_class": by_class} if by_class else measured
