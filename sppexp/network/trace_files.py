"""Traces: files that list each request with its times."""

from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from sppexp import limits
from sppexp.io.headings import Column, simplify
from sppexp.io.table import Table, read_table
from sppexp.io.text import Document
from sppexp.network.grid import MBPS_PER_GBPS, as_mbps
from sppexp.network.model import Network
from sppexp.network.node_tables import ENDS, columns_of, ends_in
from sppexp.network.rate_units import in_gbps_from
from sppexp.network.requests import TO_BE_DRAWN, Requests
from sppexp.network.traffic_files import CLASS, classes_in, sizes_in, stated_unit
from sppexp.network.units import GBPS_PER_UNIT

_SIZE_OF_A_REQUEST = Column(("size", "bandwidth"), mentioned_by=r"\bsize|channels|wavelengths")
_GBPS = Column(
    ("", "rate", "bitrate", "datarate", "bandwidth", "demand"), GBPS_PER_UNIT, ("requested", "line")
)
_VAGUE = ("bandwidth", "demand")
_TIMES = {
    "arrival": Column(("arrival", "arrivaltime", "time", "starttime", "start")),
    "holding": Column(("holding", "holdingtime", "duration")),
    "departure": Column(("departure", "departuretime", "endtime", "end", "release", "releasetime")),
}
TRACE_SHEETS = ("trace", "request")


def read_trace(
    document: Document, network: Network, in_gbps: bool = False, classes: Sequence[str] = ()
) -> Requests:
    """`arrival,holding,source,target` rows, with `gbps` or perhaps `size`.

    `departure` may stand for `holding`. If there are classes and it has no column `class`, each
    request's class is TO_BE_DRAWN.
    """
    table = read_table(document)
    names = {
        **ENDS,
        **_TIMES,
        **({"gbps": _GBPS} if in_gbps else {"size": _SIZE_OF_A_REQUEST}),
        **({"class": CLASS} if classes else {}),
    }
    has_departure = table.find_header(names, ("arrival", "departure", "source", "target"))
    required = "arrival", "departure" if has_departure else "holding", "source", "target"
    found = table.find_header(names, required)
    # Without a unit, such a heading may count slots.
    is_vague = found and "gbps" in found.columns and simplify(found.heading("gbps")) in _VAGUE
    if in_gbps and found and ("gbps" not in found.columns or is_vague):
        raise document.error("grid=flex needs each request's bit rate, in a column gbps")
    columns, _, rows = header = columns_of(
        table, names, [*required, "gbps"] if in_gbps else required
    )
    if not rows:
        raise document.error("the trace has no requests")
    given = [name for name in ("arrival", "holding", "departure") if name in columns]
    times = iter(table.decimals((row.line, row.cell(columns[x])) for row in rows for x in given))
    sizes = sizes_in(table, header) or [1] * len(rows)
    if in_gbps:
        unit = stated_unit(table, table.words_on_units(header), header.heading("gbps"), in_gbps)
        sizes = [*_rates(table, [(row.line, row.cell(columns["gbps"])) for row in rows], unit)]
    requests, last = [], 0.0
    services = classes_in(table, header, classes) or [TO_BE_DRAWN if classes else 0] * len(rows)
    for row, size, service in zip(rows, sizes, services, strict=True):
        arrival, departure = _stay(document, row.line, {name: next(times) for name in given})
        source, target = ends_in(network, table, columns, row)
        if arrival < last:
            raise document.error("this arrival is earlier than the one above", row.line)
        if source == target:
            raise document.error("source and target are the same node", row.line)
        requests.append((arrival, departure, source, target, size, service))
        last = arrival
    columns_of_values = np.array(requests).T
    return Requests(
        *np.ascontiguousarray(columns_of_values[:2]),
        *columns_of_values[2:].astype(np.int32, order="C"),
    )


def _rates(table: Table, cells: Sequence[tuple[int, str]], unit: float | None) -> list[int]:
    given = in_gbps_from(unit, table.amounts(cells), table.document.notes.append)
    for (line, _), gbps in zip(cells, given, strict=True):
        if not 0 < gbps <= limits.GBPS:
            raise table.document.error(f"gbps must be above 0, and at most {limits.GBPS:,}", line)
    rates = [as_mbps(gbps) for gbps in given]
    if not np.allclose(rates, np.array(given) * MBPS_PER_GBPS, rtol=1e-12, atol=0):
        table.document.notes.append("bit rates were rounded up to whole Mb/s")
    return rates


def _stay(document: Document, line: int, times: dict[str, str]) -> tuple[float, float]:
    arrival, stated = float(times["arrival"]), float(times.get("departure", "inf"))
    holding = float(times["holding"]) if "holding" in times else stated - arrival
    if not (0 <= arrival < 1e100 and 0 < holding < 1e100):
        later = "holding above 0" if "holding" in times else "departure later"
        raise document.error(f"arrival must be 0 or more, and {later}", line)
    if "holding" not in times:
        return arrival, stated
    # In decimal, so that 0.1 + 0.2 departs at the same instant as an arrival at 0.3.
    departure = float((Decimal(times["arrival"]) if arrival else 0) + Decimal(times["holding"]))
    if "departure" in times:
        # Each of the three may have been rounded to its last digit.
        rounding = sum(10.0 ** min(int(Decimal(x).as_tuple().exponent), 0) for x in times.values())
        if not abs(stated - departure) <= rounding / 2 + 1e-9 * departure:
            raise document.error("arrival plus holding is not the departure", line)
    return arrival, departure
