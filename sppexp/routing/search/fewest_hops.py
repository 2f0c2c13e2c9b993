"""Breadth-first search back from the target, over the cheapest links of 64 planes at a time.

Most backups can share a channel on every hop, and all such hops cost the same. Their best routes
are then those with the fewest hops, which is far quicker to find than the cost in each plane.
"""

from sppexp.jit.arrays import copy_vectors, fill_vectors
from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import LongCube, Longs, Struct, zeros
from sppexp.jit.vectors import (
    LANES,
    count_from,
    least,
    load,
    minimum,
    padded_zeros,
    rounded_up,
    spread,
    store,
    union,
    where,
)
from sppexp.routing.constants import UNUSABLE
from sppexp.routing.graph import members
from sppexp.routing.search.layers import Layers

_MOST_HOPS = 63


class FewestHops(Struct):
    layers: Layers
    price: int = 0  # of a hop; 0 unless a route was found
    open: Longs = zeros("layers.graph.links")  # one word of the planes that it has at this price
    within: LongCube  # by word, hops and node: the planes in which the target is so near
    best: Longs = zeros("layers.words")  # the planes that have a route of the fewest hops


def new_fewest_hops(layers: Layers) -> FewestHops:
    nodes = rounded_up(layers.graph.nodes, LANES)
    return FewestHops(
        layers=layers,
        within=padded_zeros((layers.words, min(nodes, _MOST_HOPS) + 1, nodes)),
    )


@compiled
def find_fewest_hops(search: FewestHops, source: int, target: int) -> int:
    """The least cost of any route, if the cheapest links alone give it, and else UNUSABLE.

    No node may convert.
    """
    layers, price = search.layers, _least_above(search.layers, 0, 0)
    dearer = _least_above(layers, 0, price)
    if layers.tiers > 1:  # the prices of the further tiers lie on a line
        dearer = min(dearer, _least_above(layers, 1, 0), _least_above(layers, layers.tiers - 1, 0))
    most, search.price = min((dearer - 1) // price, search.within.shape[1] - 1), 0
    for word in range(layers.words - 1, -1, -1):
        hops = _search_word(search, word, price, source, target, most)
        search.best[word] = search.within[word, hops, source] if hops else 0
        if hops:
            if hops < most:
                search.best[word + 1 :] = 0
            most, search.price = hops, price
    return most * price if search.price else UNUSABLE


@inlined
def _least_above(layers: Layers, tier: int, floor: int) -> int:
    lowest = spread(UNUSABLE)
    for link in range(0, layers.graph.links, LANES):
        price = where(count_from(link) < layers.graph.links, load(layers.price[tier], link), 0)
        lowest = where(price > floor, minimum(lowest, price), lowest)
    return least(lowest)


@inlined
def _search_word(
    search: FewestHops, word: int, price: int, source: int, target: int, most: int
) -> int:
    """The hops of the shortest route, or 0 if there is none with at most so many."""
    layers, graph, within = search.layers, search.layers.graph, search.within[word]
    for link in range(0, graph.links, LANES):
        is_cheapest = load(layers.price[0], link) == price
        store(search.open, link, where(is_cheapest, load(layers.open[0, word], link), 0))
    leaving = entering = 0
    for link in members(graph.leaving, source):
        leaving |= search.open[link]
    for link in members(graph.leaving, target):
        entering |= search.open[link ^ 1]
    if not leaving & entering:
        return 0
    fill_vectors(within[0], 0)
    within[0, target] = leaving & entering
    for hops in range(1, most + 1):
        nearer, further = within[hops - 1], within[hops]
        copy_vectors(nearer, further)
        for link in range(0, graph.links, 2):
            tail, head = graph.tail[link], graph.head[link]
            further[tail] |= nearer[head] & search.open[link]
            further[head] |= nearer[tail] & search.open[link + 1]
        if further[source]:
            return hops
        gained = spread(0)
        for node in range(0, len(nearer), LANES):
            gained = gained | load(nearer, node) ^ load(further, node)
        if not union(gained):
            break
    return 0


@inlined
def keep_near(search: FewestHops, link: int, allowance: int, planes: Longs, kept: Longs) -> bool:
    """Keep the planes that lead over `link` to the target within `allowance`. Are there any?"""
    hops, head, any_kept = allowance // search.price - 1, search.layers.graph.head[link], 0
    for word in range(len(planes) if hops >= 0 else 0):
        kept[word] = planes[word] & search.best[word] & search.within[word, hops, head]
        any_kept |= kept[word]
    return any_kept != 0
