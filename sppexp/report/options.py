"""What a reader may choose of a report or a figure."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from sppexp.errors import InputError
from sppexp.points.parameters import CLASS
from sppexp.settings.named_rows import flat_name
from sppexp.settings.params import PREFIX

WIDTHS = {"column": 3.48, "page": 7.12}  # inches; they fit IEEE's two columns

Limits = tuple[float | None, float | None]  # None leaves that end to the data


class PlotOptions(NamedTuple):
    """None leaves a choice to the data."""

    x: str | None = None
    y: str | None = None
    hue: str | None = None
    col: str | None = None
    size: str | None = None
    math: bool = False  # whether text between dollar signs is a formula
    # These five are for one figure alone.
    xlim: Limits | None = None
    ylim: Limits | None = None
    xlabel: str | None = None
    ylabel: str | None = None
    titles: Sequence[str] | None = None
    target: float | None = None  # a blocking to draw a line at
    routers: Sequence[object] = ()  # those of the whole report, which keep their colour and mark

    @property
    def looks(self) -> "PlotOptions":
        """What holds for every figure of a report."""
        return PlotOptions(size=self.size, math=self.math, routers=self.routers)

    @property
    def for_other_figures(self) -> "PlotOptions":
        return self._replace(xlim=None, ylim=None, xlabel=None, ylabel=None, titles=None)

    @property
    def width(self) -> float | None:
        if self.size is not None and self.size not in WIDTHS:
            raise InputError(f"size={self.size}: use column for one column, or page for two")
        return WIDTHS.get(self.size or "")


DEFAULT_PLOT = PlotOptions()


class CrossTable(NamedTuple):
    """The keys of a table's columns and rows."""

    across: str
    down: str | None = None


class ReportOptions(NamedTuple):
    target_blocking: float
    baseline: str | None = None
    plot: PlotOptions = DEFAULT_PLOT
    cross: CrossTable | None = None
    fibre_channels: int | None = None

    @property
    def is_by_class(self) -> bool:
        return CLASS in (self.plot.x, self.plot.hue, self.plot.col, *(self.cross or ()))


def column_named(name: str, columns: Sequence[str]) -> str | None:
    """From a key as the command line or Python spells it, or the bare name of a parameter."""
    plain = flat_name(str(name))
    return next((column for column in (plain, PREFIX + plain) if column in columns), None)


def checked_limits(name: str, given: object) -> Limits | None:
    """From two numbers, or from the text LOW,HIGH. Either may be left out."""
    if given is None:
        return None
    try:
        ends: Any = given.split(",") if isinstance(given, str) else given
        low, high = (None if end in (None, "") else float(end) for end in ends)
        known = [end for end in (low, high) if end is not None]
        if all(map(math.isfinite, known)) and (len(known) == 1 or known[0] < known[1]):
            return low, high
    except (TypeError, ValueError, IndexError):
        pass
    raise InputError(f"{name}={given}: give two numbers, the lower first, such as {name}=0.001,0.1")
