"""Improves a plan on any medium: it takes a few lightpaths out, and lets the router put them back.

Each step is about one demand. It clears a route for that demand, in the planes where the fewest
lightpaths are in the way. A demand grows more urgent for as long as it is left out, until it
displaces others.
"""

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Floats, Ints, Longs, Struct, zeros
from sppexp.jit.vectors import padded
from sppexp.planning.arithmetic import Random, below, uniform
from sppexp.planning.problem import Routes, route_in
from sppexp.routing.constants import ACCEPTED, NOWHERE, UNUSABLE
from sppexp.routing.legs import route_of
from sppexp.routing.paths import Path, links_of, new_path
from sppexp.routing.search.shortest import shortest_path
from sppexp.simulation.engine.lightpaths import book, legs_of, set_up, vacate
from sppexp.simulation.engine.loop import Callback
from sppexp.simulation.static.layout import SPARE_LIGHTPATHS, Layout, begin_demand

_FOR_EACH_PATH = (SPARE_LIGHTPATHS - 2) // 2  # lightpaths that are taken out, at most
_FOCUS = 0.7  # of the steps are about a demand that is left out, if there is one
_IMPATIENCE = 0.2  # by so many usual hops, its urgency then grows


class Rebuilder(Struct):
    layout: Layout
    suggested: Routes  # a good plan for pooled channels. No other has what it leaves out
    random: Random
    urgency: Floats  # by demand: what it costs to leave it out
    usual_cost: float  # of a hop
    tolerance: float = 0  # by how much a step may raise the cost

    taken: Ints = zeros(SPARE_LIGHTPATHS)  # the demands of this step
    former: Ints = zeros(SPARE_LIGHTPATHS)  # their lightpaths before it
    count: int = 0
    candidates: Ints = zeros("legs")  # demands, with `candidate_legs`
    candidate_legs: Ints = zeros("legs")
    is_wanted: Ints = zeros("layout.medium.graph.links")
    in_the_way: Floats  # by plane
    costs: Longs
    path: Path


def new_rebuilder(layout: Layout, suggested: Routes, seed: int) -> Rebuilder:
    graph, demands = layout.medium.graph, len(layout.index)
    usual = int(graph.cost[: graph.links].sum()) / graph.links * layout.medium.directions
    channels = (suggested.hops * suggested.widths).reshape(-1, 2).sum(axis=1)
    width = max(int(suggested.widths[::2].sum()) / demands, 1)
    return Rebuilder.sized(legs=len(layout.live.legs.role))(
        layout=layout,
        suggested=suggested,
        random=Random(state=seed),
        urgency=usual * (channels + 4 * suggested.widths[::2]),
        usual_cost=usual * width,
        in_the_way=np.zeros(layout.medium.room.shape[1]),
        costs=padded([1] * graph.links),
        path=new_path(graph),
    )


@compiled
def rebuild(rebuilder: Rebuilder, route: Callback, steps: int, left_out: int) -> int:
    """Return the steps that were taken. It stops once fewer than `left_out` demands are."""
    for step in range(steps):
        focus, missing = _choose_focus(rebuilder)
        if missing < left_out:
            return step
        if not rebuilder.suggested.hops[2 * focus]:
            continue
        before = rebuilder.layout.medium.cost_in_use()
        _take_out_for(rebuilder, focus)
        change = _put_back(rebuilder, route) + (rebuilder.layout.medium.cost_in_use() - before)
        _settle(rebuilder, change <= rebuilder.tolerance * uniform(rebuilder.random))
    return steps


@inlined
def _choose_focus(rebuilder: Rebuilder) -> tuple[int, int]:
    """Also return how many demands are left out."""
    missing = 0
    for demand, index in enumerate(rebuilder.layout.index):
        if index == NOWHERE and rebuilder.suggested.hops[2 * demand]:
            rebuilder.candidates[missing], missing = demand, missing + 1
    if not missing or uniform(rebuilder.random) > _FOCUS:
        return below(rebuilder.random, len(rebuilder.urgency)), missing
    focus = rebuilder.candidates[below(rebuilder.random, missing)]
    rebuilder.urgency[focus] += _IMPATIENCE * rebuilder.usual_cost
    return focus, missing


@compiled
def _take_out_for(rebuilder: Rebuilder, focus: int) -> None:
    layout, graph, rebuilder.count = rebuilder.layout, rebuilder.layout.medium.graph, 0
    _take_out(rebuilder, focus)
    for link in range(graph.links):
        rebuilder.costs[link] = int(graph.cost[link] * (1 + 2 * uniform(rebuilder.random)))
    ends = layout.source[focus], layout.target[focus]
    is_suggested = uniform(rebuilder.random) < 0.5
    for role in range(2 if rebuilder.suggested.hops[2 * focus + 1] else 1):
        links = route_in(rebuilder.suggested, focus, role)
        if not is_suggested:
            if (
                shortest_path(
                    layout.medium.search,
                    ends[0],
                    ends[1],
                    rebuilder.costs,
                    rebuilder.path,
                    UNUSABLE,
                )
                == UNUSABLE
            ):
                return
            links = links_of(rebuilder.path)
            for link in links:
                rebuilder.costs[link] = rebuilder.costs[link ^ 1] = UNUSABLE
        _clear(
            rebuilder,
            links,
            layout.medium.planes_taken(rebuilder.suggested.widths[2 * focus + role]),
        )


