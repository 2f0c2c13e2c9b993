"""Mean times to fail and to repair, from the columns of a table."""

from sppexp.io.table import Header, Table
from sppexp.network.columns import LIFETIMES
from sppexp.network.lifetimes import Lifetime


def read_lifetimes(table: Table, header: Header) -> list[Lifetime]:
    """By row. The header need not have any of these columns."""
    hours: dict[tuple[int, str], float] = {}
    for name in LIFETIMES.keys() & header.columns.keys():
        heading, column = header.heading(name), header.columns[name]
        cells = [(row.line, text) for row in header.body if (text := row.cell(column))]
        for (line, _), value in zip(cells, table.amounts(cells), strict=True):
            if not value:
                raise table.document.error(f"{heading} must be above 0, or empty", line)
            hours[line, name] = value * LIFETIMES[name].value_of_unit(heading)
    return [Lifetime(*(hours.get((row.line, name)) for name in LIFETIMES)) for row in header.body]
