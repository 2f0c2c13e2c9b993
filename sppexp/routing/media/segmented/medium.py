"""Pooled channels, where `find_backup` follows each request's scheme and limit.

So a router that asks the medium for a backup works under every scheme.
"""

from typing import Any

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Ints, Longs
from sppexp.jit.vectors import padded_zeros
from sppexp.network.equipped import EquippedNetwork
from sppexp.routing.constants import LINK, PATH, UNPROTECTED, UNUSABLE
from sppexp.routing.media.booking import MediumOptions
from sppexp.routing.media.medium import Prices
from sppexp.routing.media.pooled.medium import Pooled
from sppexp.routing.media.segmented.answer import Segments, new_segments
from sppexp.routing.media.segmented.schemes import Splitter, new_splitter, protect
from sppexp.routing.paths import (
    Pair,
    close_links_at_risk,
    copy_path,
    list_risks,
    new_pair,
)
from sppexp.routing.search.disjoint import cheapest_disjoint_pair
from sppexp.routing.search.shortest import shortest_path

_DETOURS = 6


class Segmented(Pooled):
    schemes: Ints  # by class
    splitter: Splitter
    # Scratch, for the search for other working paths.
    other_costs: Longs
    residual: Longs
    shortest: Pair

    @classmethod
    def empty(cls, equipped: EquippedNetwork, options: MediumOptions) -> "Segmented":
        fields = cls._empty_fields(equipped, options)
        return cls(
            **fields,
            schemes=np.array(options.schemes),
            splitter=new_splitter(fields["search"]),
            other_costs=padded_zeros(fields["graph"].links),
            residual=padded_zeros(fields["graph"].links),
            shortest=new_pair(fields["graph"]),
        )

    def new_answer(self) -> Segments:
        return new_segments(self.graph)

    @inlined
    def take_sizes(self) -> None:
        self.size, self.backup_size = self.asked, self.backup_asked
        self.scheme = self.schemes[self.service]
        self.splitter.limit.ns = self.timing.limits[self.service]

    @compiled
    def find_backup(self, prices: Prices, pair: Any) -> int:
        """If the limit rules out the working path, the pair may come back with another."""
        self.is_too_slow = False
        if self.protection == UNPROTECTED:
            pair.backup.hops = pair.count = 0
            return self.pair_cost(prices, pair.working, 0)
        cost = protect(self, self.splitter, prices, pair)
        if cost == UNUSABLE and self.is_too_slow and self.scheme != PATH:
            cost = self._avoid_slow_hops(prices, pair)
        if cost == UNUSABLE and self.is_too_slow and self.scheme != LINK:
            cost = self._try_short_paths(prices, pair)
        return self.pair_cost(prices, pair.working, cost)

    @inlined
    def _avoid_slow_hops(self, prices: Prices, answer: Segments) -> int:
        costs, other = self.other_costs, self.shortest.working
        for link, cost in enumerate(self.price_working(prices)):
            costs[link] = cost
        for _ in range(_DETOURS):
            costs[answer.working.links[self.splitter.stuck]] = UNUSABLE
            if not self.find_working(costs, other):
                break
            copy_path(other, answer.working)
            cost = protect(self, self.splitter, prices, answer)
            if cost < UNUSABLE:
                return cost
        return UNUSABLE

    @inlined
    def _try_short_paths(self, prices: Prices, answer: Segments) -> int:
        """A backup's length counts twice, so the shortest route is first left to the backup."""
        graph, lengths, pair = self.graph, self.other_costs, self.shortest
        source, target = self.source, self.target
        for link, cost in enumerate(self.price_working(prices)):
            lengths[link] = graph.metres[link] + 1 if cost < UNUSABLE else UNUSABLE
        shortest_path(self.search, source, target, lengths, pair.backup, UNUSABLE)
        for link, length in enumerate(lengths):
            self.residual[link] = length
        close_links_at_risk(graph, list_risks(graph, pair.backup, target), self.residual)
        beside = shortest_path(self.search, source, target, self.residual, pair.working, UNUSABLE)
        for attempt in range(0 if beside < UNUSABLE else 1, 4):
            if attempt == 2 and not cheapest_disjoint_pair(
                self.search, source, target, lengths, self.residual, pair
            ):
                break
            copy_path(pair.backup if attempt % 2 else pair.working, answer.working)
            cost = protect(self, self.splitter, prices, answer)
            if cost < UNUSABLE:
                return cost
        return UNUSABLE
