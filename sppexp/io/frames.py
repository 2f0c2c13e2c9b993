"""Data frames in the place of files. Each becomes the text of a table, for the usual readers."""

import hashlib
import sys
from typing import Any

from sppexp.errors import InputError

FROM_PYTHON = "from Python: "


class FrameName(str):
    """It stands where the name of a file would, and differs wherever the content does."""

    text: str


def frames_as_text(value: Any) -> Any:
    """Replace a Polars or pandas frame, also in a list that is swept. Leave all else as it is."""
    if isinstance(value, list | tuple) and any(map(_library_of, value)):
        return [frames_as_text(item) for item in value]
    if not (library := _library_of(value)):
        return value
    if library == "polars":
        text = _polars_text(value)
    else:  # an index that only counts the rows is no column, but that of a matrix is
        has_names = (
            value.index.name or value.index.dtype.kind != "i" or value.index.equals(value.columns)
        )
        text = value.to_csv(index=bool(has_names), lineterminator="\n")
    name = FrameName(f"{FROM_PYTHON}table {hashlib.sha256(text.encode()).hexdigest()[:12]}")
    name.text = f"sep=,\n{text}"
    return name


def _library_of(value: object) -> str | None:
    loaded = (name for name in ("polars", "pandas") if name in sys.modules)
    return next((x for x in loaded if isinstance(value, sys.modules[x].DataFrame)), None)


def _polars_text(frame: Any) -> str:
    from sppexp.io.plan_table import as_plan_table  # Polars is slow to import

    if {"outcome", "backups"} <= {*frame.columns}:  # the decisions of `simulate`
        frame = as_plan_table(frame)
    if nested := [name for name, kind in frame.schema.items() if kind.is_nested()]:
        raise InputError(f"the data frame's column {nested[0]!r} holds lists: give each a row")
    return frame.write_csv()
