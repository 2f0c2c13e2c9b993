"""One link a row, in text or CSV, with or without a header or count lines."""

from collections.abc import Callable, Sequence
from typing import Any

from sppexp.errors import InputError
from sppexp.io.headings import LAST_RESORT, ROW_NUMBER
from sppexp.io.table import Row, Table, is_number, plain_spelling, read_table
from sppexp.io.text import Document
from sppexp.network.columns import (
    CAPACITY,
    GSNR,
    LENGTH,
    LIFETIMES,
    LOSS,
    QUANTITIES,
    WAVELENGTHS,
    doubts_about,
    km_per_value,
)
from sppexp.network.draft import Draft, DraftLink
from sppexp.network.lifetime_columns import read_lifetimes
from sppexp.network.node_tables import ENDS

_COLUMNS = {**ENDS, "km": LENGTH, "gsnr_db": GSNR, "loss_db_km": LOSS, **LIFETIMES}


def read(document: Document) -> Draft:
    table, draft = read_table(document), Draft()
    names = _COLUMNS | {"capacity": WAVELENGTHS}
    if (found := table.find_header(names, [*ENDS])) and "capacity" not in found.columns:
        found = table.find_header(names := _COLUMNS | {"capacity": CAPACITY}, [*ENDS])
    if found:
        columns, header, rows = found
        above = [row for row in table.rows if row.line < header.line]
        draft.counts_wavelengths = names["capacity"] is WAVELENGTHS
        table.note_columns(found, names)
    else:
        above, rows = _split_headerless(table)
        _refuse_row_numbers(table, above, rows)
        columns = dict(zip(("source", "target", "km"), range(len(rows[0].cells)), strict=False))
        for row in (x for x in above if len(x.cells) == 3 and x.cells[2] not in LENGTH):
            draft.doubts["km"] = f"the heading {row.cells[2]!r} was not understood"
        if titles := [str(row.line) for row in above if not _is_count(row)]:
            draft.notes.append(
                f"line {', '.join(titles)}: this line was taken as a title or header"
            )

    def numbers(name: str, read: Callable[..., Sequence[Any]] = table.amounts) -> dict[int, float]:
        cells = [(row.line, row.cell(columns[name])) for row in rows] if name in columns else []
        cells = [cell for cell in cells if cell[1]]
        return dict(zip((line for line, _ in cells), map(float, read(cells)), strict=True))

    def heading(name: str) -> str:
        return found.heading(name) if found and name in columns else ""

    lengths, capacities = numbers("km"), numbers("capacity")
    qualities, in_unit = numbers("gsnr_db", table.decimals), CAPACITY.match(heading("capacity"))
    titles = table.words_on_units(found) if found else table.title_words(rows[0].line)
    losses, unit = numbers("loss_db_km"), in_unit.unit if in_unit else ""
    scale = km_per_value(heading("km"), titles, draft.notes) if lengths else 1
    for row in rows:
        km, capacity, gsnr = (own.get(row.line) for own in (lengths, capacities, qualities))
        ends = row.cell(columns["source"]), row.cell(columns["target"])
        if capacity and not draft.counts_wavelengths:
            capacity = draft.in_slots(capacity, heading("capacity"), unit)
        gsnr = None if gsnr is None else draft.gsnr_of(gsnr, heading("gsnr_db"))
        link = DraftLink(*ends, km and km * scale, capacity, row.line)
        draft.links.append(link._replace(gsnr_db=gsnr, loss_db_km=losses.get(row.line)))
    if found:
        counted = {"wavelengths": draft.counts_wavelengths, "slots": draft.counts_slots}
        length = LENGTH.match(heading("km"))
        counted["km"] = length is not None and length.fit != LAST_RESORT
        draft.doubts |= doubts_about(
            found.unused, [x for x in QUANTITIES if counted.get(x, x in columns)]
        )
    if found and columns.keys() & LIFETIMES.keys():
        try:
            own = zip(draft.links, read_lifetimes(table, found), strict=True)
            draft.links = [link._replace(lifetime=lifetime) for link, lifetime in own]
        except InputError as error:
            cause = str(error).removeprefix(document.name).lstrip(",: ")
            draft.doubts |= dict.fromkeys(LIFETIMES, cause)
    check_names(draft, document)
    _check_counts([row for row in above if _is_count(row)], draft, document)
    return draft


