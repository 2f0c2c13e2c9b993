"""The mean signal quality of accepted legs, and their margin over what their format needs."""

from typing import cast

import numpy as np

from sppexp.network.grid import Grid
from sppexp.network.noise import gsnr_db_of
from sppexp.points.point import Point
from sppexp.routing.constants import ROLES
from sppexp.simulation.engine.block import Block
from sppexp.simulation.metrics.collector import Collector
from sppexp.simulation.record import ClassTotals, Measurements, OfLightpaths

_STEPS_PER_DB = 10**6  # whole numbers add up to the same, however the requests are divided


class Quality(Collector):
    @staticmethod
    def applies_to(point: Point) -> bool:
        return point.settings.line is not None

    def begin(self) -> None:
        self.engine.logs_legs = True
        self._modes = self.engine.empty_block().modes
        self._steps = np.zeros(self._modes.shape[:2], object)  # before any penalty

    def add(self, block: Block, first: int) -> None:
        self._modes += block.modes
        for role, totals in enumerate(self._steps.T):
            steps = np.rint(gsnr_db_of(block.log.of_legs("weight", role)) * _STEPS_PER_DB)
            service = block.service[block.log.of_legs("request", role)]
            totals += [int(total) for total in np.bincount(service, steps, len(totals))]

    def metrics(self) -> Measurements:
        return {**self._means(slice(None))}

    def class_metrics(self, service: int) -> ClassTotals:
        return {**self._means(slice(service, service + 1))}

    def _means(self, classes: slice) -> OfLightpaths:
        grid, means = cast(Grid, self.point.equipped.grid), dict[str, float | None]()
        penalty, need = grid.penalty_by_mode, grid.penalty_by_mode + grid.threshold_by_mode
        by_role = self._steps[classes].sum(axis=0), self._modes[classes].sum(axis=0)
        for role, steps, modes in zip(ROLES, *by_role, strict=True):
            for name, offsets in (("gsnr_db", penalty), ("margin_db", need)):
                total = float(steps / _STEPS_PER_DB - modes @ offsets)
                means[f"{role}_{name}"] = total / int(modes.sum()) if modes.any() else None
        return cast(OfLightpaths, means)
