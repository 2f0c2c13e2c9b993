"""Which of a sweep's keys become the axis, the colours and the panels."""

from collections.abc import Sequence
from types import NoneType
from typing import NamedTuple

from sppexp.results.labels import Labels
from sppexp.results.tables import TITLES, Row
from sppexp.settings.keys import KEYS
from sppexp.settings.params import PREFIX

# Of two keys with as many values, the earlier becomes the axis.
_AXES = {name: title for name in ("load", *KEYS) if (title := KEYS[name].axis)}
_MOST_COLOURS = 8

Panel = dict[str, list[Row]]  # rows by series


class Layout(NamedTuple):
    axis: str | None  # None: the series stand side by side
    axis_title: str
    series: list[str]
    panels: dict[str, Panel]
    along: str | None  # the key that orders a series' points: the axis, unless that is a metric


def lay_out(rows: Sequence[Row], metric_axis: str | None = None) -> Layout:
    labels = Labels(rows)

    def values(name: str) -> int:
        return len({row[name] for row in rows} - {None})

    params = (name for name in labels.varying if name.startswith(PREFIX))
    titles = _AXES | {
        name: name.removeprefix(PREFIX)
        for name in params
        if all(type(row[name]) in (int, float, NoneType) for row in rows)
    }
    numeric = [name for name in titles if name in labels.varying and values(name) > 1]
    axis = max(
        numeric, key=lambda name: (name == "load" and values(name) > 2, values(name)), default=None
    )
    keys = labels.setting_keys(axis or "")
    routers = {labels.router(row, without=axis) for row in rows}
    # With one router, colour is free for the key that has most values and still fits.
    fitting = [name for name in keys if values(name) <= _MOST_COLOURS or axis is None]
    coloured = [max(fitting, key=values)] if fitting and len(routers) == 1 else []
    keys = [name for name in keys if name not in coloured]

    panels: dict[str, Panel] = {}
    series: dict[str, None] = {}
    for row in rows:
        name = labels.setting(row, coloured) or labels.router(row, without=axis)
        series[name] = None
        panels.setdefault(labels.setting(row, keys), {}).setdefault(name, []).append(row)
    title = TITLES[metric_axis] if metric_axis else titles.get(axis or "", "")
    return Layout(metric_axis or axis, title, list(series), panels, axis)
