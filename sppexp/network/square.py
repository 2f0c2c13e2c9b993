"""Square tables with a row and a column for each node, labelled or not."""

from collections import Counter
from typing import NamedTuple

from sppexp import limits
from sppexp.io.headings import TOTAL, names_both_ends
from sppexp.io.table import Row, Table, is_number
from sppexp.io.workbook import is_unknown

_NOTHING = {"", "-", "–", "—", "x", "inf", "infinity", "∞", "nan", "na", "n/a", "none", "null"}


class Square(NamedTuple):
    labels: list[str] | None
    cells: list[list[tuple[int, str]]]  # (line, text)


def is_nothing(text: str) -> bool:
    return text.casefold() in _NOTHING


def _is_value(text: str) -> bool:
    return is_nothing(text) or is_number(text) or is_unknown(text)


def _counts_up(cells: list[str]) -> bool:
    return any(cells == [str(first + i) for i in range(len(cells))] for first in (0, 1))


def _cells(rows: list[Row], columns: list[int]) -> list[list[tuple[int, str]]]:
    return [[(row.line, row.cell(column)) for column in columns] for row in rows]


def _without_total_column(rows: list[Row]) -> list[Row]:
    last = max(len(row.cells) for row in rows) - 1
    if rows[0].cells[-1] not in TOTAL:
        return rows
    header = Row(rows[0].line, rows[0].cells[:-1], len(rows[0].cells) - 1)
    return [header, *(Row(row.line, row.cells[:last], last) for row in rows[1:])]


def find_square(table: Table) -> Square | None:
    """The table as a square, or None if it does not have that shape."""
    width = max(len(row.cells) for row in table.rows[len(table.rows) // 2 :])
    usual_width = Counter(row.width for row in table.rows[1:]).most_common(1)
    if len(table.rows) > max([width, *(w for w, _ in usual_width)]) + 20:
        return None
    limits.require_at_most(width - 1, limits.NODES, f"{table.document.name}: columns")
    for titles in range(min(len(table.rows) - 1, 20)):
        rows = table.rows[titles:]
        square = (
            _labelled(table, _without_total_column(rows))
            or _among_others(table, rows)
            or _unlabelled(rows)
        )
        if square:
            wrong = [cell for row in square.cells for cell in row if not _is_value(cell[1])]
            if not wrong:
                return square
            if len(square.cells) > 3 and len(wrong) < len(square.cells) - 1:
                raise table.document.error(f"{wrong[0][1]!r} is not a number", wrong[0][0])
        first = rows[0].cells
        if len(first) > 1 and all(map(_is_value, first[1:])):
            break  # data, not a title
        if _heads_a_list(rows[0], rows[1]):
            break
    return None


def _heads_a_list(row: Row, below: Row) -> bool:
    """Four links with four columns have the shape of a square, but their header tells."""
    return len(row.cells) >= len(below.cells) and names_both_ends(row.cells)


def _labelled(table: Table, rows: list[Row]) -> Square | None:
    header, body = rows[0], rows[1:]
    size, labels = len(body), [row.cell(0) for row in body]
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


def _among_others(table: Table, rows: list[Row]) -> Square | None:
    """A square whose names are in any column, perhaps beside columns of remarks."""
    header, body = rows[0], rows[1:]
    headings = [cell.casefold() for cell in header.cells]
    width = max(len(row.cells) for row in rows)
    texts = [c for c in range(width) if not any(is_number(row.cell(c)) for row in body)]
    for names in texts if len(body) > 2 else ():
        labels = [row.cell(names) for row in body]
        if len(set(labels)) == len(labels) and all(
            headings.count(x.casefold()) == 1 for x in labels
        ):
            columns = [headings.index(label.casefold()) for label in labels]
            others = set(range(width)) - {names, *columns}
            if names not in columns and others <= set(texts):
                if unused := [
                    header.cell(column) for column in sorted(others) if header.cell(column)
                ]:
                    table.document.notes.append(f"columns not used: {', '.join(unused)}")
                return Square(labels, _cells(body, columns))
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
    diagonal = (row[i][1] for i, row in enumerate(cells))
    return all(is_nothing(text) or not text.strip("0.,") for text in diagonal)
