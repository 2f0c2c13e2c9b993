"""The one place where input files are opened and decoded."""

import codecs
import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

from sppexp import limits
from sppexp.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PACKED = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")


class Document(NamedTuple):
    name: str
    text: str
    notes: list[str]  # what readers assumed or dropped

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(f"{self.name}{f', line {line}' if line else ''}: {cause}")


def read_bytes(name: str) -> bytes:
    try:
        path = Path(name).expanduser()
        if not path.is_file():
            raise InputError(f"{name}: {'not a plain file' if path.exists() else 'no such file'}")
        limits.require_at_most(path.stat().st_size, limits.FILE_BYTES, f"{name}: size in bytes")
        return path.read_bytes()
    except (OSError, RuntimeError) as error:
        raise InputError(f"{name}: cannot be read ({error})") from None


def read_document(name: str, may_be_empty: bool = False) -> Document:
    raw, notes = read_bytes(name), []
    if raw.startswith(_PACKED):
        raise InputError(f"{name}: a workbook or archive; save or unpack it as CSV or text")
    encoding = _marked_encoding(raw) or _declared_encoding(raw)
    if encoding is None and max(raw.decode(errors="ignore"), default="") > "\x7f":
        line = raw.decode(errors="replace").partition("\ufffd")[0].count("\n") + 1
        raise InputError(f"{name}, line {line}: UTF-8 is mixed with other bytes; save it as UTF-8")
    if encoding is None:
        encoding = "cp1252"
        notes.append("not UTF-8, so read as Windows-1252; check accents in names")
    try:
        text = raw.decode(encoding)
    except (UnicodeError, LookupError):
        raise InputError(f"{name}: not readable as {encoding} text; save it as UTF-8") from None
    # Ctrl-Z ends old DOS files; the marks and odd spaces come from copying and pasting.
    text = re.sub("\r\n?", "\n", text).rstrip("\x1a").replace("\ufeff", "").replace("\u200b", "")
    document = Document(
        name, unicodedata.normalize("NFC", re.sub("[\xa0\u202f]", " ", text)), notes
    )
    if control := re.search("[\x00-\x08\x0e-\x1f]", text):
        raise document.error("binary data, not text", text.count("\n", 0, control.start()) + 1)
    if not text.strip() and not may_be_empty:
        raise document.error("the file is empty")
    return document


def _marked_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    start = raw[:400]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > len(start) // 4:
            return encoding
    try:
        raw.decode()
    except UnicodeError:
        return None
    return "utf-8"


def _declared_encoding(raw: bytes) -> str | None:
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", raw)
    if declared is None or declared[1].lower().startswith(b"utf"):
        return None
    return declared[1].decode()
