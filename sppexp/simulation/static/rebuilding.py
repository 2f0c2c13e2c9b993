"""Improves a plan on any medium: it takes a few lightpaths out, and lets the router put them back.

Each step is about one demand. It clears a route for that demand, in the planes where the fewest
lightpaths are in the way. A demand grows more urgent for as long as it is left out, until it
displaces others.
"""

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Floats, Ints, Longs, Struct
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

    taken: Ints  # the demands of this step
    former: Ints  # their lightpaths before it
    count: int = 0
    candidates: Ints  # demands, with `candidate_legs`
    candidate_legs: Ints
    is_wanted: Ints  # by link
    in_the_way: Floats  # by plane
    costs: Longs
    path: Path


def new_rebuilder(layout: Layout, suggested: Routes, seed: int) -> Rebuilder:
    graph, demands = layout.medium.graph, len(layout.index)
    usual = int(graph.cost[: graph.links].sum()) / graph.links * layout.medium.directions
    channels = (suggested.hops * suggested.widths).reshape(-1, 2).sum(axis=1)
    width = max(int(suggested.widths[::2].sum()) / demands, 1)
    return Rebuilder(
        layout=layout,
        suggested=suggested,
        random=Random(state=seed),
        urgency=usual * (channels + 4 * suggested.widths[::2]),
        usual_cost=usual * width,
        taken=np.zeros(SPARE_LIGHTPATHS, np.int32),
        former=np.zeros(SPARE_LIGHTPATHS, np.int32),
        candidates=np.zeros(2 * demands, np.int32),
        candidate_legs=np.zeros(2 * demands, np.int32),
        is_wanted=np.zeros(graph.links, np.int32),
        in_the_way=np.zeros(layout.medium.room.shape[1]),
        costs=padded([1] * graph.links),
        path=new_path(graph),
    )


@compiled
def rebuild(own: Rebuilder, route: Callback, steps: int, left_out: int) -> int:
    """Return the steps that were taken. It stops once fewer than `left_out` demands are."""
    for step in range(steps):
        focus, missing = _choose_focus(own)
        if missing < left_out:
            return step
        if not own.suggested.hops[2 * focus]:
            continue
        before = _cost(own.layout)
        _take_out_for(own, focus)
        change = _put_back(own, route) + (_cost(own.layout) - before)
        _settle(own, change <= own.tolerance * uniform(own.random))
    return steps


@inlined
def _choose_focus(own: Rebuilder) -> tuple[int, int]:
    """Also return how many demands are left out."""
    missing = 0
    for demand, index in enumerate(own.layout.index):
        if index == NOWHERE and own.suggested.hops[2 * demand]:
            own.candidates[missing], missing = demand, missing + 1
    if not missing or uniform(own.random) > _FOCUS:
        return below(own.random, len(own.urgency)), missing
    focus = own.candidates[below(own.random, missing)]
    own.urgency[focus] += _IMPATIENCE * own.usual_cost
    return focus, missing


@inlined
def _cost(layout: Layout) -> int:
    graph, cost = layout.medium.graph, 0
    for link in range(graph.links):
        cost += graph.cost[link] * (graph.capacity[link] - layout.medium.free[link])
    return cost


@compiled
def _take_out_for(own: Rebuilder, focus: int) -> None:
    layout, graph, own.count = own.layout, own.layout.medium.graph, 0
    _take_out(own, focus)
    for link in range(graph.links):
        own.costs[link] = int(graph.cost[link] * (1 + 2 * uniform(own.random)))
    ends = layout.source[focus], layout.target[focus]
    is_suggested = uniform(own.random) < 0.5
    for role in range(2 if own.suggested.hops[2 * focus + 1] else 1):
        links = route_in(own.suggested, focus, role)
        if not is_suggested:
            if (
                shortest_path(layout.medium.search, ends[0], ends[1], own.costs, own.path, UNUSABLE)
                == UNUSABLE
            ):
                return
            links = links_of(own.path)
            for link in links:
                own.costs[link] = own.costs[link ^ 1] = UNUSABLE
        _clear(own, links, layout.medium.planes_taken(own.suggested.widths[2 * focus + role]))


