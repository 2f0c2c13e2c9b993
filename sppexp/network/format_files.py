"""Tables of modulation formats."""

import os
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from sppexp import limits
from sppexp.io.headings import Column
from sppexp.io.table import read_table
from sppexp.io.text import Document
from sppexp.network import rate_tables
from sppexp.network.columns import GSNR_NOTE, GSNR_OFFSETS
from sppexp.network.formats import NO_LIMIT, Format, FormatTable, QualityFormat
from sppexp.network.node_tables import columns_of
from sppexp.network.rate_tables import FORMAT, REACH
from sppexp.network.units import GBPS_PER_UNIT, SLOT_GHZ

SHEETS = ("format", "modulation")


_SLOT_GHZ = Decimal(str(SLOT_GHZ))
_RATE = (
    *("slotcapacity", "capacityperslot", "bitrateperslot", "rateperslot", "datarateperslot"),
    *("capacityofaslot", "slotrate", "fscapacity", "capacityperfs", "subcarriercapacity"),
    *("gbpsperslot", "gbsperslot", "gbpsslot", "gbsslot"),
)
_EFFICIENCY = ("spectralefficiency", "se", "efficiency", "bitspersymbol", "modulationlevel", "")
_PER_HZ = ("", "bshz", "bpshz", "bitshz", "bitsshz", "bitssymbol")
_COLUMNS = {
    "format": FORMAT,
    "reach_km": REACH,
    "gsnr_db": Column(
        ("gsnr", "snr"),
        GSNR_OFFSETS,
        ("min", "minimum", "required", "threshold"),
        unlike=("margin", "penalty"),
    ),
    "gbps_per_slot": Column(_RATE, GBPS_PER_UNIT, unlike=()),
}
_BY_EFFICIENCY = _COLUMNS | {"gbps_per_slot": Column(_EFFICIENCY, dict.fromkeys(_PER_HZ, 1))}
_UNLIMITED = ("inf", "infinity", "infinite", "∞", "no limit", "unlimited")
_UNKNOWN = ("", "-", "–", "none", "n/a")


def split_title(name: str) -> tuple[str, str | None]:
    """`FILE.json:TABLE` as the file and the table."""
    parts = re.fullmatch(r"(.*\.json):([^:]+)", name, re.IGNORECASE)
    return (parts[1], parts[2]) if parts and not os.path.lexists(name) else (name, None)


def read_formats(document: Document, title: str | None = None) -> FormatTable:
    """`format,reach_km,gbps_per_slot` rows, or a table by rate.

    `gsnr_db` may stand for the reach, and a spectral efficiency for the last column.
    """
    if title or document.text.lstrip().startswith(("{", "[")):
        return rate_tables.read_json(document, title)
    table = read_table(document)
    if rate_tables.is_by_rate(table):
        return rate_tables.read_rows(table)
    # A table that has both is one of reaches, as it was before there was signal quality.
    has_quality = table.find_header(_COLUMNS, ("format", "gsnr_db"))
    by_quality = bool(has_quality) and not table.find_header(_COLUMNS, ("format", "reach_km"))
    needed = ["format", "gsnr_db" if by_quality else "reach_km", "gbps_per_slot"]
    names, factor = _COLUMNS, Decimal(1)
    if not table.find_header(names, needed) and table.find_header(_BY_EFFICIENCY, needed):
        names, factor = _BY_EFFICIENCY, _SLOT_GHZ
        document.notes.append(f"a slot carries {SLOT_GHZ} Gb/s times the spectral efficiency")
    columns, _, rows = header = columns_of(table, {name: names[name] for name in needed}, needed)
    limits.require_at_most(len(rows), limits.FORMATS, f"{document.name}: formats")
    unit = Decimal(str(names[needed[1]].value_of_unit(header.heading(needed[1]))))
    factor *= Decimal(str(names[needed[2]].value_of_unit(header.heading(needed[2]))))
    if by_quality and unit:
        document.notes.append(GSNR_NOTE)
    elif not by_quality:
        unit = Decimal(str(rate_tables.km_per_reach(table, header)))
    if not rows:
        raise document.error("the table has no formats")
    cells = [[row.cell(columns[name]) for name in needed] for row in rows]
    for row, (name, text, _) in zip(rows, cells, strict=True):
        if not by_quality and text.casefold() in _UNKNOWN:
            raise document.error(
                f"{name} has no reach. Give it in km, or inf for no limit", row.line
            )
    given = [
        (row.line, text)
        for row, (_, limit, rate) in zip(rows, cells, strict=True)
        for text in ([limit, rate] if by_quality or _is_limit(limit) else [rate])
    ]
    numbers, formats = map(Decimal, table.decimals(given)), dict[str, Any]()
    for row, (name, text, _) in zip(rows, cells, strict=True):
        limit = next(numbers) if by_quality or _is_limit(text) else None
        gbps = factor * next(numbers)
        if limit is not None:
            limit = limit + unit if by_quality else limit * unit
        document.require_known(name, row.line)
        if not name or name.casefold() in formats:
            cause = f"{name} is listed twice" if name else "the format has no name"
            raise document.error(cause, row.line)
        if not Decimal("0.001") <= gbps <= limits.GBPS:
            raise document.error(f"gbps_per_slot must be 0.001 to {limits.GBPS:,}", row.line)
        if by_quality:
            if limit is None or not 0 <= limit <= 100:
                raise document.error("gsnr_db must be 0 to 100", row.line)
            formats[name.casefold()] = QualityFormat(name, float(limit), round(gbps * 10**9))
            continue
        if limit is not None and limit < Decimal("0.001"):
            raise document.error("reach_km must be above 0; write inf for no limit", row.line)
        metres = NO_LIMIT if limit is None or limit > 10**12 else round(limit * 1000)
        formats[name.casefold()] = Format(name, metres, round(gbps * 10**9))
    return _worth_using(list(formats.values()), document)


def _is_limit(reach: str) -> bool:
    return reach.casefold().removeprefix("+") not in _UNLIMITED


def _worth_using(formats: Sequence[Any], document: Document) -> FormatTable:
    def reach(format: Format | QualityFormat) -> float:
        return format.reach if isinstance(format, Format) else -format.gsnr_db

    kept: list[Any] = []
    for format in sorted(formats, key=lambda format: (-format.bps_per_slot, -reach(format))):
        if kept and reach(format) <= reach(kept[-1]):
            cause = f"{kept[-1].name} carries at least as much, and at least as far"
            document.notes.append(f"no path will use {format.name}: {cause}")
        else:
            kept.append(format)
    return tuple(kept)
