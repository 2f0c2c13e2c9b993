"""The flexible grid, where a path may be cut into legs at the sites that have regenerators.

A search compares the cheapest route that needs no regenerator with routes over the sites. Each is
then cut where that costs least. So the routers work as they do without sites.

A backup also takes a regenerator at each of its ends that is no end of the request. The signal
changes there between the windows of two paths.
"""

from typing import Any

import numpy as np

from sppexp.jit.arrays import copy_vectors
from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Flags, Ints, Longs, LongTable, zeros
from sppexp.jit.vectors import LANES, load, padded, store
from sppexp.network.equipped import EquippedNetwork
from sppexp.routing.answer import Answer
from sppexp.routing.constants import ACCEPTED, BACKUP_PATH, UNUSABLE, WORKING_PATH
from sppexp.routing.legs import Legs, guarded_risks, in_a_row, route_of
from sppexp.routing.media.booking import BookableMedium, MediumOptions
from sppexp.routing.media.flex.medium import Flex
from sppexp.routing.media.flex.spectrum import has_window, row_of
from sppexp.routing.media.medium import Prices, new_prices
from sppexp.routing.media.planes.slots import shared_on
from sppexp.routing.media.planes.windows import count_in
from sppexp.routing.media.regenerated.cuts import cut_after_longest_reach, cut_at_least_cost
from sppexp.routing.media.regenerated.pools import (
    Pools,
    in_use,
    new_pools,
    pass_time,
    price_of,
    reserve_shared,
)
from sppexp.routing.media.regenerated.routes import RouteSearch, new_route_search
from sppexp.routing.paths import (
    Path,
    copy_path,
    ends_of,
    guarded_by,
    links_of,
    new_path,
    path_cost,
    same_route,
    set_route,
)
from sppexp.routing.search.pareto import find_best

# What the flexible grid does without regenerators.
_find_uncut, _search_uncut = Flex.find_working, Flex.search_backup_within
_take_sizes, _cost_of_slots = Flex.take_sizes, BookableMedium.cost_in_use


