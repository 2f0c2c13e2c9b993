"""The flexible grid: a path's weight decides its format in each band, and with that its width.

A search tries the options from the narrowest window to the widest. Whatever a wide window can do,
a narrower one within it can do for no more, so the first result that is in reach settles a band.
"""

from typing import Any, ClassVar

from sppexp.jit.arrays import small
from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Flags, Ints, Longs, zeros
from sppexp.jit.vectors import LANES, Vector, load, padded_zeros, store, where
from sppexp.network.equipped import EquippedNetwork
from sppexp.routing.constants import BACKUP_PATH, NOWHERE, UNUSABLE, WORKING_PATH
from sppexp.routing.graph import total_along
from sppexp.routing.media.booking import Footprint, MediumOptions
from sppexp.routing.media.flex.sampling import Sampler, sample_if_due
from sppexp.routing.media.flex.sharing import backup_cost, most_shared
from sppexp.routing.media.flex.spectrum import (
    Spectrum,
    band_of,
    new_spectrum,
    option_within,
    row_for,
    row_of,
    take_rates,
    width_for,
    width_of,
    words_of,
)
from sppexp.routing.media.flex.walks import GAVE_UP, ONE_FITS, Walk, try_every_route
from sppexp.routing.media.medium import Prices
from sppexp.routing.media.planes.medium import Planes, planes_fields
from sppexp.routing.media.planes.slots import free_along, usable_along
from sppexp.routing.media.planes.windows import (
    bits_between,
    highest_window,
    keep_windows,
    lowest_window,
)
from sppexp.routing.paths import Path, copy_path, links_of, new_path, path_cost, set_plane
from sppexp.routing.search.delays import is_within
from sppexp.routing.search.distance_cache import distances_from
from sppexp.routing.search.labels import flood
from sppexp.routing.search.layers import WORD
from sppexp.routing.search.reach import cheapest_within, keep_in_reach, measure_to_go, new_reach


