"""From routes for pooled channels to a plan that fits the point's own medium."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sppexp.jit.compiler import opaque, prepared
from sppexp.planning.optimiser import Progress
from sppexp.planning.problem import Routes
from sppexp.points.point import Point
from sppexp.routing.constants import NOWHERE, UNIT
from sppexp.simulation.engine.stepper import Stepper
from sppexp.simulation.static.layout import (
    Layout,
    StoredPlan,
    empty_layout,
    hops_of,
    lay_out,
    lay_out_routes,
)
from sppexp.simulation.static.rebuilding import new_rebuilder, rebuild

_STEPS_AT_ONCE = 200
_FIRST_TOLERANCE = 0.5  # usual hops


class Fitted(NamedTuple):
    left_out: int
    cost: float
    plan: StoredPlan
    # By span: the channels that it needs, which on planes reach up to the highest in use.
    needed: tuple[int, ...]

    @property
    def rank(self) -> tuple[int, float]:
        return self.left_out, self.cost


def snapshot(layout: Layout) -> Fitted:
    medium, plan = layout.medium, StoredPlan(live=layout.live.copy(), index=layout.index.copy())
    needed = medium.graph.capacity - medium.free
    np.maximum.at(needed, *hops_of(medium, plan)[1:])
    by_span = np.maximum(needed.reshape(-1, 2).max(axis=1), 1)
    return Fitted(*_rank_of(layout), plan, tuple(by_span.tolist()))


def _rank_of(layout: Layout) -> tuple[int, float]:
    return int(np.count_nonzero(layout.index == NOWHERE)), layout.medium.cost_in_use() / UNIT


class Fitter:
    def __init__(
        self, point: Point, replica: int, suggested: Routes, seed: int, progress: Progress
    ) -> None:
        self.point, self._replica, self._progress = point, replica, progress
        self._suggested, self._seed = suggested, seed
        self.hopeless = int(np.count_nonzero(~suggested.is_placed))

    def fit(
        self,
        start: Fitted | None,
        steps: int,
        capacities: Sequence[int] = (),
        enough: float = np.inf,
    ) -> Fitted:
        """Take so many steps, or stop at a plan that places all it can and costs `enough`.

        Without a start, it begins with the suggested routes.
        """
        point = self.point
        if capacities:
            point = dataclasses.replace(
                point, equipped=point.equipped._replace(capacities=capacities)
            )
        engine = Stepper(point, self._replica, self._progress)
        assert point.listed is not None
        layout = empty_layout(engine, point.listed)
        if start is None:
            lay_out_routes(layout, self._suggested)
        else:
            lay_out(layout, start.plan)
        best, done, self._seed = snapshot(layout), 0, self._seed + 1
        rebuilder, route = new_rebuilder(layout, self._suggested, self._seed), engine.router.route
        while done < steps and best.rank > (self.hopeless, enough):
            run = prepared(rebuild, rebuilder, route._replace(memory=opaque(route.memory)), 0, 0)
            rebuilder.tolerance = _FIRST_TOLERANCE * rebuilder.usual_cost * (1 - done / steps)
            done += max(1, run(rebuilder, route, _STEPS_AT_ONCE, best.left_out - self.hopeless))
            if _rank_of(layout) < best.rank:
                best = snapshot(layout)
            is_comparable = best.left_out == self.hopeless and 0 < enough < np.inf
            self._progress(best.cost / enough - 1 if is_comparable else None)
        return best