@compiled
def _take_out(rebuilder: Rebuilder, demand: int) -> None:
    layout, index = rebuilder.layout, rebuilder.layout.index[demand]
    rebuilder.taken[rebuilder.count], rebuilder.former[rebuilder.count] = demand, index
    rebuilder.count += 1
    if index != NOWHERE:
        book(layout.medium, layout.live, index, -1, 0.0)
        layout.index[demand] = NOWHERE


@compiled
def _clear(rebuilder: Rebuilder, links: Ints, width: int) -> None:
    """Take out lightpaths that use these links in one window of planes."""
    medium, legs = rebuilder.layout.medium, rebuilder.layout.live.legs
    count = _list_crossing(rebuilder, links)
    first = _emptiest_window(rebuilder, links, width) if count else 0
    start, most = below(rebuilder.random, count), rebuilder.count + _FOR_EACH_PATH
    for turn in range(count):
        at = (start + turn) % count
        demand, leg = rebuilder.candidates[at], rebuilder.candidate_legs[at]
        plane = legs.wavelengths[leg, 0]
        overlaps = plane < first + width and first < plane + medium.planes_taken(legs.width[leg])
        if overlaps and rebuilder.count < most and rebuilder.layout.index[demand] != NOWHERE:
            _take_out(rebuilder, demand)


@inlined
def _list_crossing(rebuilder: Rebuilder, links: Ints) -> int:
    """List the legs that use any of these links, and weigh them in `in_the_way`."""
    layout, legs, count = rebuilder.layout, rebuilder.layout.live.legs, 0
    rebuilder.is_wanted[:] = 0
    rebuilder.in_the_way[:] = 0
    for link in links:
        rebuilder.is_wanted[link] = rebuilder.is_wanted[link ^ layout.medium.directions - 1] = 1
    for demand, index in enumerate(layout.index):
        if index == NOWHERE:
            continue
        for leg in legs_of(layout.live, index):
            crosses = 0
            for link in route_of(legs, leg):
                crosses |= rebuilder.is_wanted[link]
            if crosses:
                rebuilder.candidates[count], rebuilder.candidate_legs[count] = demand, leg
                count += 1
                planes = layout.medium.planes_taken(legs.width[leg])
                for plane in range(legs.wavelengths[leg, 0], legs.wavelengths[leg, 0] + planes):
                    rebuilder.in_the_way[plane] += rebuilder.urgency[demand] / planes
    return count


@inlined
def _emptiest_window(rebuilder: Rebuilder, links: Ints, width: int) -> int:
    """Chance has a part. A demand that has its place has tried the empty windows already."""
    planes, chosen, least = len(rebuilder.in_the_way), 0, np.inf
    for link in links:
        planes = min(planes, rebuilder.layout.medium.graph.capacity[link])
    for first in range(planes - width + 1):
        weight = 0.0
        for plane in range(first, first + width):
            weight += rebuilder.in_the_way[plane]
        is_of_use = weight > 0 or rebuilder.former[0] == NOWHERE
        weight *= 1 + (1 if rebuilder.former[0] == NOWHERE else 20) * uniform(rebuilder.random)
        if is_of_use and weight < least:
            chosen, least = first, weight
    return chosen


@inlined
def _put_back(rebuilder: Rebuilder, route: Callback) -> float:
    """The focus comes first. Return by how much the urgency of what is left out has changed."""
    layout, change = rebuilder.layout, 0.0
    for place in range(rebuilder.count):
        other = place + below(rebuilder.random, rebuilder.count - place) if place else 0
        for column in (rebuilder.taken, rebuilder.former):
            column[place], column[other] = column[other], column[place]

        demand = rebuilder.taken[place]
        begin_demand(layout, demand)
        if route.function(route.memory, layout.answer) == ACCEPTED:
            layout.index[demand] = set_up(layout.medium, layout.live, layout.answer, 0.0)
        was_out, is_out = rebuilder.former[place] == NOWHERE, layout.index[demand] == NOWHERE
        change += rebuilder.urgency[demand] * (int(is_out) - int(was_out))
    return change


@compiled
def _settle(rebuilder: Rebuilder, keeps_the_new: bool) -> None:
    layout, medium, live = rebuilder.layout, rebuilder.layout.medium, rebuilder.layout.live
    for place, demand in enumerate(rebuilder.taken[: rebuilder.count]):
        dropped = rebuilder.former[place] if keeps_the_new else layout.index[demand]
        if dropped != NOWHERE:
            if not keeps_the_new:
                book(medium, live, dropped, -1, 0.0)
            vacate(live, dropped)
    for place, demand in enumerate(rebuilder.taken[: 0 if keeps_the_new else rebuilder.count]):
        layout.index[demand] = rebuilder.former[place]
        if rebuilder.former[place] != NOWHERE:
            book(medium, live, rebuilder.former[place], 1, 0.0)
