"""A file of the nodes that have regenerators, and how many each has."""

from sppexp.io.headings import Column
from sppexp.io.table import read_table
from sppexp.io.text import Document
from sppexp.network.model import Network
from sppexp.network.node_tables import node_at

SHEETS = ("regenerator", "site", "node")
_COLUMNS = {
    "node": Column(("node", "site", "name", "city"), fillers=("name", "id")),
    "count": Column(("count", "regenerators", "number"), fillers=("regenerators", "of", "number")),
}


def read_sites(document: Document, network: Network) -> dict[int, int | None]:
    """By node. The count is None where it is blank."""
    table = read_table(document)
    if not (header := table.find_header(_COLUMNS, ["node"])):
        raise document.error("expected a header with the columns node,count")
    table.note_columns(header, _COLUMNS)
    columns, _, rows = header
    cells = [(row.line, row.cell(columns["count"])) for row in rows if "count" in columns]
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
