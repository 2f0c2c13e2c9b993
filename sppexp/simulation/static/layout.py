"""A static plan as it stands in an engine: which lightpath serves each demand."""

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Ints, Longs, Struct
from sppexp.network.requests import Requests
from sppexp.planning.problem import Routes, route_in
from sppexp.routing.answer import (
    Answer,
)
from sppexp.routing.constants import BACKUP_PATH, NOWHERE, UNPROTECTED, WORKING_PATH
from sppexp.routing.legality import take_routes
from sppexp.routing.legs import route_of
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


class Plan(Struct):
    """A copy of the lightpaths of a layout."""

    live: Lightpaths
    index: Ints  # by demand


def plan_of(layout: Layout) -> Plan:
    return Plan(live=layout.live.copy(), index=layout.index.copy())


def lay_out_routes(layout: Layout, routes: Routes) -> None:
    """Book those of the optimiser's routes that fit, the longest first."""
    order = np.argsort(-routes.hops.reshape(-1, 2).sum(axis=1), kind="stable")
    _book_routes(layout, routes, order[routes.is_placed[order]])


def lay_out(layout: Layout, plan: Plan) -> None:
    """Book the lightpaths whose planes the links still have, and then those others that fit."""
    hops, lacks_planes = np.zeros((2, len(plan.index)), np.int64)
    _measure(layout.medium, plan, hops, lacks_planes)
    order = np.lexsort((-hops, lacks_planes))
    _book_plan(layout, plan, order[plan.index[order] != NOWHERE], lacks_planes)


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
        working, backup = (
            route_in(routes, demand, WORKING_PATH),
            route_in(routes, demand, BACKUP_PATH),
        )
        take_routes(layout.medium, working, backup, layout.answer)
        if _give_planes(layout):
            layout.index[demand] = set_up(layout.medium, layout.live, layout.answer, 0.0)


@compiled
def _book_plan(layout: Layout, plan: Plan, order: Longs, lacks_planes: Longs) -> None:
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


@compiled
def _measure(medium: BookableMedium, plan: Plan, hops: Longs, lacks_planes: Longs) -> None:
    """Write, by demand, its hops and whether it must be fitted anew. Pooled channels always are."""
    legs = plan.live.legs
    for demand, index in enumerate(plan.index):
        for number in range(0 if index == NOWHERE else plan.live.leg_count[index]):
            leg = plan.live.leg_numbers[index, number]
            hops[demand] += legs.hops[leg]
            for hop, link in enumerate(route_of(legs, leg)):
                is_beyond = (
                    legs.wavelengths[leg, hop] + legs.width[leg] > medium.graph.capacity[link]
                )
                lacks_planes[demand] |= is_beyond or not medium.plane_count()


@compiled
def channels_needed(layout: Layout, needed: Ints) -> None:
    """Raise `needed`, by link, to the plane after the highest that is in use."""
    legs = layout.live.legs
    for index in layout.index:
        for number in range(0 if index == NOWHERE else layout.live.leg_count[index]):
            leg = layout.live.leg_numbers[index, number]
            for hop, link in enumerate(route_of(legs, leg)):
                end = legs.wavelengths[leg, hop] + layout.medium.planes_taken(legs.width[leg])
                needed[link] = max(needed[link], end)
