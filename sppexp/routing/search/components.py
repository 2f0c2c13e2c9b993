"""Which nodes can still reach each other after some links have failed."""

import numpy as np

from sppexp.jit.compiler import compiled
from sppexp.jit.struct import Ints, IntTable
from sppexp.routing.constants import NOWHERE
from sppexp.routing.graph import Graph, members


@compiled
def label_components(graph: Graph, cuts: Ints, component: Ints, stack: Ints) -> None:
    """Give each node the number of its component. A span with a cut link counts as cut."""
    component[:] = NOWHERE
    for first in range(graph.nodes):
        if component[first] != NOWHERE:
            continue
        component[first], stack[0], size = first, first, 1
        while size:
            size -= 1
            for link in members(graph.leaving, stack[size]):
                head = graph.head[link]
                if component[head] == NOWHERE and not cuts[link] | cuts[link ^ 1]:
                    component[head], stack[size], size = first, head, size + 1


def components_by_risk(graph: Graph) -> IntTable:
    """Return a table by node and risk."""
    table, stack = np.zeros((graph.risks, graph.nodes), np.int32), np.zeros(graph.nodes, np.int32)
    for row, links in zip(
        table, np.split(graph.links_of.items, graph.links_of.starts[1:-1]), strict=True
    ):
        cuts = np.zeros(graph.links, np.int32)
        cuts[links] = 1
        label_components(graph, cuts, row, stack)
    return table.T.copy()
