"""A static plan as it stands in an engine: which lightpath serves each demand."""

from typing import Any

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Ints, Longs, Struct
from sppexp.network.requests import Requests
from sppexp.planning.problem import Routes, route_in
from sppexp.routing.answer import Answer
from sppexp.routing.constants import BACKUP_PATH, NOWHERE, UNPROTECTED, WORKING_PATH
from sppexp.routing.legality import take_routes
from sppexp.routing.media import BookableMedium, Prices, new_prices
from sppexp.routing.media.booking import begin_request
from sppexp.routing.protection.protector import Protector, fit_in_turn
from sppexp.simulation.engine.lightpaths import Lightpaths, recall_answer, set_up
from sppexp.simulation.engine.stepper import Stepper

SPARE_LIGHTPATHS = 16  # that may be stored beside those of the demands


class Layout(Struct):
    medium: BookableMedium
    protector: Protector
    live: Lightpaths
    answer: Answer
    prices: Prices
    # By demand.
    source: Ints
    target: Ints
    size: Ints
    service: Ints
    index: Ints  # of its lightpath, or NOWHERE


def empty_layout(engine: Stepper, demands: Requests) -> Layout:
    engine.make_room(len(demands.size) + SPARE_LIGHTPATHS)
    return Layout(
        medium=engine.medium,
        protector=engine.protector,
        live=engine.live,
        answer=engine.answer,
        prices=new_prices(engine.medium.graph, load_term=False),
        source=demands.source,
        target=demands.target,
        size=demands.size,
        service=demands.service,
        index=np.full(len(demands.size), NOWHERE, np.int32),
    )


class StoredPlan(Struct):
    """A copy of the lightpaths of a layout."""

    live: Lightpaths
    index: Ints  # by demand


def lay_out_routes(layout: Layout, routes: Routes) -> None:
    """Book those of the optimiser's routes that fit, the longest first."""
    order = np.argsort(-routes.hops.reshape(-1, 2).sum(axis=1), kind="stable")
    _book_routes(layout, routes, order[routes.is_placed[order]])


def lay_out(layout: Layout, plan: StoredPlan) -> None:
    """Book the lightpaths that can keep their planes, and then those others that fit."""
    demands, links, tops = hops_of(layout.medium, plan)
    is_beyond = (tops > layout.medium.graph.capacity[links]) | (not layout.medium.plane_count())
    hops, beyond = (np.bincount(demands, x, len(plan.index)) for x in (None, is_beyond))
    order = np.lexsort((-hops, beyond > 0))
    _book_plan(layout, plan, order[plan.index[order] != NOWHERE], beyond > 0)


def hops_of(medium: BookableMedium, plan: StoredPlan) -> tuple[Any, Any, Any]:
    """Return, for each hop of the plan, its demand, its link, and the plane after its last."""
    live, legs, is_placed = plan.live, plan.live.legs, plan.index != NOWHERE
    counts = live.leg_count[plan.index] * is_placed
    demands, numbers = np.nonzero(np.arange(live.leg_numbers.shape[1]) < counts[:, None])
    used = live.leg_numbers[plan.index[demands], numbers]
    at, hop = np.nonzero(np.arange(legs.links.shape[1]) < legs.hops[used, None])
    planes = legs.width[used[at]] if medium.plane_count() else 1
    return demands[at], legs.links[used[at], hop], legs.wavelengths[used[at], hop] + planes


@inlined
def begin_demand(layout: Layout, demand: int) -> None:
    layout.medium.number, size, service = demand, layout.size[demand], layout.service[demand]
    begin_request(
        layout.medium, layout.source[demand], layout.target[demand], size, service, layout.answer
    )


@compiled
def _book_routes(layout: Layout, routes: Routes, order: Longs) -> None:
    for demand in order:
        begin_demand(layout, demand)
        working = route_in(routes, demand, WORKING_PATH)
        take_routes(layout.medium, working, route_in(routes, demand, BACKUP_PATH), layout.answer)
        if _give_planes(layout):
            layout.index[demand] = set_up(layout.medium, layout.live, layout.answer, 0.0)


@compiled
def _book_plan(layout: Layout, plan: StoredPlan, order: Longs, lacks_planes: Any) -> None:
    for demand in order:
        begin_demand(layout, demand)
        recall_answer(plan.live, plan.index[demand], layout.answer)
        if plan.live.protection[plan.index[demand]] != UNPROTECTED:  # a router may have chosen it
            layout.medium.set_protection(plan.live.protection[plan.index[demand]])
        if not lacks_planes[demand] or _give_planes(layout):
            layout.index[demand] = set_up(layout.medium, layout.live, layout.answer, 0.0)


@inlined
def _give_planes(layout: Layout) -> bool:
    has_room = layout.medium.fit_working(layout.answer.working)
    return has_room and fit_in_turn(layout.protector, layout.prices, layout.answer)
