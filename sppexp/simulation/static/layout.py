"""A static plan as it stands in an engine: which lightpath serves each row of the demands.

A row is one lightpath that is wanted. Its size is 0 while its demand is split into fewer.
"""

from typing import Any

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Flags, Ints, Longs, Struct, zeros
from sppexp.network.requests import Requests
from sppexp.planning.problem import Routes, route_in
from sppexp.routing.answer import Answer
from sppexp.routing.constants import BACKUP_PATH, NOWHERE, UNPROTECTED, WORKING_PATH
from sppexp.routing.legality import take_routes
from sppexp.routing.legs import route_of
from sppexp.routing.media import BookableMedium, Prices, Regenerated, new_prices
from sppexp.routing.media.booking import begin_request
from sppexp.routing.protection.protector import Protector, Tolerance, fit_in_turn
from sppexp.simulation.engine.lightpaths import (
    Lightpaths,
    book,
    legs_of,
    recall_answer,
    set_up,
    vacate,
)
from sppexp.simulation.engine.stepper import Stepper
from sppexp.simulation.static.transponders import Transponders, new_transponders, price_transponders

SPARE_LIGHTPATHS = 16  # that may be stored beside those of the rows


class Layout(Struct):
    medium: BookableMedium
    protector: Protector
    tolerance: Tolerance
    is_protected: int  # whether the router gives backups at all
    live: Lightpaths
    answer: Answer
    prices: Prices
    transponders: Transponders
    limit: Ints  # by link: the channels that may be used. The others are booked by no one
    kept: int  # the first rows, whose lightpaths exist and stay as they are
    # By row.
    source: Ints
    target: Ints
    size: Ints
    service: Ints
    index: Ints  # of its lightpath, or NOWHERE
    is_changed: Flags = zeros("rows")  # since the plan was last stored


def empty_layout(engine: Stepper, rows: Requests, kept: int = 0, spare: int = 0) -> Layout:
    engine.make_room(len(rows.size) + max(spare, SPARE_LIGHTPATHS))
    graph, grid = engine.medium.graph, engine.point.equipped.grid
    return Layout.sized(rows=len(rows.size))(
        medium=engine.medium,
        protector=engine.protector,
        tolerance=engine.tolerance,
        is_protected=engine.point.router.protected,
        live=engine.live,
        answer=engine.answer,
        prices=new_prices(graph, load_term=False),
        transponders=new_transponders(engine.point.prices, len(grid.table) if grid else 1),
        limit=graph.capacity.copy(),
        kept=kept,
        source=rows.source,
        target=rows.target,
        size=rows.size.copy(),
        service=rows.service,
        index=np.full(len(rows.size), NOWHERE, np.int32),
    )


def regenerator_cost(layout: Layout) -> int:
    """Return what one counts in `cost_in_use`."""
    return layout.medium.pools.usual_price if isinstance(layout.medium, Regenerated) else 0


def regenerators_by_node(layout: Layout) -> Any:
    if not isinstance(medium := layout.medium, Regenerated):
        return np.zeros(medium.graph.nodes, np.int32)
    return medium.pools.working + medium.pools.dedicated + medium.pools.shared


class StoredPlan(Struct):
    """A copy of the lightpaths of a layout. It can only be read."""

    live: Lightpaths
    index: Ints  # by row
    size: Ints


def stored(layout: Layout) -> StoredPlan:
    live = layout.live  # most of its room for legs is never used
    legs = live.legs.replaced(vacant=live.legs.vacant[:0])
    legs = legs.resized("capacity", int(live.leg_numbers.max()) + 1)
    lightpaths = live.resized("capacity", max(live.indices_used, 1)).replaced(legs=legs)
    return StoredPlan(live=lightpaths, index=layout.index.copy(), size=layout.size.copy())


def lay_out_routes(layout: Layout, routes: Routes) -> None:
    """Book those of the optimiser's routes that fit, the longest first."""
    order = np.argsort(-routes.hops.reshape(-1, 2).sum(axis=1), kind="stable")
    _book_routes(layout, routes, order[routes.is_placed[order]])


def lay_out(layout: Layout, plan: StoredPlan) -> None:
    """Book the lightpaths that can keep their planes, and then those others that fit.

    The plan may have only the first rows.
    """
    rows, links, tops = _hops_of(layout.medium, plan)
    is_beyond = (tops > layout.limit[links]) | (not layout.medium.plane_count())
    hops, beyond = (np.bincount(rows, x, len(plan.index)) for x in (None, is_beyond))
    order = np.lexsort((-hops, beyond > 0, np.arange(len(hops)) >= layout.kept))
    layout.size[: len(hops)] = plan.size
    _book_plan(layout, plan, order[plan.index[order] != NOWHERE], beyond > 0)


