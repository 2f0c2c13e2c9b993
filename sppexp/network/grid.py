"""The flexible grid: its bands, and the format and window that a path needs in each."""

import bisect
import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from sppexp.errors import InputError
from sppexp.network import noise
from sppexp.network.formats import NO_LIMIT, Format, FormatTable, QualityFormat, RateEntry
from sppexp.network.model import Network

# Rates and lengths are whole numbers, so that a window or a reach is never missed by rounding.
MBPS_PER_GBPS, BPS_PER_MBPS = 1000, 10**6

# What is said of a path, and the name of the same for each of its legs.
LEG_FIELDS = {"first_slot": "leg_first_slots", "slots": "leg_slots", "format": "leg_formats"}
LEG_FIELDS |= {"band": "leg_bands", "gsnr_db": "leg_gsnr_db", "hops": "leg_hops"}


class Band(NamedTuple):
    name: str
    slots: int
    penalty_db: float = 0


class Options(NamedTuple):
    """The ways to carry a request, narrowest first. A path takes the first that is in reach."""

    slots: tuple[int, ...]  # without the guard; empty where they follow from Gb/s a slot
    reach: tuple[tuple[int, ...], ...]  # by band and option: the most that a path may weigh
    formats: tuple[tuple[int, ...], ...]  # likewise: the number of its format
    entries: tuple[tuple[int, ...], ...]  # likewise: its place in the table


def window_width(mbps: Any, bps_per_slot: Any, guard: int) -> Any:
    """The slots of one window, or of an array of them. The engine compiles this function too."""
    # Unsigned numbers divide faster, as no sign has to be checked.
    whole_slots = np.uint64(mbps * BPS_PER_MBPS - 1) // np.uint64(bps_per_slot)
    return np.int64(whole_slots) + 1 + guard


class Grid(NamedTuple):
    """A mode is a format in a band. Modes are numbered by band, and then by format."""

    table: FormatTable
    guard: int
    bands: tuple[Band, ...]  # empty: one, with all slots of a link
    formats: tuple[str, ...]
    rates: tuple[int, ...]  # in Mb/s, if the table is by rate
    options: tuple[Options, ...]  # for each of those rates, or once for all
    weights: tuple[int, ...]  # by span: its metres, or the weight of its noise
    margin_db: float | None  # None unless formats follow from signal quality
    fibre_slots: int | None = None  # if set, slots are numbered through fibres of so many

    def options_for(self, mbps: int) -> Options:
        """A mode also carries a lower rate."""
        if self.rates and mbps > self.rates[-1]:
            fastest = f"its fastest carries {as_gbps(self.rates[-1])} Gb/s"
            raise InputError(f"grid.formats has no mode for {as_gbps(mbps)} Gb/s: {fastest}")
        return self.options[bisect.bisect_left(self.rates, mbps)]

    def widths(self, mbps: int) -> list[int]:
        """By option."""
        if self.rates:
            return [slots + self.guard for slots in self.options_for(mbps).slots]
        return [int(window_width(int(mbps), bps, self.guard)) for bps in self.bps_per_slot]

    def widest(self, mbps: int) -> int:
        """Of all rates up to this one."""
        if self.rates:
            return max(own.slots[-1] for own in self.options) + self.guard
        return self.widths(mbps)[-1]

    def narrowest(self, mbps: int, weight: int) -> int | None:
        """The fewest slots that a path takes in any band, or None if it is beyond every reach."""
        ways = (zip(self.widths(mbps), own, strict=True) for own in self.options_for(mbps).reach)
        return min((width for own in ways for width, reach in own if weight <= reach), default=None)

    def furthest(self, mbps: int, slots: int) -> int:
        """The most that a path may weigh, on links with so many slots. It may be NEVER."""
        sizes = [band.slots for band in self.bands] or [min(self.fibre_slots or slots, slots)]
        both = zip(sizes, self.options_for(mbps).reach, strict=True)
        fitting = (
            reach
            for size, own in both
            for width, reach in zip(self.widths(mbps), own, strict=True)
            if width <= size
        )
        return max(fitting, default=noise.NEVER)

    def sections(self, slots: int) -> list[tuple[int, int]]:
        """Return the band and the size of each run of slots that no window may leave."""
        sizes = [band.slots for band in self.bands] or [self.fibre_slots or slots]
        sections: list[tuple[int, int]] = []
        while slots > 0:
            band = len(sections) % len(sizes)
            sections.append((band, min(sizes[band], slots)))
            slots -= sizes[band]
        return sections

    @property
    def bps_per_slot(self) -> list[int]:
        return [x.bps_per_slot for x in self.table if not isinstance(x, RateEntry)]

    @property
    def penalties(self) -> list[float]:
        return [band.penalty_db for band in self.bands] or [0]

    @property
    def penalty_by_mode(self) -> Any:
        return np.repeat(self.penalties, len(self.formats))

    @property
    def threshold_by_mode(self) -> Any:
        thresholds = [x.gsnr_db for x in self.table if isinstance(x, QualityFormat)]
        return np.tile(thresholds, len(self.penalties))

    def describe(self, modes: Any, weights: Any) -> dict[str, Any]:
        """The format of a path, or of an array of them, and its band and GSNR if there are such."""
        band, format = np.divmod(modes, len(self.formats))
        parts = {"format": np.array(self.formats)[format]}
        if self.bands:
            parts["band"] = np.array([own.name for own in self.bands])[band]
        if self.margin_db is not None:
            parts["gsnr_db"] = noise.gsnr_db_of(weights) - self.penalty_by_mode[modes]
        return parts


