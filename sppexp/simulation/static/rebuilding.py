"""Improves a plan on any medium: it takes a few lightpaths out, and lets the router put them back.

Each step is about one row of the demands. It clears a route for that row, in the planes where the
fewest lightpaths are in the way. A row grows more urgent for as long as it is left out, until it
displaces others. Some steps instead split the row's demand over other modes.
"""

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Floats, Ints, Longs, Struct, zeros
from sppexp.jit.vectors import padded
from sppexp.planning.arithmetic import Random, below, uniform
from sppexp.planning.problem import Routes, route_in
from sppexp.routing.constants import ACCEPTED, NOWHERE, UNUSABLE, WORKING_PATH
from sppexp.routing.legs import route_of
from sppexp.routing.paths import Path, links_of, new_path
from sppexp.routing.search.shortest import shortest_path
from sppexp.simulation.engine.lightpaths import legs_of, vacate
from sppexp.simulation.engine.loop import Callback
from sppexp.simulation.static.layout import (
    SPARE_LIGHTPATHS,
    Layout,
    begin_row,
    book_answer,
    book_pin,
    book_row,
    recall_row,
    regenerator_cost,
    release_row,
    remove,
)
from sppexp.simulation.static.transponders import price_transponders
from sppexp.simulation.static.wanted import Splits, Wanted, choice_count, sizes_of

_FOR_EACH_PATH = (SPARE_LIGHTPATHS - 2) // 2  # lightpaths that are taken out, at most
_FOCUS = 0.7  # of the steps are about a row that is left out, if there is one
_IMPATIENCE = 0.2  # by so many usual hops, its urgency then grows
_DETOUR_NOISE = 12  # a link may seem so many times dearer
_MOVING_UP = 0.6  # of the detours take the highest planes
_SPLITTING = 0.25  # of the steps, where there is a choice


class Rebuilder(Struct):
    layout: Layout
    suggested: Routes  # a good plan for pooled channels. No other has what it leaves out
    splits: Splits
    random: Random
    urgency: Floats  # by row: what it costs to leave it out
    usual_cost: float  # of a hop
    tolerance: float = 0  # by how much a step may raise the cost
    trust: float = 0  # the share of the steps that clear the suggested routes
    detours: float = 0  # the share of the lightpaths whose working path is found at random prices
    per_price: float = 0  # the cost of a transponder whose price is 1
    routings: int = 0  # so far

    taken: Ints = zeros("at_once")  # the rows of this step
    former: Ints = zeros("at_once")  # their lightpaths before it
    former_size: Ints = zeros("at_once")
    count: int = 0
    candidates: Ints = zeros("legs")  # rows, with `candidate_legs`
    candidate_legs: Ints = zeros("legs")
    is_wanted: Ints = zeros("layout.medium.graph.links")
    in_the_way: Floats  # by plane
    costs: Longs
    path: Path


def new_rebuilder(layout: Layout, wanted: Wanted, seed: int) -> Rebuilder:
    graph, rows, suggested = layout.medium.graph, len(layout.index), wanted.suggested
    usual = int(graph.cost[: graph.links].sum()) / graph.links * layout.medium.directions
    channels = (suggested.hops * suggested.widths).reshape(-1, 2).sum(axis=1)
    width = max(int(suggested.widths[::2].sum()) / rows, 1)
    return Rebuilder.sized(
        legs=len(layout.live.legs.role), at_once=max(SPARE_LIGHTPATHS, wanted.most_rows)
    )(
        layout=layout,
        suggested=suggested,
        splits=wanted.splits,
        random=Random(state=seed),
        urgency=usual * (channels + 4 * suggested.widths[::2])
        + 2 * wanted.regenerators * regenerator_cost(layout),
        usual_cost=usual * width,
        in_the_way=np.zeros(layout.medium.room.shape[1]),
        costs=padded([1] * graph.links),
        path=new_path(graph),
    )


