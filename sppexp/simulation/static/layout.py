"""A static plan as it stands in an engine: which lightpath serves each demand."""

import numpy as np

from sppexp.jit.compiler import compiled, inlined, prepared
from sppexp.jit.struct import Ints, Struct
from sppexp.network.requests import Requests
from sppexp.planning.problem import Routes, new_routes, route_in, store_route
from sppexp.routing.constants import BACKUP_PATH, NOWHERE, UNUSABLE, WORKING_PATH
from sppexp.routing.legality import take_planes, take_routes
from sppexp.routing.legs import route_of
from sppexp.routing.media import BookableMedium, Prices, new_prices
from sppexp.routing.media.booking import begin_request
from sppexp.routing.paths import Pair, risks_of
from sppexp.simulation.engine.lightpaths import Lightpaths, legs_of, set_up
from sppexp.simulation.engine.stepper import Stepper

SPARE_LIGHTPATHS = 16  # that may be stored beside those of the demands


class Layout(Struct):
    medium: BookableMedium
    live: Lightpaths
    pair: Pair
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
        live=engine.live,
        pair=engine.pair,
        prices=new_prices(engine.medium.graph, load_term=False),
        source=demands.source,
        target=demands.target,
        size=demands.size,
        service=demands.service,
        index=np.full(len(demands.size), NOWHERE, np.int32),
    )


def lay_out(layout: Layout, routes: Routes) -> None:
    """Book the paths that have their planes, and then those others that fit, the longest first."""
    lacks_planes = ((routes.planes[:, 0] == NOWHERE) & (routes.hops > 0)).reshape(-1, 2).any(axis=1)
    order = np.lexsort((-routes.hops.reshape(-1, 2).sum(axis=1), lacks_planes))
    arguments = layout, routes, order[routes.is_placed[order]].astype(np.int32), lacks_planes
    prepared(_book_routes, *arguments)(*arguments)


def routes_of(layout: Layout) -> Routes:
    routes = new_routes(layout.medium.graph, len(layout.index))
    prepared(_copy_routes, layout, routes)(layout, routes)
    return routes


@inlined
def begin_demand(layout: Layout, demand: int) -> None:
    layout.medium.number, size, service = demand, layout.size[demand], layout.service[demand]
    begin_request(
        layout.medium, layout.source[demand], layout.target[demand], size, service, layout.pair
    )


@compiled
def _book_routes(layout: Layout, routes: Routes, order: Ints, lacks_planes: Ints) -> None:
    medium, pair = layout.medium, layout.pair
    for demand in order:
        begin_demand(layout, demand)
        take_routes(medium, route_in(routes, demand, 0), route_in(routes, demand, 1), pair)
        if not lacks_planes[demand]:
            planes = routes.planes[2 * demand : 2 * demand + 2]
            risks = risks_of(pair.working)
            take_planes(medium, pair.working, planes[WORKING_PATH][: pair.working.hops], risks[:0])
            if pair.backup.hops:
                take_planes(medium, pair.backup, planes[BACKUP_PATH][: pair.backup.hops], risks)
        elif not _give_planes(layout):
            continue
        layout.index[demand] = set_up(medium, layout.live, pair, 0.0)


@inlined
def _give_planes(layout: Layout) -> bool:
    medium, pair = layout.medium, layout.pair
    if not medium.fit_working(pair.working):
        return False
    return not pair.backup.hops or medium.fit_backup(layout.prices, pair) < UNUSABLE


@compiled
def _copy_routes(layout: Layout, routes: Routes) -> None:
    legs = layout.live.legs
    for demand, index in enumerate(layout.index):
        if index == NOWHERE:
            continue
        for leg in legs_of(layout.live, index):
            row = 2 * demand + legs.role[leg]
            store_route(routes, demand, legs.role[leg], route_of(legs, leg))
            routes.widths[row] = legs.width[leg]
            for hop in range(legs.hops[leg]):
                routes.planes[row, hop] = legs.wavelengths[leg, hop]