def _is_count(row: Row) -> bool:
    return len(row.cells) <= 2 and all(c.isdecimal() and len(c) < 10 for c in row.cells)


def _split_headerless(table: Table) -> tuple[list[Row], list[Row]]:
    """Title, header and count rows, and then the links."""
    document, rows = table.document, table.rows
    widths = [len(row.cells) for row in rows[len(rows) // 2 :]]
    width = max(widths, key=widths[:50].count)
    if width not in (2, 3):
        cause = (
            f"rows of {width} cell(s) are neither source, target and km nor a square matrix; "
            f"add a header such as source,target,km,wavelengths{table.not_understood(_COLUMNS)}"
        )
        raise document.error(cause, rows[len(rows) // 2].line)
    start = 0
    while start < min(len(rows) - 1, 20) and _is_preamble(table, start, width):
        start += 1
    for row in rows[start:]:
        if len(row.cells) != width:
            raise document.error(f"expected {width} cells, found {len(row.cells)}", row.line)
    return rows[:start], rows[start:]


def _refuse_row_numbers(table: Table, above: list[Row], rows: list[Row]) -> None:
    """`number source target` has the shape of `source target km`."""
    firsts = [row.cells[0] for row in rows]
    counts_up = any(firsts == [str(n + start) for n in range(len(rows))] for start in (0, 1))
    is_headed = any(row.cells[0] in ROW_NUMBER for row in (*above, *table.comments))
    has_loop = any(row.cells[0] == row.cells[1] for row in rows)
    if (
        len(rows[0].cells) == 3
        and len(set(firsts)) == len(rows) > 1
        and (is_headed or counts_up and has_loop)
    ):
        cause = "the first column may number the links; add a header such as id,source,target"
        raise table.document.error(cause, rows[0].line)


def _is_preamble(table: Table, position: int, width: int) -> bool:
    row, below = table.rows[position], table.rows[position + 1 :]
    nodes = {cell for later in below if len(later.cells) == width for cell in later.cells[:2]}
    if _is_count(row) and (len(row.cells) == 1 or width == 3):
        return True
    if row.cells == [str(len(nodes)), str(len(below))]:
        return True
    if nodes & set(row.cells[:2]):
        return False
    if len(row.cells) != width or (width == 3 and not is_number(row.cells[2])):
        return True
    if all(is_number(cell) for cell in below[-1].cells[:2]) and not is_number(row.cells[0]):
        return True
    if width == 2 and len(below) > 2 and position == 0 and not is_number(row.cells[0]):
        cause = "this may be a header or a separate link; start with the header source,target"
        raise table.document.error(cause, row.line)
    return False


def check_names(draft: Draft, document: Document) -> None:
    """Nodes exist by being named here, so a slip in spelling would add one."""
    spellings: dict[str, str] = {}
    for link in draft.links:
        for name in link[:2]:
            key = plain_spelling(name)
            if spellings.setdefault(key, name) != name:
                cause = f"is {name!r} the node {spellings[key]!r}? Spell it one way, or rename it"
                raise document.error(cause, link.line)


def _check_counts(rows: list[Row], draft: Draft, document: Document) -> None:
    nodes = len({end for link in draft.links for end in link[:2]})
    listed = len(draft.links)
    spans = len({frozenset(link[:2]) for link in draft.links})
    counts = [(row.line, int(cell)) for row in rows for cell in row.cells]
    links = {listed, 2 * listed, spans}
    allowed = [{nodes}, links] if len(counts) == 2 else [{nodes} | links] * len(counts)
    for (line, count), expected in zip(counts, allowed, strict=True):
        if count not in expected:
            cause = f"the count {count} does not match the {nodes} nodes and {listed} links below"
            raise document.error(cause, line)