@compiled
def rebuild(rebuilder: Rebuilder, route: Callback, steps: int, left_out: int) -> int:
    """Return its steps. It stops once fewer than `left_out` rows are, and none that is kept."""
    for step in range(steps):
        focus, missing = _choose_focus(rebuilder)
        if missing < left_out and not (missing and rebuilder.candidates[0] < rebuilder.layout.kept):
            return step
        if not _is_wanted(rebuilder, focus):
            continue
        choices = choice_count(rebuilder.splits, focus)
        if choices > 1 and uniform(rebuilder.random) < _SPLITTING:
            _split_anew(rebuilder, route, focus, below(rebuilder.random, choices))
            continue
        before = rebuilder.layout.medium.cost_in_use()
        _take_out_for(rebuilder, focus)
        change = _put_back(rebuilder, route) + _change_since(rebuilder, before)
        _settle(rebuilder, change <= rebuilder.tolerance * uniform(rebuilder.random))
    return steps


@compiled
def place_all(rebuilder: Rebuilder, route: Callback, order: Longs) -> None:
    """Offer the router each row that is left out. If that fails, try its demand's other splits."""
    for row in order:
        if _is_missing(rebuilder, row) and not _place(rebuilder, route, row):
            choices = choice_count(rebuilder.splits, row)
            for choice in range(choices if choices > 1 else 0):
                if _split_anew(rebuilder, route, row, choice):
                    break


@compiled
def count_missing(rebuilder: Rebuilder) -> int:
    """Count the rows that are left out but could be placed, and list them in `candidates`."""
    missing = 0
    for row in range(len(rebuilder.urgency)):
        if _is_missing(rebuilder, row):
            rebuilder.candidates[missing], missing = row, missing + 1
    return missing


@inlined
def _is_wanted(rebuilder: Rebuilder, row: int) -> bool:
    return rebuilder.layout.size[row] > 0 and rebuilder.suggested.hops[2 * row] > 0


@inlined
def _is_missing(rebuilder: Rebuilder, row: int) -> bool:
    return rebuilder.layout.index[row] == NOWHERE and _is_wanted(rebuilder, row)


@compiled
def _place(rebuilder: Rebuilder, route: Callback, row: int) -> bool:
    if row < rebuilder.layout.kept:
        rebuilder.routings += 1
        return _protect_anew(rebuilder.layout, row)
    is_detoured = rebuilder.detours > 0 and uniform(rebuilder.random) < rebuilder.detours
    if is_detoured and _place_by_detour(rebuilder, row):
        return True
    begin_row(rebuilder.layout, row)
    rebuilder.routings += 1
    is_accepted = route.function(route.memory, rebuilder.layout.answer) == ACCEPTED
    if is_accepted:
        book_answer(rebuilder.layout, row)
    return is_accepted


@compiled
def _protect_anew(layout: Layout, row: int) -> bool:
    """The backups of a kept row must guard as much as before, with the same transponders."""
    medium, tolerance, answer = layout.medium, layout.tolerance, layout.answer
    recall_row(layout, row, layout.installed, layout.installed_index[row])
    if answer.count:
        book_pin(layout, row, -1)
        tolerance.waive_as_in(medium, answer)
        is_found = tolerance.protect(layout.protector, layout.prices, answer)
        is_found = is_found and tolerance.admits(medium, answer) and answer.count > 0
        book_pin(layout, row, 1)
        if not is_found:
            return False
    book_answer(layout, row)
    price_transponders(layout.transponders, medium, layout.live, layout.index[row])
    if layout.transponders.needs_dearer:
        remove(layout, row)
    return layout.index[row] != NOWHERE