class Flex(Planes):
    names_planes: ClassVar[bool] = False  # a path has one window, which is named by itself

    spectrum: Spectrum
    walk: Walk
    trial: Path
    # By band: whether the search in hand is done with it.
    is_settled: Flags = zeros("spectrum.bands")
    slot_costs: Longs  # scratch
    sampler: Sampler

    @classmethod
    def empty(cls, equipped: EquippedNetwork, options: MediumOptions) -> "Flex":
        return cls(**cls._empty_fields(equipped, options))

    @staticmethod
    def _empty_fields(equipped: EquippedNetwork, options: MediumOptions) -> dict[str, Any]:
        assert equipped.grid is not None
        widest = min(equipped.grid.widest(options.largest_size), max(equipped.capacities))
        fields = planes_fields(equipped, options, widest)
        graph, layers, free = fields["graph"], fields["layers"], fields["slots"].free
        spectrum = new_spectrum(equipped.grid, layers.planes, layers.words)
        bands, outages = spectrum.band_slots, fields["outages"]
        walk, sampler = Walk.sized(words=layers.words), Sampler.sized(bands=len(bands))
        return dict(
            **fields,
            spectrum=spectrum,
            reach=new_reach(fields["labels"], fields["search"], bands, fields["delay_limit"]),
            walk=walk(graph=graph, free=free, outages=outages, spectrum=spectrum),
            trial=new_path(graph),
            sampler=sampler(free_slots=free, free=fields["free"], band_slots=bands),
            slot_costs=padded_zeros(WORD * layers.words),
        )

    @staticmethod
    def footprint(equipped: EquippedNetwork) -> Footprint:
        on_planes = Planes.footprint(equipped)
        return on_planes._replace(effort=3 * on_planes.effort)

    @inlined
    def take_sizes(self) -> None:
        self.size = self.backup_size = 1
        take_rates(self.spectrum, self.asked, self.backup_asked)

    @inlined
    def weigh(self, path: Path) -> None:
        path.weight = total_along(self.graph.weight, links_of(path))

    @inlined
    def band_count(self) -> int:
        return self.spectrum.bands

    @inlined
    def band_edges(self, band: int) -> tuple[int, int]:
        return self.spectrum.edges[band], self.spectrum.edges[band + 1]

    @inlined
    def band_slots_at(self, plane: int, word: int) -> int:
        return self.spectrum.band_slots[band_of(self.spectrum, plane), word]

    @inlined
    def choose_format(self, path: Path, role: int, band: int) -> int:
        spectrum, row = self.spectrum, row_of(self.spectrum, role)
        option = option_within(spectrum, row, band, path.weight)
        width = width_of(spectrum, role, option)
        if width > spectrum.edges[band + 1] - spectrum.edges[band]:
            return 0
        path.width, path.mode = width, spectrum.modes[row, band, option]
        return width

    @inlined
    def place(self, path: Path, role: int, plane: int) -> None:
        self.choose_format(path, role, band_of(self.spectrum, plane))
        set_plane(path, 0, plane)

    @inlined
    def rightful_window(self, asked: int, links: Ints, plane: int) -> tuple[int, int]:
        spectrum = self.spectrum
        row, band = row_for(spectrum, asked), band_of(spectrum, plane)
        option = option_within(spectrum, row, band, total_along(self.graph.weight, links))
        if option == spectrum.options:
            return 0, 0
        width = width_for(spectrum, asked, row, option)
        is_inside = plane + width <= spectrum.edges[band + 1]
        return spectrum.modes[row, band, option], width if is_inside else 0

    @inlined
    def table_entry(self, asked: int, links: Ints, plane: int) -> int:
        spectrum = self.spectrum
        row, band = row_for(spectrum, asked), band_of(spectrum, plane)
        option = option_within(spectrum, row, band, total_along(self.graph.weight, links))
        return spectrum.entries[row, band, option]

    @inlined
    def width_on(self, path: Path, role: int) -> int:
        return path.width

    @inlined
    def option_count(self) -> int:
        return self.spectrum.options

    @inlined
    def working_width(self, option: int) -> int:
        return width_of(self.spectrum, WORKING_PATH, option)

    @inlined
    def likely_backup_width(self, working: Path) -> int:
        spectrum, least = self.spectrum, UNUSABLE
        weight = total_along(self.graph.weight, links_of(working))
        for band in range(spectrum.bands):
            option = option_within(spectrum, row_of(spectrum, BACKUP_PATH), band, weight)
            least = min(least, width_of(spectrum, BACKUP_PATH, option))
        self.reach.limits[:] = 0
        return least if least <= self.layers.planes else 0

    @inlined
    def for_window(self, costs: Vector) -> Vector:
        return where(costs < UNUSABLE, costs * small(self.width), UNUSABLE)

    @inlined
    def section_end(self, path: Path, first: int) -> int:
        return path.hops

    @inlined
    def _lowest_in(self, band: int, working: Path) -> int:
        """Give the route its format in this band, and return its lowest free window there."""
        width, plane, run = self.choose_format(working, WORKING_PATH, band), NOWHERE, 0
        word, end = words_of(self.spectrum, band)
        while width and plane == NOWHERE and word < end:
            free = free_along(self.slots, links_of(working), word)
            plane, run = lowest_window(
                word, free & self.spectrum.band_slots[band, word], width, run
            )
            word += 1
        return plane

    @inlined
    def fit_first(self, working: Path) -> bool:
        for band in range(self.spectrum.bands):
            plane = self._lowest_in(band, working)
            if plane != NOWHERE:
                set_plane(working, 0, plane)
                return self.is_up(links_of(working))
        return False

    @compiled
    def fit_working(self, working: Path) -> bool:
        self.weigh(working)
        best, narrowest = NOWHERE, UNUSABLE
        for band in range(self.spectrum.bands):
            if 0 < self.choose_format(working, WORKING_PATH, band) < narrowest:
                plane = self._lowest_in(band, working)
                if plane != NOWHERE:
                    best, narrowest = plane, working.width
        if best != NOWHERE:
            self.place(working, WORKING_PATH, best)
        return best != NOWHERE and self.is_up(links_of(working))

    @inlined
    def fit_last(self, risks: Ints, backup: Path) -> bool:
        spectrum = self.spectrum
        for band in range(spectrum.bands - 1, -1, -1):
            width, run = self.choose_format(backup, BACKUP_PATH, band), 0
            first, word = words_of(spectrum, band)
            while width and word > first:
                word -= 1
                usable = usable_along(self.slots, links_of(backup), word, risks, self.apart)
                plane, run = highest_window(
                    word, usable & spectrum.band_slots[band, word], width, run
                )
                if plane != NOWHERE:
                    set_plane(backup, 0, plane)
                    return self.is_up(links_of(backup))
        return False

    @inlined
    def fit_cheapest(self, prices: Prices, risks: Ints, backup: Path) -> int:
        if path_cost(backup, self.rule_out_links(risks)):
            return UNUSABLE
        return self.fit_best_window(prices, risks, backup)

    @compiled
    def fit_best_window(self, prices: Prices, risks: Ints, backup: Path) -> int:
        """Give a backup route its best window, the highest on ties. Return its cost."""
        self.weigh(backup)
        best, least, links = NOWHERE, UNUSABLE, links_of(backup)
        for band in range(self.spectrum.bands):
            width = self.choose_format(backup, BACKUP_PATH, band)
            for word, in_band in enumerate(self.spectrum.band_slots[band]):
                self.choices[word] = in_band if width else 0
                if self.choices[word]:
                    self.choices[word] &= usable_along(self.slots, links, word, risks, self.apart)
            keep_windows(self.choices, width)
            plane = most_shared(self, links, width, self.slot_costs)
            if plane != NOWHERE:
                cost = backup_cost(self, prices, links, plane, width)
                if cost <= least:
                    best, least = plane, cost
        if best != NOWHERE:
            self.place(backup, BACKUP_PATH, best)
        return least

    @compiled
    def open_bands(self, role: int, option: int) -> int:
        """Set `reach.limits` to this option's reach in each band, and close the other bands.

        A band is closed if it is settled, too narrow, or the target is beyond its reach. Return the
        option's width, or 0 if no band is left open.
        """
        spectrum, reach = self.spectrum, self.reach
        width, reach.least, reach.most = width_of(spectrum, role, option), UNUSABLE, NOWHERE
        if width_of(spectrum, role, option + 1) == width:  # the next one reaches further
            return 0
        for band in range(spectrum.bands):
            limit = spectrum.reach[row_of(spectrum, role), band, option]
            is_too_wide = width > spectrum.edges[band + 1] - spectrum.edges[band]
            if self.is_settled[band] or is_too_wide or limit < reach.to_go[self.labels.source]:
                limit = NOWHERE
            else:
                reach.least, reach.most = min(reach.least, limit), max(reach.most, limit)
            reach.limits[band] = limit
        return width if reach.most >= 0 else 0

    @inlined
    def close_layers(self) -> None:
        self.close_down_layers()
        if self.spectrum.bands > 1:
            self._keep_within_bands()

    @compiled
    def _keep_within_bands(self) -> None:
        layers, edges = self.layers, self.spectrum.edges
        layers.first, layers.end = layers.planes, 0
        for band, limit in enumerate(self.reach.limits):
            if limit >= 0:
                layers.first, layers.end = min(layers.first, edges[band]), edges[band + 1]
        for word in range(layers.words):
            planes = 0
            for band, limit in enumerate(self.reach.limits):
                if limit >= 0:
                    planes |= bits_between(word, edges[band], edges[band + 1] - self.width + 1)
            for tier in range(layers.tiers if planes != -1 else 0):
                row = layers.open[tier, word]
                for link in range(0, len(row), LANES):
                    store(row, link, load(row, link) & planes)

    @inlined
    def _settle_open_bands(self) -> None:
        for band, limit in enumerate(self.reach.limits):
            self.is_settled[band] |= limit >= 0

    @inlined
    def begin_search(self, source: int, target: int, costs: Longs) -> None:
        self.set_ends(source, target)
        self.is_settled[:] = 0
        measure_to_go(self.reach, target, costs, self.trial)

    @compiled
    def find_working(self, costs: Longs, working: Path) -> bool:
        self.begin_search(self.source, self.target, costs)
        least, distance = UNUSABLE, distances_from(self.distance_cache, self.target)[self.source]
        for option in range(self.spectrum.options):
            width = self.open_bands(WORKING_PATH, option)
            if width and width * distance < least:
                self.open_for_working(costs, width)
                cost = self._search_open_bands(width, least)
                if cost < least and self.fit_working(self.trial):
                    least = cost
                    copy_path(self.trial, working)
        return least < UNUSABLE

    @compiled
    def has_path(self, prices: Prices, unused: Path) -> bool:
        measure_to_go(self.reach, self.target, self.graph.cost, self.trial)
        answer = try_every_route(self.walk, self.source, self.target, self.reach.to_go)
        if answer == GAVE_UP:
            return self.find_cheapest(prices, unused)
        return answer == ONE_FITS

    @inlined
    def search_backup(
        self, prices: Prices, source: int, target: int, risks: Ints, to_beat: int, backup: Path
    ) -> int:
        return self.search_backup_within(prices, source, target, risks, backup)

    @compiled
    def search_backup_within(
        self, prices: Prices, source: int, target: int, risks: Ints, backup: Path
    ) -> int:
        least, self.width = UNUSABLE, 0
        self.begin_search(source, target, self.rule_out_links(risks))
        for option in range(self.spectrum.options):
            width = self.open_bands(BACKUP_PATH, option)
            if width:
                self.open_for_backup(prices, risks, width)
                if self._search_open_bands(0, least) < least:
                    least = self.fit_best_window(prices, risks, self.trial)
                    copy_path(self.trial, backup)
        return least

    @compiled
    def _search_open_bands(self, least_factor: int, to_beat: int) -> int:
        """Return the cost of the route found in `trial`. Settle bands that need no wider window."""
        labels, trial, reach, target = self.labels, self.trial, self.reach, self.labels.target
        if not self.search_layers(least_factor, trial) or labels.ceiling[target] >= to_beat:
            self._settle_open_bands()
            return UNUSABLE
        planes, weight = labels.planes[labels.found], path_cost(trial, self.graph.weight)
        if keep_in_reach(reach, planes, weight) and is_within(self.delay_limit, links_of(trial)):
            self._settle_open_bands()
            return labels.ceiling[target]
        distances = distances_from(self.distance_cache, target)
        return cheapest_within(reach, distances, least_factor, to_beat - 1, trial)

    @inlined
    def mark_reached(self, prices: Prices, risks: Ints, working: Path) -> None:
        """Mark where the widest window that was tried gets to, at any length."""
        self.reach.limits[:] = 0
        self.open_for_backup(prices, risks, self.width or working.width)
        flood(self.labels)

    @inlined
    def note_arrival(self) -> None:
        sample_if_due(self.sampler)
