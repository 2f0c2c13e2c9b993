"""Under `disjoint=maximal`: the lightpaths that an avoidable single failure would take down."""

import numpy as np

from sppexp.jit.compiler import compiled
from sppexp.jit.struct import Longs
from sppexp.points.point import Point
from sppexp.routing.constants import WORKING_PATH
from sppexp.routing.maximal.exposure import Overlapping, Risks, exposure_of
from sppexp.routing.maximal.router import new_answer
from sppexp.routing.paths import set_route
from sppexp.simulation.engine.block import Block
from sppexp.simulation.engine.maximal import candidates_for
from sppexp.simulation.metrics.collector import Collector
from sppexp.simulation.record import ClassTotals, Measurements


class Exposure(Collector):
    @staticmethod
    def applies_to(point: Point) -> bool:
        return point.settings.is_maximal

    def begin(self) -> None:
        self.engine.logs_legs = self.engine.logs_hops = True
        self._risks = candidates_for(self.point).risks
        self._pair = new_answer(self._risks.graph)
        self._exposed = np.zeros(len(self.point.served), np.int64)

    def add(self, block: Block, first: int) -> None:
        _count(self._risks, block, self._pair, self._exposed)

    def metrics(self) -> Measurements:
        return {"exposed": int(self._exposed.sum())}

    def class_metrics(self, service: int) -> ClassTotals:
        return {"exposed": int(self._exposed[service])}


@compiled
def _count(risks: Risks, block: Block, pair: Overlapping, by_class: Longs) -> None:
    log, first = block.log, 0
    for leg in range(log.count):
        links, first = log.links[first : first + log.hops[leg]], first + log.hops[leg]
        if log.role[leg] == WORKING_PATH:
            pair.backup.hops = 0
        set_route(pair.working if log.role[leg] == WORKING_PATH else pair.backup, links)
        if leg + 1 == log.count or log.role[leg + 1] == WORKING_PATH:
            is_exposed = exposure_of(risks, pair, pair.is_common) > 0
            by_class[block.service[log.request[leg]]] += is_exposed
