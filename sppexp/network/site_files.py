"""A file of the nodes that have regenerators, and how many each has."""

from sppexp.io.headings import Column, simplify
from sppexp.io.table import Header, counts_up, read_table
from sppexp.io.text import Document
from sppexp.network.model import Network
from sppexp.network.node_tables import node_at

SHEETS = ("regenerator", "site", "node")
_ONE = ("regenerator", "regen", "3r")
_COLUMNS = {
    "node": Column(("node", "site", "name", "city"), fillers=("name", "id", "code")),
    "count": Column(
        ("count", "regenerators", "regens", "number", "quantity", "qty", *_ONE),
        fillers=("regenerators", "regenerator", "regens", "of", "number", "num", "no", "nr", "has"),
        mentioned_by=r"regen|count(?!r)|number|quantity|capacity|limit|cards|type|\b(3 r|is)\b",
    ),
}
_FLAGS = dict.fromkeys(("1", "yes", "y", "true", "x"), True)
_FLAGS |= dict.fromkeys(("0", "no", "n", "false", "-", ""), False)


def read_sites(document: Document, network: Network) -> dict[int, int | None]:
    """By node. The count is None where it is blank."""
    table = read_table(document)
    if not (header := table.find_header(_COLUMNS, ["node"])):
        cause = "expected a header with the columns node,count"
        raise document.error(cause + table.not_understood(_COLUMNS))
    if simplify(header.row.cell(0)) == "number" and 0 not in header.columns.values():
        header = header._replace(row=header.row._replace(cells=["", *header.row.cells[1:]]))
    table.require_understood(header, _COLUMNS)
    columns, _, rows = header
    cells = [(row.line, row.cell(columns["count"])) for row in rows if "count" in columns]
    if cells and _has_flags(header, document):
        document.notes.append(f"{header.heading('count')} was taken to say which nodes are sites")
        rows, cells = [row for row in rows if _FLAGS[row.cell(columns["count"]).casefold()]], []
    given = [cell for cell in cells if cell[1]]
    counts = {line: count for (line, _), count in zip(given, table.amounts(given), strict=True)}
    sites: dict[int, int | None] = {}
    for row in rows:
        name, count = row.cell(columns["node"]), counts.get(row.line)
        node = node_at(network, table, name, row.line)
        if node in sites:
            raise document.error(f"the node {name} is listed twice", row.line)
        if count is not None and (count != int(count) or count > 10**6):
            raise document.error(f"{count:g} is no whole number up to a million", row.line)
        sites[node] = None if count is None else int(count)
    if not sites:
        raise document.error("it lists no sites")
    return sites


def _has_flags(header: Header, document: Document) -> bool:
    """Whether the column of counts says yes or no. It is refused if it may number the sites."""
    heading, column, rows = header.heading("count"), header.columns["count"], header.body
    if simplify(heading) == "number" and (
        column < header.columns["node"] or (rows[1:] and counts_up(rows, column))
    ):
        cause = f"{heading!r} may number the sites, or count their regenerators"
        raise document.error(f"{cause}. Call it id or count", header.row.line)
    cells = {row.cell(column).casefold() for row in rows}
    is_singular = simplify(heading).removeprefix("has") in _ONE
    return cells <= _FLAGS.keys() and (is_singular or bool(cells - {"0", "1", "", "-"}))
