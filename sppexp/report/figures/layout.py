"""Which of a sweep's keys become the axis, the colours and the panels."""

from collections.abc import Sequence
from types import NoneType
from typing import NamedTuple

from sppexp.errors import InputError, some
from sppexp.points.labels import Labels, key_title
from sppexp.points.parameters import router_key
from sppexp.report.figures.style import literal
from sppexp.report.options import DEFAULT_PLOT, PlotOptions
from sppexp.report.roles import ROUTER, chosen_keys
from sppexp.report.tables import Row
from sppexp.settings.key import dotted
from sppexp.settings.keys import KEYS
from sppexp.settings.named_rows import split_cell
from sppexp.settings.params import PREFIX, is_derived
from sppexp.stats.metrics import QUANTITIES

# Of two keys with as many values, the earlier becomes the axis.
_AXES = {name: title for name in ("load", *KEYS) if (title := KEYS[name].axis)}
_MOST_COLOURS = 10
PLACE = "place"  # a row's number along an axis of names

Panel = dict[str, list[Row]]  # rows by series


class Layout(NamedTuple):
    axis: str | None  # None: names stand side by side
    axis_title: str
    series: list[str]
    panels: dict[str, Panel]
    along: str | None  # the key that orders a series' points: the axis, unless that is a metric
    places: list[str]  # those names
    titles: dict[str, str]  # by panel
    plot: PlotOptions
    styles: dict[str, int]  # by series: its number for `series_style`
    values: dict[str, list[str]]  # by series: its `algo`, and the values that give it its colour

    def text(self, text: str, most: int = 56) -> str:
        return literal(text, most, self.plot.math)


def plan_layout(
    rows: Sequence[Row], plot: PlotOptions = DEFAULT_PLOT, one_panel: bool = False
) -> Layout:
    """No two points share a mark: a key that varies and has no role joins colours or panels."""
    labels = Labels(rows)
    metric = QUANTITIES.get(plot.x or "") if plot.x in rows[0] else None
    x, hue, col = chosen_keys(rows[0], x=None if metric else plot.x, hue=plot.hue, col=plot.col)
    titles = _axis_titles(rows, labels, x)
    along = _best_axis(rows, labels, titles, hue, col) if x is None else x
    roles = _Roles(rows, labels, along if along in titles else None, x, hue, col)
    coloured, panelled = roles.colours_and_panels(one_panel)

    panels: dict[str, Panel] = {}
    places: dict[str, int] = {}
    series: dict[str, Row] = {}
    headings: dict[str, str] = {}
    for row in rows:
        own = roles.series_name(row, coloured)
        if not roles.along and not metric:
            place = roles.name(row, [x]) if x else own
            row = {**row, PLACE: places.setdefault(place, len(places))}
        series.setdefault(own, row)
        panel = roles.name(row, panelled)
        panels.setdefault(panel, {}).setdefault(own, []).append(row)
        headings[panel] = panel
    if plot.titles is not None:
        if len(plot.titles) != len(panels):
            cause = (
                f"there are {len(panels)} panel(s): {some([x or 'one' for x in headings.values()])}"
            )
            raise InputError(f"titles has {len(plot.titles)} title(s), and {cause}")
        headings = dict(zip(panels, map(str, plot.titles), strict=True))
    axis, title = (
        (metric.name, metric.title) if metric else (roles.along, titles.get(roles.along or "", ""))
    )
    title = title if plot.xlabel is None else plot.xlabel
    are_routers = coloured == [ROUTER] or (not coloured and ROUTER not in (x, col))
    styles = dict(zip(series, style_numbers([*series.values()], plot, are_routers), strict=True))
    values = {
        name: [row["algo"], *(labels.part(row, key) for key in coloured if key != ROUTER)]
        for name, row in series.items()
    }
    return Layout(
        axis, title, [*series], panels, roles.along, [*places], headings, plot, styles, values
    )


def style_numbers(firsts: Sequence[Row], plot: PlotOptions, are_routers: bool) -> Sequence[int]:
    """By series, given a row of each. A router keeps its style, which nothing else takes."""
    if len(plot.routers) < 2:
        return range(len(firsts))
    if are_routers:
        numbers = [plot.routers.index(router_key(row)) for row in firsts]
        if len({number % _MOST_COLOURS for number in numbers}) == len(numbers):
            return numbers
    return range(len(plot.routers), len(plot.routers) + len(firsts))


class _Roles(NamedTuple):
    """The keys that have a role so far."""

    rows: Sequence[Row]
    labels: Labels
    along: str | None
    x: str | None
    hue: str | None
    col: str | None

    @property
    def taken(self) -> list[str]:
        return [key for key in (self.along, self.x, self.hue, self.col) if key]

    def name(self, row: Row, keys: Sequence[str]) -> str:
        labels = self.labels
        parts = (
            labels.router(row, self.taken) if k == ROUTER else labels.words(row, k) for k in keys
        )
        return ", ".join(filter(None, parts))

    def series_name(self, row: Row, coloured: Sequence[str]) -> str:
        name = self.name(row, coloured)
        return name if name or ROUTER in (self.x, self.col) else self.name(row, [ROUTER])

    def colours_and_panels(self, one_panel: bool) -> tuple[list[str], list[str]]:
        free = self.labels.setting_keys(*self.taken)
        if ROUTER not in self.taken and self._count(ROUTER) > 1:
            free.append(ROUTER)
        panelled = [self.col, *self._decided_by(self.col, free)] if self.col else []
        free = [key for key in free if key not in panelled]
        coloured = self._colours(free)
        free = [key for key in free if key not in coloured]
        if self.col or one_panel:
            return coloured + free, panelled
        return coloured, free

    def _colours(self, free: Sequence[str]) -> list[str]:
        if self.hue:
            return [self.hue]
        if ROUTER in free:
            return [ROUTER]
        # With one router, colour is free for the key that has most values and still fits.
        if self.along or self.x:
            fitting = [key for key in free if self._count(key) <= _MOST_COLOURS]
        else:
            fitting = list(free)
        return self._decided_by(max(fitting, key=self._count), free) if fitting else []

    def _decided_by(self, key: str, others: Sequence[str]) -> list[str]:
        return [other for other in others if self._count(key, other) == self._count(key)]

    def _count(self, *keys: str) -> int:
        return len({self.name(row, keys) for row in self.rows})


def _axis_titles(rows: Sequence[Row], labels: Labels, x: str | None) -> dict[str, str]:
    """Of the keys whose values are numbers."""
    others = [key for key in labels.varying if is_derived(key)] + [x or ""]
    return _AXES | {
        key: key_title(key) if split_cell(key) else dotted(key.removeprefix(PREFIX))
        for key in others
        if key and key not in _AXES and all(type(r[key]) in (int, float, NoneType) for r in rows)
    }


def _best_axis(
    rows: Sequence[Row], labels: Labels, titles: dict[str, str], *taken: str | None
) -> str | None:
    def values(key: str) -> int:
        return len({row[key] for row in rows} - {None})

    keys = [key for key in titles if key in labels.varying and key not in taken and values(key) > 1]
    return max(keys, key=lambda key: (key == "load" and values(key) > 2, values(key)), default=None)
