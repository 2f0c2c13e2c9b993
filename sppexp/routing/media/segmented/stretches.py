"""The backup of one segment, within the limit on its recovery time."""

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Ints, Longs, Struct
from sppexp.routing.constants import UNUSABLE
from sppexp.routing.media.pooled.medium import Pooled
from sppexp.routing.paths import Path, links_of
from sppexp.routing.recovery import recovery_time, time_to_set_up
from sppexp.routing.search.constrained import Constrained, cheapest_within, new_constrained
from sppexp.routing.search.shortest import Search, shortest_path


class Limit(Struct):
    ns: int = 0  # for the request in hand; UNUSABLE if it has none
    constrained: Constrained


def new_limit(search: Search) -> Limit:
    return Limit(constrained=new_constrained(search))


@inlined
def time_of(medium: Pooled, stretch: Ints, backup: Ints) -> int:
    is_dedicated = medium.is_dedicated(medium.protection)
    return recovery_time(medium.timing, medium.graph, stretch, backup, is_dedicated)


@compiled
def search_stretch(
    medium: Pooled, limit: Limit, costs: Longs, stretch: Ints, backup: Path, allowance: int
) -> int:
    """Return the cost of the cheapest backup in time, or UNUSABLE if none is below `allowance`."""
    source, target = medium.graph.tail[stretch[0]], medium.graph.head[stretch[len(stretch) - 1]]
    cost = shortest_path(medium.search, source, target, costs, backup, allowance)
    if limit.ns == UNUSABLE or cost == UNUSABLE:
        return cost
    if time_of(medium, stretch, links_of(backup)) <= limit.ns:
        return cost
    if medium.is_dedicated(medium.protection):
        return UNUSABLE  # all such backups take the same time
    medium.is_too_slow = True
    left = _set_delays(medium, limit, stretch)
    cost = cheapest_within(limit.constrained, source, target, costs, left, backup)
    return cost if cost < allowance else UNUSABLE


@inlined
def _set_delays(medium: Pooled, limit: Limit, stretch: Ints) -> int:
    """Say what each hop adds to the time, and return what all of them may add."""
    timing, graph = medium.timing, medium.graph
    fixed = time_to_set_up(timing, 0, 0)
    for link in range(graph.links):
        delay = time_to_set_up(timing, 1, graph.metres[link]) - fixed
        limit.constrained.delays[link] = max(delay, 1)
    return limit.ns - time_of(medium, stretch, stretch[:0])


@compiled
def hold_working(medium: Pooled, links: Ints, sign: int) -> None:
    """Take a path's channels while its backups are chosen, or give them back if `sign` is -1."""
    for direction in range(medium.directions):
        for link in links:
            medium.free[link ^ direction] -= sign * medium.size


@compiled
def hold_backup(medium: Pooled, links: Ints, guarded: Ints, sign: int) -> None:
    """Do the same for a backup, so that the next ones can share with it."""
    risks = medium.graph.every_risk if medium.apart else guarded
    for direction in range(medium.directions):
        for link in links:
            growth = medium.reserve(link ^ direction, 0, risks, sign * medium.backup_size)
            medium.reserved[link ^ direction] += growth
            medium.free[link ^ direction] -= growth
