"""How long a lightpath takes to recover from a cut. docs/recovery.md has the model.

Times are whole nanoseconds, so that a limit is met or missed alike on every machine.
"""

from sppexp.jit.compiler import inlined
from sppexp.jit.struct import Ints, Longs, Struct
from sppexp.routing.constants import UNUSABLE
from sppexp.routing.graph import Graph

NS_PER_MS = 10**6
_NS_PER_METRE = 5


class Timing(Struct):
    detect: int
    node: int  # to handle a message
    switch: int  # to set a switch of a shared backup
    limits: Longs  # by class; UNUSABLE where there is none


def as_ns(ms: float | None) -> int:
    return UNUSABLE if ms is None else round(ms * NS_PER_MS)


@inlined
def time_to_notify(timing: Timing, nodes: int, metres: int) -> int:
    """The message of a cut passes so many nodes, from the one before the cut to the backup."""
    return timing.detect + metres * _NS_PER_METRE + nodes * timing.node


@inlined
def time_to_set_up(timing: Timing, hops: int, metres: int, is_dedicated: bool) -> int:
    """A message runs along the backup and back. The switches of a dedicated one are already set."""
    at_each_node = 2 * timing.node + (0 if is_dedicated else timing.switch)
    return 2 * metres * _NS_PER_METRE + (hops + 1) * at_each_node


@inlined
def recovery_time(
    timing: Timing, graph: Graph, stretch: Ints, backup: Ints, is_dedicated: bool
) -> int:
    """A cut in the last hop of the stretch is the worst."""
    notified = time_to_notify(
        timing, len(stretch), metres_along(graph, stretch[: len(stretch) - 1])
    )
    return notified + time_to_set_up(timing, len(backup), metres_along(graph, backup), is_dedicated)


@inlined
def metres_along(graph: Graph, links: Ints) -> int:
    metres = 0
    for link in links:
        metres += graph.metres[link]
    return metres
