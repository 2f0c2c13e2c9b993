"""The network and its risks as flat arrays. Runs share them, and change none."""

from collections.abc import Sequence
from itertools import accumulate, chain

import numpy as np

from sppexp.jit.compiler import inlined
from sppexp.jit.struct import Flags, Ints, Longs, Struct
from sppexp.jit.vectors import padded
from sppexp.network.equipped import EquippedNetwork
from sppexp.routing.constants import NOWHERE, UNIT

# Co-located nodes are taken to be a metre apart: every search needs positive costs.
_SHORTEST_KM = 0.001


class Lists(Struct):
    """A list of lists of integers."""

    starts: Ints
    items: Ints


class Graph(Struct):
    """Links `e` and `e ^ 1` are the two directions of a span."""

    nodes: int
    links: int
    risks: int
    has_plain_risks: int  # whether risk i is just span i, or link i
    tail: Ints
    head: Ints
    cost: Longs  # the paper's C(e)
    metres: Longs
    weight: Longs  # what limits the reach of a format: metres, or noise
    capacity: Ints  # the paper's lambda(e)
    leaving: Lists  # by node, in span order
    risks_of: Lists  # by link
    links_of: Lists  # by risk
    every_risk: Ints
    node_risk: Ints  # by node; NOWHERE unless nodes can fail
    converts: Flags  # by node
    # A run that waives risks has these three to itself.
    is_waived: Flags  # by risk: whether the request in hand need not be guarded against it
    variants: int = 0  # the sets of waived risks that two nodes can have
    variant: int = 0


@inlined
def members(lists: Lists, index: int) -> Ints:
    return lists.items[lists.starts[index] : lists.starts[index + 1]]


@inlined
def needs_guard(graph: Graph, risk: int, target: int) -> bool:
    """No backup can guard against the failure of its own target."""
    return risk != graph.node_risk[target] and not graph.is_waived[risk]


@inlined
def total_along(values: Longs, links: Ints) -> int:
    total = 0
    for link in links:
        total += values[link]
    return total


def build_lists(lists: Sequence[Sequence[int]]) -> Lists:
    return Lists(
        starts=np.array([0, *accumulate(map(len, lists))]), items=np.array([*chain(*lists)])
    )


# A point's replicas share one graph. The network is kept, so that no other gets its identity.
_latest: tuple[EquippedNetwork, str, Graph] | None = None


def graph_of(equipped: EquippedNetwork, cost: str) -> Graph:
    global _latest
    if (found := _latest) is None or found[0] is not equipped or found[1] != cost:
        _latest = found = equipped, cost, build_graph(equipped, cost)
    return found[2]


def build_graph(equipped: EquippedNetwork, cost: str) -> Graph:
    network, capacities, risks, converters, *_ = equipped
    leaving: list[list[int]] = [[] for _ in network.nodes]
    for link, (tail, _) in enumerate(network.links):
        leaving[tail].append(link)
    risks_of: list[list[int]] = [[] for _ in network.links]
    node_risk = np.full(len(network.nodes), NOWHERE)
    for number, risk in enumerate(risks):
        for link in risk.links:
            risks_of[link].append(number)
        if risk.node is not None:
            node_risk[risk.node] = number
    lengths = [max(span.km or 0, _SHORTEST_KM) if cost == "km" else 1 for span in network.spans]
    converts = np.zeros(len(network.nodes), np.uint8)
    converts[slice(None) if converters is None else list(converters)] = 1
    tails, heads = np.array(network.links).T
    return Graph(
        nodes=len(network.nodes),
        links=len(network.links),
        risks=len(risks),
        has_plain_risks=all(len(of_link) == 1 for of_link in risks_of),
        tail=tails,
        head=padded(heads, np.int32),
        cost=padded(np.repeat([round(UNIT * length) for length in lengths], 2)),
        metres=padded(np.repeat(network.metres, 2)),
        weight=padded(np.repeat(equipped.grid.weights if equipped.grid else network.metres, 2)),
        capacity=padded(np.repeat(capacities, 2), np.int32),
        leaving=build_lists(leaving),
        risks_of=build_lists(risks_of),
        links_of=build_lists([risk.links for risk in risks]),
        every_risk=np.arange(len(risks), dtype=np.int32),
        node_risk=node_risk,
        converts=converts,
        is_waived=np.zeros(len(risks), np.uint8),
        variants=1,
    )


def with_waivers(graph: Graph, variants: int) -> Graph:
    """Return a graph whose risks may be waived. With one variant, a router never sees that."""
    is_waived, is_plain = np.zeros(graph.risks, np.uint8), graph.has_plain_risks and variants == 1
    return graph.replaced(is_waived=is_waived, has_plain_risks=is_plain, variants=variants)


@inlined
def waive_nothing(graph: Graph) -> None:
    graph.is_waived[:] = 0
    graph.variant = 0
