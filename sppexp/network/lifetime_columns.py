"""Mean times to fail and to repair, from the columns of a table."""

import math

from sppexp.io.table import Header, Table
from sppexp.network.columns import LIFETIMES
from sppexp.network.lifetimes import Lifetime
from sppexp.network.units import HOURS_PER_UNIT, one_unit, stated_in

_NEVER = ("inf", "∞", "never")


def read_lifetimes(table: Table, header: Header) -> list[Lifetime]:
    """By row. The header need not have any of these columns."""
    hours: dict[tuple[int, str], float] = {}
    for name in (name for name in LIFETIMES if name in header.columns):
        heading, column = header.heading(name), header.columns[name]
        cells = [(row.line, text) for row in header.body if (text := row.cell(column))]
        never = [x for x in cells if name == "mttf_hours" and x[1].casefold() in _NEVER]
        hours |= {(line, name): math.inf for line, _ in never}
        cells, unit = [x for x in cells if (x[0], name) not in hours], _unit_of(name, table, header)
        for (line, _), value in zip(cells, table.amounts(cells), strict=True):
            if not value:
                raise table.document.error(f"{heading} must be above 0, or empty", line)
            hours[line, name] = value * unit
    return [Lifetime(*(hours.get((row.line, name)) for name in LIFETIMES)) for row in header.body]


def _unit_of(name: str, table: Table, header: Header) -> float:
    """In hours. The heading wins over a title that names this time, and that over any other."""
    column, heading = LIFETIMES[name], header.heading(name)
    if (found := column.match(heading)) and found.unit:
        return HOURS_PER_UNIT[found.unit]
    own, general = list[str](), list[str]()
    for title in table.words_on_units(header):
        for before, unit in stated_in(title):
            named = [x for x in LIFETIMES.values() if x.is_mentioned_in(before)]
            if unit in HOURS_PER_UNIT and (column in named or not named):
                (own if named else general).append(unit)
            elif unit not in HOURS_PER_UNIT and before.strip(" :").endswith(heading):
                cause = f"the unit in {title!r} was not understood. Call the column {name}"
                raise table.document.error(f"{cause}, and give hours")
    try:
        factor = one_unit(own or general, HOURS_PER_UNIT, heading)
    except ValueError as error:
        raise table.document.error(str(error)) from None
    table.document.notes.append(f"{heading} was taken to be in {(own or general or ['hours'])[0]}")
    return factor
