"""The window in which a given backup route shares most."""

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Ints, Longs
from sppexp.jit.vectors import LANES, count_from, leading_zeros, spread, store, where
from sppexp.routing.constants import NOWHERE, UNUSABLE
from sppexp.routing.media.medium import Prices
from sppexp.routing.media.planes.medium import Planes
from sppexp.routing.media.planes.windows import count_in
from sppexp.routing.search.layers import WORD


@compiled
def most_shared(medium: Planes, links: Ints, width: int, slot_costs: Longs) -> int:
    """Choose a window of `medium.choices`, the highest on ties. `slot_costs` is scratch."""
    best, least = NOWHERE, UNUSABLE
    priced = len(slot_costs)  # from this slot on
    for word in range(len(medium.choices) - 1, -1, -1):
        planes = medium.choices[word]
        while planes and least:
            # A run of windows, from its top down.
            top = WORD - 1 - leading_zeros(planes)
            length = leading_zeros(~(planes << WORD - 1 - top))
            first, last = WORD * word + top + 1 - length, WORD * word + top
            planes &= (1 << top + 1 - length) - 1
            _price_slots(medium, links, first & -LANES, min(last + width, priced), slot_costs)
            priced, cost = first & -LANES, 0
            for slot in range(last + 1, last + width):
                cost += slot_costs[slot]
            for plane in range(last, first - 1, -1):
                cost += slot_costs[plane]
                if cost < least:
                    best, least = plane, cost
                cost -= slot_costs[plane + width - 1]
    return best


@inlined
def _price_slots(medium: Planes, links: Ints, first: int, end: int, slot_costs: Longs) -> None:
    for slot in range(first, end, LANES):
        bits, cost = count_from(slot & 63), spread(0)
        for link in links:
            is_free = medium.slots.free[slot >> 6, link] >> bits & 1 == 1
            cost = cost + where(is_free, medium.graph.cost[link], 0)
        store(slot_costs, slot, cost)


@inlined
def backup_cost(medium: Planes, prices: Prices, links: Ints, plane: int, width: int) -> int:
    """Add up the paper's C1 over the slots of a window."""
    cost = 0
    for link in links:
        fresh = count_in(medium.slots.free, link, plane, width)
        cost += fresh * prices.channel[link] + (width - fresh) * prices.shared[link]
        if fresh:
            cost += prices.load_weight * (medium.graph.capacity[link] - medium.free[link])
    return cost
