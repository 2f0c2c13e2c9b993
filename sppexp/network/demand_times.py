"""The year or the step of each row in a list of demands. Those of two times must never be added."""

import re
from bisect import bisect
from collections.abc import Sequence
from typing import NamedTuple

from sppexp.errors import some
from sppexp.io.headings import words_of
from sppexp.io.table import UNUSED, Header, Row, Table, is_number
from sppexp.network.demand_lists import Pair

_YEAR = re.compile(r"(?<!\d)(19|20)\d\d(?!\d)")
_OF_A_YEAR = re.compile(r"\b(years?|yr)\b")
_OF_A_STEP = re.compile(r"\b(months?|quarter|week|day|date|hour|time|timestamp|period|step)\b")
_OF_A_CASE = re.compile(r"\b(scenario|forecast)\b")
_SORTS_BY_DIGITS = re.compile(r"\d+(\.\d+)?|\d{4}\D.*|\d\d?:\d\d.*")


class Times(NamedTuple):
    of_rows: list[int]  # years, or steps from 0 on
    steps: int  # 0 for years


def with_years_below_each_other(table: Table) -> Table:
    """Turn a column for each year into one column `year`. Leave any other table as it is."""
    for position, header in enumerate(table.rows[:20]):
        years = {at: x[0] for at, cell in enumerate(header.cells) if (x := _YEAR.search(cell))}
        others = [at for at in range(len(header.cells)) if at not in years]
        if len({*years.values()}) < 2 or len(others) < 2:
            continue
        if any(is_number(header.cells[at]) for at in others) or position + 1 == len(table.rows):
            break
        names = {_YEAR.sub("", header.cells[at]).strip(" _-()") for at in years}
        if len(names) > 1 or len({*years.values()}) < len(years):
            cause = "the columns of the years must differ only in their year"
            raise table.document.error(cause, header.line)

        def in_long_form(row: Row, year: str, amount: str, kept: list[int] = others) -> Row:
            return Row(row.line, [*map(row.cell, kept), year, amount], len(kept) + 2)

        rows = [*table.rows[:position], in_long_form(header, "year", names.pop() or "demand")]
        for row in table.rows[position + 1 :]:
            rows += [in_long_form(row, year, row.cell(at) or "0") for at, year in years.items()]
        return table._replace(rows=rows)
    return table


def names_a_step(heading: str) -> bool:
    words = " ".join(words_of(heading))
    return bool(_OF_A_STEP.search(words)) and not _OF_A_YEAR.search(words)


def times_in(table: Table, header: Header, pairs: Sequence[Pair]) -> Times | None:
    """None if all rows are of one time."""
    years, steps = dict[str, list[str]](), dict[str, list[str]]()
    for heading in header.unused:
        column, words = header.row.cells.index(heading), " ".join(words_of(heading))
        cells = [row.cell(column) for row in header.body]
        if not (values := [*dict.fromkeys(filter(None, cells))])[1:]:
            continue
        look_like_years = all(map(_YEAR.fullmatch, values)) and len(set(pairs)) < len(pairs)
        if _OF_A_YEAR.search(words) or (look_like_years and not re.search("hour|time|step", words)):
            years[heading] = cells
        elif names_a_step(heading):
            steps[heading] = cells
        elif _OF_A_CASE.search(words):
            cause = f"the column {heading!r} has {some(values)}, whose demands would be added up"
            raise table.document.error(f"{cause}. Keep one in a file, or leave the column out")
    if not (years or steps):
        _require_one_table(table, header, pairs)
        return None
    if years and len(both := [*years, *steps]) > 1:
        cause = f"both {both[0]!r} and {both[1]!r} give the time of a demand. Keep one"
        raise table.document.error(cause, header.row.line)
    for heading, cells in (years | steps).items():
        for row, cell in zip(header.body, cells, strict=True):
            if not cell or (years and not re.fullmatch(r"\d{1,4}", cell)):
                wanted = "a whole number" if years else "a value"
                raise table.document.error(f"the column {heading!r} needs {wanted}", row.line)
    notes, others = table.document.notes, [x for x in header.unused if x not in years | steps]
    notes[:] = [note for note in notes if not note.startswith(UNUSED)]
    notes += [UNUSED + ", ".join(others)] * bool(others)
    if years:
        return Times([*map(int, *years.values())], 0)
    return numbered_steps([*map(" ".join, zip(*steps.values(), strict=True))])


def in_natural_order(label: str) -> list[object]:
    """
    >>> sorted(["10:00", "9:30", "9:05"], key=in_natural_order)
    ['9:05', '9:30', '10:00']
    """
    parts = re.split(r"(\d+)", label)
    return [int(part) if at % 2 else part for at, part in enumerate(parts)]


def numbered_steps(labels: list[str]) -> Times:
    """Where steps are counted from 0 or 1, one without a row is empty."""
    distinct = [*dict.fromkeys(labels)]
    if all(re.fullmatch(r"\d{1,6}", x) for x in distinct):
        first, *_, last = counted = sorted(map(int, distinct))
        if first <= 1 and first + 1 in counted and last < 3 * len(distinct):
            return Times([int(x) - first for x in labels], last - first + 1)
    if all(map(is_number, distinct)):
        distinct.sort(key=lambda x: float(x.replace(",", ".")))
    elif all(map(_SORTS_BY_DIGITS.fullmatch, distinct)):
        distinct.sort(key=in_natural_order)
    places = {label: place for place, label in enumerate(distinct)}
    return Times([places[label] for label in labels], len(distinct))


def _require_one_table(table: Table, header: Header, pairs: Sequence[Pair]) -> None:
    """Tables that stand below each other are parted by a header, or by a comment with a year."""
    lines = enumerate(table.document.text.split("\n"), 1)
    parts = {n for n, line in lines if re.match(rf"\s*(#|%|//).*{_YEAR.pattern}", line)}
    parts |= {row.line for row in table.rows if row.cells == header.row.cells}
    starts, first_lines = sorted(parts), dict[Pair, int]()
    for pair, row in zip(pairs, header.body, strict=True):
        first = first_lines.setdefault(pair, row.line)
        if first < row.line and bisect(starts, first) < bisect(starts, row.line):
            cause = f"a second table lists the pair of line {first} again, as if for another year"
            raise table.document.error(f"{cause}. Make it one table, with a column year", row.line)
