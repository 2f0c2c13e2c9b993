"""The one place where input files are opened and decoded."""

import functools
import os
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from sppexp import limits
from sppexp.errors import InputError
from sppexp.io import workbook
from sppexp.io.frames import FrameName
from sppexp.io.records import records_as_table

_ENCODINGS = "ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"
_PACKED = (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"7z\xbc\xaf")


_TITLE_ROWS = 50


class RowLimit(NamedTuple):
    """It stops a table that is far too long before its cells are read."""

    most: int
    what: str

    def require(self, rows: int, name: str) -> None:
        if rows > self.most + _TITLE_ROWS:
            cause = f"{rows:,} rows are above the limit of {self.most:,} {self.what}"
            raise InputError(f"{name}: {cause}")


class Document(NamedTuple):
    """A text file, or one sheet of a workbook."""

    name: str
    text: str
    notes: list[str]  # what readers assumed or dropped
    # What reads each sheet of its workbook, by title in lower case.
    sheets: Mapping[str, Callable[[], "Document"]] = {}
    row_limit: RowLimit | None = None
    places: Sequence[str] = ()  # by line, where the text was made from a file without such lines

    def require_known(self, text: str, line: int | None) -> None:
        if workbook.is_unknown(text):
            raise self.error(f"{text!r} is no name", line)

    def error(self, cause: str, line: int | None = None) -> InputError:
        place = line and (self.places[line - 1] if self.places else f"line {line}")
        return InputError(f"{self.name}{f', {place}' if place else ''}: {cause}")


def read_bytes(name: str) -> bytes:
    try:
        path = Path(name).expanduser()
        if not path.is_file():
            raise InputError(f"{name}: {'not a plain file' if path.exists() else 'no such file'}")
        limits.require_at_most(path.stat().st_size, limits.FILE_BYTES, f"{name}: size in bytes")
        return path.read_bytes()
    except (OSError, RuntimeError) as error:
        raise InputError(f"{name}: cannot be read ({error})") from None


def split_sheet(name: str) -> tuple[str, str | None]:
    """`FILE.xlsx:SHEET` as the file and the sheet."""
    parts = re.fullmatch(r"(.*\.xls[xm]?):([^:]+)", name, re.IGNORECASE)
    return (parts[1], parts[2]) if parts and not os.path.lexists(name) else (name, None)


def read_document(
    name: str, sheet_words: Sequence[str] = (), row_limit: RowLimit | None = None
) -> Document:
    """A caller that expects a table gives `sheet_words`, one of which its sheet's title has."""
    if isinstance(name, FrameName):
        return _tidied(name, name.text, [])._replace(row_limit=row_limit)
    file, title = split_sheet(name)
    raw = read_bytes(file)
    if raw.startswith(workbook.MARKS):
        return _sheet(file, workbook.list_sheets(file, raw), title, sheet_words, row_limit)
    if raw.startswith(_PACKED):
        raise InputError(f"{name}: this is an archive; unpack it first")
    if raw.startswith(b"MATLAB "):
        raise InputError(
            f"{name}: this is a MATLAB file, which cannot be read; save it with writematrix"
        )
    if title:
        raise InputError(f"{file} is text and not a workbook, so it has no sheet {title!r}")
    notes: list[str] = []
    raw = raw.rstrip(b"\x1a")  # Ctrl-Z ends old DOS files
    document = _tidied(name, _decoded(name, raw, notes), notes)._replace(row_limit=row_limit)
    if sheet_words and (table := records_as_table(document.text)):
        return document._replace(text=table[0], places=table[1])
    return document


def _sheet(
    file: str,
    listed: Mapping[str, workbook.Sheet],
    title: str | None,
    words: Sequence[str],
    row_limit: RowLimit | None,
) -> Document:
    hidden = [other for other, sheet in listed.items() if sheet.is_hidden]
    if not listed:
        raise InputError(f"{file}: the workbook is empty")
    if title:
        chosen = [other for other in listed if other.casefold() == title.casefold()]
    else:
        visible = [other for other in listed if other not in hidden]
        telling = [other for other in listed if any(word in other.casefold() for word in words)]
        chosen = [other for other in telling if other in visible]
        if not chosen and (meant := telling or ([] if visible else hidden)):
            cause = f"the sheet {meant[0]!r} is hidden. If it is meant, write {file}:{meant[0]}"
            raise InputError(f"{file}: {cause}; else name another of {', '.join(listed)}")
        if len(visible) == 1:
            chosen = visible
    if len(chosen) != 1:
        cause = f"there is no sheet {title!r}." if title else "which sheet is meant?"
        raise InputError(f"{file}: {cause} Write {file}:SHEET, with one of {', '.join(listed)}")
    notes = (
        [f"of {len(listed)} sheets, read {chosen[0]!r}"] if len(listed) > 1 and not title else []
    )

    @functools.cache
    def read(other: str) -> Document:
        if row_limit:
            row_limit.require(listed[other].rows, f"{file}:{other}")
        return _tidied(f"{file}:{other}", listed[other].read(), notes)._replace(sheets=sheets)

    shown = (other for other in listed if other not in hidden or other in chosen)
    sheets = {other.casefold(): functools.partial(read, other) for other in shown}
    return read(chosen[0])


def _decoded(name: str, raw: bytes, notes: list[str]) -> str:
    import chardet  # workers read no files, and need not wait for it

    encoding = chardet.detect(raw, max_bytes=len(raw) + 1, include_encodings=_ENCODINGS)["encoding"]
    if encoding is None:
        raise InputError(f"{name}: binary data, not text")
    if encoding == "Windows-1252":
        if not raw.decode(errors="ignore").isascii():  # one name could then be read in two ways
            line = raw.decode(errors="replace").partition("\ufffd")[0].count("\n") + 1
            raise InputError(
                f"{name}, line {line}: UTF-8 is mixed with other bytes; save it as UTF-8"
            )
        notes.append(
            f"the file is not UTF-8, so it was read as {encoding}; check the accents in names"
        )
    try:
        return raw.decode(encoding)
    except UnicodeError:
        raise InputError(f"{name}: not readable as {encoding} text; save it as UTF-8") from None


def _tidied(name: str, text: str, notes: list[str]) -> Document:
    # The marks and odd spaces come from copying and pasting.
    text = re.sub("\r\n?", "\n", text).replace("\ufeff", "").replace("\u200b", "")
    document = Document(
        name, unicodedata.normalize("NFC", re.sub("[\xa0\u202f]", " ", text)), notes
    )
    if control := re.search("[\x00-\x08\x0e-\x1f]", text):
        raise document.error("binary data, not text", text.count("\n", 0, control.start()) + 1)
    if not text.strip():
        raise document.error("the file is empty")
    return document