@compiled
def _place_by_detour(rebuilder: Rebuilder, row: int) -> bool:
    """A router gives a working path the cheapest route and the lowest planes. Try others.

    Another route may share better, and only the lowest planes exist on every span.
    """
    layout, medium, answer = rebuilder.layout, rebuilder.layout.medium, rebuilder.layout.answer
    begin_row(layout, row)
    rebuilder.routings += 1
    noise = _DETOUR_NOISE * uniform(rebuilder.random) ** 2
    for link, cost in enumerate(medium.price_working(layout.prices)):
        factor = 1 + noise * uniform(rebuilder.random) ** 2
        rebuilder.costs[link] = int(cost * factor) if cost < UNUSABLE else UNUSABLE
    layout.tolerance.waive(medium)
    if not medium.find_working(rebuilder.costs, answer.working):
        return False
    # It is fitted as a backup that can share with none, which has its width if it is whole.
    moves_up = medium.asked == medium.backup_asked and uniform(rebuilder.random) < _MOVING_UP
    if moves_up and not medium.fit_last(medium.graph.every_risk, answer.working):
        return False
    answer.count = 0
    if layout.is_protected and not layout.tolerance.protect(
        layout.protector, layout.prices, answer
    ):
        return False
    if not layout.tolerance.admits(medium, answer):
        return False
    book_answer(layout, row)
    return True


@compiled
def _change_since(rebuilder: Rebuilder, before: int) -> float:
    """Return what a step adds to the cost. A row that it places or leaves out has its urgency."""
    layout, change = rebuilder.layout, float(rebuilder.layout.medium.cost_in_use() - before)
    for place in range(rebuilder.count if rebuilder.per_price else 0):
        old, new = rebuilder.former[place], layout.index[rebuilder.taken[place]]
        if old != NOWHERE and new != NOWHERE:
            change += _cost_of_transponders(rebuilder, new) - _cost_of_transponders(rebuilder, old)
    return change


@inlined
def _cost_of_transponders(rebuilder: Rebuilder, index: int) -> float:
    layout = rebuilder.layout
    if index == NOWHERE:
        return 0.0
    return rebuilder.per_price * price_transponders(
        layout.transponders, layout.medium, layout.live, index
    )


@compiled
def _split_anew(rebuilder: Rebuilder, route: Callback, focus: int, choice: int) -> bool:
    """Give a row's demand other sizes. Keep them if all fit, and that is a gain."""
    layout, (first, sizes) = rebuilder.layout, sizes_of(rebuilder.splits, focus, choice)
    change, was_whole, fits = -float(layout.medium.cost_in_use()), True, True
    rebuilder.count = 0
    for place, size in enumerate(sizes):
        row = first + place
        was_whole &= not _is_missing(rebuilder, row)
        change -= _cost_of_transponders(rebuilder, layout.index[row])
        _take_out(rebuilder, row)
        rebuilder.former_size[place], layout.size[row] = layout.size[row], size
    for row in range(first, first + len(sizes)):
        if fits and layout.size[row]:
            fits = _place(rebuilder, route, row)
            change += _cost_of_transponders(rebuilder, layout.index[row])
    change += layout.medium.cost_in_use()
    is_kept = fits and (not was_whole or change <= rebuilder.tolerance * uniform(rebuilder.random))
    for place in range(0 if is_kept else len(sizes)):
        layout.size[first + place] = rebuilder.former_size[place]
    _settle(rebuilder, is_kept)
    return is_kept


@inlined
def _choose_focus(rebuilder: Rebuilder) -> tuple[int, int]:
    """Also return how many rows are left out."""
    missing = count_missing(rebuilder)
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
        cost = int(graph.cost[link] * (1 + 2 * uniform(rebuilder.random)))
        rebuilder.costs[link] = cost if layout.limit[link] else UNUSABLE
    ends = layout.source[focus], layout.target[focus]
    is_suggested = uniform(rebuilder.random) < rebuilder.trust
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
def _take_out(rebuilder: Rebuilder, row: int) -> None:
    layout, index = rebuilder.layout, rebuilder.layout.index[row]
    rebuilder.taken[rebuilder.count], rebuilder.former[rebuilder.count] = row, index
    rebuilder.count += 1
    if index != NOWHERE:
        release_row(layout, row, index)
        layout.index[row], layout.is_changed[row] = NOWHERE, True


