"""Tables of text as people save them: any common separator, title rows, either decimal mark."""

import csv
import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from sppexp.network.text import Document

SOURCE = (
    "source", "src", "from", "origin", "start", "a", "u", "s", "i", "node1", "nodea", "sitea",
    "sourcenode", "fromnode", "sourceid", "ingress", "city1", "aend",
)  # fmt: skip
TARGET = (
    "target", "dst", "dest", "destination", "to", "end", "b", "v", "t", "d", "j", "z", "node2",
    "nodeb", "nodez", "siteb", "targetnode", "destinationnode", "tonode", "targetid", "egress",
    "city2", "zend",
)  # fmt: skip

_EXPONENT = r"(?:[eE][-+]?\d+)?"
_WITH_POINT = re.compile(
    rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[, '’]\d{{3}})+)(?:\.\d*)?|\.\d+){_EXPONENT}", re.ASCII
)
_WITH_COMMA = re.compile(
    rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[. '’]\d{{3}})+)(?:,\d*)?|,\d+){_EXPONENT}", re.ASCII
)


class Row(NamedTuple):
    line: int
    cells: list[str]  # without empty cells at the end
    width: int  # with them

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class Table(NamedTuple):
    document: Document
    separator: str
    rows: list[Row]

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

    def find_header(
        self, names: Mapping[str, Sequence[str]], required: Sequence[str]
    ) -> tuple[dict[str, int], Row, list[Row]] | None:
        """The column of each name that the header has, the header, and the rows below it."""
        for position, header in enumerate(self.rows[:20]):
            keys = [simplify(cell) for cell in header.cells]
            columns = {}
            for name, aliases in names.items():
                if found := [alias for alias in aliases if alias in keys]:
                    columns[name] = keys.index(found[0])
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
            return columns, header, body
        return None


def simplify(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.casefold())


def is_number(text: str) -> bool:
    return bool(_WITH_POINT.fullmatch(text) or _WITH_COMMA.fullmatch(text))


def read_table(document: Document) -> Table:
    lines = list(enumerate(document.text.split("\n"), 1))
    declared = re.match(r'"?sep=(.)"?\s*$', lines[0][1])
    lines = [(number, line) for number, line in lines[bool(declared) :] if line.strip()]
    separator = declared[1] if declared else _guess_separator(lines)
    rows: list[Row] = []
    skipped: list[int] = []
    for position, (number, line) in enumerate(lines):
        following = lines[position + 1][1] if position + 1 < len(lines) else "#"
        if _is_comment(line):
            line = line.lstrip("#%/ \t")
            if rows and line.count(separator) + 1 == rows[-1].width > 1:
                skipped.append(number)
            # The last comment above the data is often the header.
            if rows or _is_comment(following) or not _names_both_ends(line):
                continue
        try:
            cells = _split(line, separator)
        except csv.Error as error:
            raise document.error(f"bad quoting ({error})", number) from None
        width = len(cells)
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append(Row(number, cells, width))
    if not rows:
        raise document.error("the file has no data")
    if skipped:
        document.notes.append(f"{len(skipped)} row(s) are comments, the first at line {skipped[0]}")
    margin = min(next(i for i, cell in enumerate(row.cells) if cell) for row in rows)
    if margin:
        rows = [Row(row.line, row.cells[margin:], row.width - margin) for row in rows]
    return Table(document, separator, rows)


def _is_comment(line: str) -> bool:
    is_spreadsheet_error = re.match(r"\s*#(N/A|NAME\?|[A-Z/0]{3,6}!)", line)
    return line.lstrip().startswith(("#", "%", "//")) and not is_spreadsheet_error


def _names_both_ends(line: str) -> bool:
    words = [simplify(word) for word in re.split(r"[,;|\s]+", line)]
    return len(words) > 1 and words[0] in SOURCE and words[1] in TARGET


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = re.sub(r"\s#.*", "", line).replace("\t", " ").strip()
    if '"' not in line:
        cells = line.split(None if separator == " " else separator)
    else:
        tidy = re.sub(rf'" +(?={re.escape(separator)}|$)', '"', line)
        cells = next(csv.reader([tidy], delimiter=separator, skipinitialspace=True, strict=True))
    return [cell.strip() for cell in cells]


def _guess_separator(lines: Sequence[tuple[int, str]]) -> str:
    """The first candidate that splits most lines. Commas come late, as they may be decimal."""
    data = [line for _, line in lines[-200:] if not _is_comment(line)]
    sample = [re.sub(r'"[^"]*"', "q", line).strip(" ") for line in data]
    for separator in ";\t|,":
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
            return " " if decimal_commas else separator
    return " "
