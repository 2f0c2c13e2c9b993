"""What a reader may choose of a report or a figure, and which points to show."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import polars as pl

from sppexp.errors import InputError, some
from sppexp.results.labels import as_text
from sppexp.results.schema import PARAMETERS, with_param_columns
from sppexp.settings.kinds import suggestion
from sppexp.settings.params import PREFIX

WIDTHS = {"column": 3.48, "page": 7.12}  # inches; they fit IEEE's two columns


class Look(NamedTuple):
    """None leaves a choice to the data."""

    x: str | None = None
    y: str | None = None
    hue: str | None = None
    col: str | None = None
    size: str | None = None

    @property
    def width(self) -> float | None:
        if self.size is not None and self.size not in WIDTHS:
            raise InputError(f"size={self.size}: use column for one column, or page for two")
        return WIDTHS.get(self.size or "")


USUAL = Look()


class Choices(NamedTuple):
    target_blocking: float
    baseline: str | None = None
    look: Look = USUAL


def column_named(name: str, columns: Sequence[str]) -> str | None:
    """From a key as the command line or Python spells it, or the bare name of a parameter."""
    plain = str(name).replace(".", "_")
    return next((column for column in (plain, PREFIX + plain) if column in columns), None)


def selected(records: pl.DataFrame, filters: Mapping[str, Sequence[Any]]) -> pl.DataFrame:
    """The records that have one of the values of each key."""
    shown = with_param_columns(records)
    keys = [name for name in shown.columns if name in PARAMETERS or name.startswith(PREFIX)]
    kept = pl.repeat(True, len(records), eager=True)
    for name, values in filters.items():
        if not (column := column_named(name, keys)):
            hint = suggestion(name, [*keys, *Look._fields, *Choices._fields[:2], "sweep", "out"])
            raise InputError(f"{name} is not a key: {hint}see `sppexp report --help`")
        texts, wanted = [as_text(x) for x in shown[column]], [as_text(x) for x in values]
        if shown[column].dtype.is_numeric():
            wanted = [_as_number(text) for text in wanted]
        for value in (value for value in wanted if value not in texts):
            stored = some([as_text(x) for x in shown[column].drop_nulls().unique().sort()])
            raise InputError(
                f"{name}={value}: no stored point has it. There are: {stored or 'none'}"
            )
        # A router without an option stays, to be compared with those that have it.
        kept &= pl.Series(
            [x in wanted or x == "none" and column.startswith("algo_") for x in texts]
        )
    if not kept.any():
        raise InputError(f"no stored point passes the filters on all of {', '.join(filters)}")
    return records.filter(kept)


def _as_number(text: str) -> str:
    """As a stored number is written."""
    try:
        return text if text.isdecimal() else as_text(float(text))
    except ValueError:
        return text
