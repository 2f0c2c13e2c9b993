"""Tables of text as people save them: any common separator, title rows, either decimal mark."""

import csv
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from sppexp.errors import some
from sppexp.io import workbook
from sppexp.io.headings import (
    LAST_RESORT,
    PLAIN,
    ROW_NUMBER,
    SOURCE,
    TARGET,
    TOTAL,
    Column,
    names_a_unit,
    names_both_ends,
    simplify,
)
from sppexp.io.text import Document

_EXPONENT = r"(?:[eE][-+]?\d+)?"
_WITH_POINT = re.compile(
    rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[, '’]\d{{3}})+)(?:\.\d*)?|\.\d+){_EXPONENT}", re.ASCII
)
_WITH_COMMA = re.compile(
    rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[. '’]\d{{3}})+)(?:,\d*)?|,\d+){_EXPONENT}", re.ASCII
)

_OPEN_QUOTE = re.compile(r'(?:^|[,;\t|]) *"(?:[^"]|"")*$')
_LINES_OF_A_CELL = 50
_PART = r"(?:-?\d+|'[^']*')"
TUPLE = re.compile(rf"\({_PART}(?:, ?{_PART})+\)")  # networkx names the nodes of a grid so

UNUSED = "columns not used: "


class Row(NamedTuple):
    line: int
    cells: list[str]  # without empty cells at the end
    width: int  # with them

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class Header(NamedTuple):
    columns: dict[str, int]  # the place of each column that was found
    row: Row  # empty in a table without a header
    body: list[Row]

    def heading(self, name: str) -> str:
        return self.row.cell(self.columns[name])

    @property
    def unused(self) -> list[str]:
        cells = (x for at, x in enumerate(self.row.cells) if at not in self.columns.values())
        return [cell for cell in cells if cell and not names_a_unit(cell)]


class Table(NamedTuple):
    document: Document
    separator: str
    rows: list[Row]
    comments: list[Row]  # those above the data, as words

    def decimals(self, cells: Iterable[tuple[int, str]]) -> list[str]:
        """(line, text) cells as plain decimal numbers. One file has one decimal mark."""
        cells = list(cells)
        evidence: dict[bool, tuple[int, str]] = {}  # by whether the mark is a comma
        doubtful = None
        for line, text in cells:
            point, comma = _WITH_POINT.fullmatch(text), _WITH_COMMA.fullmatch(text)
            if not point and not comma:
                raise self.document.error(
                    f"{text!r} is not a number" if text else "a number is missing", line
                )
            if not point or not comma:
                evidence.setdefault(not point, (line, text))
            elif "," in text or ("." in text and self.separator == ";"):
                doubtful = doubtful or (line, text)
        if len(evidence) == 2:
            (_, first), (line, second) = sorted(evidence.values())
            raise self.document.error(f"{second!r} and {first!r} differ in decimal mark", line)
        if doubtful and not evidence:
            line, text = doubtful
            whole = re.sub("[.,]", "", text)
            cause = f"{text!r} may be {whole} or a decimal fraction; write {whole} or {text}0"
            raise self.document.error(cause, line)
        marks = {".": "", ",": "."} if True in evidence else {",": ""}
        plain = str.maketrans({" ": "", "'": "", "’": "", **marks})
        return [text.translate(plain) for _, text in cells]

    def amounts(self, cells: Iterable[tuple[int, str]]) -> list[float]:
        """Finite numbers that are not negative."""
        cells = list(cells)
        values = [float(text) for text in self.decimals(cells)]
        for (line, text), value in zip(cells, values, strict=True):
            if not 0 <= value < math.inf:
                raise self.document.error(f"{text!r} must be finite and not negative", line)
        return values

    def title_words(self, first_line: int) -> list[str]:
        """The cells and comments that stand above a line."""
        cells = [cell for row in self.rows if row.line < first_line for cell in row.cells]
        return cells + [" ".join(comment.cells) for comment in self.comments]

    def words_on_units(self, header: Header) -> list[str]:
        """The titles, and the cells of any column of units as if they were titles."""
        stated = (
            f"{heading} ({cell})"
            for at, heading in enumerate(header.row.cells)
            for cell in (row.cell(at) for row in header.body if names_a_unit(heading))
            if cell
        )
        return [*self.title_words(header.row.line), *dict.fromkeys(stated)]

    def find_header(self, names: Mapping[str, Column], required: Sequence[str]) -> Header | None:
        for position, header in enumerate(self.rows[:20]):
            keys = [simplify(cell) for cell in header.cells]
            columns = _columns_in(header, self.rows[position + 1 : position + 21], names)
            if not set(required) <= columns.keys():
                continue
            body = [row for row in self.rows[position + 1 :] if row.cells != header.cells]
            # Nodes may be called A and B.
            ends = [columns[end] for end in ("source", "target") if end in required]
            if any(row.cell(i) == header.cell(j) for row in body for i in ends for j in ends):
                continue
            if len(columns) == len(ends) and any(map(is_number, header.cells)):
                continue
            for column in columns.values():
                if keys.count(keys[column]) > 1:
                    cause = f"two columns are called {header.cells[column]!r}"
                    raise self.document.error(cause, header.line)
            for row in self.rows[:position]:
                if len(row.cells) >= len(header.cells) and is_number(row.cells[-1]):
                    raise self.document.error("data above the header", row.line)
            for row in body:
                if len(row.cells) > len(header.cells):
                    cause = f"{len(row.cells)} cells, but the header has {len(header.cells)}"
                    raise self.document.error(cause, row.line)
            return Header(columns, header, body)
        return None

    def not_understood(self, names: Mapping[str, Column]) -> str:
        """For the end of a message about a missing column: the headings that none has taken."""
        rows = enumerate(self.rows[:20])
        found = [(_columns_in(row, self.rows[at + 1 : at + 21], names), row) for at, row in rows]
        columns, row = max(found, key=lambda own: (len(own[0]), len(own[1].cells)))
        others = Header(columns, row, []).unused
        if not others or (len(columns) < 2 and any(map(is_number, row.cells))):
            return ""
        return f". These headings were not understood: {some([*map(repr, others)], 8)}"

    def require_understood(self, header: Header, names: Mapping[str, Column]) -> None:
        """No default may stand for a quantity that the table seems to give. Note the rest."""
        for name in (name for name in names if name not in header.columns):
            if heading := next(filter(names[name].is_mentioned_in, header.unused), None):
                cause = f"the heading {heading!r} was not understood. Call its column {name}"
                raise self.document.error(f"{cause}, or leave it out", header.row.line)
        self.note_columns(header, names)

    def note_columns(self, header: Header, names: Mapping[str, Column]) -> None:
        """Name the columns that are not used, and those whose meaning was a guess."""
        for name in header.columns:
            if (found := names[name].match(header.heading(name))) and found.fit != PLAIN:
                self.document.notes.append(
                    f"the column {header.heading(name)!r} was taken as {name}"
                )
        if header.unused:
            self.document.notes.append(UNUSED + ", ".join(header.unused))


def _columns_in(header: Row, below: Sequence[Row], names: Mapping[str, Column]) -> dict[str, int]:
    def has_number(heading: str) -> bool:
        return any(is_number(row.cell(header.cells.index(heading))) for row in below)

    columns: dict[str, int] = {}
    # A first column that numbers the rows is passed over, although its heading fits an amount.
    first = int(simplify(header.cell(0)) in ("number", "demand") and counts_up(below, 0))
    for worst in (PLAIN, LAST_RESORT):
        for name in (name for name in names if name not in columns):
            free = [
                x for at, x in enumerate(header.cells) if at >= first and at not in columns.values()
            ]
            if (heading := names[name].best(free, has_number, worst)) is not None:
                columns[name] = header.cells.index(heading)
    return columns


def counts_up(rows: Sequence[Row], column: int) -> bool:
    cells = [row.cell(column) for row in rows]
    return any(cells == [str(first + at) for at in range(len(cells))] for first in (0, 1))


def plain_spelling(name: str) -> str:
    """What is left of a name without case, spacing, a closing full stop or a spreadsheet's `.0`."""
    words = unicodedata.normalize("NFKC", name).casefold().rstrip(".").split()
    return re.sub(r"^0*(\d+)(\.0)?$", r"\1", " ".join(words))


def is_number(text: str) -> bool:
    return bool(_WITH_POINT.fullmatch(text) or _WITH_COMMA.fullmatch(text))


def read_table(document: Document) -> Table:
    lines = list(enumerate(document.text.split("\n"), 1))
    declared = re.match(r'"?sep=(.)"?\s*$', lines[0][1])
    lines = _whole_rows([(n, line) for n, line in lines[bool(declared) :] if line.strip()])
    if document.row_limit and len(lines) > document.row_limit.most:
        document.row_limit.require(sum(not _is_comment(line) for _, line in lines), document.name)
    separator = declared[1] if declared else _guess_separator(lines)
    separator = workbook.SEPARATOR if document.sheets else separator
    rows: list[Row] = []
    comments: list[tuple[int, str]] = []
    for number, line in lines:
        if _is_comment(line):
            comments.append((number, line))
        elif row := _row(document, number, line, separator):
            rows.append(row)
    if mistaken := _rows_among(comments, rows, document, separator):
        rows = sorted([*rows, *mistaken.values()])
    comments = [(n, line.lstrip("#%/ \t")) for n, line in comments if n not in mistaken]
    if not rows:
        raise document.error("the file has no data")
    margin = min(next(i for i, cell in enumerate(row.cells) if cell) for row in rows)
    if margin:
        rows = [Row(row.line, row.cells[margin:], row.width - margin) for row in rows]
    rows = _without_total(rows, document)

    usual = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    first = next(row for row in rows if len(row.cells) >= usual)
    above = [comment for comment in comments if comment[0] < first.line]
    skipped = [
        number
        for number, text in comments
        if text.count(separator) + 1 == first.width + margin > 1
        and (number > first.line or _looks_like(text.split(separator), first.cells))
    ]
    if skipped:
        document.notes.append(f"{len(skipped)} row(s) are comments, the first at line {skipped[0]}")
    if not _is_header(first, rows) and (header := _header_among(above, usual)):
        rows.insert(rows.index(first), header)
    words = [Row(number, text.split(), 0) for number, text in above if text]
    return Table(document, separator, rows, words)


def _whole_rows(lines: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """Join the lines that a quoted cell runs over."""
    rows, end = [], 0
    for place, (number, line) in enumerate(lines):
        if place < end:
            continue
        if line.count('"') % 2 and _OPEN_QUOTE.search(line) and not _is_comment(line):
            later = range(place + 1, min(place + _LINES_OF_A_CELL, len(lines)))
            end = 1 + next((at for at in later if lines[at][1].count('"') % 2), place)
            line = " ".join(text for _, text in lines[place:end])
        rows.append((number, line))
    return rows


def _rows_among(
    comments: Sequence[tuple[int, str]], rows: Sequence[Row], document: Document, separator: str
) -> dict[int, Row]:
    """By line, those that start with a name which other rows use, such as #3."""
    names = {cell for row in rows for cell in row.cells if _is_comment(cell)} if comments else ()
    chosen = ((n, x) for n, x in comments if x.strip().split(separator)[0].strip() in names)
    found = (_row(document, number, line, separator) for number, line in chosen)
    return {row.line: row for row in found if row and re.search(r"\w", row.cells[0])}


def _looks_like(cells: Sequence[str], data: Sequence[str]) -> bool:
    """The first cell is left out, as #3 is a number without its mark."""
    has_numbers = [is_number(cell.strip()) for cell in cells[1:]]
    return any(has_numbers) and has_numbers == [*map(is_number, data[1:])]


def _row(document: Document, number: int, line: str, separator: str) -> Row | None:
    try:
        cells = _split(line, separator)
    except csv.Error as error:
        raise document.error(f"bad quoting ({error})", number) from None
    width = len(cells)
    while cells and not cells[-1]:
        cells.pop()
    return Row(number, cells, width) if cells else None


def _without_total(rows: list[Row], document: Document) -> list[Row]:
    word, *sums = filter(None, rows[-1].cells)
    is_node = any(word in row.cells[:2] for row in rows[:-1])
    if word in TOTAL and not is_node and len(rows) > 1 and all(map(is_number, sums)):
        document.notes.append(f"line {rows[-1].line}: this row was left out, as a row of totals")
        return rows[:-1]
    return rows


def _is_header(first: Row, rows: Sequence[Row]) -> bool:
    """Whether the row names both ends. Beside a number, or if used again, a letter is a node."""
    has_number = any(map(is_number, first.cells))
    letters = {cell for cell in first.cells if len(cell) == 1}
    nodes = {x for x in letters if has_number or any(x in r.cells for r in rows if r != first)}
    return names_both_ends([cell for cell in first.cells if cell not in nodes])


def _header_among(comments: Sequence[tuple[int, str]], width: int) -> Row | None:
    """The last comment that names both ends and fits the rows. Its separator may not be theirs."""
    for number, text in reversed(comments):
        text = re.sub(r"^(columns?|format|fields)\s*[:=]\s*", "", text, flags=re.IGNORECASE)
        fitting = []
        for separator in (r"\t", ";", r"\|", ",", r"\s{2,}", r"\s+(?!\()"):
            cells = [cell.strip(' "') for cell in re.split(separator, text.rstrip(" \t,;"))]
            if names_both_ends(cells):
                if len(cells) == width:
                    return Row(number, cells, width)
                ends = cells[cells[0] in ROW_NUMBER :]
                if len(ends) > 1 and ends[0] in SOURCE and ends[1] in TARGET:
                    fitting.append(Row(number, cells, len(cells)))
        if fitting:
            return fitting[0]
    return None


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "%", "//")) and not workbook.is_spreadsheet_error(line)


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = re.sub(r"^(\s*\S+(?:\s+#\d\S*)?+.*?)\s#.*", r"\1", line).replace("\t", " ").strip()
    if "(" in line and '"' not in line:
        line = re.sub(rf"(?<![^\s,;|]){TUPLE.pattern}(?![^\s,;|])", r'"\g<0>"', line)
    if '"' not in line:
        cells = line.split(None if separator == " " else separator)
    else:
        tidy = re.sub(rf'" +(?={re.escape(separator)}|$)', '"', line)
        cells = next(csv.reader([tidy], delimiter=separator, skipinitialspace=True, strict=True))
    return [cell.strip() for cell in cells]


def _guess_separator(lines: Sequence[tuple[int, str]]) -> str:
    """The first candidate that splits most lines. Commas come late, as they may be decimal."""
    top, sample = (
        [
            re.sub(rf'"[^"]*"|{TUPLE.pattern}', "q", x).strip(" ")
            for _, x in own
            if not _is_comment(x)
        ]
        for own in (lines[:50], lines[-200:])
    )
    # A semicolon that the header lacks is text, if another mark parts all rows as it does that.
    counts_by_mark = ({line.count(mark) for line in top[:1] + sample} for mark in "\t,")
    is_even = bool(top) and any(len(own) == 1 and min(own) > 1 for own in counts_by_mark)
    for separator in ";\t|,"[is_even and ";" not in top[0] :]:
        counts = Counter(line.rstrip(" \t").count(separator) for line in sample)
        split = len(sample) - counts[0]
        if split and 2 * split >= len(sample):
            parts = [part.strip() for part in sample[-1].split(separator)]
            spaced_numbers = (
                re.fullmatch(r"(\S+\s+){2,}\d+", parts[0]) and len(parts[-1].split()) == 1
            )
            decimal_commas = (
                separator == "," and spaced_numbers and parts[-1].isdigit() and len(parts) == 2
            )
            is_spaced = decimal_commas or (separator == "," and _has_commas_in_names(sample))
            return " " if is_spaced else separator
    return " "


def _has_commas_in_names(lines: Sequence[str]) -> bool:
    """As in `Oslo,+NO Bergen,+NO 2`, where only spaces leave a number in the last cell."""
    rows = [line.split() for line in lines]
    if not all(len(row) == 3 and is_number(row[2]) and "," not in row[2] for row in rows):
        return False
    both = sum(all("," in name.strip(",") for name in row[:2]) for row in rows)
    return 2 * both >= len(rows)
