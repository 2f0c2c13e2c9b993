"""Which of a sweep's keys become the axis, the colours and the panels."""

from collections.abc import Sequence
from types import NoneType
from typing import NamedTuple

from sppexp.errors import InputError
from sppexp.results.choices import USUAL, Look, column_named
from sppexp.results.labels import Labels
from sppexp.results.schema import NAMES, PARAMETERS
from sppexp.results.tables import TITLES, Row
from sppexp.settings.key import dotted
from sppexp.settings.keys import KEYS
from sppexp.settings.kinds import suggestion
from sppexp.settings.params import PREFIX

# Of two keys with as many values, the earlier becomes the axis.
_AXES = {name: title for name in ("load", *KEYS) if (title := KEYS[name].axis)}
_MOST_COLOURS = 10
_ROUTER = "algo"  # with all its options that have no place of their own
_DIGESTS = NAMES | dict.fromkeys(("router", "algo_label", "algo_target", "algo_digest"), _ROUTER)
PLACE = "place"  # a row's number along an axis of names

Panel = dict[str, list[Row]]  # rows by series


class Layout(NamedTuple):
    axis: str | None  # None: names stand side by side
    axis_title: str
    series: list[str]
    panels: dict[str, Panel]
    along: str | None  # the key that orders a series' points: the axis, unless that is a metric
    places: list[str]  # those names


def lay_out(rows: Sequence[Row], look: Look = USUAL, one_panel: bool = False) -> Layout:
    """No two points share a mark: a key that varies and has no role joins colours or panels."""
    labels = Labels(rows)
    metric = look.x if look.x in TITLES and look.x in rows[0] else None
    x, hue, col = _chosen_keys(rows[0], x=None if metric else look.x, hue=look.hue, col=look.col)
    titles = _axis_titles(rows, labels, x)
    along = x if x in titles else None if x else _best_axis(rows, labels, titles, hue, col)
    taken = along, x, hue, col

    def name(row: Row, keys: Sequence[str]) -> str:
        parts = (labels.router(row, taken) if k == _ROUTER else labels.part(row, k) for k in keys)
        return ", ".join(filter(None, parts))

    def count(*keys: str) -> int:
        return len({name(row, keys) for row in rows})

    rest = labels.setting_keys(*(key or "" for key in taken))
    rest += [_ROUTER] * (_ROUTER not in taken and count(_ROUTER) > 1)
    panelled = [col] if col else []
    panelled += [key for key in rest if col and count(col, key) == count(col)]
    rest = [key for key in rest if key not in panelled]
    if hue is None and _ROUTER in rest:
        coloured = [_ROUTER]
    elif hue is None:
        # With one router, colour is free for the key that has most values and still fits.
        fitting = [key for key in rest if count(key) <= _MOST_COLOURS or not (along or x)]
        best = max(fitting, key=count, default=None)
        coloured = [key for key in rest if best and count(best, key) == count(best)]
    else:
        coloured = [hue]
    (coloured if col or one_panel else panelled).extend([k for k in rest if k not in coloured])

    panels: dict[str, Panel] = {}
    places: dict[str, int] = {}
    series: dict[str, None] = {}
    for row in rows:
        own = name(row, coloured) or ("" if _ROUTER in (x, col) else name(row, [_ROUTER]))
        if not along and not metric:
            row = {**row, PLACE: places.setdefault(name(row, [x]) if x else own, len(places))}
        series[own] = None
        panels.setdefault(name(row, panelled), {}).setdefault(own, []).append(row)
    title = TITLES[metric] if metric else titles.get(along or "", "")
    return Layout(metric or along, title, list(series), panels, along, list(places))


def _chosen_keys(row: Row, **given: str | None) -> list[str | None]:
    keys = [*(key for key in row if key in PARAMETERS or key.startswith(PREFIX)), "router"]
    chosen: list[str | None] = []
    for role, name in given.items():
        key = name and column_named(name, keys)
        if name is not None and not key:
            hint = suggestion(name, keys) or "use one such as load, algo or topology"
            raise InputError(f"{role}={name} is no key of these results: {hint.strip()}")
        key = _DIGESTS.get(key or "", key)
        if key and key in chosen:
            raise InputError(f"{role}={name}: x, hue and col need different keys")
        chosen.append(key)
    return chosen


def _axis_titles(rows: Sequence[Row], labels: Labels, x: str | None) -> dict[str, str]:
    """Of the keys whose values are numbers."""
    others = [key for key in labels.varying if key.startswith(PREFIX)] + [x] * bool(x)
    return _AXES | {
        key: dotted(key.removeprefix(PREFIX))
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
