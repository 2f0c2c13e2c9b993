"""The risks of a working path that no backup guards against, and what they weigh."""

from collections.abc import Sequence

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Flags, Ints, IntTable, Longs, Struct, zeros
from sppexp.routing.answer import Answer, assign_stretch
from sppexp.routing.graph import Graph, members
from sppexp.routing.paths import guarded_by, links_of, list_risks
from sppexp.routing.search.components import components_by_risk

_RATE_STEPS, _COUNT_BITS = 2**44, 15


class Risks(Struct):
    graph: Graph  # in which nothing is waived
    weight: Longs  # by risk: its rate in the high bits, and a 1 that breaks ties
    component: IntTable  # by node and risk: the node's component after that failure
    # Scratch, by risk.
    is_unguarded: Flags = zeros("graph.risks")
    guarded_until: Ints = zeros("graph.risks")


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
def guard_what_is_avoided(graph: Graph, answer: Answer) -> bool:
    """Let each backup guard against just those risks of its stretch that it does not meet.

    Say whether that changes how many any of them guards against.
    """
    working, covered, has_changed = answer.working, 0, False
    for at in range(answer.count):
        backup = answer.backups[at]
        before, count, start, stop = backup.guarded_count, 0, backup.start, backup.stop
        risks = assign_stretch(graph, working, start, max(covered, start), stop, backup)
        met = list_risks(graph, backup, graph.head[working.links[stop - 1]])
        for risk in met:
            backup.listed[risk] = 1
        for risk in risks:
            backup.guarded[count], count = risk, count + 1 - backup.listed[risk]
        for risk in met:
            backup.listed[risk] = 0
        backup.guarded_count, covered = count, stop
        has_changed |= count != before
    return has_changed


@compiled
def exposure_of(risks: Risks, answer: Answer) -> int:
    """Mark the answer's risks in `is_unguarded`. Return the weight of those that are avoidable."""
    graph, links, until = risks.graph, links_of(answer.working), risks.guarded_until
    source, target, at, total = graph.tail[links[0]], graph.head[links[len(links) - 1]], 0, 0
    risks.is_unguarded[:] = 0
    until[:] = 0
    for hop, link in enumerate(links):
        while at < answer.count and answer.backups[at].start <= hop:
            for risk in guarded_by(answer.backups[at]):
                until[risk] = answer.backups[at].stop
            at += 1
        for risk in members(graph.risks_of, link):
            is_new = not risks.is_unguarded[risk] and risk != graph.node_risk[target]
            if is_new and until[risk] <= hop:
                risks.is_unguarded[risk] = True
                total += risks.weight[risk] if is_avoidable(risks, risk, source, target) else 0
    return total
