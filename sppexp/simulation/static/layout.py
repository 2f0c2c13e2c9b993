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
    least_channels: Longs  # by span: those that were bought before
    least_regenerators: Ints  # by node
    # The first rows keep their working paths. While one is taken out, that path alone is booked.
    kept: int = 0
    installed: Lightpaths
    pins: Lightpaths  # the same without backups
    installed_index: Ints  # by row
    # By row.
    source: Ints
    target: Ints
    size: Ints
    service: Ints
    index: Ints  # of its lightpath, or NOWHERE
    is_changed: Flags = zeros("rows")  # since the plan was last stored


def empty_layout(engine: Stepper, rows: Requests, spare: int = 0) -> Layout:
    engine.make_room(len(rows.size) + max(spare, SPARE_LIGHTPATHS))
    graph, installed = engine.medium.graph, engine.point.installed
    spans, nodes = np.zeros(graph.links // 2, np.int64), np.zeros(graph.nodes, np.int32)
    return Layout.sized(rows=len(rows.size))(
        medium=engine.medium,
        protector=engine.protector,
        tolerance=engine.tolerance,
        is_protected=engine.point.router.protected,
        live=engine.live,
        answer=engine.answer,
        prices=new_prices(graph, load_term=False),
        transponders=new_transponders(engine.point),
        limit=graph.capacity.copy(),
        least_channels=installed.fitted.needed if installed else spans,
        least_regenerators=installed.fitted.regenerators if installed else nodes,
        installed=engine.live,
        pins=engine.live,
        installed_index=nodes[:0],
        source=rows.source,
        target=rows.target,
        size=rows.size.copy(),
        service=rows.service,
        index=np.full(len(rows.size), NOWHERE, np.int32),
    )


def pinned(layout: Layout, plan: "StoredPlan") -> Layout:
    """Return the empty layout with the working paths of a plan for its first rows."""
    live = plan.live
    is_used = np.arange(live.leg_numbers.shape[1]) < live.leg_count[:, None]
    working = (is_used & (live.legs.role[live.leg_numbers] == WORKING_PATH)).sum(axis=1)
    pins = live.replaced(leg_count=working, protection=np.full_like(working, UNPROTECTED))
    kept = len(plan.index)
    layout = layout.replaced(kept=kept, installed=live, pins=pins, installed_index=plan.index)
    _pin_all(layout)
    return layout


@compiled
def _pin_all(layout: Layout) -> None:
    for row in range(layout.kept):
        book_pin(layout, row, 1)


@inlined
def book_pin(layout: Layout, row: int, sign: int) -> None:
    if row < layout.kept:
        _book(layout.medium, layout.pins, layout.installed_index[row], sign)


@compiled
def _book(medium: BookableMedium, live: Lightpaths, index: int, sign: int) -> None:
    book(medium, live, index, sign, 0.0)


@inlined
def book_row(layout: Layout, row: int, index: int) -> None:
    book_pin(layout, row, -1)
    _book(layout.medium, layout.live, index, 1)


@inlined
def release_row(layout: Layout, row: int, index: int) -> None:
    _book(layout.medium, layout.live, index, -1)
    book_pin(layout, row, 1)


def regenerator_cost(layout: Layout) -> int:
    """Return what one counts in `cost_in_use`."""
    return layout.medium.pools.usual_price if isinstance(layout.medium, Regenerated) else 0


def regenerators_by_node(layout: Layout) -> Any:
    if not isinstance(medium := layout.medium, Regenerated):
        return np.zeros(medium.graph.nodes, np.int32)
    in_use = medium.pools.working + medium.pools.dedicated + medium.pools.shared
    return np.maximum(in_use, layout.least_regenerators)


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
    order = np.lexsort((-hops, beyond > 0))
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
        if _give_planes(layout, row):
            book_answer(layout, row)


@compiled
def _book_plan(layout: Layout, plan: StoredPlan, order: Longs, lacks_planes: Any) -> None:
    for row in order:
        recall_row(layout, row, plan.live, plan.index[row])
        if not lacks_planes[row] or _give_planes(layout, row):
            book_answer(layout, row)


@compiled
def recall_row(layout: Layout, row: int, live: Lightpaths, index: int) -> None:
    """Make a row the request in hand, with a stored lightpath as its answer."""
    begin_row(layout, row)
    recall_answer(live, index, layout.answer)
    if live.protection[index] != UNPROTECTED:  # a router may have chosen it
        layout.medium.set_protection(live.protection[index])


@inlined
def _give_planes(layout: Layout, row: int) -> bool:
    book_pin(layout, row, -1)
    keeps_planes = row < layout.kept and layout.medium.plane_count() > 0
    fits = keeps_planes or layout.medium.fit_working(layout.answer.working)
    fits = fits and fit_in_turn(layout.protector, layout.prices, layout.answer)
    book_pin(layout, row, 1)
    return fits


@compiled
def book_answer(layout: Layout, row: int) -> None:
    book_pin(layout, row, -1)
    layout.index[row] = set_up(layout.medium, layout.live, layout.answer, 0.0)
    layout.is_changed[row] = True


@compiled
def remove(layout: Layout, row: int) -> None:
    if layout.index[row] != NOWHERE:
        release_row(layout, row, layout.index[row])
        vacate(layout.live, layout.index[row])
        layout.index[row], layout.is_changed[row] = NOWHERE, True


@compiled
def measure(layout: Layout, needed: Longs) -> float:
    """Write the channels that each span needs, which on planes reach up to the highest in use.

    Return the price of all transponders.
    """
    medium, live, legs, price = layout.medium, layout.live, layout.live.legs, 0.0
    for span in range(len(needed)):
        free = min(medium.free[2 * span], medium.free[2 * span + 1])
        needed[span] = max(layout.limit[2 * span] - free, layout.least_channels[span])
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
    for turn in range(len(layout.index)):
        row = (first + turn) % len(layout.index)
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
            recall_row(layout, row, plan.live, plan.index[row])
            book_answer(layout, row)
    layout.is_changed[:] = 0
