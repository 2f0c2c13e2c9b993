"""A limit on the delay of a path, and the cheapest path within it."""

from sppexp.jit.compiler import inlined
from sppexp.jit.struct import Ints, Longs, Struct, zeros
from sppexp.routing.constants import UNUSABLE
from sppexp.routing.graph import Graph, total_along
from sppexp.routing.search.pareto import ParetoSearch, pareto_fields

_LABELS_OF_A_NODE = 64


class DelayLimit(Struct):
    most: int  # UNUSABLE while there is no limit
    delays: Longs = zeros("graph.links")  # all positive
    to_go: Longs = zeros("graph.nodes")  # no way to the target has less delay


@inlined
def delay_after(limit: DelayLimit, delay: int, link: int, head: int) -> int:
    """Add a link to a route's delay. It is 0 without a limit, and UNUSABLE if it must be missed."""
    if limit.most == UNUSABLE:
        return 0
    delay += limit.delays[link]
    return delay if delay + limit.to_go[head] <= limit.most else UNUSABLE


@inlined
def is_within(limit: DelayLimit, links: Ints) -> bool:
    return limit.most == UNUSABLE or total_along(limit.delays, links) <= limit.most


class TimelySearch(ParetoSearch):
    """A dearer label is kept if it is faster."""

    limit: DelayLimit
    delay: Longs = zeros("labels")

    @inlined
    def extend(self, label: int, link: int, new: int) -> bool:
        self.delay[new] = delay_after(self.limit, self.delay[label], link, self.graph.head[link])
        return self.delay[new] < UNUSABLE

    @inlined
    def beats(self, rival: int, label: int) -> bool:
        return self.delay[rival] <= self.delay[label]


def new_timely_search(graph: Graph, limit: DelayLimit) -> TimelySearch:
    fields = pareto_fields(graph, _LABELS_OF_A_NODE)
    return TimelySearch(**fields, limit=limit)
