"""The transponders at the ends of a lightpath, and their price."""

import numpy as np

from sppexp.jit.compiler import compiled
from sppexp.jit.struct import Floats, FloatTable, Ints, IntTable, Struct, zeros
from sppexp.points.point import Point
from sppexp.routing.constants import BACKUP_PATH
from sppexp.routing.legs import route_of
from sppexp.routing.media.booking import BookableMedium, backup_asked_by
from sppexp.routing.paths import ends_of
from sppexp.simulation.engine.lightpaths import Lightpaths, legs_of


class Transponders(Struct):
    mode_prices: Floats  # by entry of the table of formats
    per_size: float
    # Of the lightpath in hand: at its source and its target, and again for a dedicated backup.
    size: Ints = zeros(4)  # 0 where there is none
    entry: Ints = zeros(4)
    price: Floats = zeros(4)
    needs_dearer: int = 0  # whether its paths need more than the ones that it was bought
    # The same by row, for the lightpaths that were there before.
    bought_size: IntTable
    bought_entry: IntTable
    bought_price: FloatTable


def new_transponders(point: Point) -> Transponders:
    prices, grid = point.prices, point.equipped.grid
    bought = point.installed.transponders if point.installed else np.zeros((3, 0, 4))
    return Transponders(
        mode_prices=np.array(prices.modes) if prices else np.zeros(len(grid.table) if grid else 1),
        per_size=prices.per_size if prices else 0,
        bought_size=bought[0],
        bought_entry=bought[1],
        bought_price=bought[2],
    )


@compiled
def price_transponders(
    found: Transponders, medium: BookableMedium, live: Lightpaths, index: int
) -> float:
    """Fill `found` for a lightpath, and return the total.

    A shared backup retunes the transponder of its end, which so needs the dearer of two modes.
    """
    legs, is_dedicated = live.legs, medium.is_dedicated(live.protection[index])
    found.size[:] = 0
    found.price[:] = 0
    for leg in legs_of(live, index):
        links, is_backup, size = (
            route_of(legs, leg),
            legs.role[leg] == BACKUP_PATH,
            int(live.size[index]),
        )
        if is_backup:
            size = backup_asked_by(medium, size, live.service[index])
        entry = medium.table_entry(size, links, legs.wavelengths[leg, 0])
        price = found.mode_prices[entry] + found.per_size * size
        first, last = ends_of(medium.graph, links)
        for end, is_there in enumerate((first == live.source[index], last == live.target[index])):
            place = end + 2 if is_backup and is_dedicated else end
            if is_there and (not found.size[place] or price > found.price[place]):
                found.size[place], found.entry[place], found.price[place] = size, entry, price
    row, found.needs_dearer = live.number[index], False
    for place in range(4 if row < len(found.bought_price) else 0):
        found.needs_dearer |= found.price[place] > found.bought_price[row, place]
        found.size[place] = found.bought_size[row, place]
        found.entry[place] = found.bought_entry[row, place]
        found.price[place] = found.bought_price[row, place]
    return found.price[0] + found.price[1] + found.price[2] + found.price[3]
