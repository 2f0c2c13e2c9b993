"""The cost from each node to the target in each plane, which keeps the search for a route short.

These bounds only say what cannot win, so they may saturate at 32 bits, and ignore ties and loops.
"""

from sppexp.jit.arrays import fill_narrow
from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Ints, IntTable, Longs, Struct, zeros
from sppexp.jit.vectors import (
    NARROW_LANES,
    least,
    load_narrow,
    lowest_bit,
    minimum,
    rounded_up,
    spread_narrow,
    store,
    to_bits,
    where,
)
from sppexp.routing.constants import UNUSABLE
from sppexp.routing.graph import members
from sppexp.routing.search.cost_table import FAR, CostTable, new_cost_table, tabulate
from sppexp.routing.search.fewest_hops import (
    FewestHops,
    find_fewest_hops,
    keep_near,
    new_fewest_hops,
)
from sppexp.routing.search.layers import WORD, Layers


class Bounds(Struct):
    layers: Layers
    fewest_hops: FewestHops  # if that has found a route, it takes the place of the rest
    horizon: int = 0  # the cost up to which the search has looked: the bounds hold below it
    to_go: IntTable = zeros("layers.graph.nodes", "planes")
    table: CostTable
    first_hop: Ints = zeros("planes")  # the least that it costs to get anywhere
    # The least cost of a route through a bound that fell; else FAR.
    news: Ints = zeros("layers.graph.nodes")


def new_bounds(layers: Layers) -> Bounds:
    sized = Bounds.sized(planes=rounded_up(layers.planes, NARROW_LANES))
    return sized(layers=layers, fewest_hops=new_fewest_hops(layers), table=new_cost_table(layers))


@compiled
def bound_each_plane(bounds: Bounds, source: int, target: int, step: int, margin: int) -> int:
    """Label correction back from the target, with a lane for each plane.

    Returns the least cost from the source, or UNUSABLE if no route is in sight. The bounds then
    hold for routes that cost up to `margin` more. A margin of 0 says that no node converts.
    `step` is about the cost of a link.
    """
    graph, to_go, news = bounds.layers.graph, bounds.to_go, bounds.news
    if not margin:
        cheapest = find_fewest_hops(bounds.fewest_hops, source, target)
        if cheapest < UNUSABLE:
            bounds.horizon = cheapest + 1
            return cheapest
    tabulate(bounds.table)
    for node in range(graph.nodes):
        fill_narrow(to_go[node], 0 if node == target else FAR)
    fill_narrow(bounds.first_hop, 0 if margin else FAR)
    for link in members(graph.leaving, source):
        _lower(bounds, bounds.first_hop, link, to_go[target])
    fill_narrow(news, FAR)
    news[target], soonest, cheapest, horizon = 0, 0, FAR, FAR
    while soonest < horizon:
        # Choosing one node at a time would save a few visits, but each would wait for the last.
        wave_end = min(soonest + step // 2, horizon)
        for at in range(0, len(news), NARROW_LANES):
            wave = to_bits(load_narrow(news, at) < wave_end)
            while wave:
                _visit(bounds, at + lowest_bit(wave))
                wave &= wave - 1
            news[source] = FAR
        cheapest = _least_of(to_go[source])
        soonest, horizon = _least_of(news), min(cheapest + margin + 1, FAR)
    bounds.horizon = horizon
    return cheapest if cheapest < FAR else UNUSABLE


@inlined
def _visit(bounds: Bounds, node: int) -> None:
    graph, to_go, news = bounds.layers.graph, bounds.to_go, bounds.news
    news[node] = FAR
    if graph.converts[node]:
        fill_narrow(to_go[node], _least_of(to_go[node]))
    for back in members(graph.leaving, node):
        tail = graph.head[back]
        news[tail] = min(news[tail], _lower(bounds, to_go[tail], back ^ 1, to_go[node]))


@inlined
def keep_within(bounds: Bounds, link: int, allowance: int, planes: Longs, kept: Longs) -> bool:
    """Keep the planes that lead over `link` to the target within `allowance`. Are there any?"""
    if bounds.fewest_hops.price:
        return keep_near(bounds.fewest_hops, link, allowance, planes, kept)
    onward, any_kept = bounds.to_go[bounds.layers.graph.head[link]], 0
    for word in range(len(planes)):
        near = 0
        for at in range(WORD * word, min(WORD * word + WORD, len(onward)), NARROW_LANES):
            cost = load_narrow(bounds.table.costs[link], at) + load_narrow(onward, at)
            near |= to_bits(cost < allowance + 1) << (at & 63)
        kept[word] = planes[word] & near
        any_kept |= kept[word]
    return any_kept != 0


@inlined
def _lower(bounds: Bounds, to_go: Ints, link: int, onward: Ints) -> int:
    """Offer `link` and then `onward`. Returns the least cost of a route through a lowered bound."""
    lowest = spread_narrow(FAR)
    for at in range(bounds.layers.first & -NARROW_LANES, bounds.layers.end, NARROW_LANES):
        old = load_narrow(to_go, at)
        new = minimum(old, load_narrow(bounds.table.costs[link], at) + load_narrow(onward, at))
        lowest = where(new < old, minimum(lowest, new + load_narrow(bounds.first_hop, at)), lowest)
        store(to_go, at, new)
    return least(lowest)


@inlined
def _least_of(row: Ints) -> int:
    lowest = spread_narrow(FAR)
    for at in range(0, len(row), NARROW_LANES):
        lowest = minimum(lowest, load_narrow(row, at))
    return least(lowest)
