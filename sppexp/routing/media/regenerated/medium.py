"""The flexible grid, where a path may be cut into legs at the sites that have regenerators.

A search compares the cheapest route that needs no regenerator with routes over the sites. Each is
then cut where that costs least. So the routers work as they do without sites.
"""

from typing import Any

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Flags, Ints, Longs, LongTable
from sppexp.jit.vectors import padded, padded_zeros
from sppexp.network.equipped import EquippedNetwork
from sppexp.routing.constants import ACCEPTED, BACKUP_PATH, UNPROTECTED, UNUSABLE, WORKING_PATH
from sppexp.routing.legs import Legs, guarded_risks
from sppexp.routing.media.booking import MediumOptions
from sppexp.routing.media.flex.medium import Flex
from sppexp.routing.media.flex.spectrum import has_window, row_of
from sppexp.routing.media.medium import Prices, new_prices
from sppexp.routing.media.planes.windows import count_in
from sppexp.routing.media.regenerated import cuts
from sppexp.routing.media.regenerated.answer import Legged
from sppexp.routing.media.regenerated.pairs import find_any_pair
from sppexp.routing.media.regenerated.pools import (
    Pools,
    new_pools,
    pass_time,
    price_of,
    reserve_shared,
)
from sppexp.routing.media.regenerated.routes import RouteSearch, find_route, new_route_search
from sppexp.routing.paths import (
    Pair,
    Path,
    copy_pair,
    copy_path,
    list_risks,
    new_pair,
    new_path,
    path_cost,
    risks_of,
    same_route,
)
from sppexp.routing.recovery import time_to_recover

_find_whole, _search_whole, _take_sizes = Flex.find_working, Flex.search_backup, Flex.take_sizes