def build_grid(
    table: FormatTable, guard: int, bands: Sequence[Band], network: Network, line: noise.Line | None
) -> Grid:
    """`line` is for a table by signal quality."""
    names = tuple(dict.fromkeys(entry.name for entry in table))
    every = bands or [Band("", 0)]
    entries = [entry for entry in table if isinstance(entry, RateEntry)]
    rates, weights = tuple(sorted({entry.mbps for entry in entries})), network.metres
    if entries:
        options = _by_rate(entries, names, every)
    else:
        margin = line.margin_db if line else 0
        reach = tuple(tuple(_reach_of(x, band.penalty_db, margin) for x in table) for band in every)
        places = (tuple(range(len(table))),) * len(every)
        options = (Options((), reach, places, places),)
    if line:
        weights = [noise.weight_of(own) for own in noise.span_noises(network, line)]
    margin_db = line.margin_db if line else None
    return Grid(table, guard, tuple(bands), names, rates, options, tuple(weights), margin_db)


def _reach_of(
    entry: Format | QualityFormat | RateEntry, penalty_db: float, margin_db: float = 0
) -> int:
    if isinstance(entry, QualityFormat):
        return noise.heaviest_for(entry.gsnr_db + margin_db + penalty_db)
    if not penalty_db or entry.reach == NO_LIMIT:
        return entry.reach
    return math.floor(entry.reach / 10 ** (penalty_db / 10) + 1e-6)


def _by_rate(
    entries: Sequence[RateEntry], names: Sequence[str], bands: Sequence[Band]
) -> tuple[Options, ...]:
    """Each rate has its own entries, and those of higher rates that are narrower or go further."""
    found, faster = list[Options](), set[int]()
    places = sorted(range(len(entries)), key=lambda place: -entries[place].mbps)
    for rate, alike in itertools.groupby(places, lambda place: entries[place].mbps):
        able = {place: entries[place] for place in sorted({*faster, *alike})}
        found.append(_options_of(rate, able, names, bands))
        faster = {place for of_band in found[-1].entries for place in of_band}
    return tuple(found[::-1])


def _options_of(
    rate: int, entries: Mapping[int, RateEntry], names: Sequence[str], bands: Sequence[Band]
) -> Options:
    """Of entries with as many slots, the cheapest, the slowest and the shortest comes first."""
    ranks = {place: (x.slots, x.cost or 0, x.mbps, x.reach) for place, x in entries.items()}
    slots: list[int] = []
    columns: list[list[tuple[int, int, int]]] = [[] for _ in bands]
    for count, alike in itertools.groupby(
        sorted(ranks, key=ranks.__getitem__), lambda x: ranks[x][0]
    ):
        for place, (band, column) in itertools.product(alike, zip(bands, columns, strict=True)):
            entry, so_far = entries[place], column[-1][0] if column else noise.NEVER
            if entry.band is None or entry.band.casefold() == band.name.casefold():
                # A reach for one band has that band's penalty in it already.
                reach = entry.reach if entry.band else _reach_of(entry, band.penalty_db)
                if entry.mbps == rate or reach > so_far:
                    column.append((max(reach, so_far), names.index(entry.name), place))
        slots += [count] * (max(map(len, columns)) - len(slots))
        for column in columns:  # an option that a band lacks reaches no further than the last
            last = column[-1] if column else (noise.NEVER, 0, min(entries))
            column += [last] * (len(slots) - len(column))
    parts = (tuple(tuple(x[part] for x in column) for column in columns) for part in range(3))
    return Options(tuple(slots), *parts)


def as_mbps(gbps: float) -> int:
    """Rounded up, but not for the last digits of a product."""
    return max(1, math.ceil(gbps * MBPS_PER_GBPS * (1 - 1e-13)))


def as_gbps(mbps: int) -> str:
    return f"{mbps / MBPS_PER_GBPS:.12g}"
