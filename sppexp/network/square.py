"""Square tables with a row and a column for each node, labelled or not."""

from collections import Counter
from typing import NamedTuple

from sppexp import limits
from sppexp.network.table import Row, Table, is_number

_NOTHING = {"", "-", "–", "—", "x", "inf", "infinity", "∞", "nan", "na", "n/a", "none", "null"}


class Square(NamedTuple):
    labels: list[str] | None
    cells: list[list[tuple[int, str]]]  # (line, text), with "" for every spelling of nothing


def _is_value(text: str) -> bool:
    return text.casefold() in _NOTHING or is_number(text)


def _counts_up(cells: list[str]) -> bool:
    return any(cells == [str(first + i) for i in range(len(cells))] for first in (0, 1))


def _cells(rows: list[Row], columns: list[int]) -> list[list[tuple[int, str]]]:
    texts = ((row.line, [row.cell(column) for column in columns]) for row in rows)
    return [[(line, "" if t.casefold() in _NOTHING else t) for t in row] for line, row in texts]


def find_square(table: Table) -> Square | None:
    """The table as a square, or None if it does not have that shape."""
    width = max(len(row.cells) for row in table.rows[len(table.rows) // 2 :])
    usual_width = Counter(row.width for row in table.rows[1:]).most_common(1)
    if len(table.rows) > max([width, *(w for w, _ in usual_width)]) + 20:
        return None
    limits.require_at_most(width - 1, limits.NODES, f"{table.document.name}: columns")
    for titles in range(min(len(table.rows) - 1, 20)):
        rows = table.rows[titles:]
        square = _labelled(table, rows) or _unlabelled(rows)
        if square:
            wrong = [cell for row in square.cells for cell in row if not _is_value(cell[1])]
            if not wrong:
                return square
            if len(square.cells) > 3 and len(wrong) < len(square.cells) - 1:
                raise table.document.error(f"{wrong[0][1]!r} is not a number", wrong[0][0])
        first = rows[0].cells
        if len(first) > 1 and all(map(_is_value, first[1:])):
            break  # data, not a title
    return None


def _labelled(table: Table, rows: list[Row]) -> Square | None:
    header, body = rows[0], rows[1:]
    size, labels = len(body), [row.cells[0] for row in body]
    if size < 2 or len(header.cells) not in (size, size + 1):
        return None
    headings = header.cells[-size:]
    if len(set(headings)) < size:
        return None
    # A symmetric table without labels also has its first row equal to its first column.
    plainly_labels = not all(map(is_number, header.cells)) or _counts_up(headings)
    if len(header.cells) > size and header.cells[0] and all(map(_is_value, header.cells)):
        plainly_labels = _counts_up(headings) and size > 2
    if not plainly_labels and len(header.cells) > size:
        return None
    folded = [heading.casefold() for heading in headings]
    if sorted(folded) == sorted(label.casefold() for label in labels) and all(
        len(row.cells) <= size + 1 <= row.width for row in body
    ):
        if all(map(is_number, header.cells)) and len(header.cells) > size:
            table.document.notes.append("the first row and column were taken as node names")
        return Square(labels, _cells(body, [1 + folded.index(x.casefold()) for x in labels]))
    if len(header.cells) == size and all(len(row.cells) <= size <= row.width for row in body):
        cells = _cells(body, list(range(size)))
        return Square(headings, cells) if plainly_labels and _has_blank_diagonal(cells) else None
    return None


def _unlabelled(rows: list[Row]) -> Square | None:
    size, firsts = len(rows), [row.cells[0] for row in rows]
    if all(len(row.cells) <= size <= row.width for row in rows):
        square = Square(None, _cells(rows, list(range(size))))
    elif all(len(row.cells) <= size + 1 <= row.width for row in rows) and (
        len(set(firsts)) == size > 2 and (_counts_up(firsts) or not any(map(is_number, firsts)))
    ):
        square = Square(firsts, _cells(rows, list(range(1, size + 1))))
    else:
        return None
    # Three rows of three may as well be a list of links.
    is_wide = size > 3 and square.labels is None
    return square if is_wide or _has_blank_diagonal(square.cells) else None


def _has_blank_diagonal(cells: list[list[tuple[int, str]]]) -> bool:
    return all(not row[i][1].strip("0.,") for i, row in enumerate(cells))