class Regenerated(Flex):
    pools: Pools
    routes: RouteSearch
    plain_prices: Prices
    lengths: Longs  # by link: its weight, as a cost
    all_slots: LongTable  # by word and link
    furthest: int = 0  # the most that a leg of the request in hand may weigh
    notes_shortage: int = 0
    short_requests: int = 0  # that were blocked, and would have been accepted with more
    reached: Flags  # by node: whether the last search for a backup got there

    # Scratch.
    usable: LongTable  # the slots that a backup may take or share
    shunned: Longs
    piece: Path
    candidate: Path
    any_pair: Pair
    disjoint: Pair
    least_cost: Longs  # these three by the number of hops from the source
    before: Ints
    plane_before: Ints

    @classmethod
    def empty(cls, equipped: EquippedNetwork, options: MediumOptions) -> "Regenerated":
        assert equipped.regenerators is not None
        fields = cls._empty_fields(equipped, options)
        graph, free = fields["graph"], fields["slots"].free
        return cls(
            **fields,
            pools=new_pools(graph, equipped.regenerators),
            routes=new_route_search(graph, fields["spectrum"]),
            plain_prices=new_prices(graph, load_term=False),
            lengths=padded(graph.weight // max(graph.weight.max() >> 20, 1) + 1),
            all_slots=free.copy(),
            reached=np.zeros(graph.nodes, np.uint8),
            usable=free.copy(),
            shunned=padded_zeros(graph.links),
            piece=new_path(graph),
            candidate=new_path(graph),
            any_pair=new_pair(graph),
            disjoint=new_pair(graph),
            least_cost=np.zeros(graph.nodes, np.int64),
            before=np.zeros(graph.nodes, np.int32),
            plane_before=np.zeros(graph.nodes, np.int32),
        )

    def new_answer(self) -> Legged:
        working, backup, piece = (new_path(self.graph) for _ in range(3))
        return Legged(working=working, backup=backup, piece=piece, medium=self)

    def new_switched(self) -> LongTable:
        """A last row has the regenerators that are in use, by node."""
        words, links = self.slots.free.shape
        return np.zeros((words + 1, max(links, self.graph.nodes)), np.int64)

    def cost_in_use(self) -> int:
        pools = self.pools
        regenerators = pools.working + pools.dedicated + pools.shared
        return super().cost_in_use() + pools.usual_price * int(regenerators.sum())

    @inlined
    def take_sizes(self) -> None:
        _take_sizes(self)
        spectrum, self.furthest, self.lacked_regenerator = self.spectrum, 0, False
        for role in (WORKING_PATH, BACKUP_PATH):
            for band in range(spectrum.bands):
                reach = spectrum.reach[row_of(spectrum, role), band, spectrum.options - 1]
                self.furthest = max(self.furthest, reach)

    @inlined
    def site_price(self, node: int, risks: Ints) -> int:
        price = price_of(self.pools, node, risks, not self.is_dedicated(self.protection))
        if price == UNUSABLE and self.pools.is_site[node]:
            self.lacked_regenerator = self.notes_shortage
        return price

    @inlined
    def fit_first(self, working: Path) -> bool:
        fits = cuts.cut_after_longest_reach(self, working.risks[:0], working)
        if fits:
            cuts.claim_sites(self, working)
        return fits

    @inlined
    def fit_last(self, risks: Ints, backup: Path) -> bool:
        return cuts.cut_after_longest_reach(self, risks, backup)

    @compiled
    def fit_working(self, working: Path) -> bool:
        cost = cuts.cut_at_least_cost(self, self.plain_prices, working.risks[:0], working, UNUSABLE)
        cuts.claim_sites(self, working)
        return cost < UNUSABLE

    @inlined
    def fit_cheapest(self, prices: Prices, risks: Ints, backup: Path) -> int:
        self.rule_out_links(risks)
        if path_cost(backup, self.open_links):
            return UNUSABLE
        return cuts.cut_at_least_cost(self, prices, risks, backup, UNUSABLE)

    @inlined
    def has_room_for(self, risks: Ints, backup: Path) -> bool:
        """Cutting after the longest reach can miss a way."""
        return self.fit_cheapest(self.plain_prices, risks, backup) < UNUSABLE

    @compiled
    def fit_backup(self, prices: Prices, pair: Pair) -> int:
        cuts.claim_sites(self, pair.working)
        risks = list_risks(self.graph, pair.working, self.target)
        return self.pair_cost(prices, pair.working, self.fit_cheapest(prices, risks, pair.backup))

    @inlined
    def pair_cost(self, prices: Prices, working: Path, backup_cost: int) -> int:
        return min(cuts.working_cost(self, prices.channel, working) + backup_cost, UNUSABLE)

    @inlined
    def fresh_channels(self, risks: Ints, backup: Path, hop: int) -> int:
        leg = cuts.backup_leg_at(self, backup, hop)
        return count_in(self.slots.free, backup.links[hop], leg.wavelengths[0], leg.width)

    @inlined
    def _open_sites(self, risks: Ints) -> None:
        for node in range(self.graph.nodes):
            self.routes.regenerates[node] = self.site_price(node, risks) < UNUSABLE

    @compiled
    def open_backup_slots(self, risks: Ints) -> None:
        """Set `usable`, and the sites at which the route of a backup may be cut."""
        slots = self.slots
        self._open_sites(risks)
        for word, usable in enumerate(self.usable):
            for link in range(self.graph.links):
                clashes = self.apart
                for risk in risks:
                    clashes |= slots.protects[risk, word, link]
                usable[link] = slots.free[word, link] | slots.shareable[word, link] & ~clashes

    @compiled
    def route_over_sites(self, costs: Longs, working: Path) -> bool:
        self._open_sites(working.risks[:0])
        ends = self.source, self.target
        return find_route(self.routes, WORKING_PATH, *ends, costs, self.slots.free, working)

    @compiled
    def find_working(self, costs: Longs, working: Path) -> bool:
        other = self.candidate
        if not self.route_over_sites(costs, working):
            for link, cost in enumerate(costs):  # as `find_any_pair` looks for it
                self.shunned[link] = self.lengths[link] if cost < UNUSABLE else UNUSABLE
            if not self.route_over_sites(self.shunned, working):
                return False
        self.fit_working(working)
        cost = cuts.working_cost(self, costs, working)
        if _find_whole(self, costs, other) and cuts.working_cost(self, costs, other) <= cost:
            copy_path(other, working)
        cuts.claim_sites(self, working)
        return True

    @compiled
    def has_path(self, prices: Prices, unused: Path) -> bool:
        return self.route_over_sites(self.price_working(prices), unused)

    @compiled
    def search_backup(
        self, prices: Prices, source: int, target: int, risks: Ints, backup: Path
    ) -> int:
        costs, other = self._price_links(prices, risks), self.candidate
        self.open_backup_slots(risks)
        if not find_route(self.routes, BACKUP_PATH, source, target, costs, self.usable, backup):
            for node, labels in enumerate(self.routes.settled_count):
                self.reached[node] = labels > 0
            return UNUSABLE
        least = cuts.cut_at_least_cost(self, prices, risks, backup, UNUSABLE)
        self._favour_shared_links(costs)
        for is_whole in (False, True):
            if is_whole:
                is_found = _search_whole(self, prices, source, target, risks, other) < UNUSABLE
            else:
                is_found = find_route(
                    self.routes, BACKUP_PATH, source, target, costs, self.usable, other
                )
            if is_found and not same_route(other, backup):
                cost = cuts.cut_at_least_cost(self, prices, risks, other, least)
                if cost < least:
                    least = cost
                    copy_path(other, backup)
        return least

    @inlined
    def _price_links(self, prices: Prices, risks: Ints) -> Longs:
        self.rule_out_links(risks)
        for link, closed in enumerate(self.open_links):
            self.backup_costs[link] = max(prices.channel[link], closed)
        return self.backup_costs

    @inlined
    def _favour_shared_links(self, costs: Longs) -> None:
        """A link that could share a whole window costs a part, as a route may not keep it."""
        shared = self.choices
        for link in range(self.graph.links):
            for word in range(len(shared)):
                shared[word] = self.usable[word, link] & ~self.slots.free[word, link]
            weight = 2 * self.graph.weight[link]
            if costs[link] < UNUSABLE and has_window(
                self.spectrum, BACKUP_PATH, shared, min(weight, self.furthest)
            ):
                costs[link] = costs[link] // 4 + 1

    @compiled
    def find_backup(self, prices: Prices, pair: Pair) -> int:
        """If the sites leave the working path no backup, the pair may come back with another."""
        if self.protection == UNPROTECTED:
            pair.backup.hops = 0
            return self.pair_cost(prices, pair.working, 0)
        cost = self.protect_as_it_is(prices, pair)
        if cost < UNUSABLE or self._would_have_backup(prices, risks_of(pair.working)):
            return cost
        if not find_any_pair(self, self.any_pair):
            return UNUSABLE
        copy_pair(self.any_pair, pair)
        return self.fit_backup(prices, pair)

    @inlined
    def protect_as_it_is(self, prices: Prices, pair: Pair) -> int:
        """Do as `find_backup` does, but keep the working path."""
        cuts.claim_sites(self, pair.working)
        risks = list_risks(self.graph, pair.working, self.target)
        cost = self.search_backup(prices, self.source, self.target, risks, pair.backup)
        return self.pair_cost(prices, pair.working, cost)

    @inlined
    def _would_have_backup(self, prices: Prices, risks: Ints) -> bool:
        """Say whether only other lightpaths are in the way."""
        pools, costs = self.pools, self._price_links(prices, risks)
        for node, is_site in enumerate(pools.is_site):
            self.routes.regenerates[node] = is_site and pools.count[node] > pools.claimed[node]
        ends = self.source, self.target
        return find_route(self.routes, BACKUP_PATH, *ends, costs, self.all_slots, self.candidate)

    @inlined
    def has_reached(self, node: int) -> bool:
        return self.reached[node] > 0

    @inlined
    def shuts_out(self, risk: int, link: int) -> bool:
        slots, usable = self.slots, self.choices
        for word in range(len(usable)):
            shared = slots.shareable[word, link] & ~(slots.protects[risk, word, link] | self.apart)
            usable[word] = slots.free[word, link] | shared
        weight = self.graph.weight[link]
        return weight <= self.furthest and not has_window(
            self.spectrum, BACKUP_PATH, usable, weight
        )

    @compiled
    def book_regenerators(
        self, legs: Legs, own: Ints, is_dedicated: bool, sign: int, time: float
    ) -> None:
        pools = self.pools
        pools.lightpaths += sign
        pools.lightpath_moment += sign * time
        for at in range(1, len(own)):
            leg, node = own[at], self.graph.tail[legs.links[own[at], 0]]
            if legs.role[leg] != legs.role[own[at - 1]]:
                continue
            pass_time(pools, node, time)
            if legs.role[leg] == WORKING_PATH:
                pools.working[node] += sign
            elif is_dedicated or not self.sharing:
                pools.dedicated[node] += sign
            else:
                reserve_shared(pools, node, guarded_risks(legs, leg), sign)

    @inlined
    def can_regenerate(self, switched: LongTable, node: int, count: int) -> bool:
        reserved = self.pools.shared[node] if self.sharing else self.pools.dedicated[node]
        return switched[len(switched) - 1, node] + count <= reserved

    @inlined
    def regenerate(self, switched: LongTable, node: int) -> None:
        switched[len(switched) - 1, node] += 1

    @inlined
    def count_shortage(self, route: Any, memory: Any, pair: Pair) -> None:
        self.pools.ignores_counts = True
        self.short_requests += route(memory, pair) == ACCEPTED
        self.pools.ignores_counts = False

    @inlined
    def recovery_of(self, legs: Legs, own: Ints, is_dedicated: bool) -> int:
        hops = metres = backup_hops = backup_metres = last = 0
        for leg in own:
            if legs.role[leg] == BACKUP_PATH:
                backup_hops += legs.hops[leg]
                backup_metres += legs.metres[leg]
            else:
                hops, metres = hops + legs.hops[leg], metres + legs.metres[leg]
                last = self.graph.metres[legs.links[leg, legs.hops[leg] - 1]]
        time = time_to_recover(
            self.timing, hops, metres - last, backup_hops, backup_metres, is_dedicated
        )
        return time if backup_hops else 0