def _hops_of(medium: BookableMedium, plan: StoredPlan) -> tuple[Any, Any, Any]:
    """Return, for each hop of the plan, its row, its link, and the plane after its last."""
    live, legs, is_placed = plan.live, plan.live.legs, plan.index != NOWHERE
    counts = live.leg_count[plan.index] * is_placed
    rows, numbers = np.nonzero(np.arange(live.leg_numbers.shape[1]) < counts[:, None])
    used = live.leg_numbers[plan.index[rows], numbers]
    at, hop = np.nonzero(np.arange(legs.links.shape[1]) < legs.hops[used, None])
    planes = legs.width[used[at]] if medium.plane_count() else 1
    return rows[at], legs.links[used[at], hop], legs.wavelengths[used[at], hop] + planes


@inlined
def begin_row(layout: Layout, row: int) -> None:
    layout.medium.number, size, service = row, layout.size[row], layout.service[row]
    begin_request(
        layout.medium, layout.source[row], layout.target[row], size, service, layout.answer
    )


@compiled
def _book_routes(layout: Layout, routes: Routes, order: Longs) -> None:
    for row in order:
        begin_row(layout, row)
        working = route_in(routes, row, WORKING_PATH)
        take_routes(layout.medium, working, route_in(routes, row, BACKUP_PATH), layout.answer)
        if _give_planes(layout):
            book_answer(layout, row)


@compiled
def _book_plan(layout: Layout, plan: StoredPlan, order: Longs, lacks_planes: Any) -> None:
    for row in order:
        _recall(layout, plan, row)
        if not lacks_planes[row] or _give_planes(layout):
            book_answer(layout, row)


@compiled
def _recall(layout: Layout, plan: StoredPlan, row: int) -> None:
    begin_row(layout, row)
    recall_answer(plan.live, plan.index[row], layout.answer)
    if plan.live.protection[plan.index[row]] != UNPROTECTED:  # a router may have chosen it
        layout.medium.set_protection(plan.live.protection[plan.index[row]])


@inlined
def _give_planes(layout: Layout) -> bool:
    has_room = layout.medium.fit_working(layout.answer.working)
    return has_room and fit_in_turn(layout.protector, layout.prices, layout.answer)


@compiled
def book_answer(layout: Layout, row: int) -> None:
    layout.index[row] = set_up(layout.medium, layout.live, layout.answer, 0.0)
    layout.is_changed[row] = True


@compiled
def remove(layout: Layout, row: int) -> None:
    if layout.index[row] != NOWHERE:
        book(layout.medium, layout.live, layout.index[row], -1, 0.0)
        vacate(layout.live, layout.index[row])
        layout.index[row], layout.is_changed[row] = NOWHERE, True


@compiled
def measure(layout: Layout, needed: Longs) -> float:
    """Write the channels that each span needs, which on planes reach up to the highest in use.

    Return the price of all transponders.
    """
    medium, live, legs, price = layout.medium, layout.live, layout.live.legs, 0.0
    for span in range(len(needed)):
        needed[span] = layout.limit[2 * span] - min(
            medium.free[2 * span], medium.free[2 * span + 1]
        )
    for index in layout.index:
        if index == NOWHERE:
            continue
        price += price_transponders(layout.transponders, medium, live, index)
        for leg in legs_of(live, index):
            for hop, link in enumerate(route_of(legs, leg)):
                top = legs.wavelengths[leg, hop] + medium.planes_taken(legs.width[leg])
                needed[link >> 1] = max(needed[link >> 1], top)
    return price


@compiled
def set_limits(layout: Layout, limits: Longs, first: int) -> None:
    """Allow each span so many channels. It takes out what is in the way, from this row on."""
    rows = len(layout.index) - layout.kept
    for turn in range(rows):
        row = layout.kept + (first + turn) % rows
        if layout.index[row] != NOWHERE and _is_in_the_way(layout, layout.index[row], limits):
            remove(layout, row)
    _block(layout, limits)


@inlined
def _is_in_the_way(layout: Layout, index: int, limits: Longs) -> bool:
    medium, legs, is_in_the_way = layout.medium, layout.live.legs, False
    for leg in legs_of(layout.live, index):
        for hop, link in enumerate(route_of(legs, leg)):
            top = legs.wavelengths[leg, hop] + medium.planes_taken(legs.width[leg])
            in_use = 0 if medium.plane_count() else layout.limit[link] - medium.free[link]
            is_in_the_way |= max(top, in_use) > limits[link >> 1]
    return is_in_the_way


@compiled
def _block(layout: Layout, limits: Longs) -> None:
    for link in range(layout.medium.graph.links):
        old, new = layout.limit[link], limits[link >> 1]
        if old != new:
            layout.medium.occupy(link, min(old, new), old - new)
            layout.medium.free[link] -= old - new
            layout.limit[link] = new


@compiled
def go_back(layout: Layout, plan: StoredPlan, limits: Longs) -> None:
    """Give the changed rows what they have in an earlier plan, which fits these limits."""
    for row, is_changed in enumerate(layout.is_changed):
        if is_changed:
            remove(layout, row)
    _block(layout, limits)
    for row, is_changed in enumerate(layout.is_changed):
        layout.size[row] = plan.size[row]
        if is_changed and plan.index[row] != NOWHERE:
            _recall(layout, plan, row)
            book_answer(layout, row)
    layout.is_changed[:] = 0
