"""A pair of paths that regenerators cut into legs."""

from sppexp.jit.compiler import compiled, inlined
from sppexp.routing.constants import BACKUP_PATH, WORKING_PATH
from sppexp.routing.graph import Graph
from sppexp.routing.media.flex.medium import Flex
from sppexp.routing.paths import Leg, Pair, Path, list_risks, set_route

# A hop that leaves a regenerator has this bit in its plane. So a copy of a path keeps its cuts.
REGENERATED = 1 << 20


class Legged(Pair):
    medium: Flex
    piece: Path  # scratch

    @property
    def most_legs(self) -> int:
        return 2 * self.medium.graph.nodes

    @inlined
    def leg_count(self) -> int:
        return _legs_in(self.working) + _legs_in(self.backup)

    @compiled
    def leg(self, graph: Graph, number: int) -> Leg:
        working = path = self.working
        role, risks = WORKING_PATH, working.risks[:0]
        if number >= _legs_in(working):
            path, role, number = self.backup, BACKUP_PATH, number - _legs_in(working)
            risks = list_risks(graph, working, graph.head[working.links[working.hops - 1]])
        first = 0
        for _ in range(number):
            first = leg_end(path, first)
        take_leg(self.medium, path, first, role, self.piece)
        return Leg(self.piece, role, 0, working.hops, risks)


@inlined
def _legs_in(path: Path) -> int:
    count = min(path.hops, 1)
    for plane in path.wavelengths[: path.hops]:
        count += plane >= REGENERATED
    return count


@inlined
def leg_end(path: Path, first: int) -> int:
    end = first + 1
    while end < path.hops and path.wavelengths[end] < REGENERATED:
        end += 1
    return end


@inlined
def take_leg(medium: Flex, path: Path, first: int, role: int, piece: Path) -> None:
    """Make `piece` the leg that begins at this hop, with its format and its window."""
    set_route(piece, path.links[first : leg_end(path, first)])
    medium.weigh(piece)
    medium.place(piece, role, path.wavelengths[first] & REGENERATED - 1)


@inlined
def put_leg(path: Path, first: int, stop: int, plane: int) -> None:
    for hop in range(first, stop):
        path.wavelengths[hop] = plane
    if first:
        path.wavelengths[first] |= REGENERATED
