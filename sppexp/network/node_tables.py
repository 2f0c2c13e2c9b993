"""Tables that refer to a network's nodes."""

from collections.abc import Mapping, Sequence

from sppexp.errors import InputError
from sppexp.io.headings import SOURCE, TARGET, Column
from sppexp.io.table import Header, Row, Table, is_number
from sppexp.network.model import Network

ENDS = {"source": SOURCE, "target": TARGET}
SPAN = {**ENDS, "parallel": Column(("parallel",), mentioned_by="parallel")}


def node_at(network: Network, table: Table, name: str, line: int) -> int:
    try:
        return network.index(name)
    except InputError as error:
        raise table.document.error(str(error), line) from None


def columns_of(table: Table, names: Mapping[str, Column], required: Sequence[str]) -> Header:
    """Find the columns by their header or, without one, take them in the order of `required`."""
    if found := table.find_header(names, required):
        table.require_understood(found, names)
        return found
    rows = table.rows
    while len(rows) > 1 and len(rows[0].cells) == 1 and not is_number(rows[0].cells[0]):
        rows = rows[1:]
    for row in rows:
        if len(row.cells) != len(required) or (
            row is rows[0] and not any(map(is_number, row.cells))
        ):
            cause = f"expected the columns {','.join(required)}{table.not_understood(names)}"
            raise table.document.error(cause, row.line)
    return Header(
        {name: column for column, name in enumerate(required)}, Row(rows[0].line, [], 0), rows
    )


def ends_in(network: Network, table: Table, columns: dict[str, int], row: Row) -> tuple[int, int]:
    source, target = (row.cell(columns[end]) for end in ("source", "target"))
    return node_at(network, table, source, row.line), node_at(network, table, target, row.line)


class SpanFinder:
    """For a table whose rows name spans by their ends, and perhaps by `parallel`."""

    def __init__(self, network: Network, table: Table, columns: dict[str, int]) -> None:
        self._network, self._table, self._columns = network, table, columns
        self._between: dict[frozenset[int], list[int]] = {}
        for number, span in enumerate(network.spans):
            self._between.setdefault(frozenset(span[:2]), []).append(number)

    def spans_in(self, row: Row) -> list[int]:
        columns = self._columns
        spans = self._between.get(frozenset(ends_in(self._network, self._table, columns, row)), [])
        if "parallel" in columns and (which := row.cell(columns["parallel"])):
            spans = [span for number, span in enumerate(spans, 1) if str(number) == which]
        if not spans:
            ends = " and ".join(row.cell(columns[end]) for end in ("source", "target"))
            cause = f"{self._network.name} has no such span between {ends}"
            raise self._table.document.error(cause, row.line)
        return spans
