"""Tables that give a format's slots and reach for each bit rate, and perhaps for each band."""

import json
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from sppexp import limits
from sppexp.errors import some
from sppexp.io.headings import Column
from sppexp.io.table import Header, Table, is_number
from sppexp.io.text import Document
from sppexp.network.columns import km_per_value
from sppexp.network.draft import Attributes, as_number
from sppexp.network.formats import NO_LIMIT, RateEntry, Spacings
from sppexp.network.grid import as_gbps, as_mbps
from sppexp.network.node_tables import columns_of
from sppexp.network.rate_units import in_gbps_from
from sppexp.network.units import GBPS_PER_UNIT, KM_PER_UNIT, SLOT_GHZ

FORMAT = Column(
    ("format", "modulation", "modulationformat", "name", "mod", "mf", "modulationscheme"),
    unlike=("rate", "reach"),
)
REACH = Column(
    ("reach", "length", "distance"),
    KM_PER_UNIT,
    ("max", "maximum", "transmission", "optical"),
    unlike=("min", "minimum", "wave", "span"),
)
_SLOTS = Column(("slots",), fillers=("needed", "num", "number", "of", "required", "frequency"))
_WIDTH = Column(
    ("spacing", "width", "bandwidth", "spectrum", "slots"),
    {"ghz": 1 / SLOT_GHZ, "thz": 1000 / SLOT_GHZ},
    ("channel", "spectral"),
    unlike=("guard", "slot", "grid"),
)
_RATE = Column(("", "rate", "bitrate", "datarate"), GBPS_PER_UNIT, ("line", "net"))
_BAND = Column(("band", "core"), mentioned_by=r"^(?!.*(guard|width)).*\b(bands?|cores?)\b")
_COST = Column(
    ("cost", "price"),
    dict.fromkeys(("", "eur", "usd", "gbp"), 1),
    ("transponder", "unit", "relative"),
    unlike=("regenerator", "per"),
)
_COLUMNS = {"gbps": _RATE, "format": FORMAT, "reach_km": REACH, "band": _BAND, "cost": _COST}
_LAYOUTS = [_COLUMNS | {"slots": _SLOTS}, _COLUMNS | {"slots": _WIDTH}]
_NEEDED = ("gbps", "slots", "reach_km")
_USUAL_TABLE = "DEFAULT"

_Found = tuple[Any, str, str | None, Any, Any]  # rate, format, band, slots and reach


def is_by_rate(table: Table) -> bool:
    return any(table.find_header(names, _NEEDED) for names in _LAYOUTS)


def km_per_reach(table: Table, header: Header) -> float:
    found = REACH.match(header.heading("reach_km"))
    heading, titles = f"length {found.unit if found else ''}", table.words_on_units(header)
    try:
        return km_per_value(heading, titles, table.document.notes)
    except ValueError as error:
        raise table.document.error(str(error)) from None


def read_rows(table: Table) -> tuple[RateEntry, ...]:
    """`gbps,slots,reach_km` rows, perhaps with `format`, `band` and `cost`.

    A width in GHz may give the slots.
    """
    names = next(names for names in _LAYOUTS if table.find_header(names, _NEEDED))
    columns, _, rows = header = columns_of(table, names, _NEEDED)
    gbps, slots = (names[x].value_of_unit(header.heading(x)) for x in ("gbps", "slots"))
    km, notes = km_per_reach(table, header), table.document.notes
    cells = (
        (row.line, row.cell(columns[x])) for row in rows for x in ("gbps", "slots", "reach_km")
    )
    numbers = table.amounts(cells)
    rates, widths = in_gbps_from(gbps, numbers[::3], notes.append), numbers[1::3]
    if names["slots"] is _WIDTH:
        widths = [math.ceil(width * slots - 1e-9) for width in widths]
        notes.append(f"{header.heading('slots')} was converted to slots of {SLOT_GHZ} GHz")
    bands = [row.cell(columns["band"]) or None if "band" in columns else None for row in rows]
    reaches = [x * km for x in numbers[2::3]]
    formats = [
        row.cell(columns["format"]) if "format" in columns else f"mode {number}"
        for number, row in enumerate(rows, 1)
    ]
    entries = _checked(zip(rates, formats, bands, widths, reaches, strict=True), table.document)
    if "cost" in columns:  # only a run with prices minds an entry that has no number there
        given = [(row.line, row.cell(columns["cost"]).strip("€$£ ")) for row in rows]
        if odd := [line for line, text in given if not is_number(text)]:
            notes.append(f"{len(odd)} cost(s) are no numbers, the first at line {odd[0]}")
        costs = iter(table.amounts(cell for cell in given if is_number(cell[1])))
        entries = tuple(
            entry._replace(cost=next(costs))
            if is_number(text)
            else entry._replace(has_unread_cost=bool(text))
            for entry, (_, text) in zip(entries, given, strict=True)
        )
    return Spacings(entries) if "spacing" in header.heading("slots").lower() else entries


