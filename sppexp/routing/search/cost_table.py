"""The cost of each link in each plane, written out from its tiers as 32-bit numbers."""

import numpy as np

from sppexp.jit.arrays import fill_vectors
from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Ints, IntTable, LongTable, Struct
from sppexp.jit.vectors import (
    LANES,
    NARROW_LANES,
    from_bits,
    leading_zeros,
    load,
    load_narrow,
    padded,
    padded_zeros,
    rounded_up,
    spread_narrow,
    store,
    where,
)
from sppexp.routing.search.layers import WORD, Layers

FAR = 2**30 - 1  # stands for all higher costs. Two of these can still be added
_HALF = WORD // 2


class CostTable(Struct):
    layers: Layers
    costs: IntTable  # by link and plane. Where a cost is too high to hold, it is given too low
    digits: LongTable  # by binary digit and link: one word of the planes whose rank has it
    lanes: Ints  # 0, 1, 2 and so on


def new_cost_table(layers: Layers) -> CostTable:
    return CostTable(
        layers=layers,
        costs=padded_zeros((layers.graph.links, rounded_up(layers.planes, _HALF)), np.int32),
        digits=padded_zeros((len(layers.price).bit_length(), layers.price.shape[1])),
        lanes=padded(np.arange(NARROW_LANES), np.int32),
    )


@compiled
def tabulate(table: CostTable) -> None:
    layers, costs, last = table.layers, table.costs, table.layers.tiers - 1
    if layers.tiers > 2:
        for word in range(layers.first >> 6, (layers.end + WORD - 1) >> 6):
            _tabulate_by_digits(table, word)
        return
    for at in range(layers.first & -NARROW_LANES, layers.end, NARROW_LANES):
        planes, last_planes, shift = layers.open[0, at >> 6], layers.open[last, at >> 6], at & 63
        prices, last_prices = layers.price[0], layers.price[last]
        for link in range(len(costs)):
            cost = where(from_bits(planes[link] >> shift), min(prices[link], FAR), FAR)
            is_open = from_bits(last_planes[link] >> shift)
            store(costs[link], at, where(is_open, min(last_prices[link], FAR), cost))


@inlined
def _tabulate_by_digits(table: CostTable, word: int) -> None:
    """A plane's rank is its tier plus 1, or 0 if it is closed.

    From tier 1 on, prices lie on a line. So the few binary digits of the rank give the cost, which
    for wide windows takes under half the time of going through the tiers.
    """
    layers, digits, lanes = table.layers, table.digits, load_narrow(table.lanes, 0)
    count, steepest = _write_digits(table, word), FAR // 2 // layers.tiers
    first, end = max(WORD * word, layers.first & -_HALF), min(WORD * word + WORD, layers.end)
    for link in range(len(table.costs)):
        costs, shared = table.costs[link], spread_narrow(min(layers.price[0, link], FAR))
        slope = min(layers.price[2, link] - layers.price[1, link], steepest)
        offset = min(layers.price[1, link], FAR // 2) - 2 * slope
        for at in range(first, end, _HALF):
            # Each lane holds the ranks of two planes that are 16 apart.
            ranks = spread_narrow(0)
            for digit in range(count - 1, -1, -1):
                bits = spread_narrow(digits[digit, link] >> (at & 63))
                ranks = ranks + ranks + (bits >> lanes & 0x10001)
            low, high = ranks & 0xFFFF, ranks >> 16
            cost = where(low > 1, low * slope + offset, where(low == 1, shared, FAR))
            store(costs, at, cost)
            cost = where(high > 1, high * slope + offset, where(high == 1, shared, FAR))
            store(costs, at + NARROW_LANES, cost)


@inlined
def _write_digits(table: CostTable, word: int) -> int:
    """Returns how many digits the highest rank has."""
    layers, count = table.layers, WORD - leading_zeros(table.layers.tiers)
    for digit in range(count):
        planes = table.digits[digit]
        fill_vectors(planes, 0)
        for tier in range(layers.tiers):
            if tier + 1 >> digit & 1:
                for link in range(0, len(planes), LANES):
                    store(planes, link, load(planes, link) | load(layers.open[tier, word], link))
    return count