@compiled
def _take_out(own: Rebuilder, demand: int) -> None:
    layout, index = own.layout, own.layout.index[demand]
    own.taken[own.count], own.former[own.count] = demand, index
    own.count += 1
    if index != NOWHERE:
        book(layout.medium, layout.live, index, -1, 0.0)
        layout.index[demand] = NOWHERE


@compiled
def _clear(own: Rebuilder, links: Ints, width: int) -> None:
    """Take out lightpaths that use these links in one window of planes."""
    medium, legs = own.layout.medium, own.layout.live.legs
    count = _list_crossing(own, links)
    first = _emptiest_window(own, links, width) if count else 0
    start, most = below(own.random, count), own.count + _FOR_EACH_PATH
    for turn in range(count):
        at = (start + turn) % count
        demand, leg = own.candidates[at], own.candidate_legs[at]
        plane = legs.wavelengths[leg, 0]
        overlaps = plane < first + width and first < plane + medium.planes_taken(legs.width[leg])
        if overlaps and own.count < most and own.layout.index[demand] != NOWHERE:
            _take_out(own, demand)


@inlined
def _list_crossing(own: Rebuilder, links: Ints) -> int:
    """List the legs that use any of these links, and weigh them in `in_the_way`."""
    layout, legs, count = own.layout, own.layout.live.legs, 0
    own.is_wanted[:] = 0
    own.in_the_way[:] = 0
    for link in links:
        own.is_wanted[link] = own.is_wanted[link ^ layout.medium.directions - 1] = 1
    for demand, index in enumerate(layout.index):
        if index == NOWHERE:
            continue
        for leg in legs_of(layout.live, index):
            crosses = 0
            for link in route_of(legs, leg):
                crosses |= own.is_wanted[link]
            if crosses:
                own.candidates[count], own.candidate_legs[count], count = demand, leg, count + 1
                planes = layout.medium.planes_taken(legs.width[leg])
                for plane in range(legs.wavelengths[leg, 0], legs.wavelengths[leg, 0] + planes):
                    own.in_the_way[plane] += own.urgency[demand] / planes
    return count


@inlined
def _emptiest_window(own: Rebuilder, links: Ints, width: int) -> int:
    """Chance has a part. A demand that has its place has tried the empty windows already."""
    planes, chosen, least = len(own.in_the_way), 0, np.inf
    for link in links:
        planes = min(planes, own.layout.medium.graph.capacity[link])
    for first in range(planes - width + 1):
        weight = 0.0
        for plane in range(first, first + width):
            weight += own.in_the_way[plane]
        is_of_use = weight > 0 or own.former[0] == NOWHERE
        weight *= 1 + (1 if own.former[0] == NOWHERE else 20) * uniform(own.random)
        if is_of_use and weight < least:
            chosen, least = first, weight
    return chosen


@inlined
def _put_back(own: Rebuilder, route: Callback) -> float:
    """The focus comes first. Return by how much the urgency of what is left out has changed."""
    layout, change = own.layout, 0.0
    for place in range(own.count):
        other = place + below(own.random, own.count - place) if place else 0
        own.taken[place], own.taken[other] = own.taken[other], own.taken[place]
        own.former[place], own.former[other] = own.former[other], own.former[place]
        demand = own.taken[place]
        begin_demand(layout, demand)
        if route.function(route.memory, layout.pair) == ACCEPTED:
            layout.index[demand] = set_up(layout.medium, layout.live, layout.pair, 0.0)
        was_out, is_out = own.former[place] == NOWHERE, layout.index[demand] == NOWHERE
        change += own.urgency[demand] * (int(is_out) - int(was_out))
    return change


@compiled
def _settle(own: Rebuilder, keeps_the_new: bool) -> None:
    layout, medium, live = own.layout, own.layout.medium, own.layout.live
    for place, demand in enumerate(own.taken[: own.count]):
        dropped = own.former[place] if keeps_the_new else layout.index[demand]
        if dropped != NOWHERE:
            if not keeps_the_new:
                book(medium, live, dropped, -1, 0.0)
            vacate(live, dropped)
    for place, demand in enumerate(own.taken[: 0 if keeps_the_new else own.count]):
        layout.index[demand] = own.former[place]
        if own.former[place] != NOWHERE:
            book(medium, live, own.former[place], 1, 0.0)
