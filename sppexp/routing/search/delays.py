"""A limit on the delay of a path, and the cheapest path within it."""

import numpy as np

from sppexp.jit.compiler import inlined
from sppexp.jit.struct import Ints, Longs, Struct
from sppexp.routing.constants import UNUSABLE
from sppexp.routing.graph import Graph
from sppexp.routing.search.pareto import ParetoSearch, pareto_fields

_LABELS_OF_A_NODE = 64


class DelayLimit(Struct):
    most: int  # UNUSABLE while there is no limit
    delays: Longs  # by link, and positive
    to_go: Longs  # by node: no way to the target has less delay


def new_delay_limit(graph: Graph) -> DelayLimit:
    delays, to_go = np.zeros(graph.links, np.int64), np.zeros(graph.nodes, np.int64)
    return DelayLimit(most=UNUSABLE, delays=delays, to_go=to_go)


@inlined
def delay_after(limit: DelayLimit, delay: int, link: int, head: int) -> int:
    """Add a link to a route's delay. It is 0 without a limit, and UNUSABLE if it must be missed."""
    if limit.most == UNUSABLE:
        return 0
    delay += limit.delays[link]
    return delay if delay + limit.to_go[head] <= limit.most else UNUSABLE


@inlined
def is_within(limit: DelayLimit, links: Ints) -> bool:
    delay = 0
    if limit.most < UNUSABLE:
        for link in links:
            delay += limit.delays[link]
    return delay <= limit.most


class TimelySearch(ParetoSearch):
    """A dearer label is kept if it is faster."""

    limit: DelayLimit
    delay: Longs  # by label

    @inlined
    def extend(self, label: int, link: int, new: int) -> bool:
        self.delay[new] = delay_after(self.limit, self.delay[label], link, self.graph.head[link])
        return self.delay[new] < UNUSABLE

    @inlined
    def beats(self, rival: int, label: int) -> bool:
        return self.delay[rival] <= self.delay[label]


def new_timely_search(graph: Graph, limit: DelayLimit) -> TimelySearch:
    fields = pareto_fields(graph, _LABELS_OF_A_NODE)
    return TimelySearch(**fields, limit=limit, delay=np.zeros(len(fields["link"]), np.int64))
