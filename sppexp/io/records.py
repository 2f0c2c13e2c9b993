"""JSON that is a table in all but form: one entry for each link or demand."""

import csv
import io
import json
from typing import Any

from sppexp.io.headings import names_both_ends


def records_as_table(text: str) -> tuple[str, list[str]] | None:
    """Return the table's text, and for each of its lines the entry that it stands for."""
    if not text.lstrip().startswith(("{", "[")):
        return None
    try:
        content = json.loads(text, object_pairs_hook=tuple)  # keys may repeat
    except (ValueError, RecursionError):
        return None
    entries = content if isinstance(content, tuple) else [*enumerate(content, 1)]
    rows, header = [row for _, row in entries], list[str]()
    if rows and all(isinstance(row, tuple) and names_both_ends(dict(row)) for row in rows):
        if any(len(dict(row)) < len(row) for row in rows):
            return None
        header = [*dict.fromkeys(key for row in rows for key, _ in row)]
        rows = [[dict(row).get(key) for key in header] for row in rows]
    elif _are_pairs(entries):
        header = ["source", "target"]
    elif not rows or not all(map(_is_two_names_and_a_number, rows)):
        return None
    table = io.StringIO()
    writer = csv.writer(table, delimiter="\t", lineterminator="\n", quoting=csv.QUOTE_ALL)
    writer.writerows([header or ("source", "target", "weight"), *([*map(_cell, x)] for x in rows)])
    return f"sep=\t\n{table.getvalue()}", ["", "its keys", *(f"entry {x!r}" for x, _ in entries)]


def _is_two_names_and_a_number(row: Any) -> bool:
    """Three numbers may as well be the neighbours of a node."""
    return isinstance(row, list) and [*map(type, row)] in ([str, str, int], [str, str, float])


def _are_pairs(entries: Any) -> bool:
    """Where the keys are nodes themselves, two names are their neighbours."""
    if not entries or not all(
        isinstance(x, list) and [*map(type, x)] == [str] * 2 for _, x in entries
    ):
        return False
    return {key for key, _ in entries}.isdisjoint(name for _, row in entries for name in row)


def _cell(value: object) -> str:
    if isinstance(value, list | tuple):
        return "(several values)"
    return "" if value is None else " ".join(str(value).split())
