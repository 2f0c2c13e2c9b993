"""The bands of the flexible grid, and the width and reach that each option has in them."""

from typing import Any

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import LongCube, Longs, LongTable, Struct, zeros
from sppexp.jit.vectors import LANES, bit_count, load, padded, rounded_up, to_bits
from sppexp.network.grid import Grid, window_width
from sppexp.routing.constants import NOWHERE, UNUSABLE
from sppexp.routing.media.planes.windows import lowest_window
from sppexp.routing.search.layers import WORD

_PLACES = 128  # for each path. Whole Gb/s less than 128 apart get different ones
_ANY_WEIGHT = np.iinfo(np.int64).max
_window_width = inlined(window_width)


class Spectrum(Struct):
    bands: int  # each fibre of a link has its own
    edges: Longs  # each band's first slot, and then the number of slots
    band_slots: LongTable  # by band and word
    guard: int
    bps_per_slot: Longs  # by option; empty if the table is by rate
    rates: Longs  # empty unless it is

    # By rate, or in one row for all rates.
    options: int
    slots: LongTable  # and by option
    reach: LongCube  # and by band and option, filled up to whole vectors
    modes: LongCube
    entries: LongCube  # their places in the table of formats

    # Of the bit rates that were seen last, each at a place that follows from its hash.
    mbps: Longs = zeros(2 * _PLACES)
    rows: Longs = zeros(2 * _PLACES)
    widths: LongTable  # and by option, with one more that nothing holds
    places: Longs = zeros(2)  # by path: those of the request in hand


def new_spectrum(grid: Grid, slots: int, words: int) -> Spectrum:
    bands, sizes = map(list, zip(*grid.sections(slots), strict=True))
    edges = np.cumsum([0, *sizes])
    every = np.arange(WORD * words)
    is_inside = (edges[:-1, None] <= every) & (every < edges[1:, None])
    count = max(len(of_rate.reach[0]) for of_rate in grid.options)

    def table(rows: list[Any]) -> Any:
        """Where a rate has fewer options, its last one is repeated."""
        arrays = [np.array(row, np.int64) for row in rows]
        return np.array([x.take(range(count), axis=-1, mode="clip") for x in arrays])

    reach = np.full((len(grid.options), len(edges) - 1, rounded_up(count, LANES)), _ANY_WEIGHT)
    reach[..., :count] = table([of_rate.reach for of_rate in grid.options])[:, bands]
    first_modes = len(grid.formats) * np.array(bands)[:, None]
    return Spectrum(
        bands=len(edges) - 1,
        edges=edges,
        band_slots=np.packbits(is_inside, axis=1, bitorder="little").view("<i8"),
        guard=grid.guard,
        bps_per_slot=np.array(grid.bps_per_slot),
        rates=np.array(grid.rates),
        options=count,
        slots=table([of_rate.slots or [0] for of_rate in grid.options]),
        reach=padded(reach),
        modes=table([of_rate.formats for of_rate in grid.options])[:, bands] + first_modes,
        entries=table([of_rate.entries for of_rate in grid.options])[:, bands],
        widths=np.full((2 * _PLACES, count + 1), UNUSABLE),
    )


@inlined
def row_for(spectrum: Spectrum, mbps: int) -> int:
    """Return the row of the tables for a bit rate. A table by rate must go so high."""
    row = 0
    while row + 1 < len(spectrum.rates) and spectrum.rates[row] < mbps:
        row += 1
    return row


@inlined
def width_for(spectrum: Spectrum, mbps: int, row: int, option: int) -> int:
    if len(spectrum.rates):
        return spectrum.slots[row, option] + spectrum.guard
    return _window_width(mbps, spectrum.bps_per_slot[option], spectrum.guard)


@inlined
def take_rates(spectrum: Spectrum, working: int, backup: int) -> None:
    """Look up the widths for the bit rates of the request in hand."""
    spectrum.places[0] = spectrum.places[1] = _place_of(spectrum, working, 0)
    if backup != working:
        spectrum.places[1] = _place_of(spectrum, backup, _PLACES)


@inlined
def _place_of(spectrum: Spectrum, mbps: int, first: int) -> int:
    place = first + (mbps >> 3 & _PLACES - 1)
    if spectrum.mbps[place] != mbps:
        _remember(spectrum, mbps, place)
    return place


@compiled
def _remember(spectrum: Spectrum, mbps: int, place: int) -> None:
    spectrum.mbps[place], spectrum.rows[place] = mbps, row_for(spectrum, mbps)
    for option in range(spectrum.options):
        spectrum.widths[place, option] = width_for(spectrum, mbps, spectrum.rows[place], option)


@inlined
def row_of(spectrum: Spectrum, role: int) -> int:
    """Return the row of the tables for a path of the request in hand."""
    return spectrum.rows[spectrum.places[role]]


@inlined
def width_of(spectrum: Spectrum, role: int, option: int) -> int:
    return spectrum.widths[spectrum.places[role], option]


@inlined
def option_within(spectrum: Spectrum, row: int, band: int, weight: int) -> int:
    """Return the first option that reaches so far, or else the number of options."""
    reach, option = spectrum.reach[row, band], 0
    for first in range(0, len(reach), LANES):
        option += bit_count(to_bits(load(reach, first) < weight))
    return option


@inlined
def band_of(spectrum: Spectrum, slot: int) -> int:
    band = 0
    while band + 1 < spectrum.bands and spectrum.edges[band + 1] <= slot:
        band += 1
    return band


@inlined
def words_of(spectrum: Spectrum, band: int) -> tuple[int, int]:
    """Return the first word of a band's slots, and the one after the last."""
    return spectrum.edges[band] >> 6, (spectrum.edges[band + 1] + WORD - 1) >> 6


@inlined
def has_window(spectrum: Spectrum, role: int, slots: Longs, weight: int) -> bool:
    """Say whether a set of slots has room, in some band, for a path of this weight."""
    for band in range(spectrum.bands):
        option = option_within(spectrum, row_of(spectrum, role), band, weight)
        width, run = width_of(spectrum, role, option), 0
        first, end = words_of(spectrum, band)
        for word in range(first, end):
            in_band = slots[word] & spectrum.band_slots[band, word]
            plane, run = lowest_window(word, in_band, width, run)
            if plane != NOWHERE:
                return True
    return False
