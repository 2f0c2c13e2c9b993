"""Files that refer to a network's nodes: traffic matrices, traces and shared-risk groups."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sppexp import limits
from sppexp.errors import InputError
from sppexp.network.model import Demand, Network
from sppexp.network.square import find_square
from sppexp.network.table import SOURCE, TARGET, Row, Table, is_number, read_table
from sppexp.network.text import Document

_WEIGHT = ("weight", "demand", "traffic", "value", "erlangs", "load", "count", "lightpaths")
_ARRIVAL = ("arrival", "arrivaltime", "time", "starttime")
_HOLDING = ("holding", "holdingtime", "duration")


class Requests(NamedTuple):
    """Requests in order of arrival, as columns."""

    arrival: NDArray[np.float64]
    departure: NDArray[np.float64]
    source: NDArray[np.int32]
    target: NDArray[np.int32]
    size: NDArray[np.int32]

    @classmethod
    def at_once(cls, source: ArrayLike, target: ArrayLike, holding: float = np.inf) -> "Requests":
        """Requests of size 1 that all arrive at time 0."""
        ends = np.array([source, target], np.int32)
        count = ends.shape[1]
        return cls(
            np.zeros(count), np.full(count, holding), ends[0], ends[1], np.ones(count, np.int32)
        )

    def part(self, start: int, stop: int | None) -> "Requests":
        return Requests._make(column[start:stop] for column in self)


def _node(network: Network, table: Table, name: str, line: int) -> int:
    try:
        return network.index(name)
    except InputError as error:
        raise table.document.error(str(error), line) from None


def _columns(
    table: Table, names: dict[str, Sequence[str]], required: Sequence[str]
) -> tuple[dict[str, int], list[Row]]:
    """Columns by their header or, without one, in the order of `required`."""
    if found := table.find_header(names, required):
        columns, header, rows = found
        if unused := [c for i, c in enumerate(header.cells) if c and i not in columns.values()]:
            table.document.notes.append(f"columns not used: {', '.join(unused)}")
        return columns, rows
    rows = table.rows
    while len(rows) > 1 and len(rows[0].cells) == 1 and not is_number(rows[0].cells[0]):
        rows = rows[1:]
    for row in rows:
        if len(row.cells) != len(required) or (
            row is rows[0] and not any(map(is_number, row.cells))
        ):
            raise table.document.error(f"expected the columns {','.join(required)}", row.line)
    return {name: column for column, name in enumerate(required)}, rows


def _ends(network: Network, table: Table, columns: dict[str, int], row: Row) -> tuple[int, int]:
    source, target = (row.cell(columns[end]) for end in ("source", "target"))
    return _node(network, table, source, row.line), _node(network, table, target, row.line)


def read_matrix(document: Document, network: Network) -> list[Demand]:
    """A square matrix with a row for each source, or `source,target,weight` rows."""
    table = read_table(document)
    if square := find_square(table):
        size, lines = len(square.cells), [row[0][0] for row in square.cells]
        if square.labels is None and size != len(network.nodes):
            raise document.error(f"{size} rows, but {network.name} has {len(network.nodes)} nodes")
        names = square.labels or network.nodes
        order = [_node(network, table, *entry) for entry in zip(names, lines, strict=True)]
        if len(set(order)) < size:
            raise document.error("two rows name the same node")
        pairs = [(source, target) for source in order for target in order]
        weights = table.amounts((line, text or "0") for row in square.cells for line, text in row)
    else:
        columns, rows = _columns(
            table,
            {"source": SOURCE, "target": TARGET, "weight": _WEIGHT},
            ("source", "target", "weight"),
        )
        pairs = [_ends(network, table, columns, row) for row in rows]
        weights = table.amounts((row.line, row.cell(columns["weight"])) for row in rows)
        if len(set(pairs)) < len(pairs):
            document.notes.append("the weights of repeated pairs were added")
    demands = [Demand(*pair, weight) for pair, weight in zip(pairs, weights, strict=True) if weight]
    if any(demand.source == demand.target for demand in demands):
        document.notes.append("dropped the traffic from a node to itself")
    demands = [demand for demand in demands if demand.source != demand.target]
    if not demands:
        raise document.error("no pair of nodes has any traffic")
    return demands


def read_trace(document: Document, network: Network) -> Requests:
    """`arrival,holding,source,target` rows, and optionally `size`."""
    table = read_table(document)
    names: dict[str, Sequence[str]] = {
        "arrival": _ARRIVAL,
        "holding": _HOLDING,
        "source": SOURCE,
        "target": TARGET,
        "size": ("size", "bandwidth"),
    }
    columns, rows = _columns(table, names, ("arrival", "holding", "source", "target"))
    if not rows:
        raise document.error("the trace has no requests")
    cells = [(row.line, row.cell(columns[time])) for row in rows for time in ("arrival", "holding")]
    times = table.decimals(cells)
    sizes = [1.0] * len(rows)
    if "size" in columns:
        sizes = table.amounts((row.line, row.cell(columns["size"])) for row in rows)
    requests, last = [], 0.0
    for row, start, length, size in zip(rows, times[::2], times[1::2], sizes, strict=True):
        arrival, (source, target) = float(start), _ends(network, table, columns, row)
        if not (0 <= arrival < 1e100 and 0 < float(length) < 1e100):
            raise document.error("arrival must be 0 or more, and holding above 0", row.line)
        if arrival < last:
            raise document.error("this arrival is earlier than the one above", row.line)
        if source == target:
            raise document.error("source and target are the same node", row.line)
        if size % 1 or not 1 <= size <= limits.WAVELENGTHS:
            raise document.error(
                f"size must be a whole number, 1 to {limits.WAVELENGTHS:,}", row.line
            )
        # In decimal, so that 0.1 + 0.2 departs at the same instant as an arrival at 0.3.
        departure = float((Decimal(start) if arrival else 0) + Decimal(length))
        requests.append((arrival, departure, source, target, size))
        last = arrival
    columns_of_values = np.array(requests).T
    return Requests(
        *np.ascontiguousarray(columns_of_values[:2]),
        *columns_of_values[2:].astype(np.int32, order="C"),
    )


def read_risk_groups(document: Document, network: Network) -> list[list[int]]:
    """`group,source,target` rows, one for each span of a group. Returns the groups' spans."""
    if not document.text.strip():
        return []
    table = read_table(document)
    names: dict[str, Sequence[str]] = {
        "group": ("group", "srlg", "risk", "riskgroup", "name", "id"),
        "source": SOURCE,
        "target": TARGET,
        "parallel": ("parallel",),
    }
    columns, rows = _columns(table, names, ("group", "source", "target"))
    between: dict[frozenset[int], list[int]] = {}
    for number, span in enumerate(network.spans):
        between.setdefault(frozenset((span.source, span.target)), []).append(number)
    groups: dict[str, set[int]] = {}
    for row in rows:
        spans = between.get(frozenset(_ends(network, table, columns, row)), [])
        if "parallel" in columns and (which := row.cell(columns["parallel"])):
            spans = [span for number, span in enumerate(spans, 1) if str(number) == which]
        if not spans:
            raise document.error(f"{network.name} has no such span", row.line)
        if not row.cell(columns["group"]):
            raise document.error("the group has no name", row.line)
        groups.setdefault(row.cell(columns["group"]).casefold(), set()).update(spans)
    limits.require_at_most(len(groups), limits.RISK_GROUPS, f"{document.name}: groups")
    return [sorted(spans) for spans in groups.values()]
