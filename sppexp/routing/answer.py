"""The answer to a request, whatever its medium, its scheme and its router."""

from abc import abstractmethod

from sppexp.jit.compiler import inlined
from sppexp.jit.struct import Ints, Struct
from sppexp.routing.constants import NOWHERE
from sppexp.routing.graph import Graph, needs_guard
from sppexp.routing.paths import Path, copy_hops, copy_path, guarded_by, new_path, write_risks


class Answer(Struct):
    working: Path
    backups: tuple[Path, ...]  # the first `count` are in use, from the source on
    backup: Path  # the first of them
    count: int = 0
    is_exposed: int = 0  # whether a single failure that could be avoided would take it down
    unproven: int = 0  # whether an exact search for this request ran out of budget


class Routing(Struct):
    """The working memory of a router."""

    @abstractmethod
    def route(self, answer: Answer) -> int:
        """Answer the medium's request in hand, and return the outcome. It books nothing."""


def new_answer(graph: Graph, most_backups: int = 1) -> Answer:
    backups = tuple(new_path(graph) for _ in range(most_backups))
    return Answer(working=new_path(graph), backups=backups, backup=backups[0])


@inlined
def assign_stretch(
    graph: Graph, working: Path, start: int, covered: int, stop: int, backup: Path
) -> Ints:
    """Let `backup` bypass the hops from `start` to before `stop`. Return what it must guard.

    Other backups protect the first `covered` hops. A risk belongs to the first that passes it by.
    """
    end, hops = graph.head[working.links[stop - 1]], working.links[covered:stop]
    count = write_risks(graph, hops, end, backup.listed, backup.guarded)
    junction = graph.node_risk[graph.tail[hops[0]]] if start < covered else NOWHERE
    if junction != NOWHERE and needs_guard(graph, junction, end):
        backup.guarded[count], count = junction, count + 1
    backup.start, backup.stop, backup.guarded_count = start, stop, count
    return guarded_by(backup)


@inlined
def assign_whole_path(graph: Graph, answer: Answer) -> Ints:
    """Make `answer.backup` the only backup, whatever its route. Return what it must guard."""
    answer.count = 1
    return assign_stretch(graph, answer.working, 0, 0, answer.working.hops, answer.backup)


@inlined
def has_whole_backup(answer: Answer) -> bool:
    return answer.count == 1 and answer.backup.stop - answer.backup.start == answer.working.hops


@inlined
def stretch_of(answer: Answer, backup: Path) -> Ints:
    return answer.working.links[backup.start : backup.stop]


@inlined
def copy_answer(original: Answer, copy: Answer) -> None:
    copy_path(original.working, copy.working)
    copy.count = original.count
    for at in range(original.count):
        backup, twin = original.backups[at], copy.backups[at]
        copy_path(backup, twin)
        twin.start, twin.stop, twin.guarded_count = backup.start, backup.stop, backup.guarded_count
        copy_hops(backup.guarded, twin.guarded, backup.guarded_count)
