"""Where a given route is cut: after the longest reach, or where that costs least."""

from typing import Any

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Ints, Longs
from sppexp.routing.constants import BACKUP_PATH, UNUSABLE, WORKING_PATH
from sppexp.routing.media.flex.medium import Flex
from sppexp.routing.media.medium import Prices
from sppexp.routing.media.regenerated.answer import REGENERATED, leg_end, put_leg, take_leg
from sppexp.routing.paths import Path, links_of, path_cost, set_route

# These fit one leg. `Regenerated` has methods of the same names for whole paths.
_fit_first, _fit_last, _fit_working = Flex.fit_first, Flex.fit_last, Flex.fit_working


@compiled
def cut_after_longest_reach(medium: Any, risks: Ints, path: Path) -> bool:
    """Cut a backup against `risks` or, without any, a working path. Say whether it fits."""
    graph, piece, first = medium.graph, medium.piece, 0
    while first < path.hops:
        set_route(piece, path.links[first : path.hops])
        medium.weigh(piece)
        while not _ends_well(medium, risks, piece, first + piece.hops == path.hops):
            piece.hops -= 1
            piece.weight -= graph.weight[piece.links[piece.hops]]
            if not piece.hops:
                return False
        put_leg(path, first, first + piece.hops, piece.wavelengths[0])
        first += piece.hops
    return True


@inlined
def _ends_well(medium: Any, risks: Ints, piece: Path, is_last: bool) -> bool:
    if piece.weight > medium.furthest:
        return False
    end = medium.graph.head[piece.links[piece.hops - 1]]
    if not is_last and medium.site_price(end, risks) == UNUSABLE:
        return False
    return _fit_last(medium, risks, piece) if len(risks) else _fit_first(medium, piece)


@compiled
def cut_at_least_cost(medium: Any, prices: Prices, risks: Ints, path: Path, to_beat: int) -> int:
    """Do the same by dynamic programming. Return a cost below `to_beat`, or UNUSABLE."""
    graph, piece, least = medium.graph, medium.piece, medium.least_cost
    least[0] = 0
    for stop in range(1, path.hops + 1):
        end, least[stop], weight = graph.head[path.links[stop - 1]], to_beat, 0
        price = medium.site_price(end, risks) if stop < path.hops else 0
        for first in range(stop - 1, -1, -1):
            weight += graph.weight[path.links[first]]
            if weight > medium.furthest:
                break
            if least[first] + price >= least[stop]:
                continue
            set_route(piece, path.links[first:stop])
            cost = least[first] + price + _cost_of_leg(medium, prices, risks, piece)
            if cost < least[stop]:
                least[stop], medium.before[stop] = cost, first
                medium.plane_before[stop] = piece.wavelengths[0]
    if least[path.hops] >= to_beat:
        return UNUSABLE
    stop = path.hops
    while stop:
        put_leg(path, medium.before[stop], stop, medium.plane_before[stop])
        stop = medium.before[stop]
    return least[path.hops]


@inlined
def _cost_of_leg(medium: Any, prices: Prices, risks: Ints, piece: Path) -> int:
    if len(risks):
        return medium.fit_best_window(prices, risks, piece)
    return (
        piece.width * path_cost(piece, prices.channel) if _fit_working(medium, piece) else UNUSABLE
    )


@compiled
def working_cost(medium: Any, costs: Longs, working: Path) -> int:
    """Return the cost of a path that has its cuts, if each slot of a link has these costs."""
    total, first, piece = 0, 0, medium.piece
    while first < working.hops:
        take_leg(medium, working, first, WORKING_PATH, piece)
        total += piece.width * path_cost(piece, costs)
        total += medium.pools.price[medium.graph.tail[piece.links[0]]] if first else 0
        first += piece.hops
    return total


@inlined
def claim_sites(medium: Any, working: Path) -> None:
    """The regenerators of a working path count as taken while its backup is sought."""
    medium.pools.claimed[:] = 0
    for hop, link in enumerate(links_of(working)):
        if working.wavelengths[hop] >= REGENERATED:
            medium.pools.claimed[medium.graph.tail[link]] = 1


@inlined
def backup_leg_at(medium: Any, backup: Path, hop: int) -> Path:
    first = 0
    while leg_end(backup, first) <= hop:
        first = leg_end(backup, first)
    take_leg(medium, backup, first, BACKUP_PATH, medium.piece)
    return medium.piece
