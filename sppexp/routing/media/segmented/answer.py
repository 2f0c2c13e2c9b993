"""A working path with a backup for each of its segments."""

from typing import Any

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Ints, IntTable
from sppexp.routing.constants import BACKUP_PATH, NOWHERE, WORKING_PATH
from sppexp.routing.graph import Graph
from sppexp.routing.paths import (
    Leg,
    Pair,
    Path,
    copy_hops,
    copy_pair,
    hop_room,
    links_of,
    list_risks,
    new_path,
    risks_of,
    set_route,
)


class Segments(Pair):
    """While `count` is 0, it is a plain pair."""

    count: int = 0
    # By segment, from the source on. It has the hops from `start` to before `stop`.
    start: Ints
    stop: Ints
    hops: Ints  # of its backup
    links: IntTable
    # Scratch.
    piece: Path
    stretch: Path

    @property
    def most_legs(self) -> int:
        return len(self.start)

    @inlined
    def copy_from(self, other: Any) -> None:
        copy_pair(other, self)
        self.count = 0
        for at in range(other.count):
            add_segment(self, other.start[at], other.stop[at], backup_of(other, at))

    @inlined
    def leg_count(self) -> int:
        return 1 + (self.count or min(self.backup.hops, 1))

    @compiled
    def leg(self, graph: Graph, number: int) -> Leg:
        working, at = self.working, number - 1
        if number == 0:
            return Leg(working, WORKING_PATH, 0, working.hops, working.risks[:0])
        if not self.count:
            risks = risks_to_guard(graph, self, 0, working.hops)
            return Leg(self.backup, BACKUP_PATH, 0, working.hops, risks)
        self.piece.hops = self.hops[at]
        copy_hops(self.links[at], self.piece.links, self.hops[at])
        start, stop = self.start[at] + 0, self.stop[at] + 0  # as wide as the other legs' numbers
        risks = risks_to_guard(graph, self, covered_before(self, at), stop)
        return Leg(self.piece, BACKUP_PATH, start, stop, risks)


def new_segments(graph: Graph) -> Segments:
    by_segment: dict[str, Any] = {
        name: np.zeros(graph.nodes, np.int32) for name in ("start", "stop", "hops")
    }
    return Segments(
        **by_segment,
        working=new_path(graph),
        piece=new_path(graph),
        stretch=new_path(graph),
        backup=new_path(graph, graph.nodes),  # a router is told of all its backups in this one
        links=np.zeros((graph.nodes, hop_room(graph)), np.int32),
    )


@inlined
def add_segment(answer: Segments, start: int, stop: int, backup: Ints) -> None:
    at = answer.count
    answer.start[at], answer.stop[at], answer.hops[at] = start, stop, len(backup)
    for hop, link in enumerate(backup):
        answer.links[at, hop] = link
    answer.count, answer.backup.hops = at + 1, 0


@inlined
def backup_of(answer: Segments, at: int) -> Ints:
    return answer.links[at][: answer.hops[at]]


@inlined
def covered_before(answer: Segments, at: int) -> int:
    """Return how many hops the segments before this one protect."""
    return answer.stop[at - 1] if at else 0


@inlined
def overlap_of(graph: Graph) -> int:
    """Where nodes fail, a segment begins one hop early, to bypass the end of the one before."""
    return 0 if graph.node_risk[0] == NOWHERE else 1


@compiled
def risks_to_guard(graph: Graph, answer: Segments, covered: int, stop: int) -> Ints:
    """List the risks of a segment that ends at `stop`, after others have protected `covered` hops.

    A risk belongs to the first backup that passes it by. The next call overwrites the list.
    """
    working, stretch = links_of(answer.working), answer.stretch
    set_route(stretch, working[covered:stop])
    list_risks(graph, stretch, graph.head[working[stop - 1]])
    if covered and overlap_of(graph):
        stretch.risks[stretch.risk_count] = graph.node_risk[graph.tail[working[covered]]]
        stretch.risk_count += 1
    return risks_of(stretch)
