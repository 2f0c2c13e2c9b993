"""Excel workbooks, as the text of each sheet.

openpyxl and xlrd are used because they tell an error or an unsaved formula from an empty cell.
A cell whose value is not known becomes a text that names it, so that no reader takes it for data.
"""

import contextlib
import csv
import datetime
import functools
import io
import posixpath
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple
from xml.etree import ElementTree

from sppexp import limits
from sppexp.errors import InputError

XLSX = b"PK\x03\x04"
MARKS = XLSX, b"\xd0\xcf\x11\xe0"  # the second is .xls
SEPARATOR = "\t"
_ERROR = re.compile(r"\s*#(N/A|NAME\?|[A-Z/0]{3,6}!)")
_UNKNOWN = re.compile(r"\((a formula with no saved result|part of the merged cells) ")


_ROW_END = re.compile(rb"</(?:\w+:)?row>")
_CONTENT = re.compile(rb"<(?:\w+:)?(?:v|is|f)[ >]")
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([$A-Z\d]+:[$A-Z\d]+)""")
_TO_BE_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")


class Sheet(NamedTuple):
    is_hidden: bool
    rows: int  # that hold anything
    read: Callable[[], str]  # a line of the text is a row


class _Cells(NamedTuple):
    rows: list[list[object]]
    merged: Iterable[tuple[int, int, int, int]]  # the rows and the columns of each, as two ranges


def is_spreadsheet_error(text: str) -> bool:
    return bool(_ERROR.match(text))


def is_unknown(text: str) -> bool:
    """Whether a cell's text stands for a value that the file does not hold."""
    return is_spreadsheet_error(text) or bool(_UNKNOWN.match(text))


def list_sheets(name: str, raw: bytes) -> dict[str, Sheet]:
    """By title, those that hold anything. A sheet's cells are read only when it is asked for."""

    def text_of(cells: Callable[[], _Cells]) -> str:
        with _explained(name):
            return _as_text(cells())

    with _explained(name):
        found = _xlsx_sheets(name, raw) if raw.startswith(XLSX) else _xls_sheets(raw)
        return {
            title: Sheet(is_hidden, rows, functools.partial(text_of, cells))
            for title, is_hidden, rows, cells in found
            if rows
        }


_Listed = tuple[str, bool, int, Callable[[], _Cells]]


@contextlib.contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:  # the libraries raise whatever a damaged file leads them to
        cause = f"not a readable Excel workbook ({str(error):.80}); save it as .xlsx or CSV"
        raise InputError(f"{name}: {cause}") from None


def _xlsx_sheets(name: str, raw: bytes) -> Iterator[_Listed]:
    """openpyxl shows the length and the merged cells of a sheet only after it has read it all."""
    archive = zipfile.ZipFile(io.BytesIO(raw))
    unpacked = sum(part.file_size for part in archive.infolist())
    limits.require_at_most(unpacked, limits.FILE_BYTES, f"{name}: unpacked size in bytes")
    book = next(x for x in _related(archive, "").values() if re.search(r"workbook\w*\.xml$", x))
    parts, content = _related(archive, book), archive.read(book)
    is_uncalculated = bool(_TO_BE_CALCULATED.search(content))
    for sheet in ElementTree.fromstring(content).iterfind("{*}sheets/{*}sheet"):
        (part,) = (parts[value] for key, value in sheet.items() if key.endswith("}id"))
        title, xml = sheet.attrib["name"], archive.read(part)
        rows = sum(bool(_CONTENT.search(row)) for row in _ROW_END.split(xml)[:-1])
        cells = functools.partial(_xlsx_cells, raw, title, _MERGED.findall(xml), is_uncalculated)
        yield title, sheet.get("state", "visible") != "visible", rows, cells


