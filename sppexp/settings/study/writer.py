"""A sweep's settings as a short study file that repeats it."""

import functools
import json
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import yaml

from sppexp.io.frames import FROM_PYTHON
from sppexp.routing.routers.catalogue import ROUTERS
from sppexp.settings.key import Given, dotted
from sppexp.settings.keys import KEYS, complete
from sppexp.settings.kinds import Listed
from sppexp.settings.named_rows import split_cell
from sppexp.settings.options import OPTIONS, Options
from sppexp.settings.params import gathered
from sppexp.settings.paths import moved, seen_from

Row = dict[str, str]  # values as YAML, by dotted key
_ALWAYS = ("topology", "algo", "load", "requests", "replicas", "seed")


def study_rows(given: Sequence[Given]) -> list[dict[str, Any]]:
    """The keys of each point, without those that all points leave at their defaults."""
    rows, changed = [], set(_ALWAYS)
    for values in map(gathered, given):
        settings, unused = complete(values)
        usual = {f"algo_{name}": x.default for name, x in ROUTERS[settings.algo].options.items()}
        row = {
            name: value
            for name, own in settings.flat().items()
            if own is not None and name not in (*unused, *OPTIONS, "algo_params")
            if (value := values.get(name, own if name in _ALWAYS else None)) is not None
        }
        changed |= {
            name
            for name, value in row.items()
            if not isinstance(value, str | int | float)
            or value != usual.get(name, KEYS[name].plain_default)
        }
        params = {f"algo_params_{name}": x for name, x in (settings.algo_params or {}).items()}
        params |= {name: x for name, x in values.items() if split_cell(name) and x is not None}
        rows.append(row | params)
        changed |= {*params}
    return [{dotted(k): _plain(x) for k, x in row.items() if k in changed} for row in rows]


def study_text(rows: Sequence[dict[str, Any]], options: Options, folder: str) -> str:
    """For a file in `folder`."""
    move = functools.partial(seen_from, folder)
    texts = [_row_as_yaml(row, move) for row in rows]
    lists, cases = _factored(list({json.dumps(row): row for row in texts}.values()))
    lines = ["# Repeat this sweep with `sppexp FILE`. Paths are relative to this file."]
    if any(FROM_PYTHON in text for row in texts for text in row.values()):
        lines.append("# Objects from Python cannot be kept here: give them again as keywords.")
    lines += _entries(lists)
    if cases:
        lines += ["cases:", *(f"  - {{{', '.join(_entries(case))}}}" for case in cases)]
    more = {"target_blocking": options.target_blocking, "baseline": options.baseline}
    more["fibre_channels"] = options.fibre_channels
    more["estimator"] = None if options.estimator == "auto" else options.estimator
    more["out"] = os.path.relpath(
        os.path.realpath(os.path.expanduser(options.out)), os.path.realpath(folder)
    )
    lines += [f"{key}: {_as_yaml(value)}" for key, value in more.items() if value is not None]
    return "\n".join(lines) + "\n"


def _plain(value: Any) -> Any:
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, Mapping):
        return {_plain(key): _plain(share) for key, share in value.items()}
    if isinstance(value, list | tuple | range | set | frozenset):
        return [_plain(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return int(value)
    if isinstance(value, str | int | float):
        return value
    return FROM_PYTHON + (getattr(value, "name", None) or "graph")


def _row_as_yaml(row: dict[str, Any], move: Callable[[str], str]) -> Row:
    texts = {}
    for key, value in row.items():
        is_source = key == "topology" and "topology.source" not in row
        if not str(value).startswith(FROM_PYTHON):
            value = moved("topology.source" if is_source else key, value, "", move)
        texts[key] = _as_yaml(value)
    if "topology" not in texts and "topology.source" in texts:
        texts = {"topology": texts.pop("topology.source"), **texts}
    return texts


def _as_yaml(value: Any) -> str:
    if isinstance(value, str):
        value = value.replace("${", "\\${")
        if value.lower() in ("nan", "inf") or value[:1].isdigit() or "(" in value:
            return json.dumps(value, ensure_ascii=False)
    # The order of classes and bands has a meaning.
    is_mix = isinstance(value, dict) and not all(isinstance(key, str) for key in value)
    return yaml.safe_dump(
        [value], default_flow_style=True, allow_unicode=True, width=10**9, sort_keys=is_mix
    ).strip()[1:-1]


def _factored(rows: list[Row]) -> tuple[dict[str, list[str]], list[dict[str, list[str]]]]:
    """The keys that are crossed with all others, and the cases that are left."""
    lists = {}
    for key in [key for key in rows[0] if all(key in row for row in rows)]:
        values = list(dict.fromkeys(row[key] for row in rows))
        rest = {repr(own): own for own in (_without(row, key) for row in rows)}
        if len(values) * len(rest) == len(rows):
            lists[key], rows = values, list(rest.values())
    cases = [{key: [value] for key, value in row.items()} for row in rows]
    for key in dict.fromkeys(["load", *(key for row in rows for key in row)]):
        merged: dict[str, dict[str, list[str]]] = {}
        for case in cases:
            first = merged.setdefault(repr((key in case, _without(case, key))), case)
            if first is not case:
                first[key] = [*first[key], *case[key]]
        cases = list(merged.values())
    return lists, cases if cases != [{}] else []


def _without(row: dict[str, Any], key: str) -> dict[str, Any]:
    return {name: value for name, value in row.items() if name != key}


def _entries(lists: Mapping[str, list[str]]) -> list[str]:
    entries = []
    for key, values in lists.items():
        name = key.replace(".", "_")
        if name in KEYS and isinstance(KEYS[name].kind, Listed) and len(values) > 1:
            # A plain list would be one value.
            values = [f"[{x}]" if x.replace(".", "").isdigit() else x for x in values]
        is_alone = len(values) == 1 and not (key.startswith("algo.params") and values[0][0] == "[")
        entries.append(f"{key}: {values[0] if is_alone else '[' + ', '.join(values) + ']'}")
    return entries
