"""Tables of modulation formats: by reach, by signal quality, or by bit rate."""

from typing import NamedTuple

NO_LIMIT = 2**60  # metres


class Format(NamedTuple):
    name: str
    reach: int  # metres
    bps_per_slot: int


class QualityFormat(NamedTuple):
    name: str
    gsnr_db: float  # the least that it needs
    bps_per_slot: int


class RateEntry(NamedTuple):
    """What a format needs for one bit rate."""

    mbps: int
    name: str
    band: str | None  # None: any
    slots: int
    reach: int  # metres
    cost: float | None = None  # of one transponder
    has_unread_cost: bool = False  # whether its cell holds something that is no number

    @property
    def title(self) -> str:
        band = f", band {self.band}" if self.band else ""
        return f"{self.mbps / 1000:.12g} Gb/s {self.name}{band}"


class Spacings(tuple[RateEntry, ...]):
    """A table whose widths are channel spacings, and so include the guard band."""


# In the first two kinds, each format goes further and carries less than the one before.
FormatTable = tuple[Format, ...] | tuple[QualityFormat, ...] | tuple[RateEntry, ...]

NAMED_FORMATS: dict[str, FormatTable] = {
    # From X. Chen et al., "DeepRMSA", Journal of Lightwave Technology 37(16), 2019.
    "deeprmsa": (
        Format("16QAM", 625_000, 50_000_000_000),
        Format("8QAM", 1_250_000, 37_500_000_000),
        Format("QPSK", 2_500_000, 25_000_000_000),
        Format("BPSK", NO_LIMIT, 12_500_000_000),
    ),
    # The thresholds of the FUSION simulator, for a bit error rate of 0.015.
    "gsnr": (
        QualityFormat("64QAM", 19.01, 75_000_000_000),
        QualityFormat("32QAM", 16.16, 62_500_000_000),
        QualityFormat("16QAM", 13.24, 50_000_000_000),
        QualityFormat("8QAM", 10.84, 37_500_000_000),
        QualityFormat("QPSK", 6.72, 25_000_000_000),
        QualityFormat("BPSK", 3.71, 12_500_000_000),
    ),
}


def content_of(table: FormatTable) -> list[tuple[object, ...]]:
    """What names a point. An entry without a cost has no place for one."""
    return [
        x[: 5 if x.cost is None else 6] if isinstance(x, RateEntry) else tuple(x) for x in table
    ]


def is_by_quality(table: FormatTable) -> bool:
    return isinstance(table[0], QualityFormat)
