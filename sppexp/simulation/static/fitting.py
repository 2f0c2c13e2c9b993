"""Fits the wanted lightpaths into given capacities, on the point's own medium."""

import dataclasses
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sppexp.jit.compiler import opaque, prepared
from sppexp.planning.optimiser import Progress
from sppexp.points.point import Point
from sppexp.routing.constants import NOWHERE, UNIT
from sppexp.simulation.engine.stepper import Stepper
from sppexp.simulation.static.layout import (
    Layout,
    StoredPlan,
    empty_layout,
    lay_out,
    lay_out_routes,
    measure,
    pinned,
    regenerators_by_node,
    stored,
)
from sppexp.simulation.static.rebuilding import new_rebuilder, place_all, rebuild
from sppexp.simulation.static.wanted import Wanted

UNFIT = 10**7  # it counts as so many rows if one that is kept has lost its backup
_STEPS_AT_ONCE = 200
_FIRST_TOLERANCE = 0.5  # usual hops
_TRUST = 0.5  # see `Rebuilder.trust`


class Fitted(NamedTuple):
    left_out: int
    cost: float  # of the channels in use and the regenerators, as the router weighs them
    plan: StoredPlan
    needed: tuple[int, ...]  # channels by span; see `layout.measure`
    transponder_price: float
    regenerators: tuple[int, ...]  # by node

    @property
    def rank(self) -> tuple[int, float]:
        return self.left_out, self.cost


def snapshot(layout: Layout) -> Fitted:
    needed = np.zeros(layout.medium.graph.links // 2, np.int64)
    price = prepared(measure, layout, needed)(layout, needed)
    by_node = tuple(regenerators_by_node(layout).tolist())
    return Fitted(*_rank_of(layout), stored(layout), tuple(needed.tolist()), price, by_node)


def _rank_of(layout: Layout) -> tuple[int, float]:
    graph, is_out = layout.medium.graph, (layout.index == NOWHERE) & (layout.size > 0)
    blocked = int(graph.cost @ (graph.capacity - layout.limit))
    left_out = int(np.count_nonzero(is_out)) + UNFIT * bool(is_out[: layout.kept].any())
    return left_out, (layout.medium.cost_in_use() - blocked) / UNIT


class Workshop:
    """A rebuilder with its engine's router."""

    def __init__(self, engine: Stepper, wanted: Wanted, seed: int, progress: Progress) -> None:
        self.engine, self.progress, self.regenerators = engine, progress, wanted.regenerators
        self.layout = empty_layout(engine, wanted.rows, wanted.most_rows)
        if installed := engine.point.installed:
            self.layout = pinned(self.layout, installed.fitted.plan)
        self.rebuilder = rebuilder = new_rebuilder(self.layout, wanted, seed)
        self._route = route = engine.router.route
        self._example = rebuilder, route._replace(memory=opaque(route.memory))
        routes = rebuilder.suggested
        channels = (routes.hops * routes.widths).reshape(-1, 2).sum(axis=1)
        self._largest_first = np.argsort(-channels, kind="stable")

    def rebuild(self, steps: int, left_out: int) -> int:
        run: Any = prepared(rebuild, *self._example, 0, 0)
        return run(self.rebuilder, self._route, steps, left_out)

    def place_all(self) -> None:
        run = prepared(place_all, *self._example, self._largest_first)
        for first in range(0, len(self._largest_first), 10 * _STEPS_AT_ONCE):
            run(
                self.rebuilder,
                self._route,
                self._largest_first[first : first + 10 * _STEPS_AT_ONCE],
            )
            self.progress()


@dataclasses.dataclass
class Fitter:
    point: Point
    replica: int
    wanted: Wanted
    seed: int
    progress: Progress
    is_guided: bool = True  # whether the suggested routes are a good plan for pooled channels

    def workshop(self, capacities: Sequence[int] = ()) -> Workshop:
        point, self.seed = self.point, self.seed + 1
        if capacities:
            point = dataclasses.replace(
                point, equipped=point.equipped._replace(capacities=capacities)
            )
        engine = Stepper(point, self.replica, self.progress)
        return Workshop(engine, self.wanted, self.seed, self.progress)

    def lay_out_first(self, shop: Workshop) -> None:
        if self.is_guided:
            lay_out_routes(shop.layout, self.wanted.suggested)
            return
        if self.point.installed:
            lay_out(shop.layout, self.point.installed.fitted.plan)
        shop.place_all()

    def fit(
        self,
        start: Fitted | None,
        steps: int,
        capacities: Sequence[int] = (),
        enough: float = np.inf,
    ) -> Fitted:
        """Take so many steps, or stop at a plan that places all it can and costs `enough`."""
        shop, hopeless = self.workshop(capacities), self.wanted.hopeless
        if start is None:
            self.lay_out_first(shop)
        else:
            lay_out(shop.layout, start.plan)
        best, done, rebuilder = snapshot(shop.layout), 0, shop.rebuilder
        rebuilder.trust = _TRUST * self.is_guided
        while done < steps and best.rank > (hopeless, enough):
            rebuilder.tolerance = _FIRST_TOLERANCE * rebuilder.usual_cost * (1 - done / steps)
            done += max(1, shop.rebuild(_STEPS_AT_ONCE, best.left_out - hopeless))
            if _rank_of(shop.layout) < best.rank:
                best = snapshot(shop.layout)
            is_comparable = best.left_out == hopeless and 0 < enough < np.inf
            self.progress(best.cost / enough - 1 if is_comparable else None)
        return best
