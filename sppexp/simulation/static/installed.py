"""What earlier plans have built, and what later demands need beside it."""

import dataclasses
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sppexp.jit.compiler import prepared
from sppexp.network.requests import Requests
from sppexp.planning.problem import Routes, new_routes
from sppexp.points.point import Point, may_split
from sppexp.routing.constants import BACKUP_PATH, NOWHERE, WHOLE_BACKUP
from sppexp.simulation.engine.lightpaths import paths_of
from sppexp.simulation.engine.stepper import Stepper
from sppexp.simulation.static.fitting import Fitted, snapshot
from sppexp.simulation.static.layout import Layout
from sppexp.simulation.static.transponders import price_transponders


class Installed(NamedTuple):
    rows: Requests
    fitted: Fitted  # its channels and regenerators are the most that any year needed
    routes: Routes
    transponders: NDArray[np.float64]  # sizes, entries and prices, by row and place
    most: NDArray[np.int32]  # by row: what its modes could carry


def installed_in(engine: Stepper, layout: Layout, rows: Requests) -> Installed:
    """Of the rows that are booked."""
    is_placed, live, found = layout.index != NOWHERE, layout.live, layout.transponders
    indices, fitted = layout.index[is_placed], snapshot(layout)
    plan = fitted.plan.replaced(index=indices, size=layout.size[is_placed])
    routes, transponders = new_routes(layout.medium.graph, len(indices)), []
    price = prepared(price_transponders, found, layout.medium, live, 0)
    for row, index in enumerate(indices.tolist()):
        price(found, layout.medium, live, index)
        transponders.append(np.array([found.size, found.entry, found.price]))
        for place, legs in enumerate(paths_of(live, index)[:2], 2 * row):
            links = np.concatenate([live.legs.links[x, : live.legs.hops[x]] for x in legs])
            routes.hops[place], routes.links[place, : len(links)] = len(links), links
            routes.widths[place] = live.legs.width[legs[0]]
    most = plan.size
    if may_split(engine.point.settings, engine.point.equipped):
        most = np.array([_most_carried(engine, index) for index in indices.tolist()])
    by_part = np.reshape(transponders, (-1, 3, 4)).transpose(1, 0, 2)
    fitted = fitted._replace(left_out=0, plan=plan)
    return Installed(rows.only(is_placed), fitted, routes, by_part, most)


def _most_carried(engine: Stepper, index: int) -> int:
    live, legs, rates = engine.live, engine.live.legs, []
    table: Any = engine.point.equipped.grid and engine.point.equipped.grid.table
    service, size = engine.point.served[live.service[index]], int(live.size[index])
    for leg in live.leg_numbers[index, : live.leg_count[index]].tolist():
        is_backup, links = legs.role[leg] == BACKUP_PATH, legs.links[leg, : legs.hops[leg]]
        asked = service.backup_size(size) if is_backup else size
        rate = table[engine.medium.table_entry(asked, links, legs.wavelengths[leg, 0])].mbps
        rates.append(rate * WHOLE_BACKUP // service.backup_parts if is_backup else rate)
    return max(min(rates), size)


def on_top_of(point: Point, installed: Installed | None, demands: Requests) -> Point:
    """Return the point that lists the installed lightpaths, and then what the demands still need.

    Demands in Mb/s first fill the room that the modes of their pair's lightpaths have.
    """
    if installed:
        installed, rest = _serving(point, installed, demands)
        demands = installed.rows.followed_by(rest)
    sizes = point.sizes if point.splits_demands else np.unique(demands.size)
    settings = dataclasses.replace(point.settings, requests=len(demands.size))
    return dataclasses.replace(
        point, settings=settings, listed=demands, sizes=sizes, installed=installed
    )


def _serving(point: Point, installed: Installed, demands: Requests) -> tuple[Installed, Requests]:
    is_divisible = bool(point.equipped.grid) and not point.settings.traffic_line_rate

    def kinds_of(requests: Requests) -> list[tuple[int, ...]]:
        ends = np.array([requests.source, requests.target])
        ends = np.sort(ends, axis=0) if point.equipped.bidirectional else ends
        columns = *ends, requests.service, requests.size * (not is_divisible)
        return [*map(tuple, np.transpose(columns).tolist())]

    kinds, wanted = kinds_of(installed.rows), kinds_of(demands)
    sizes, rest = installed.rows.size.copy(), demands.size.copy()
    there, asked = Counter[tuple[int, ...]](), Counter[tuple[int, ...]]()
    for totals, own, amounts in ((there, kinds, sizes), (asked, wanted, rest)):
        for kind, amount in zip(own, amounts.tolist(), strict=True):
            totals[kind] += amount
    for row, kind in enumerate(kinds):
        more = max(0, min(asked[kind] - there[kind], int(installed.most[row] - sizes[row])))
        there[kind] += more
        sizes[row] += more
    for row, kind in enumerate(wanted):
        served = min(there[kind], int(rest[row]))
        there[kind] -= served
        rest[row] -= served
    fitted = installed.fitted._replace(plan=installed.fitted.plan.replaced(size=sizes))
    filled = installed._replace(rows=installed.rows._replace(size=sizes), fitted=fitted)
    return filled, demands._replace(size=rest).only(rest > 0)