def _related(archive: zipfile.ZipFile, part: str) -> dict[str, str]:
    """By id, the paths of the parts that this one refers to."""
    folder, file = posixpath.split(part)
    listed = ElementTree.fromstring(archive.read(posixpath.join(folder, "_rels", f"{file}.rels")))
    paths = {x.attrib["Id"]: posixpath.join("/", folder, x.attrib["Target"]) for x in listed}
    return {name: posixpath.normpath(path)[1:] for name, path in paths.items()}


def _xlsx_cells(raw: bytes, title: str, merged: Iterable[bytes], is_uncalculated: bool) -> _Cells:
    import openpyxl

    def value(cell: Any, source: Any) -> object:
        # A program that does not calculate saves no result or 0, and asks Excel to calculate.
        # A formula whose result is empty text is marked as text.
        has_no_result = cell.value is None or (is_uncalculated and cell.value == 0)
        if has_no_result and source.data_type == "f" and cell.data_type == "n":
            return f"(a formula with no saved result in cell {source.coordinate})"
        return cell.value

    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=is_value)[title]
        for is_value in (True, False)
    )
    # Some programs state too small a size, which would cut the table short.
    values.reset_dimensions()
    formulas.reset_dimensions()
    areas = (openpyxl.utils.range_boundaries(area.decode()) for area in merged)
    return _Cells(
        [list(map(value, *both)) for both in zip(values, formulas, strict=True)],
        [(top - 1, bottom, left - 1, right) for left, top, right, bottom in areas],
    )


def _xls_sheets(raw: bytes) -> Iterator[_Listed]:
    import xlrd

    book = xlrd.open_workbook(file_contents=raw, logfile=io.StringIO(), formatting_info=True)

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype != xlrd.XL_CELL_DATE:
            return cell.value
        shown_as = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
        if cell.value >= 1 and not re.search("[dy]", re.sub(r"\[.*?\]", "", shown_as.lower())):
            return datetime.timedelta(seconds=round(86400 * cell.value, 3))
        moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
        return moment.time() if cell.value < 1 else moment

    def cells(sheet: Any) -> _Cells:
        return _Cells([list(map(value, row)) for row in sheet.get_rows()], sheet.merged_cells)

    for sheet in book.sheets():
        rows = sum(any(x != "" for x in sheet.row_values(row)) for row in range(sheet.nrows))
        yield sheet.name, bool(sheet.visibility), rows, functools.partial(cells, sheet)


def _as_text(sheet: _Cells) -> str:
    rows = [[_cell_text(value) for value in row] for row in sheet.rows]
    for number, row in enumerate(rows):
        for column, cell in enumerate(row):
            if is_spreadsheet_error(cell):
                row[column] = f"{cell} in cell {_address(number, column)}"
    for area in sheet.merged:
        _fill_merged(sheet, rows, *area)
    text = io.StringIO()
    writer = csv.writer(text, delimiter=SEPARATOR, lineterminator="\n")
    writer.writerows(row if any(row) else [] for row in rows)
    return text.getvalue()


def _fill_merged(
    sheet: _Cells, rows: list[list[str]], top: int, bottom: int, left: int, right: int
) -> None:
    """A name holds for each row that it spans. A number may be meant for each cell, or for all."""
    if top >= len(rows) or left >= len(rows[top]) or not rows[top][left]:
        return
    text = rows[top][left]
    if isinstance(sheet.rows[top][left], int | float):
        text = f"(part of the merged cells {_address(top, left)}:{_address(bottom - 1, right - 1)})"
    elif right - left > 1:
        return  # a title
    first, right = rows[top][left], min(right, max(map(len, rows)) + 1)
    for row in rows[top:bottom]:
        row += [""] * (right - len(row))
        row[left:right] = [text] * (right - left)
    rows[top][left] = first


def _address(row: int, column: int) -> str:
    from openpyxl.utils import get_column_letter

    return f"{get_column_letter(column + 1)}{row + 1}"


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.15g}"  # Excel's own precision, and 3 for the node 3.0
    return "" if value is None else " ".join(str(value).split())
