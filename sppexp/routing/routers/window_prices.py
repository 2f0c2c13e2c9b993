"""What `balanced` pays for a window on the flexible grid.

Prices rise with a link's load, with the distance from a path's own end of the band, and with the
gaps that a window leaves. docs/flexible-grid.md says how they were tuned.
"""

from collections.abc import Sequence

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Ints, Longs, LongTable, Struct, zeros
from sppexp.jit.vectors import (
    LANES,
    NARROW_LANES,
    bit_count,
    from_bits,
    leading_zeros,
    load,
    load_narrow,
    lowest_bit,
    padded_zeros,
    shifted_down,
    spread_narrow,
    store,
    total,
    where,
)
from sppexp.routing.constants import BACKUP_PATH, NOWHERE, UNUSABLE, WORKING_PATH
from sppexp.routing.media import Flex
from sppexp.routing.media.planes.slots import shared_on
from sppexp.routing.media.planes.windows import keep_windows
from sppexp.routing.paths import Path, links_of, path_cost
from sppexp.routing.search.layers import WORD

_BITS = 8
_ONE = 1 << _BITS  # the unit of every price and share
_SHARE_BITS = 32  # with so many, a product gives what a division would
_MEMORY_BITS = 10  # a link's usual load is that of about the last 2**10 requests

# The weights of a link's usual load and of its lack of wide windows, its present load having 1.
_USUAL, _TIGHT = round(0.11 * _ONE), round(0.13 * _ONE)
# The price of a reserved slot that has one, two or more backups already, a new one having 1.
_SECOND, _THIRD, _LATER = round(0.23 * _ONE), round(0.39 * _ONE), round(0.27 * _ONE)
_LEAST_HELD = min(_SECOND, _THIRD, _LATER)
_PER_WORKING_HOP = round(0.37 * _ONE)  # a long working path shuts more backups out of its window
_GAP_IN_FREE, _GAP_IN_USABLE = round(0.45 * _ONE), round(1.55 * _ONE)  # a backup's gaps, weighed
_GAP_SLOTS = (0, 0.44, 1.37, 1.1, 1.09, 1.08, 1.07)  # what a gap of 0 to 6 or more slots costs
_PER_DB = 0.3  # by which a band is better than the worst
_WIDE_GAP = len(_GAP_SLOTS) - 1


class WindowCurves(Struct):
    working: Longs  # by a link's load
    reserving: Longs
    protecting: Longs  # by the share of a link that this backup cannot use
    working_place: Longs  # by a window's first slot
    reserving_place: Longs  # by the slot after its last
    protecting_place: Longs
    gap: Longs


class WindowPrices(Struct):
    medium: Flex
    tables: WindowCurves
    weight: Longs  # by link: its cost over the mean
    per_slot: Longs  # a slot's share of the link, with _SHARE_BITS more bits
    usual_load: Longs = zeros("medium.graph.links")
    working: Longs = zeros("medium.graph.links")  # the price of a slot, for the request in hand
    reserving: Longs = zeros("medium.graph.links")
    protecting: Longs = zeros("medium.graph.links")  # for the working path in hand
    # By word and link, with a word of zeros below the band and more above it.
    free: LongTable
    usable: LongTable  # by a backup of the working path in hand
    edges: LongTable  # the slots that differ from the one below in being free
    planes: Longs = zeros("medium.layers.words")


