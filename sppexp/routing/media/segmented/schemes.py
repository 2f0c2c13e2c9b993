"""The ways to protect a given working path: as a whole, hop by hop, or in the cheapest segments."""

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Ints, Longs, Struct
from sppexp.routing.constants import LINK, PATH, UNUSABLE
from sppexp.routing.media.medium import Prices
from sppexp.routing.media.pooled.medium import Pooled
from sppexp.routing.media.segmented.answer import (
    Segments,
    add_segment,
    backup_of,
    covered_before,
    overlap_of,
    risks_to_guard,
)
from sppexp.routing.media.segmented.stretches import (
    Limit,
    hold_backup,
    hold_working,
    new_limit,
    search_stretch,
)
from sppexp.routing.paths import Path, links_of
from sppexp.routing.search.shortest import Search


class Splitter(Struct):
    limit: Limit
    stuck: int = 0  # after a failure: the first hop that found no backup
    # By the number of hops from the source.
    least_cost: Longs  # of protecting so many
    before: Ints  # the hops that the last of those segments follows
    stops: Ints  # by segment


def new_splitter(search: Search) -> Splitter:
    nodes = search.graph.nodes
    return Splitter(
        limit=new_limit(search),
        least_cost=np.zeros(nodes, np.int64),
        before=np.zeros(nodes, np.int32),
        stops=np.zeros(nodes, np.int32),
    )


@compiled
def protect(medium: Pooled, own: Splitter, prices: Prices, answer: Segments) -> int:
    """Give `answer.working` the backups of the request's scheme, and return their cost.

    If no backup was too slow, a failure leaves what `has_reached` needs.
    """
    hops, answer.count, own.stuck = answer.working.hops, 0, 0
    if medium.scheme == PATH or hops == 1:
        return _search(medium, own, prices, answer, 0, hops, answer.backup, UNUSABLE)
    hold_working(medium, links_of(answer.working), 1)
    if medium.scheme == LINK:
        for hop in range(hops):
            own.stops[hop] = hop + 1
        cost = _in_turn(medium, own, prices, answer, own.stops[:hops])
    else:
        cost = _in_cheapest_segments(medium, own, prices, answer)
    hold_working(medium, links_of(answer.working), -1)
    return cost


@compiled
def _search(
    medium: Pooled,
    own: Splitter,
    prices: Prices,
    answer: Segments,
    covered: int,
    stop: int,
    backup: Path,
    allowance: int,
) -> int:
    """Find a backup for the hops from `covered` to before `stop`."""
    costs = prices.of_backup(medium, risks_to_guard(medium.graph, answer, covered, stop))
    stretch = answer.working.links[_start_after(medium, covered) : stop]
    return search_stretch(medium, own.limit, costs, stretch, backup, allowance)


@inlined
def _start_after(medium: Pooled, covered: int) -> int:
    return max(covered - overlap_of(medium.graph), 0)


@compiled
def _in_turn(medium: Pooled, own: Splitter, prices: Prices, answer: Segments, stops: Ints) -> int:
    """Protect the segments that end at `stops`. Each backup sees those before it as booked."""
    graph, piece, total = medium.graph, answer.piece, 0
    for at, stop in enumerate(stops):
        covered = covered_before(answer, at)
        cost = _search(medium, own, prices, answer, covered, stop, piece, UNUSABLE)
        if cost == UNUSABLE:
            own.stuck, total = covered, UNUSABLE
            break
        add_segment(answer, _start_after(medium, covered), stop, links_of(piece))
        total += cost
        if at + 1 < len(stops):
            hold_backup(medium, links_of(piece), risks_to_guard(graph, answer, covered, stop), 1)
    for at in range(min(answer.count, len(stops) - 1)):
        risks = risks_to_guard(graph, answer, covered_before(answer, at), answer.stop[at])
        hold_backup(medium, backup_of(answer, at), risks, -1)
    return total


@inlined
def _in_cheapest_segments(medium: Pooled, own: Splitter, prices: Prices, answer: Segments) -> int:
    hops = answer.working.hops
    whole = _search(medium, own, prices, answer, 0, hops, answer.backup, UNUSABLE)
    if _split(medium, own, prices, answer, whole):
        first, stop = hops, hops
        while stop:
            first -= 1
            own.stops[first] = stop
            stop = own.before[stop]
        cost = _in_turn(medium, own, prices, answer, own.stops[first:hops])
        if cost < whole:
            return cost
    elif whole < UNUSABLE:
        return whole
    answer.count = 0
    return _search(medium, own, prices, answer, 0, hops, answer.backup, UNUSABLE)


@inlined
def _split(medium: Pooled, own: Splitter, prices: Prices, answer: Segments, whole: int) -> bool:
    """Say whether segments cost less than `whole`, if each is priced on its own."""
    hops, least, piece = answer.working.hops, own.least_cost, answer.piece
    least[0], least[1] = 0, whole
    for stop in range(1 + overlap_of(medium.graph), hops + 1):
        least[stop] = whole
        for covered in range(1 if stop == hops else 0, stop):
            allowance = least[stop] - least[covered]
            if allowance <= 0:
                continue
            cost = _search(medium, own, prices, answer, covered, stop, piece, allowance)
            if cost < UNUSABLE:
                least[stop], own.before[stop] = least[covered] + cost, covered
                own.stuck = min(stop, hops - 1)
    return least[hops] < whole