@compiled
def _clear(rebuilder: Rebuilder, links: Ints, width: int) -> None:
    """Take out lightpaths that use these links in one window of planes."""
    medium, legs = rebuilder.layout.medium, rebuilder.layout.live.legs
    count = _list_crossing(rebuilder, links)
    first = _emptiest_window(rebuilder, links, width) if count else 0
    start, most = below(rebuilder.random, count), rebuilder.count + _FOR_EACH_PATH
    for turn in range(count):
        at = (start + turn) % count
        row, leg = rebuilder.candidates[at], rebuilder.candidate_legs[at]
        plane = legs.wavelengths[leg, 0]
        overlaps = plane < first + width and first < plane + medium.planes_taken(legs.width[leg])
        is_pinned = row < rebuilder.layout.kept and legs.role[leg] == WORKING_PATH
        may_move = not is_pinned and rebuilder.layout.index[row] != NOWHERE
        if overlaps and may_move and rebuilder.count < most:
            _take_out(rebuilder, row)


@inlined
def _list_crossing(rebuilder: Rebuilder, links: Ints) -> int:
    """List the legs that use any of these links, and weigh them in `in_the_way`."""
    layout, legs, count = rebuilder.layout, rebuilder.layout.live.legs, 0
    rebuilder.is_wanted[:] = 0
    rebuilder.in_the_way[:] = 0
    for link in links:
        rebuilder.is_wanted[link] = rebuilder.is_wanted[link ^ layout.medium.directions - 1] = 1
    for row, index in enumerate(layout.index):
        if index == NOWHERE:
            continue
        for leg in legs_of(layout.live, index):
            crosses = 0
            for link in route_of(legs, leg):
                crosses |= rebuilder.is_wanted[link]
            if crosses:
                rebuilder.candidates[count], rebuilder.candidate_legs[count] = row, leg
                count += 1
                planes = layout.medium.planes_taken(legs.width[leg])
                for plane in range(legs.wavelengths[leg, 0], legs.wavelengths[leg, 0] + planes):
                    rebuilder.in_the_way[plane] += rebuilder.urgency[row] / planes
    return count


@inlined
def _emptiest_window(rebuilder: Rebuilder, links: Ints, width: int) -> int:
    """Chance has a part. A row that has its place has tried the empty windows already."""
    planes, chosen, least = len(rebuilder.in_the_way), 0, np.inf
    for link in links:
        planes = min(planes, rebuilder.layout.limit[link])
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
    change = 0.0
    for place in range(rebuilder.count):
        other = place + below(rebuilder.random, rebuilder.count - place) if place else 0
        for column in (rebuilder.taken, rebuilder.former):
            column[place], column[other] = column[other], column[place]

        row = rebuilder.taken[place]
        was_out, is_out = rebuilder.former[place] == NOWHERE, not _place(rebuilder, route, row)
        change += rebuilder.urgency[row] * (int(is_out) - int(was_out))
    return change


@compiled
def _settle(rebuilder: Rebuilder, keeps_the_new: bool) -> None:
    layout, live = rebuilder.layout, rebuilder.layout.live
    for place, row in enumerate(rebuilder.taken[: rebuilder.count]):
        dropped = rebuilder.former[place] if keeps_the_new else layout.index[row]
        if dropped != NOWHERE:
            if not keeps_the_new:
                release_row(layout, row, dropped)
            vacate(live, dropped)
    for place, row in enumerate(rebuilder.taken[: 0 if keeps_the_new else rebuilder.count]):
        layout.index[row] = rebuilder.former[place]
        if rebuilder.former[place] != NOWHERE:
            book_row(layout, row, rebuilder.former[place])