def new_window_prices(medium: Flex, penalties: Sequence[float]) -> WindowPrices:
    graph, layers = medium.graph, medium.layers
    used, edges = np.linspace(0, 1, _ONE + 1), medium.spectrum.edges
    # A window is priced by its place in its own band. Good bands cost more, to save them.
    places = [np.linspace(0, 1, slots + 1) for slots in np.diff(edges)]
    start = np.concatenate([place[:-1] for place in places])
    end = np.concatenate([[0], *(place[1:] for place in places)])
    scarcity = np.repeat(1 + _PER_DB * (max(penalties) - np.array(penalties)), np.diff(edges))
    at_end = np.append(1, scarcity)
    curves = {
        "working": 1 + np.exp(3.9 * (used - 0.46)),
        "reserving": 0.12 * (1.1 + np.exp(4.9 * (used - 0.46))),
        "protecting": 0.052 * (1.2 + np.exp(2.5 * (used - 0.24))),
        "working_place": (1 + 0.7 * start) * scarcity,
        "reserving_place": (1 + 4.3 * (1 - end)) * at_end,
        "protecting_place": (1 + 5 * (1 - end)) * at_end,
        "gap": np.array(_GAP_SLOTS),
    }
    words = 2 * layers.words + 2, layers.open.shape[2]
    return WindowPrices(
        medium=medium,
        tables=WindowCurves(**{name: np.rint(_ONE * curve) for name, curve in curves.items()}),
        weight=np.maximum(np.rint(_ONE * graph.cost / graph.cost.mean()), _ONE // 16),
        per_slot=(_ONE << _SHARE_BITS) // graph.capacity.astype(np.int64) + 1,
        free=padded_zeros(words),
        usable=padded_zeros(words),
        edges=padded_zeros(words),
    )


@compiled
def price_links(prices: WindowPrices) -> None:
    """Once for each request."""
    medium, tables, graph = prices.medium, prices.tables, prices.medium.graph
    for link in range(graph.links):
        above = windows_of_four = 0
        for word in range(medium.layers.words - 1, -1, -1):
            free = starts = prices.free[word + 1, link] = medium.slots.free[word, link]
            for step in range(1, 4):
                starts &= shifted_down(free, step) | above << WORD - step
            above, windows_of_four = free, windows_of_four + bit_count(starts)
        now = _share_left(prices, link, medium.free[link])
        tight = _share_left(prices, link, windows_of_four)
        prices.usual_load[link] += now - (prices.usual_load[link] >> _MEMORY_BITS)
        usual = prices.usual_load[link] >> _MEMORY_BITS
        used = (_ONE * now + _USUAL * usual + _TIGHT * tight) // (_ONE + _USUAL + _TIGHT)
        prices.working[link] = prices.weight[link] * tables.working[used] >> _BITS
        prices.reserving[link] = prices.weight[link] * tables.reserving[used] >> _BITS
    for word in range(medium.layers.words):
        medium.close_down_links(prices.free[word + 1], 0)
    for word in range(1, medium.layers.words + 2):
        for link in range(0, graph.links, LANES):
            bits, lower = load(prices.free[word], link), load(prices.free[word - 1], link)
            store(prices.edges[word], link, bits ^ (bits << 1 | lower >> WORD - 1))


@inlined
def _share_left(prices: WindowPrices, link: int, slots: int) -> int:
    """The share of a link that is left without so many slots."""
    return _ONE - (slots * prices.per_slot[link] >> _SHARE_BITS)


@inlined
def least_working(prices: WindowPrices, path: Path) -> int:
    """Return a price that `fit_working` cannot go below, without a look at the windows."""
    medium, least = prices.medium, UNUSABLE
    slot_price = path_cost(path, prices.working)
    for band in range(medium.band_count()):
        width = medium.choose_format(path, WORKING_PATH, band)
        if width:
            lowest = prices.tables.working_place[medium.band_edges(band)[0]]
            least = min(least, slot_price * width * lowest)
    return least


@compiled
def fit_working(prices: WindowPrices, path: Path) -> int:
    """Give the route its cheapest window. Returns the price."""
    best, window = UNUSABLE, NOWHERE
    for band in range(prices.medium.band_count()):
        if prices.medium.choose_format(path, WORKING_PATH, band):
            best, window = _working_in(prices, path, band, best, window)
    if window != NOWHERE:
        prices.medium.place(path, WORKING_PATH, window)
    return best


@inlined
def _working_in(
    prices: WindowPrices, path: Path, band: int, best: int, window: int
) -> tuple[int, int]:
    tables, width = prices.tables, path.width
    _list_windows(prices, prices.free, links_of(path), width, band)
    slot_price = path_cost(path, prices.working)
    for word, planes in enumerate(prices.planes):
        planes &= _ends_of_runs(planes)
        while planes:
            first, planes = WORD * word + lowest_bit(planes), planes & planes - 1
            cost = slot_price * width * tables.working_place[first]
            if cost >= best:
                break
            for link in links_of(path):
                cost += prices.working[link] * _gaps(tables, prices.free, link, first, width)
            if cost < best:
                best, window = cost, first
    return best, window


@compiled
def price_protection(prices: WindowPrices, risks: Ints, working_hops: int) -> None:
    """Once for each working path whose backups are to be fitted."""
    medium, graph, slots = prices.medium, prices.medium.graph, prices.medium.slots
    for word in range(medium.layers.words):
        for link in range(0, graph.links, LANES):
            shared = shared_on(slots, link, word, risks, medium.apart)
            store(prices.usable[word + 1], link, shared | load(slots.free[word], link))
        medium.close_down_links(prices.usable[word + 1], 0)
    exposure = _ONE + _PER_WORKING_HOP * working_hops
    for link in range(graph.links):
        left = 0
        for word in range(medium.layers.words):
            left += bit_count(prices.usable[word + 1, link])
        price = prices.tables.protecting[_share_left(prices, link, left)]
        prices.protecting[link] = prices.weight[link] * price * exposure >> 2 * _BITS


@compiled
def fit_backup(prices: WindowPrices, path: Path, to_beat: int) -> int:
    """Give a backup its cheapest window. Return the cost, or `to_beat` if none costs less."""
    best, window, protecting, reserving = to_beat, NOWHERE, 0, 0
    for link in links_of(path):
        protecting += prices.protecting[link]
        reserving += prices.reserving[link]
    for band in range(prices.medium.band_count() - 1, -1, -1):
        width = prices.medium.choose_format(path, BACKUP_PATH, band)
        top = prices.medium.band_edges(band)[1] - width
        if width and _least_backup(prices, path, protecting, reserving, top) < best:
            best, window = _backup_in(prices, path, band, protecting, reserving, best, window)
    if window != NOWHERE:
        prices.medium.place(path, BACKUP_PATH, window)
    return best


@inlined
def _least_backup(
    prices: WindowPrices, path: Path, protecting: int, reserving: int, first: int
) -> int:
    """Neither this window nor a lower one of its band costs less. Each hop may be rounded down."""
    tables, end = prices.tables, first + path.width
    reserved = reserving * path.width * _LEAST_HELD * tables.reserving_place[end] >> _BITS
    return protecting * path.width * tables.protecting_place[end] + reserved - path.hops


@inlined
def _backup_in(
    prices: WindowPrices,
    path: Path,
    band: int,
    protecting: int,
    reserving: int,
    best: int,
    window: int,
) -> tuple[int, int]:
    width = path.width
    _list_windows(prices, prices.usable, links_of(path), width, band)
    for word in range(len(prices.planes) - 1, -1, -1):
        planes = prices.planes[word]
        if planes:
            planes &= _ends_of_runs(planes) | _flush(prices.edges, links_of(path), word, width)
        while planes:
            place = WORD - 1 - leading_zeros(planes)
            first, planes = WORD * word + place, planes ^ 1 << place
            if _least_backup(prices, path, protecting, reserving, first) >= best:
                return best, window
            cost = protecting * width * prices.tables.protecting_place[first + width]
            for link in links_of(path):
                cost += _backup_hop(prices, link, first, width)
            if cost < best:
                best, window = cost, first
    return best, window


@inlined
def _backup_hop(prices: WindowPrices, link: int, first: int, width: int) -> int:
    tables, held, slot, end = prices.tables, spread_narrow(0), first, first + width
    while slot < end:
        sharers = load_narrow(prices.medium.slots.sharers[link], slot)
        early, late = where(sharers == 0, _ONE, _SECOND), where(sharers == 2, _THIRD, _LATER)
        in_window = from_bits((1 << min(end - slot, NARROW_LANES)) - 1)
        held = held + where(in_window, where(sharers < 2, early, late), 0)
        slot += NARROW_LANES
    reserved = total(held) * tables.reserving_place[end]
    reserved += _GAP_IN_FREE * _gaps(tables, prices.free, link, first, width)
    protected = _GAP_IN_USABLE * _gaps(tables, prices.usable, link, first, width)
    return prices.reserving[link] * reserved + prices.protecting[link] * protected >> _BITS


@inlined
def _list_windows(
    prices: WindowPrices, bits: LongTable, links: Ints, width: int, band: int
) -> None:
    planes = prices.planes
    for word, slots in enumerate(prices.medium.spectrum.band_slots[band]):
        for link in links[: len(links) if slots else 0]:
            slots &= bits[word + 1, link]
        planes[word] = slots
    keep_windows(planes, width)


@inlined
def _ends_of_runs(planes: int) -> int:
    """A window in the middle of a run only splits it."""
    return ~(planes << 1 & shifted_down(planes, 1))


@inlined
def _flush(edges: LongTable, links: Ints, word: int, width: int) -> int:
    """The windows that begin or end where the free slots of one of the links do."""
    planes = 0
    for link in links:
        planes |= edges[word + 1, link] | _from_slot(edges, link, WORD * word + width)
    return planes


@inlined
def _from_slot(bits: LongTable, link: int, first: int) -> int:
    word, place = (first >> 6) + 1, first & 63
    return shifted_down(bits[word, link], place) | bits[word + 1, link] << 1 << 63 - place


@inlined
def _gaps(tables: WindowCurves, bits: LongTable, link: int, first: int, width: int) -> int:
    below = leading_zeros(~_from_slot(bits, link, first - WORD))
    above = lowest_bit(~_from_slot(bits, link, first + width))
    return tables.gap[min(below, _WIDE_GAP)] + tables.gap[min(above, _WIDE_GAP)]
