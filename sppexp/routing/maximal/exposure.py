"""The risks that both paths of a pair meet, and what they weigh."""

from collections.abc import Sequence

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Flags, Ints, IntTable, Longs, Struct
from sppexp.routing.constants import BACKUP_PATH, WORKING_PATH
from sppexp.routing.graph import Graph
from sppexp.routing.paths import Leg, Pair, Path, list_risks, risks_of
from sppexp.routing.search.components import components_by_risk

_RATE_STEPS, _COUNT_BITS = 2**44, 15


class Risks(Struct):
    graph: Graph  # with all its risks
    weight: Longs  # by risk: its rate in the high bits, and a 1 that breaks ties
    component: IntTable  # by node and risk: the node's component after that failure


def new_risks(graph: Graph, rates: Sequence[float]) -> Risks:
    """`rates` are those of the last risks, which are the groups. They may all be 0."""
    steps = np.zeros(graph.risks, np.int64)
    if total := sum(rates):
        steps[-len(rates) :] = np.ceil(np.array(rates) / total * _RATE_STEPS)
    return Risks(graph=graph, weight=steps << _COUNT_BITS | 1, component=components_by_risk(graph))


@inlined
def is_avoidable(risks: Risks, risk: int, source: int, target: int) -> bool:
    return risks.component[source, risk] == risks.component[target, risk]


@compiled
def can_be_disjoint(risks: Risks, source: int, target: int) -> bool:
    """Say whether no single failure separates two nodes, other than that of one of them."""
    graph, can_be = risks.graph, True
    for risk in range(graph.risks):
        is_an_end = risk == graph.node_risk[source] or risk == graph.node_risk[target]
        can_be &= is_an_end or is_avoidable(risks, risk, source, target)
    return can_be


@compiled
def mark_common_risks(graph: Graph, pair: Pair, is_common: Flags) -> None:
    """A working path without a backup has all its risks marked."""
    working, backup = pair.working, pair.backup
    target = graph.head[working.links[working.hops - 1]]
    is_common[:] = 0
    for risk in list_risks(graph, backup, target):
        backup.listed[risk] = 1
    for risk in list_risks(graph, working, target):
        is_common[risk] = backup.listed[risk] or not backup.hops
    for risk in risks_of(backup):
        backup.listed[risk] = 0


@compiled
def exposure_of(risks: Risks, pair: Pair, is_common: Flags) -> int:
    """Mark the pair's common risks, and return the weight of those that are avoidable."""
    graph, working, total = risks.graph, pair.working, 0
    source, target = graph.tail[working.links[0]], graph.head[working.links[working.hops - 1]]
    mark_common_risks(graph, pair, is_common)
    for risk in risks_of(working):
        if is_common[risk] and is_avoidable(risks, risk, source, target):
            total += risks.weight[risk]
    return total


@inlined
def risks_except(path: Path, is_left_out: Flags) -> Ints:
    """Shorten the list that `list_risks` has made, and return it."""
    count = 0
    for risk in risks_of(path):
        if not is_left_out[risk]:
            path.risks[count], count = risk, count + 1
    path.risk_count = count
    return risks_of(path)


class Overlapping(Pair):
    """Its backup guards only against the risks that it does not meet itself."""

    is_common: Flags  # by risk; scratch

    @compiled
    def leg(self, graph: Graph, number: int) -> Leg:
        working = self.working
        if number == 0:
            return Leg(working, WORKING_PATH, 0, working.hops, working.risks[:0])
        mark_common_risks(graph, self, self.is_common)
        return Leg(self.backup, BACKUP_PATH, 0, working.hops, risks_except(working, self.is_common))
