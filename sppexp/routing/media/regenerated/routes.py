"""A cheap route that is in reach, and has room, if it is cut at every site that it can use.

A label has the weight and the slots of its last leg. Each node keeps only a few labels, and a route
may not cross itself, so the search can miss a route.
"""

import numpy as np

from sppexp.jit.compiler import inlined
from sppexp.jit.struct import Flags, Longs, LongTable, zeros
from sppexp.routing.constants import UNUSABLE
from sppexp.routing.graph import Graph
from sppexp.routing.media.flex.spectrum import Spectrum, has_window
from sppexp.routing.search.delays import DelayLimit, TimelySearch, delay_after
from sppexp.routing.search.pareto import pareto_fields

_LABELS_OF_A_NODE = 6


class RouteSearch(TimelySearch):
    spectrum: Spectrum
    # The caller sets these three.
    role: int = 0
    regenerates: Flags = zeros("graph.nodes")
    usable: LongTable  # by word and link: the slots that the path may take
    # By label.
    weight: Longs = zeros("labels")
    slots: LongTable  # and by word

    @inlined
    def extend(self, label: int, link: int, new: int) -> bool:
        slots, weight = self.slots[new], self.weight[label] + self.graph.weight[link]
        for word in range(len(slots)):
            slots[word] = self.slots[label, word] & self.usable[word, link]
        self.delay[new] = delay_after(self.limit, self.delay[label], link, self.graph.head[link])
        if self.delay[new] == UNUSABLE or not has_window(self.spectrum, self.role, slots, weight):
            return False
        if self.regenerates[self.graph.head[link]]:
            slots[:], weight = -1, 0
        self.weight[new] = weight
        return True

    @inlined
    def beats(self, rival: int, label: int) -> bool:
        more = 0
        for word, slots in enumerate(self.slots[label]):
            more |= slots & ~self.slots[rival, word]
        is_no_heavier = self.weight[rival] <= self.weight[label]
        return not more and is_no_heavier and self.delay[rival] <= self.delay[label]


def new_route_search(
    graph: Graph, spectrum: Spectrum, limit: DelayLimit, usable: LongTable
) -> RouteSearch:
    fields = pareto_fields(graph, _LABELS_OF_A_NODE)
    return RouteSearch(
        **fields,
        limit=limit,
        spectrum=spectrum,
        usable=usable,
        slots=np.full((fields["labels"], len(usable)), -1),
    )
