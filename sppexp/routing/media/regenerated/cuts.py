"""Where a given route is cut: after the longest reach, or where that costs least."""

from typing import Any

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Ints
from sppexp.routing.constants import BACKUP_PATH, UNUSABLE
from sppexp.routing.media.flex.medium import Flex
from sppexp.routing.media.medium import Prices
from sppexp.routing.paths import Path, path_cost, set_route

# These fit one leg. `Regenerated` has methods of the same names for whole paths.
_fit_first, _fit_last, _fit_working = Flex.fit_first, Flex.fit_last, Flex.fit_working


@compiled
def cut_after_longest_reach(medium: Any, role: int, risks: Ints, path: Path) -> bool:
    """Cut a working path, or a backup against `risks`. Say whether it fits."""
    graph, piece, first = medium.graph, medium.piece, 0
    while first < path.hops:
        set_route(piece, path.links[first : path.hops])
        medium.weigh(piece)
        while not _ends_well(medium, role, risks, piece, first + piece.hops == path.hops):
            piece.hops -= 1
            piece.weight -= graph.weight[piece.links[piece.hops]]
            if not piece.hops:
                return False
        _put_leg(path, first, first + piece.hops, piece.wavelengths[0])
        first += piece.hops
    return True


@inlined
def _ends_well(medium: Any, role: int, risks: Ints, piece: Path, is_last: bool) -> bool:
    if piece.weight > medium.furthest:
        return False
    end = medium.graph.head[piece.links[piece.hops - 1]]
    if not is_last and medium.site_price(end, role, risks) == UNUSABLE:
        return False
    return _fit_last(medium, risks, piece) if role == BACKUP_PATH else _fit_first(medium, piece)


@compiled
def cut_at_least_cost(
    medium: Any, prices: Prices, role: int, risks: Ints, path: Path, to_beat: int
) -> int:
    """Do the same by dynamic programming. Return a cost below `to_beat`, or UNUSABLE."""
    graph, piece, least = medium.graph, medium.piece, medium.least_cost
    least[0] = 0
    for stop in range(1, path.hops + 1):
        end, least[stop], weight = graph.head[path.links[stop - 1]], to_beat, 0
        price = medium.site_price(end, role, risks) if stop < path.hops else 0
        for first in range(stop - 1, -1, -1):
            weight += graph.weight[path.links[first]]
            if weight > medium.furthest:
                break
            if least[first] + price >= least[stop]:
                continue
            set_route(piece, path.links[first:stop])
            cost = least[first] + price + _cost_of_leg(medium, prices, role, risks, piece)
            if cost < least[stop]:
                least[stop], medium.before[stop] = cost, first
                medium.plane_before[stop] = piece.wavelengths[0]
    if least[path.hops] >= to_beat:
        return UNUSABLE
    stop = path.hops
    while stop:
        _put_leg(path, medium.before[stop], stop, medium.plane_before[stop])
        stop = medium.before[stop]
    return least[path.hops]


@inlined
def _cost_of_leg(medium: Any, prices: Prices, role: int, risks: Ints, piece: Path) -> int:
    if role == BACKUP_PATH:
        return medium.fit_best_window(prices, risks, piece)
    return (
        piece.width * path_cost(piece, prices.channel) if _fit_working(medium, piece) else UNUSABLE
    )


@inlined
def _put_leg(path: Path, first: int, stop: int, plane: int) -> None:
    for hop in range(first, stop):
        path.wavelengths[hop], path.is_regenerated[hop] = plane, 0
    path.is_regenerated[first] = first > 0
