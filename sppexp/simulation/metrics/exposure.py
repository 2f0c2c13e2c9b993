"""Under `disjoint=maximal`: the lightpaths that an avoidable single failure would take down."""

from sppexp.points.point import Point
from sppexp.simulation.engine.block import Block
from sppexp.simulation.metrics.collector import Collector
from sppexp.simulation.record import ClassTotals, Measurements


class Exposure(Collector):
    @staticmethod
    def applies_to(point: Point) -> bool:
        return point.settings.is_maximal

    def begin(self) -> None:
        self._exposed = self.engine.empty_block().exposed

    def add(self, block: Block, first: int) -> None:
        self._exposed += block.exposed

    def metrics(self) -> Measurements:
        return {"exposed": int(self._exposed.sum())}

    def class_metrics(self, service: int) -> ClassTotals:
        return {"exposed": int(self._exposed[service])}
