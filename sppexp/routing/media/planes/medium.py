"""Limited conversion: each slot of each link is booked by itself.

A path is made of sections that end at converters, and keeps one plane on each. A request takes a
window of as many adjacent slots as its size.
"""

from typing import Any, ClassVar

import numpy as np

from sppexp import limits
from sppexp.jit.arrays import small
from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Ints, IntTable, LongCube, Longs, LongTable
from sppexp.jit.vectors import (
    LANES,
    NARROW_LANES,
    Vector,
    bit_count,
    count_from,
    from_bits,
    least,
    load,
    load_narrow,
    lowest_bit,
    minimum,
    rounded_up,
    spread,
    store,
    to_bits,
    where,
)
from sppexp.network.equipped import EquippedNetwork
from sppexp.routing.constants import BACKUP_PATH, BY_INDEX, NOWHERE, UNUSABLE
from sppexp.routing.media.booking import BookableMedium, Footprint, MediumOptions, common_fields
from sppexp.routing.media.medium import Prices
from sppexp.routing.media.planes.slots import (
    Slots,
    free_along,
    new_slots,
    open_backup_windows,
    open_free_windows,
    show_slots,
    usable_along,
    usable_on,
)
from sppexp.routing.media.planes.windows import (
    count_in,
    flip_window,
    highest_window,
    keep_windows,
    lowest_window,
)
from sppexp.routing.paths import Path, copy_hops, links_of, list_risks, set_plane
from sppexp.routing.search.bounds import Bounds, new_bounds
from sppexp.routing.search.distance_cache import distances_from
from sppexp.routing.search.labels import Labels, new_labels
from sppexp.routing.search.layered import cheapest_route
from sppexp.routing.search.layers import (
    WORD,
    Layers,
    lowest_plane,
    new_layers,
    open_planes,
    tier_of,
)
from sppexp.routing.search.reach import Reach, cheapest_within, new_reach

_PLANE_BITS = limits.WAVELENGTHS.bit_length()
_LAST_PLANE = (1 << _PLANE_BITS) - 1


