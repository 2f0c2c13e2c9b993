"""Full conversion: a link's channels are one pool, and only their counts matter."""

from typing import ClassVar

import numpy as np

from sppexp.jit.arrays import small
from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Ints, IntTable, Longs, LongTable, zeros
from sppexp.jit.vectors import (
    LANES,
    NARROW_LANES,
    load,
    load_narrow,
    maximum,
    padded_zeros,
    store,
    where,
)
from sppexp.network.equipped import EquippedNetwork
from sppexp.routing.constants import BACKUP_PATH, BY_INDEX, UNUSABLE
from sppexp.routing.media.booking import BookableMedium, Footprint, MediumOptions, common_fields
from sppexp.routing.media.medium import Prices
from sppexp.routing.paths import Path, close_links_at_risk, links_of, list_risks, path_cost
from sppexp.routing.search.delays import TimelySearch, new_timely_search
from sppexp.routing.search.distance_cache import direct_path
from sppexp.routing.search.pareto import find_best
from sppexp.routing.search.shortest import shortest_path


class Pooled(BookableMedium):
    names_planes: ClassVar[bool] = False

    shareable: Ints  # `reserved` itself, or all zero without sharing
    # The paper's conflict sets, transposed.
    conflict: IntTable = zeros("graph.risks", "graph.links")
    worst: Ints = zeros("graph.links")  # scratch
    histogram: IntTable  # by link and n: how many risks need n channels. Gives the maximum at once
    timely: TimelySearch

    @classmethod
    def empty(cls, equipped: EquippedNetwork, options: MediumOptions) -> "Pooled":
        fields = common_fields(equipped, options)
        graph = fields["graph"]
        return cls(
            **fields,
            room=graph.capacity[:, None],
            shareable=fields["reserved"]
            if options.sharing
            else padded_zeros(graph.links, np.int32),
            timely=new_timely_search(graph, fields["delay_limit"]),
            histogram=np.zeros((graph.links, max(equipped.capacities) + 1), np.int32),
        )

    @staticmethod
    def footprint(equipped: EquippedNetwork) -> Footprint:
        cells = len(equipped.network.links) * (len(equipped.risks) + max(equipped.capacities))
        return Footprint(effort=1, table_bytes=4 * cells)

    def new_switched(self) -> LongTable:
        return np.zeros((1, self.graph.links), np.int64)

    @inlined
    def can_switch(self, switched: LongTable, link: int, plane: int, width: int) -> bool:
        return switched[0, link] + width <= self.reserved[link] - self.dedicated[link]

    @inlined
    def switch(self, switched: LongTable, link: int, plane: int, width: int) -> None:
        switched[0, link] += width

    @inlined
    def planes_taken(self, width: int) -> int:
        return 1

    @inlined
    def copy_planes(self, planes: Ints, copy: Ints, hops: int) -> None:
        """Every plane is 0, and stays so."""

    @compiled
    def find_working(self, costs: Longs, working: Path) -> bool:
        # The empty network's path is still the answer if none of its links got dearer.
        least = self.size * self._try_direct_path(working)
        if least > 0 and path_cost(working, costs) == least:
            return True
        return self._search_working(costs, working)

    @inlined
    def find_cheapest(self, prices: Prices, working: Path) -> bool:
        """No link is priced, unless the empty network's path is full."""
        if self._try_direct_path(working) and self.fit_first(working):
            return True
        return self._search_working(self.price_working(prices), working)

    @inlined
    def _try_direct_path(self, working: Path) -> int:
        """Call `direct_path`. Where ties depend on the request, there is no such path."""
        if self.tie_break != BY_INDEX:
            return 0
        return direct_path(self.distance_cache, self.source, self.target, working)

    @inlined
    def _search_working(self, costs: Longs, working: Path) -> bool:
        cost = shortest_path(self.search, self.source, self.target, costs, working, UNUSABLE)
        return cost < UNUSABLE

    @inlined
    def fit_first(self, working: Path) -> bool:
        fewest = self.size
        for link in links_of(working):
            fewest = min(fewest, self.free[link])
        return fewest == self.size and self.is_up(links_of(working))

    @inlined
    def search_backup(
        self, prices: Prices, source: int, target: int, risks: Ints, to_beat: int, backup: Path
    ) -> int:
        costs = prices.of_backup(self, risks)
        return shortest_path(self.search, source, target, costs, backup, to_beat)

    @inlined
    def search_backup_within(
        self, prices: Prices, source: int, target: int, risks: Ints, backup: Path
    ) -> int:
        return find_best(self.timely, source, target, prices.of_backup(self, risks), backup)

    @inlined
    def fit_cheapest(self, prices: Prices, risks: Ints, backup: Path) -> int:
        return path_cost(backup, self.price_guarding(prices, risks))

    @inlined
    def fit_last(self, risks: Ints, backup: Path) -> bool:
        lacking = 0
        for link in links_of(backup):
            lacking = max(lacking, self.new_channels(risks, link) - self.free[link])
        return lacking == 0 and self.is_up(links_of(backup))

    @inlined
    def price_backup(self, prices: Prices, working: Path) -> Longs:
        return self.price_guarding(prices, list_risks(self.graph, working, self.target))

    @compiled
    def price_guarding(self, prices: Prices, risks: Ints) -> Longs:
        graph, costs, size = self.graph, self.backup_costs, self.backup_size
        load_weight = prices.load_weight
        worst = self.worst_conflicts(risks)
        for link in range(0, len(costs), LANES):
            # For one channel this is 1 if a risk of the working path is tight, else 0 or less.
            extra = load(worst, link) + size - load(self.shareable, link)
            free = load(self.free, link)
            load_term = small(load_weight) * small(load(graph.capacity, link) - free)
            fresh = small(extra) * load(prices.channel, link) + load_term
            cost = where(extra > 0, fresh, load(prices.shared, link))
            store(costs, link, where(extra > free, UNUSABLE, cost))
        close_links_at_risk(graph, risks, costs)
        self.close_down_links(costs, UNUSABLE)
        return costs

    @inlined
    def worst_conflicts(self, risks: Ints) -> Ints:
        """Return, for each link, the most channels that one of these risks needs there."""
        for link in range(0, len(self.worst), NARROW_LANES):
            worst = load_narrow(self.shareable, link) & self.apart
            for risk in risks:
                worst = maximum(worst, load_narrow(self.conflict[risk], link))
            store(self.worst, link, worst)
        return self.worst

    @inlined
    def new_channels(self, risks: Ints, link: int) -> int:
        """Return what a backup hop that guards against `risks` would add to the reservation."""
        worst = self.shareable[link] & self.apart
        for risk in risks:
            worst = max(worst, self.conflict[risk, link])
        return max(worst + self.backup_size - self.shareable[link], 0)

    @inlined
    def fresh_channels(self, risks: Ints, backup: Path, hop: int) -> int:
        return self.new_channels(risks, backup.links[hop])

    @inlined
    def mark_windows(self, role: int, links: Ints, width: int, risks: Ints) -> None:
        self.choices[0] = 1
        for link in links:
            if self.free[link] < (self.new_channels(risks, link) if role == BACKUP_PATH else width):
                self.choices[0] = 0

    @inlined
    def plane_count(self) -> int:
        return 0

    @inlined
    def has_reached(self, node: int) -> bool:
        return self.search.distance[node] < UNUSABLE

    @inlined
    def shuts_out(self, risk: int, link: int) -> bool:
        worst = self.shareable[link] if self.apart else self.conflict[risk, link]
        return worst + self.backup_size > self.shareable[link] + self.free[link]

    @inlined
    def occupy(self, link: int, plane: int, size: int) -> None:
        """The count in `free` is all that a working hop changes."""

    @inlined
    def reserve(self, link: int, plane: int, risks: Ints, size: int) -> int:
        if not self.sharing:
            return size
        histogram, most = self.histogram[link], self.reserved[link]
        for risk in risks:
            before = self.conflict[risk, link]
            self.conflict[risk, link] = before + size
            histogram[before] -= 1
            histogram[before + size] += 1
            most = max(most, before + size)
        # The maximum falls by at most the size removed.
        for _ in range(-size):
            most -= histogram[most] == 0
        return most - self.reserved[link]
