"""Reads the files of classes and bands, and sets the cells that have keys of their own."""

import os
from collections.abc import Sequence
from typing import Any

from sppexp.errors import InputError, some
from sppexp.io.named_rows import read_named_rows
from sppexp.io.text import RowLimit
from sppexp.points.inputs import Inputs
from sppexp.settings.key import Given, dotted
from sppexp.settings.named_rows import TABLES, NamedRows, Rows, cell_name, split_cell


def with_whole_tables(given: Sequence[Given], inputs: Inputs) -> list[dict[str, Any]]:
    """A cell is refused only if no point has its row."""
    unused: dict[str, str] = {}
    used, points = set(), []
    for values in given:
        cells = {name: x for name, x in values.items() if name.count("_") > 2 and split_cell(name)}
        own = {name: x for name, x in values.items() if name not in cells}
        for key, kind in TABLES.items():
            if own.get(key) is not None:
                rows = kind.check(dotted(key), own[key])
                own[key] = _read_rows(inputs, key, rows, kind) if isinstance(rows, str) else rows
        for name, value in cells.items():
            key, rows = _key_of(name), own.get(_key_of(name)) or {}
            if place := _place_of(name, key, rows):
                row, field = place
                own[key] = rows | {row: rows[row] | {field: value}} if value is not None else rows
                used.add(name)
            elif value is not None:
                has = f"has only {some(list(rows))}" if rows else "is not given"
                unused[name] = f"{dotted(key)} {has}"
        points.append(own)
    if names := [name for name in unused if name not in used]:
        raise InputError(f"{dotted(names[0])} cannot be used: {unused[names[0]]}")
    return points


def _key_of(name: str) -> str:
    return next(key for key in TABLES if name.startswith(key))


def _place_of(name: str, key: str, rows: Rows) -> tuple[str, str] | None:
    places = [(row, field) for row in rows for field in TABLES[key].fields]
    exact = (x for x in places if cell_name(key, x[0].replace(".", "_"), x[1]) == name)
    plain = (x for x in places if "_".join((key, *x)).replace(".", "_") == name)
    return next(exact, None) or next(plain, None)


def _read_rows(inputs: Inputs, key: str, path: str, kind: NamedRows) -> Rows:
    if kind.named and not {"/", "."} & {*path} and not os.path.lexists(path):
        choices = ", ".join(kind.named)
        raise InputError(f"{dotted(key)}={path}: no such file or named plan ({choices})")
    columns = kind.noun, tuple(kind.fields), kind.needed
    limit = RowLimit(kind.most, f"entries of {dotted(key)}")
    rows = inputs.read(path, [kind.noun], read_named_rows, *columns, row_limit=limit)
    try:
        kind.check(dotted(key), rows)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return rows