class Planes(BookableMedium):
    names_planes: ClassVar[bool] = True

    slots: Slots
    layers: Layers
    labels: Labels
    bounds: Bounds
    reach: Reach
    usual_cost: int  # of a link: the step by which a search widens
    width: int = 0  # of the windows in `layers`

    @classmethod
    def empty(cls, equipped: EquippedNetwork, options: MediumOptions) -> "Planes":
        fields = planes_fields(equipped, options, options.largest_size)
        one_band = np.full((1, fields["layers"].words), -1)
        reach = new_reach(fields["labels"], fields["search"], one_band, fields["delay_limit"])
        return cls(**fields, reach=reach)

    @staticmethod
    def footprint(equipped: EquippedNetwork) -> Footprint:
        links, risks = len(equipped.network.links), len(equipped.risks)
        planes = max(equipped.capacities)
        # Of the room for labels, a search touches next to nothing.
        table_bytes = links * rounded_up(planes, WORD) * (risks / 8 + 12)
        return Footprint(2 + planes / 32, table_bytes, risks * links * planes)

    def new_switched(self) -> LongTable:
        return np.zeros(self.slots.free.shape, np.int64)

    @inlined
    def can_switch(self, switched: LongTable, link: int, plane: int, width: int) -> bool:
        return not count_in(switched, link, plane, width)

    @inlined
    def switch(self, switched: LongTable, link: int, plane: int, width: int) -> None:
        flip_window(switched, link, plane, width)

    @inlined
    def planes_taken(self, width: int) -> int:
        return width

    @inlined
    def copy_planes(self, planes: Ints, copy: Ints, hops: int) -> None:
        copy_hops(planes, copy, hops)

    @compiled
    def find_working(self, costs: Longs, working: Path) -> bool:
        self.set_ends(self.source, self.target)
        self.open_for_working(costs, self.size)
        return self.search_layers(self.size, working) and self.fit_working(working)

    @inlined
    def set_ends(self, source: int, target: int) -> None:
        """Say between which nodes the next searches run."""
        self.labels.source, self.labels.target = source, target

    @inlined
    def open_for_working(self, costs: Longs, width: int) -> None:
        self.width = width
        open_free_windows(self.slots, width, self.layers)
        self.close_layers()
        for link in range(0, len(costs), LANES):
            store(self.layers.price[0], link, self.for_window(load(costs, link)))

    @inlined
    def close_layers(self) -> None:
        self.close_down_layers()

    @inlined
    def close_down_layers(self) -> None:
        for tier in range(self.layers.tiers if self.down_count else 0):
            for word in range(self.layers.words):
                self.close_down_links(self.layers.open[tier, word], 0)

    @inlined
    def for_window(self, costs: Vector) -> Vector:
        """Turn working costs into those of the width in hand."""
        return costs

    @inlined
    def search_layers(self, least_factor: int, path: Path) -> bool:
        """Find the cheapest open route. No link may cost less than `least_factor` times C(e)."""
        distances = distances_from(self.distance_cache, self.labels.target)
        step = self.width * self.usual_cost
        return cheapest_route(self.labels, self.bounds, distances, least_factor, step, path)

    @inlined
    def fit_first(self, working: Path) -> bool:
        width, first = self.size, 0
        while first < working.hops:
            end, plane, run = self.section_end(working, first), NOWHERE, 0
            for word in range(self.layers.words):
                free = free_along(self.slots, working.links[first:end], word)
                plane, run = lowest_window(word, free, width, run)
                if plane != NOWHERE:
                    break
            if plane == NOWHERE:
                return False
            set_plane(working, first, plane)
            first = end
        return self.is_up(links_of(working))

    @inlined
    def fit_last(self, risks: Ints, backup: Path) -> bool:
        width, first = self.backup_size, 0
        while first < backup.hops:
            end, plane, run = self.section_end(backup, first), NOWHERE, 0
            for word in range(self.layers.words - 1, -1, -1):
                usable = usable_along(self.slots, backup.links[first:end], word, risks, self.apart)
                plane, run = highest_window(word, usable, width, run)
                if plane != NOWHERE:
                    break
            if plane == NOWHERE:
                return False
            set_plane(backup, first, plane)
            first = end
        return self.is_up(links_of(backup))

    @inlined
    def search_backup(
        self, prices: Prices, source: int, target: int, risks: Ints, to_beat: int, backup: Path
    ) -> int:
        self.set_ends(source, target)
        self.open_for_backup(prices, risks, self.backup_size)
        return self.fit_most_shared(backup) if self.search_layers(0, backup) else UNUSABLE

    @inlined
    def search_backup_within(
        self, prices: Prices, source: int, target: int, risks: Ints, backup: Path
    ) -> int:
        self.set_ends(source, target)
        self.open_for_backup(prices, risks, self.backup_size)
        cost = cheapest_within(self.reach, self.reach.to_go, 0, UNUSABLE - 1, backup)
        return self.fit_most_shared(backup) if cost < UNUSABLE else UNUSABLE

    @inlined
    def fit_cheapest(self, prices: Prices, risks: Ints, backup: Path) -> int:
        self.open_for_backup(prices, risks, self.backup_size)
        return self.fit_most_shared(backup)

    @compiled
    def open_for_backup(self, prices: Prices, risks: Ints, width: int) -> None:
        """Open the windows that a backup may use, and price each slot by the paper's C1."""
        graph, self.width = self.graph, width
        open_backup_windows(self.slots, width, risks, self.apart, self.layers)
        self.close_layers()
        for link in range(0, graph.links, LANES):
            shared = load(prices.shared, link)
            cost, step = small(width) * shared, load(prices.channel, link) - shared
            store(self.layers.price[0], link, cost)
            in_use = load(graph.capacity, link) - load(self.free, link)
            cost = cost + small(prices.load_weight) * small(in_use)
            for fresh in range(1, width + 1):
                cost = cost + step
                store(self.layers.price[fresh], link, cost)

    @inlined
    def likely_backup_width(self, working: Path) -> int:
        """Guess a backup's width before its route is known. It is 0 if no window can carry it."""
        return self.backup_size

    @inlined
    def band_slots_at(self, plane: int, word: int) -> int:
        """Return one word of the slots of the plane's band."""
        return -1

    @compiled
    def price_backup(self, prices: Prices, working: Path) -> Longs:
        layers, costs = self.layers, self.backup_costs
        costs[:] = UNUSABLE
        width = self.likely_backup_width(working)
        if width:
            self.open_for_backup(prices, list_risks(self.graph, working, self.target), width)
            for tier in range(width, -1, -1):
                for word in range(layers.words):
                    for link in range(len(costs)):
                        if layers.open[tier, word, link]:
                            costs[link] = layers.price[tier, link]
        return costs

    @compiled
    def mark_windows(self, role: int, links: Ints, width: int, risks: Ints) -> None:
        for word in range(len(self.choices)):
            if role == BACKUP_PATH:
                self.choices[word] = usable_along(self.slots, links, word, risks, self.apart)
            else:
                self.choices[word] = free_along(self.slots, links, word)
        keep_windows(self.choices, width)

    @inlined
    def fresh_channels(self, risks: Ints, backup: Path, hop: int) -> int:
        width = self.width_on(backup, BACKUP_PATH)
        return count_in(self.slots.free, backup.links[hop], backup.wavelengths[hop], width)

    @inlined
    def plane_count(self) -> int:
        return self.layers.planes

    @inlined
    def show_planes(self, state: IntTable, shown: LongCube) -> None:
        show_slots(self.slots, state, shown)

    @compiled
    def fit_most_shared(self, backup: Path) -> int:
        """Give each section the window that shares most, the highest on ties. Returns the cost."""
        layers, cost, first = self.layers, 0, 0
        while first < backup.hops:
            end = self.section_end(backup, first)
            best = self._most_shared(backup.links[first:end])
            if best == NOWHERE:
                return UNUSABLE
            for hop in range(first, end):
                link, backup.wavelengths[hop] = backup.links[hop], best
                cost += layers.price[tier_of(layers, link, best), link]
            first = end
        return cost

    @inlined
    def _most_shared(self, links: Ints) -> int:
        layers, best = self.layers, spread(UNUSABLE)
        for word in range(layers.words):
            usable = -1
            for link in links:
                usable &= open_planes(layers, word, link)
            while usable:
                first = lowest_bit(usable) & -LANES
                bits, fresh = count_from(first), spread(0)
                for link in links:
                    for tier in range(1, layers.tiers):
                        is_in_tier = layers.open[tier, word, link] >> bits & 1 == 1
                        fresh = fresh + where(is_in_tier, tier * self.graph.cost[link], 0)
                # The least rank has the least cost in its high bits, and then the highest plane.
                rank = fresh << _PLANE_BITS | _LAST_PLANE - WORD * word - bits
                best = where(usable >> bits & 1 == 1, minimum(best, rank), best)
                usable &= -(1 << LANES) << first
        return _LAST_PLANE - (least(best) & _LAST_PLANE) if least(best) < UNUSABLE else NOWHERE

    @inlined
    def section_end(self, path: Path, first: int) -> int:
        end = first + 1
        while end < path.hops and not self.graph.converts[self.graph.tail[path.links[end]]]:
            end += 1
        return end

    @inlined
    def has_reached(self, node: int) -> bool:
        return lowest_plane(self.labels.reached[node]) != NOWHERE

    @inlined
    def slots_against(self, risk: int, link: int) -> Longs:
        """Return, in `choices`, the slots of a link that a backup against one risk may use."""
        risks = self.graph.every_risk[risk : risk + 1]
        for word in range(len(self.choices)):
            self.choices[word] = usable_on(self.slots, link, word, risks, self.apart)
        return self.choices

    @inlined
    def shuts_out(self, risk: int, link: int) -> bool:
        choices, arrived = self.slots_against(risk, link), 0
        keep_windows(choices, self.width)
        for word in range(len(choices)):
            arrived |= choices[word] & self.labels.reached[self.graph.tail[link], word]
        return not arrived

    @inlined
    def occupy(self, link: int, plane: int, size: int) -> None:
        flip_window(self.slots.free, link, plane, abs(size))

    @inlined
    def reserve(self, link: int, plane: int, risks: Ints, size: int) -> int:
        slots, sign, growth, end = self.slots, 1 if size > 0 else -1, 0, plane + abs(size)
        while plane < end:
            window = (1 << min(end - plane, NARROW_LANES)) - 1
            before = load_narrow(slots.sharers[link], plane)
            after = where(from_bits(window), before + sign, before)
            store(slots.sharers[link], plane, after)
            only_sharer = to_bits(minimum(before, after) == 0) & window
            growth += sign * bit_count(only_sharer)
            word, place = plane >> 6, plane & 63
            _flip_reserved(slots, risks, word, link, window << place, only_sharer << place)
            beyond = window >> 1 >> 63 - place
            if beyond:
                _flip_reserved(slots, risks, word + 1, link, beyond, only_sharer >> 1 >> 63 - place)
            plane += NARROW_LANES
        return growth


@inlined
def _flip_reserved(
    slots: Slots, risks: Ints, word: int, link: int, window: int, only_sharer: int
) -> None:
    slots.free[word, link] ^= only_sharer
    slots.reserved[word, link] ^= only_sharer
    for risk in risks:
        slots.protects[risk, word, link] ^= window


def planes_fields(equipped: EquippedNetwork, options: MediumOptions, widest: int) -> dict[str, Any]:
    fields = common_fields(equipped, options)
    graph = fields["graph"]
    layers = new_layers(graph, max(equipped.capacities), widest + 1)
    return fields | {
        "room": np.arange(layers.planes) < graph.capacity[:, None],
        "slots": new_slots(layers, options.sharing),
        "layers": layers,
        "labels": new_labels(layers, fields["search"].tie_weight, fields["tie_break"] != BY_INDEX),
        "bounds": new_bounds(layers),
        "usual_cost": int(np.median(graph.cost)) + layers.planes,
    }