def read_json(document: Document, title: str | None) -> tuple[RateEntry, ...]:
    """FUSION's mod_formats.json, whose tables have names, or Flex Net Sim's bitrates.json."""
    try:
        content = json.loads(document.text)
    except (ValueError, RecursionError) as error:
        raise document.error(f"not valid JSON ({error})") from None
    if not isinstance(content, dict) or not content:
        raise document.error("expected bit rates, each with its formats")
    if not all(name.replace(".", "").isdecimal() for name in content):
        content = content[_chosen_table(list(content), title, document)]
    elif title:
        raise document.error(f"it is a single table, so there is no table {title!r} in it")
    return _checked(_entries(content, document), document)


def _chosen_table(names: Sequence[str], title: str | None, document: Document) -> str:
    wanted = title or (_USUAL_TABLE if names[1:] else names[0])
    choice = f"Choose among {some(names)} with {document.name}:NAME"
    if not (found := [name for name in names if name.casefold() == wanted.casefold()]):
        cause = f"it has no table {title!r}" if title else "it has several tables"
        raise document.error(f"{cause}. {choice}")
    if names[1:] and not title:
        document.notes.append(f"the table {found[0]} is used. {choice}")
    return found[0]


def _entries(content: Any, document: Document) -> Iterator[_Found]:
    def members(value: Any, where: str) -> list[tuple[str, Any]]:
        """Of an object, or of a list of objects."""
        parts = value if isinstance(value, list) else [value]
        if not all(isinstance(part, dict) for part in parts):
            raise document.error(f"{where} must have its slots and its reach")
        return [member for part in parts for member in part.items()]

    def needs(value: Any, where: str) -> tuple[Any, Any] | None:
        own = Attributes(dict(members(value, where)))
        (_, slots), (name, reach) = own.take(_SLOTS), own.take(REACH)
        if slots is None or reach is None:
            return None
        unused.update(dict.fromkeys(own.left))
        return slots, reach * REACH.value_of_unit(name) if type(reach) in (int, float) else reach

    unused: dict[str, None] = {}
    for rate, formats in members(content, "each format"):
        for name, value in members(formats, f"each format for {rate} Gb/s"):
            where = f"{name} at {rate} Gb/s"
            for band, own in [(None, value)] if needs(value, where) else members(value, where):
                if not (both := needs(own, where)):
                    raise document.error(f"{where} must have its slots and its reach")
                yield rate, name, band, *both
    if unused:
        document.notes.append(f"values not used: {some([*unused], 12)}")


def _checked(found: Iterable[_Found], document: Document) -> tuple[RateEntry, ...]:
    entries: dict[tuple[int, str, str | None], RateEntry] = {}
    for rate, name, band, *needs in found:
        try:
            gbps, slots, km = map(as_number, (rate, *needs))
        except ValueError as error:
            raise document.error(f"{name} at {rate} Gb/s: {error}") from None
        if not name or not 0 < gbps <= limits.GBPS:
            raise document.error(
                f"each entry needs a format, and a rate of at most {limits.GBPS:,} Gb/s"
            )
        mbps = as_mbps(gbps)
        where = f"{name} at {as_gbps(mbps)} Gb/s" + (f" in the band {band}" if band else "")
        if not (1 <= slots <= limits.WAVELENGTHS and slots % 1 == 0 and km >= 0):
            raise document.error(
                f"{where} needs a whole number of slots, and a reach of 0 km or more"
            )
        if (mbps, name, band) in entries:
            raise document.error(f"{where} is listed twice")
        metres = NO_LIMIT if km > 10**12 else round(km * 1000)
        entries[mbps, name, band] = RateEntry(mbps, name, band, int(slots), metres)
    if not entries:
        raise document.error("the table has no formats")
    limits.require_at_most(
        len({x[1] for x in entries}), limits.FORMATS, f"{document.name}: formats"
    )
    limits.require_at_most(len({x[0] for x in entries}), limits.RATES, f"{document.name}: rates")
    return tuple(entries.values())
