"""The transponders at the ends of a lightpath, and their price."""

import numpy as np

from sppexp.jit.compiler import compiled
from sppexp.jit.struct import Floats, Ints, Struct, zeros
from sppexp.points.prices import PriceList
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


def new_transponders(prices: PriceList | None, modes: int) -> Transponders:
    if prices is None:
        return Transponders(mode_prices=np.zeros(modes), per_size=0)
    return Transponders(mode_prices=np.array(prices.modes), per_size=prices.per_size)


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
    return found.price[0] + found.price[1] + found.price[2] + found.price[3]
