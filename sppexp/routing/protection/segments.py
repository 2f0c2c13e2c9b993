"""The backups of a given working path: for all of it, for each hop, or for the cheapest segments.

Each function takes a `Schemes`, and returns the cost of what it finds, or UNUSABLE.
"""

from typing import Any

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Ints
from sppexp.routing.answer import Answer, assign_stretch, stretch_of
from sppexp.routing.constants import BACKUP_PATH, NOWHERE, UNUSABLE
from sppexp.routing.graph import Graph
from sppexp.routing.media import Prices
from sppexp.routing.media.booking import hold
from sppexp.routing.paths import Path, ends_of, guarded_by
from sppexp.routing.protection.protector import hold_backups, time_of
from sppexp.routing.search.shortest import shortest_path


@compiled
def search_in_time(schemes: Any, prices: Prices, answer: Answer, backup: Path, to_beat: int) -> int:
    """Route a backup that has its stretch and risks. If it has no risks, it gets no hops."""
    medium, graph, risks = schemes.medium, schemes.medium.graph, guarded_by(backup)
    source, target = ends_of(graph, stretch_of(answer, backup))
    backup.hops = 0
    if not len(risks):
        return 0
    cost = medium.search_backup(prices, source, target, risks, to_beat, backup)
    if cost >= to_beat or schemes.is_in_time(answer, backup):
        return cost if cost < to_beat else UNUSABLE
    if medium.is_dedicated(medium.protection):
        return UNUSABLE  # all such backups take the same time
    limit, schemes.is_too_slow, backup.hops = medium.delay_limit, True, 0
    most = schemes.timing.limits[medium.service] - time_of(schemes, answer, backup)
    for link, closed in enumerate(medium.rule_out_links(risks)):
        schemes.residual[link ^ 1] = max(limit.delays[link], closed)
    shortest_path(medium.search, target, NOWHERE, schemes.residual, backup, UNUSABLE)
    if medium.search.distance[source] > most:
        return UNUSABLE
    for node, delay in enumerate(medium.search.distance):
        limit.to_go[node] = delay
    limit.most = most
    cost = medium.search_backup_within(prices, source, target, risks, backup)
    limit.most = UNUSABLE
    return cost if cost < to_beat else UNUSABLE


@inlined
def start_after(graph: Graph, working: Path, covered: int) -> int:
    """Where a node must be guarded, a segment begins one hop early, to pass it by."""
    junction = graph.node_risk[graph.tail[working.links[covered]]]
    return (
        covered - 1
        if covered and junction != NOWHERE and not graph.is_waived[junction]
        else covered
    )


@inlined
def _search_segment(
    schemes: Any,
    prices: Prices,
    answer: Answer,
    covered: int,
    stop: int,
    backup: Path,
    to_beat: int,
) -> int:
    """Find a backup for the hops from `covered` to before `stop`."""
    graph, working = schemes.medium.graph, answer.working
    assign_stretch(graph, working, start_after(graph, working, covered), covered, stop, backup)
    return search_in_time(schemes, prices, answer, backup, to_beat)


@compiled
def protect_in_turn(schemes: Any, prices: Prices, answer: Answer, stops: Ints) -> int:
    """Protect the segments that end at `stops`. Each backup sees those before it as booked."""
    medium, total, covered, held = schemes.medium, 0, 0, 0
    answer.count = 0
    for stop in stops:
        backup = answer.backups[answer.count]
        cost = _search_segment(schemes, prices, answer, covered, stop, backup, UNUSABLE)
        if cost == UNUSABLE:
            medium.mark_reached(prices, guarded_by(backup), answer.working)
            schemes.stuck, total = covered if len(stops) > 1 else schemes.stuck, UNUSABLE
            break
        answer.count += backup.hops > 0
        total, covered = total + cost, stop
        if backup.hops and stop < answer.working.hops:
            hold(medium, backup, BACKUP_PATH, 1)
            held += 1
    hold_backups(schemes, answer, held, -1)
    return total


@inlined
def protect_whole(schemes: Any, prices: Prices, answer: Answer) -> int:
    schemes.stops[0] = answer.working.hops
    return protect_in_turn(schemes, prices, answer, schemes.stops[:1])


@inlined
def protect_in_cheapest_segments(schemes: Any, prices: Prices, answer: Answer) -> int:
    hops, whole = answer.working.hops, protect_whole(schemes, prices, answer)
    if _split(schemes, prices, answer, whole):
        first, stop = hops, hops
        while stop:
            first -= 1
            schemes.stops[first] = stop
            stop = schemes.before[stop]
        cost = protect_in_turn(schemes, prices, answer, schemes.stops[first:hops])
        if cost < whole:
            return cost
    elif whole < UNUSABLE:
        return whole
    return protect_whole(schemes, prices, answer)


@inlined
def _split(schemes: Any, prices: Prices, answer: Answer, whole: int) -> bool:
    """Say whether segments cost less than `whole`, if each is priced on its own."""
    hops, least, piece = answer.working.hops, schemes.least_cost, schemes.piece
    least[0], least[1] = 0, whole
    for stop in range(2 - start_after(schemes.medium.graph, answer.working, 1), hops + 1):
        least[stop] = whole
        for covered in range(1 if stop == hops else 0, stop):
            to_beat = least[stop] - least[covered]
            if to_beat <= 0:
                continue
            cost = _search_segment(schemes, prices, answer, covered, stop, piece, to_beat)
            if cost < UNUSABLE:
                least[stop], schemes.before[stop] = least[covered] + cost, covered
                schemes.stuck = min(stop, hops - 1)
    return least[hops] < whole
