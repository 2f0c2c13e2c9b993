"""OPT's labels under full conversion: one for each node, with the cost of each backup hop."""

from sppexp.jit.arrays import small
from sppexp.jit.compiler import inlined
from sppexp.jit.struct import Ints, Longs, zeros
from sppexp.jit.vectors import (
    LANES,
    Vector,
    count_from,
    gather,
    load,
    maximum,
    padded_zeros,
    spread,
    store,
    total,
    where,
)
from sppexp.routing.constants import NOWHERE, UNUSABLE
from sppexp.routing.graph import members, needs_guard
from sppexp.routing.media.medium import Prices
from sppexp.routing.media.pooled.medium import Pooled
from sppexp.routing.media.refit import Refit
from sppexp.routing.paths import Path
from sppexp.routing.search.heap import pop
from sppexp.routing.search.shortest import offer_label, start_search, trace_back

_FAR = UNUSABLE // LANES  # an infinity that can be summed over a vector


class PooledRefit(Refit):
    medium: Pooled
    hop_costs: Longs  # the paper's B vectors, by node and backup hop

    # By backup hop.
    hops: int = 0
    links: Ints = zeros("medium.graph.nodes")
    # The conflicts that its reservation can take, beside this request.
    spare: Longs = zeros("medium.graph.nodes")
    # Whatever the working path: a dedicated backup can share nothing.
    least_conflicts: Longs = zeros("medium.graph.nodes")
    free: Longs = zeros("medium.graph.nodes")
    shared_price: Longs = zeros("medium.graph.nodes")
    channel_price: Longs = zeros("medium.graph.nodes")
    offered: Longs = zeros("medium.graph.nodes")

    @inlined
    def hold(self, prices: Prices, backup: Path, costs: Longs) -> None:
        medium, links = self.medium, backup.links
        self.hops = backup.hops
        for hop in range(0, backup.hops, LANES):
            is_hop = count_from(hop) < backup.hops
            shareable = gather(medium.shareable, links, hop)
            spare = shareable - medium.backup_size
            store(self.least_conflicts, hop, where(is_hop, shareable & medium.apart, 0))
            store(self.links, hop, load(links, hop))
            store(self.spare, hop, where(is_hop, spare, _FAR))
            store(self.free, hop, gather(medium.free, links, hop))
            store(self.shared_price, hop, where(is_hop, gather(prices.shared, links, hop), 0))
            store(self.channel_price, hop, gather(prices.channel, links, hop))

    @inlined
    def _costs_of(self, node: int) -> Longs:
        """Rows are only as long as the backup, so that they stay in the processor's cache."""
        return self.hop_costs[node * (self.hops + LANES - 1 & -LANES) :]

    @inlined
    def try_option(self, option: int, costs: Longs) -> tuple[int, Longs]:
        return self.medium.size, costs

    @inlined
    def start(self) -> int:
        source = self.medium.source
        start_search(self.medium.search, source)
        for hop in range(0, self.hops, LANES):
            store(self._costs_of(source), hop, spread(0))
        return source

    @inlined
    def settle_next(self) -> tuple[int, int, int]:
        search = self.medium.search
        while search.heap.size:
            cost, node = pop(search.heap)
            if cost == search.distance[node]:
                return node, node, cost
        return NOWHERE, NOWHERE, UNUSABLE

    @inlined
    def ceiling(self, node: int) -> int:
        search = self.medium.search
        return search.distance[node] if search.weighs_ties else search.distance[node] - 1

    @inlined
    def backup_cost(self, label: int, link: int) -> int:
        cost = 0
        for hop in range(0, self.hops, LANES):
            hop_costs = maximum(load(self._costs_of(label), hop), self._hop_costs(link, hop))
            store(self.offered, hop, hop_costs)
            cost += total(hop_costs)
            if cost >= _FAR:
                return UNUSABLE
        return cost

    @inlined
    def _hop_costs(self, working_link: int, hop: int) -> Vector:
        """The paper's B_e^h: what each backup hop costs if the working path uses `working_link`."""
        medium, graph, worst = self.medium, self.medium.graph, load(self.least_conflicts, hop)
        for risk in members(graph.risks_of, working_link):
            if needs_guard(graph, risk, medium.target):
                worst = maximum(worst, gather(medium.conflict[risk], self.links, hop))
        extra = worst - load(self.spare, hop)
        cost = where(
            extra > 0, small(extra) * load(self.channel_price, hop), load(self.shared_price, hop)
        )
        return where(extra > load(self.free, hop), _FAR, cost)

    @inlined
    def offer(self, label: int, link: int, cost: int) -> int:
        if not offer_label(self.medium.search, link, cost):
            return NOWHERE
        head = self.medium.graph.head[link]
        for hop in range(0, self.hops, LANES):
            store(self._costs_of(head), hop, load(self.offered, hop))
        return head

    @inlined
    def trace(self, label: int, working: Path) -> bool:
        trace_back(self.medium.search, self.medium.source, label, working)
        return True


def new_pooled_refit(medium: Pooled) -> PooledRefit:
    nodes = medium.graph.nodes
    return PooledRefit(
        most_labels=nodes,
        medium=medium,
        hop_costs=padded_zeros(nodes * (nodes + LANES)),
    )
