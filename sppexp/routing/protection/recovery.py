"""How long a lightpath takes to recover from a cut. docs/recovery.md has the model.

Times are whole nanoseconds, so that a limit is met or missed alike on every machine.
"""

from typing import Self

from sppexp.jit.compiler import inlined
from sppexp.jit.struct import Ints, Longs, Struct
from sppexp.routing.constants import UNUSABLE
from sppexp.routing.graph import Graph, total_along

NS_PER_MS = 10**6
_NS_PER_METRE = 5


class Timing(Struct):
    detect: int
    node: int  # to handle a message
    switch: int  # to set a switch
    limits: Longs  # by class; UNUSABLE where there is none

    def without_limits(self) -> Self:
        return self.replaced(limits=[UNUSABLE] * len(self.limits))


def as_ns(ms: float | None) -> int:
    return UNUSABLE if ms is None else round(ms * NS_PER_MS)


@inlined
def time_along(timing: Timing, hops: int, metres: int) -> int:
    """A message runs along a shared backup and back, and each node sets its switch."""
    return 2 * metres * _NS_PER_METRE + hops * (2 * timing.node + timing.switch)


@inlined
def time_to_recover(
    timing: Timing,
    nodes: int,
    metres: int,
    backup_hops: int,
    backup_metres: int,
    is_dedicated: bool,
) -> int:
    """The message of a cut passes so many nodes and metres, on its way to the backup."""
    if is_dedicated:  # 1+1: the backup already carries the signal, and the receiver switches over
        return timing.detect + timing.switch
    notified = timing.detect + metres * _NS_PER_METRE + nodes * timing.node
    return notified + time_along(timing, backup_hops + 1, backup_metres)


@inlined
def recovery_time(
    timing: Timing, graph: Graph, stretch: Ints, backup: Ints, is_dedicated: bool
) -> int:
    """A cut in the last hop of the stretch is the worst."""
    before = total_along(graph.metres, stretch[: len(stretch) - 1])
    along = total_along(graph.metres, backup)
    return time_to_recover(timing, len(stretch), before, len(backup), along, is_dedicated)
