"""A finished plan meets years of cuts."""

import dataclasses
import itertools
from typing import Any

import numpy as np

from sppexp.network.equipped import UNLIMITED
from sppexp.network.lifetimes import MINUTES_PER_YEAR
from sppexp.points.point import Point
from sppexp.routing.media import Regenerated
from sppexp.simulation.engine.block import Block
from sppexp.simulation.engine.stepper import Stepper, twin_of
from sppexp.simulation.metrics.availability import (
    ALL_CLASSES,
    changes_so_far,
    downtime_so_far,
    growth,
    of_the_network,
)
from sppexp.simulation.outages.downtime import pass_time
from sppexp.simulation.record import ClassTotals, Downtime, Measurements
from sppexp.simulation.static.recorder import PlanRecorder

_PERIODS = 20


class PlanAvailability(PlanRecorder):
    """The years are cut into periods, whose spread gives one plan its intervals."""

    @staticmethod
    def applies_to(point: Point) -> bool:
        return point.outages is not None

    def table_of(self, block: Block) -> Any:
        import pyarrow as pa

        twin = twin_of(self.engine, self._as_built(), self.point.outages)
        twin.outages.tracker.end_counted = len(block.size)
        count, years = twin.live.indices_used, self.point.settings.outages_years
        self._so_far, down = [self._totals(twin, 0.0)], [np.zeros(count)]
        for now in np.linspace(0, years, _PERIODS + 1)[1:].tolist():
            twin.run_until(now)
            pass_time(twin.outages.tracker, twin.medium, twin.live, now)
            self._so_far.append(self._totals(twin, now))
            down.append(twin.outages.tracker.downtime[:count].copy())
        self._measured = of_the_network(twin, count * years) | {"lightpaths": float(count)}

        place = np.full(len(block.size), -1)
        place[twin.live.number[:count]] = np.arange(count)
        rows = pa.array(place, mask=place < 0)
        by_period = np.diff(down, axis=0).T * (_PERIODS * MINUTES_PER_YEAR / years)
        columns = {
            "down_minutes_per_year": down[-1] * (MINUTES_PER_YEAR / years),
            "floor_minutes_per_year": twin.outages.tracker.separated[:count]
            * (MINUTES_PER_YEAR / years),
            "down_minutes_by_period": by_period.tolist() or pa.array([], pa.list_(pa.float64())),
        }
        table = super().table_of(block)
        for name, values in columns.items():
            table = table.append_column(name, pa.array(values).take(rows))
        return table

    def _as_built(self) -> Point:
        """A site that has no count has only the regenerators that the plan needs."""
        medium, equipped = self.engine.medium, self.point.equipped
        if not (isinstance(medium, Regenerated) and equipped.regenerators):
            return self.point
        pools = medium.pools
        needed = pools.working + pools.dedicated + pools.shared
        both = zip(
            np.where(pools.count == UNLIMITED, needed, pools.count), pools.is_site, strict=True
        )
        counts = tuple(int(count) if is_site else None for count, is_site in both)
        sites = equipped.regenerators._replace(counts=counts, chosen_for=())
        return dataclasses.replace(self.point, equipped=equipped._replace(regenerators=sites))

    def _totals(self, twin: Stepper, now: float) -> dict[int, Downtime]:
        services = twin.live.service[: twin.live.indices_used]
        counts = {x: int((services == x).sum()) for x in range(len(self.point.classes))}
        return {
            service: downtime_so_far(twin, service, count * now) | changes_so_far(twin, service)
            for service, count in (counts | {ALL_CLASSES: len(services)}).items()
        }

    def _with_periods(self, service: int) -> Any:
        so_far = [totals[service] for totals in self._so_far]
        return {**so_far[-1], "by_period": [*itertools.starmap(growth, itertools.pairwise(so_far))]}

    def metrics(self) -> Measurements:
        return {**super().metrics(), **self._measured, **self._with_periods(ALL_CLASSES)}

    def class_metrics(self, service: int) -> ClassTotals:
        return {**self._with_periods(service)}
