"""What the points of a sweep have in common: each file is read once, and each note said once."""

import logging
from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar

from sppexp.io.text import RowLimit, read_document

Value = TypeVar("Value")
log = logging.getLogger("sppexp")


class Inputs:
    def __init__(self) -> None:
        self._known: dict[Hashable, Any] = {}
        self._notes: dict[str, None] = {}

    def note(self, *notes: str) -> None:
        self._notes |= dict.fromkeys(notes)

    def say_notes(self) -> None:
        for note in self._notes:
            log.warning("%s", note)

    def once(self, key: Hashable, make: Callable[[], Value]) -> Value:
        if key not in self._known:
            self._known[key] = make()
        return self._known[key]

    def read(
        self,
        path: str,
        sheet_words: Sequence[str],
        reader: Callable[..., Value],
        *more: Hashable,
        row_limit: RowLimit | None = None,
    ) -> Value:
        def parse() -> Value:
            document = read_document(path, sheet_words, row_limit)
            content = reader(document, *more)
            self.note(*(f"{path}: {note}" for note in document.notes))
            return content

        return self.once((path, reader, *more), parse)