class Regenerated(Flex):
    pools: Pools
    routes: RouteSearch
    plain_prices: Prices
    lengths: Longs  # by link: its weight, as a cost
    all_slots: LongTable  # by word and link
    furthest: int = 0  # the most that a leg of the request in hand may weigh
    notes_shortage: int = 0
    short_requests: int = 0  # that were blocked, and would have been accepted with more
    reached: Flags = zeros("graph.nodes")  # whether the last search for a backup got there

    # Scratch.
    open_lengths: Longs = zeros("graph.links")
    sites: Ints = zeros("graph.nodes")
    piece: Path
    candidate: Path
    least_cost: Longs = zeros("graph.nodes")  # these three by the number of hops from the source
    before: Ints = zeros("graph.nodes")
    plane_before: Ints = zeros("graph.nodes")

    @classmethod
    def empty(cls, equipped: EquippedNetwork, options: MediumOptions) -> "Regenerated":
        assert equipped.regenerators is not None
        fields = cls._empty_fields(equipped, options)
        graph, free = fields["graph"], fields["slots"].free
        return cls(
            **fields,
            pools=new_pools(graph, equipped.regenerators),
            routes=new_route_search(graph, fields["spectrum"], fields["delay_limit"], padded(free)),
            plain_prices=new_prices(graph, load_term=False),
            lengths=padded(graph.weight // max(graph.weight.max() >> 20, 1) + 1),
            all_slots=padded(free),
            piece=new_path(graph),
            candidate=new_path(graph),
        )

    def new_switched(self) -> LongTable:
        """A last row has the regenerators that are in use, by node."""
        words, links = self.slots.free.shape
        return np.zeros((words + 1, max(links, self.graph.nodes)), np.int64)

    @compiled
    def cost_in_use(self) -> int:
        cost = _cost_of_slots(self)
        for node in range(self.graph.nodes):
            cost += self.pools.usual_price * in_use(self.pools, node)
        return cost

    @inlined
    def take_sizes(self) -> None:
        _take_sizes(self)
        spectrum, self.furthest, self.lacked_regenerator = self.spectrum, 0, False
        for role in (WORKING_PATH, BACKUP_PATH):
            for band in range(spectrum.bands):
                reach = spectrum.reach[row_of(spectrum, role), band, spectrum.options - 1]
                self.furthest = max(self.furthest, reach)

    @inlined
    def site_price(self, node: int, role: int, risks: Ints) -> int:
        price = price_of(self.pools, node, role, risks, not self.is_dedicated(self.protection))
        if price == UNUSABLE and self.pools.is_site[node]:
            self.lacked_regenerator = self.notes_shortage
        return price

    @compiled
    def leg_at(self, path: Path, role: int, hop: int) -> Path:
        stop, leg = hop + 1, self.piece
        while stop < path.hops and not path.is_regenerated[stop]:
            stop += 1
        set_route(leg, path.links[hop:stop])
        self.weigh(leg)
        self.place(leg, role, path.wavelengths[hop])
        return leg

    @inlined
    def claim_sites(self, working: Path) -> None:
        self.pools.claimed[:] = 0
        for hop, link in enumerate(links_of(working)):
            self.pools.claimed[self.graph.tail[link]] = working.is_regenerated[hop]

    @compiled
    def has_regenerators(self, path: Path, role: int) -> bool:
        risks, has_all = guarded_by(path), True
        for hop, link in enumerate(links_of(path)):
            if path.is_regenerated[hop]:
                has_all &= self.site_price(self.graph.tail[link], role, risks) < UNUSABLE
        first, last = ends_of(self.graph, links_of(path))
        return has_all and self._price_ends(first, last, risks) < UNUSABLE

    @compiled
    def working_cost(self, costs: Longs, working: Path) -> int:
        total = hop = 0
        while hop < working.hops:
            leg = self.leg_at(working, WORKING_PATH, hop)
            total += leg.width * path_cost(leg, costs)
            total += self.pools.price[self.graph.tail[leg.links[0]]] if hop else 0
            hop += leg.hops
        return total

    @inlined
    def fit_first(self, working: Path) -> bool:
        fits = cut_after_longest_reach(self, WORKING_PATH, guarded_by(working), working)
        if fits:
            self.claim_sites(working)
        return fits

    @inlined
    def fit_last(self, risks: Ints, backup: Path) -> bool:
        return cut_after_longest_reach(self, BACKUP_PATH, risks, backup)

    @compiled
    def fit_working(self, working: Path) -> bool:
        risks = guarded_by(working)
        cost = cut_at_least_cost(self, self.plain_prices, WORKING_PATH, risks, working, UNUSABLE)
        self.claim_sites(working)
        return cost < UNUSABLE

    @inlined
    def fit_cheapest(self, prices: Prices, risks: Ints, backup: Path) -> int:
        if path_cost(backup, self.rule_out_links(risks)):
            return UNUSABLE
        first, last = ends_of(self.graph, links_of(backup))
        cost = cut_at_least_cost(self, prices, BACKUP_PATH, risks, backup, UNUSABLE)
        return min(cost + self._price_ends(first, last, risks), UNUSABLE)

    @compiled
    def _price_ends(self, first: int, last: int, risks: Ints) -> int:
        """Price the regenerators at a backup's ends. An end that lacks one is left unreached."""
        total, self.reached[:] = 0, True
        for node, end in ((first, self.source), (last, self.target)):
            price = 0 if node == end else self.site_price(node, BACKUP_PATH, risks)
            total, self.reached[node] = min(total + price, UNUSABLE), price < UNUSABLE
        return total

    @inlined
    def has_room_for(self, risks: Ints, backup: Path) -> bool:
        """Cutting after the longest reach can miss a way."""
        return self.fit_cheapest(self.plain_prices, risks, backup) < UNUSABLE

    @inlined
    def fresh_channels(self, risks: Ints, backup: Path, hop: int) -> int:
        first = hop
        while first and not backup.is_regenerated[first]:
            first -= 1
        leg = self.leg_at(backup, BACKUP_PATH, first)
        return count_in(self.slots.free, backup.links[hop], leg.wavelengths[0], leg.width)

    @compiled
    def open_routes(self, role: int, risks: Ints) -> None:
        """Tell `routes` which slots and sites a path of this role may use."""
        routes = self.routes
        routes.role = role
        for node in range(self.graph.nodes):
            routes.regenerates[node] = self.site_price(node, role, risks) < UNUSABLE
        apart = self.apart if role == BACKUP_PATH else -1  # a working path shares nothing
        for word, usable in enumerate(routes.usable):
            for link in range(0, self.graph.links, LANES):
                shared = shared_on(self.slots, link, word, risks, apart)
                store(usable, link, load(self.slots.free[word], link) | shared)

    @compiled
    def route_over_sites(self, costs: Longs, working: Path) -> bool:
        """Write a working route that has room if it is cut. Say whether there is one."""
        self.open_routes(WORKING_PATH, guarded_by(working))
        return find_best(self.routes, self.source, self.target, costs, working) < UNUSABLE

    @compiled
    def find_working(self, costs: Longs, working: Path) -> bool:
        uncut = self.candidate
        if not self.route_over_sites(costs, working):
            for link, cost in enumerate(costs):  # the lightest route is the likeliest to fit
                self.open_lengths[link] = self.lengths[link] if cost < UNUSABLE else UNUSABLE
            if not self.route_over_sites(self.open_lengths, working):
                return False
        self.fit_working(working)
        cost = self.working_cost(costs, working)
        if _find_uncut(self, costs, uncut) and self.working_cost(costs, uncut) <= cost:
            copy_path(uncut, working)
        self.claim_sites(working)
        return True

    @compiled
    def has_path(self, prices: Prices, unused: Path) -> bool:
        return self.route_over_sites(self.price_working(prices), unused)

    @compiled
    def search_backup_within(
        self, prices: Prices, source: int, target: int, risks: Ints, backup: Path
    ) -> int:
        at_ends = self._price_ends(source, target, risks)
        if at_ends == UNUSABLE:
            return UNUSABLE
        costs, other = self.costs_avoiding(prices.channel, risks), self.candidate
        self.open_routes(BACKUP_PATH, risks)
        if find_best(self.routes, source, target, costs, backup) == UNUSABLE:
            for node, labels in enumerate(self.routes.settled_count):
                self.reached[node] = labels > 0
            return UNUSABLE
        least = cut_at_least_cost(self, prices, BACKUP_PATH, risks, backup, UNUSABLE)
        self._favour_shared_links(costs)
        for is_uncut in (False, True):
            if is_uncut:
                cost = _search_uncut(self, prices, source, target, risks, other)
            else:
                cost = find_best(self.routes, source, target, costs, other)
            if cost < UNUSABLE and not same_route(other, backup):
                cost = cut_at_least_cost(self, prices, BACKUP_PATH, risks, other, least)
                if cost < least:
                    least = cost
                    copy_path(other, backup)
        return min(least + at_ends, UNUSABLE)

    @inlined
    def costs_avoiding(self, costs: Longs, risks: Ints) -> Longs:
        """Return a copy of `costs`, without the links that are down or meet one of `risks`."""
        for link, closed in enumerate(self.rule_out_links(risks)):
            self.backup_costs[link] = max(costs[link], closed)
        return self.backup_costs

    @inlined
    def _favour_shared_links(self, costs: Longs) -> None:
        """A link that could share a whole window costs a part, as a route may not keep it."""
        shared = self.choices
        for link in range(self.graph.links):
            for word in range(len(shared)):
                shared[word] = self.routes.usable[word, link] & ~self.slots.free[word, link]
            weight = min(2 * self.graph.weight[link], self.furthest)
            if costs[link] < UNUSABLE and has_window(self.spectrum, BACKUP_PATH, shared, weight):
                costs[link] = costs[link] // 4 + 1

    @inlined
    def would_have_backup(self, prices: Prices, risks: Ints) -> bool:
        """Say whether a whole backup against `risks` would be in reach in the empty network."""
        pools, routes = self.pools, self.routes
        routes.role = BACKUP_PATH
        for node, is_site in enumerate(pools.is_site):
            routes.regenerates[node] = is_site and pools.count[node] > pools.claimed[node]
        for word, usable in enumerate(routes.usable):
            copy_vectors(self.all_slots[word], usable)
        costs = self.costs_avoiding(prices.channel, risks)
        return find_best(routes, self.source, self.target, costs, self.candidate) < UNUSABLE

    @inlined
    def mark_reached(self, prices: Prices, risks: Ints, working: Path) -> None:
        """The search has left that in `reached`."""

    @inlined
    def has_reached(self, node: int) -> bool:
        return self.reached[node] > 0

    @inlined
    def shuts_out(self, risk: int, link: int) -> bool:
        weight, usable = self.graph.weight[link], self.slots_against(risk, link)
        has_room = has_window(self.spectrum, BACKUP_PATH, usable, weight)
        return weight <= self.furthest and not has_room

    @compiled
    def book_regenerators(
        self, legs: Legs, numbers: Ints, is_dedicated: bool, sign: int, time: float
    ) -> None:
        self.pools.lightpaths += sign
        self.pools.lightpath_moment += sign * time
        rest = numbers
        while len(rest):
            path, leg = in_a_row(legs, rest), rest[0]
            for node in self.sites_of(legs, path, legs.stop[numbers[0]]):
                pass_time(self.pools, node, time)
                if legs.role[leg] == WORKING_PATH:
                    self.pools.working[node] += sign
                else:
                    self._reserve_at(node, guarded_risks(legs, leg), is_dedicated, sign)
            rest = rest[len(path) :]

    @inlined
    def sites_of(self, legs: Legs, path: Ints, working_hops: int) -> Ints:
        count = 0
        for leg in path:
            self.sites[count] = self.graph.tail[legs.links[leg, 0]]
            count += legs.is_regenerated[leg] or legs.start[leg] > 0
        self.sites[count] = ends_of(self.graph, route_of(legs, path[len(path) - 1]))[1]
        return self.sites[: count + (legs.stop[path[0]] < working_hops)]

    @compiled
    def hold_regenerators(self, backup: Path, sign: int) -> None:
        risks, is_dedicated = guarded_by(backup), self.is_dedicated(self.protection)
        for hop, link in enumerate(links_of(backup)):
            if backup.is_regenerated[hop] or (hop == 0 and backup.start):
                self._reserve_at(self.graph.tail[link], risks, is_dedicated, sign)
            if hop + 1 == backup.hops and self.graph.head[link] != self.target:
                self._reserve_at(self.graph.head[link], risks, is_dedicated, sign)

    @inlined
    def _reserve_at(self, node: int, risks: Ints, is_dedicated: bool, sign: int) -> None:
        if is_dedicated or not self.sharing:
            self.pools.dedicated[node] += sign
        else:
            reserve_shared(self.pools, node, risks, sign)

    @inlined
    def can_regenerate(self, switched: LongTable, node: int, count: int) -> bool:
        reserved = self.pools.shared[node] if self.sharing else self.pools.dedicated[node]
        return switched[len(switched) - 1, node] + count <= reserved

    @inlined
    def regenerate(self, switched: LongTable, node: int) -> None:
        switched[len(switched) - 1, node] += 1

    @inlined
    def count_shortage(self, route: Any, memory: Any, answer: Answer) -> None:
        self.pools.ignores_counts = True
        self.short_requests += route(memory, answer) == ACCEPTED
        self.pools.ignores_counts = False
