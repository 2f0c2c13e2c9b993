"""What the points of a sweep have in common: each file is read once, and each note said once."""

import contextlib
import logging
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any, TypeVar

from sppexp.io.text import RowLimit, read_document

Value = TypeVar("Value")
Notes = dict[str, None]  # a set that keeps its order
log = logging.getLogger("sppexp")


class Inputs:
    def __init__(self) -> None:
        self._known: dict[Hashable, tuple[Any, Notes]] = {}
        self._collected: list[Notes] = [{}]  # the first is the whole sweep's

    def note(self, *notes: str) -> None:
        for collected in self._collected:
            collected |= dict.fromkeys(notes)

    def say_notes(self) -> None:
        for note in self._collected[0]:
            log.warning("%s", note)

    @contextlib.contextmanager
    def collecting(self) -> Iterator[Notes]:
        """Give the notes on all that is used meanwhile, even if it was made earlier."""
        self._collected.append({})
        try:
            yield self._collected[-1]
        finally:
            self._collected.pop()

    def once(self, key: Hashable, make: Callable[[], Value]) -> Value:
        if key not in self._known:
            with self.collecting() as notes:
                self._known[key] = make(), notes
        value, notes = self._known[key]
        self.note(*notes)
        return value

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
