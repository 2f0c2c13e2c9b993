"""A trace of cuts and repairs."""

import itertools
from decimal import Decimal
from typing import NamedTuple

from sppexp.io.headings import Column
from sppexp.io.table import Header, Table, read_table
from sppexp.io.text import Document
from sppexp.io.times import clock_hours, hours_from_first, is_date
from sppexp.network.model import Network
from sppexp.network.node_tables import ENDS, SPAN, SpanFinder, columns_of
from sppexp.network.units import HOURS_PER_UNIT, one_unit, stated_in

SHEETS = ("outage", "cut", "failure", "fault")
_DOWN = ("down", "downat", "timedown", "cut", "fail", "failure", "failed", "starttime")
_UP = ("up", "upat", "timeup", "repair", "repaired", "restored", "endtime")
_OF_TIMES = ("at", "date")
_DURATION = Column(
    ("duration", "downtime", "timetorepair", "ttr"),
    HOURS_PER_UNIT,
    ("outage", "total"),
    unit_decides=False,
)
# The first that fits is taken. "start" and "end" may also name the ends of a span.
_ANY_START = Column((*_DOWN, "start", "from", "time", "date", "outagestart", "startdate"))
_ANY_END = Column((*_UP, "end", "to", "outageend", "enddate"))
_LAYOUTS = (
    {"down": Column(_DOWN, fillers=_OF_TIMES), "up": Column(_UP, fillers=_OF_TIMES)},
    {"down": _ANY_START, "up": _ANY_END},
    {"down": _ANY_START, "duration": _DURATION},
)


class OutageLog(NamedTuple):
    by_span: list[list[float]]  # each span's times: down, up, down and so on
    is_dated: bool  # if so, the times are hours from the first cut


def read_outages(document: Document, network: Network) -> OutageLog:
    """From `source,target,down,up` rows in any order. `duration` may stand for `up`."""
    table = read_table(document)
    fitting = (x for x in _LAYOUTS if table.find_header(x | SPAN, [*ENDS, *x]))
    layout = next(fitting, _LAYOUTS[1])
    columns, _, rows = header = columns_of(table, layout | SPAN, [*ENDS, *layout])
    if not rows:
        document.notes.append("it lists no outages")
    is_dated = any(is_date(row.cell(columns["down"])) for row in rows)
    given = [name for name in ("down", "up") if name in columns]
    cells = [(row.line, row.cell(columns[name])) for row in rows for name in given]
    if is_dated:
        times, first_date = hours_from_first(document, cells)
        document.notes.append(f"dates were taken as hours from the first, {first_date}")
    elif stated := _units_in_titles(table, header):
        cause = (
            f"its title states {stated[0]}, but times without dates are in the unit of the requests"
        )
        raise document.error(f"{cause}. Give dates, or leave the unit out")
    else:
        times = table.amounts(cells)
    if "duration" in columns:
        lengths = _durations(table, header, is_dated)
        # In decimal, so that 0.1 + 0.2 ends at the same instant as 0.3.
        ends = (
            float(Decimal(repr(a)) + Decimal(repr(b))) for a, b in zip(times, lengths, strict=True)
        )
        times = [time for both in zip(times, ends, strict=True) for time in both]

    finder = SpanFinder(network, table, columns)
    by_span: list[list[tuple[float, float, int]]] = [[] for _ in network.spans]
    for row, down, up in zip(rows, times[::2], times[1::2], strict=True):
        span, *others = finder.spans_in(row)
        if others:
            cause = f"{len(others) + 1} spans join these nodes; say which in a column parallel"
            raise document.error(f"{cause}, counting from 1", row.line)
        if up <= down:
            raise document.error(f"up ({up:.12g}) must be later than down ({down:.12g})", row.line)
        by_span[span].append((down + 0.0, up, row.line))
    for outages in by_span:
        outages.sort()
        for (_, up, first), (down, _, second) in itertools.pairwise(outages):
            if down < up:
                raise document.error(f"this outage overlaps that of line {first}", second)
    flat = [[time for outage in outages for time in outage[:2]] for outages in by_span]
    return OutageLog(flat, is_dated)


def _units_in_titles(table: Table, header: Header) -> list[str]:
    words = (unit for title in table.words_on_units(header) for _, unit in stated_in(title))
    return [unit for unit in words if unit in HOURS_PER_UNIT]


def _durations(table: Table, header: Header, is_dated: bool) -> list[float]:
    """In hours beside dates, and else in the unit of the other times."""
    heading, rows = header.heading("duration"), header.body
    cells = [(row.line, row.cell(header.columns["duration"])) for row in rows]
    found, clocks = _DURATION.match(heading), [clock_hours(text) for _, text in cells]
    stated = [found.unit] if found and found.unit else _units_in_titles(table, header)
    try:
        unit = one_unit(stated, HOURS_PER_UNIT, heading) if stated else None
    except ValueError as error:
        raise table.document.error(str(error)) from None
    if not is_dated and (unit or any(clocks)):
        cause = f"{heading} has a unit, and the starts have none. Give dates, or call it duration"
        raise table.document.error(f"{cause} if both are in the time unit of the requests")
    if rows and None not in clocks:
        return [hours or 0 for hours in clocks]
    if rows and is_dated and not unit:
        table.document.notes.append(f"{heading} was taken to be in hours")
    return [length * (unit or 1) for length in table.amounts(cells)]
