"""One KEY=VALUE argument, in Hydra's grammar, as the list of values that it stands for."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from hydra.errors import HydraException

from sppexp import limits
from sppexp.errors import InputError
from sppexp.settings.key import dotted
from sppexp.settings.kinds import Choice, Text, suggestion
from sppexp.settings.named_rows import TABLES, split_cell
from sppexp.settings.options import ALL_KEYS
from sppexp.settings.study.grammar import parse_values

GROUPS = ("topology", "algo", "grid", "traffic", "outages", "experiment")
KNOWN_KEYS = {*map(dotted, ALL_KEYS), *GROUPS, *(f"{group}.name" for group in GROUPS[:-1])}
_TEXT = {dotted(name) for name, key in ALL_KEYS.items() if isinstance(key.kind, Text)} - {*GROUPS}
HYDRA_UNUSED = (
    "cannot be used: use the key out for the folder, and runner to choose what runs the jobs"
)


class Axis(NamedTuple):
    key: str
    values: list[Any]
    text: str
    is_literal: bool = False  # its values are not set in Hydra's config, but beside it


def parse_override(text: str, group_choices: Mapping[str, Sequence[str]]) -> Axis:
    key, equals, raw = text.partition("=")
    key = key.strip().lstrip("+")
    if key.startswith("~"):
        key, equals, raw = key[1:], "=", "null"
    if not equals:
        raise InputError(f"{text} is not KEY=VALUE; a value with spaces needs quotes")
    require_key(key)
    if not raw.strip():
        raise InputError(f"{key}= has no value")
    return as_axis(key, values_of(key, raw, group_choices.get(key, ())), text, group_choices)


def require_key(key: str) -> None:
    if key.startswith("hydra"):
        raise InputError(f"{key} {HYDRA_UNUSED}")
    if key not in KNOWN_KEYS and not is_param(key) and not is_cell(key):
        raise InputError(
            f"{key} is not a key: {suggestion(key, KNOWN_KEYS)}`sppexp --cfg job` lists them all"
        )


def as_axis(
    key: str, values: list[Any], text: str, group_choices: Mapping[str, Sequence[str]]
) -> Axis:
    if not values:
        raise InputError(f"{text} has no values; a range stops before its second number")
    if len(values) > limits.SWEEP_POINTS:
        raise InputError(f"{text} has more values than the limit of {limits.SWEEP_POINTS:,} points")
    group = key.removesuffix(".name")
    is_choice = group in GROUPS and all(value in group_choices[group] for value in values)
    if is_choice and group != "topology":
        key = group  # or the router would keep the options of the one that it replaces
    for value in values if key in GROUPS else ():
        if key == "topology" and value not in group_choices[key] and set(str(value)) & set("./"):
            raise InputError(f"topology={value}: a file or TopoHub key goes in topology.source")
        Choice(*group_choices[key]).check(key, value)
    return Axis(key, values, text, is_literal=is_cell(key))


def is_param(key: str) -> bool:
    return key.startswith("algo.params.") and key.removeprefix("algo.params.").isidentifier()


def is_cell(key: str) -> bool:
    return split_cell(key.replace(".", "_")) is not None


def values_of(key: str, raw: str, choices: Sequence[str]) -> list[Any]:
    names_files = key.replace(".", "_") in (*TABLES, "prices") and "{" not in raw
    names_files |= key == "traffic.profile" and "[" not in raw
    if (
        (key in _TEXT or names_files)
        and raw != "null"
        and "${" not in raw
        and raw[0] not in "'\""
        and not raw.startswith("choice(")
    ):
        is_one = os.path.lexists(raw.rpartition(":")[0] if key == "algo.target" else raw)
        return [raw] if is_one else [None if part == "null" else part for part in raw.split(",")]
    if is_param(key) and ("/" in raw or "." in raw) and os.path.isfile(raw):
        return [raw]
    try:
        return parse_values(key, raw, choices, limits.SWEEP_POINTS + 1)
    except (HydraException, ValueError, ArithmeticError, RecursionError):
        if is_param(key) and all(map(os.path.isfile, raw.split(","))):
            return [*raw.split(",")]
        if (
            key in ("conversion", "regenerators.sites")
            and raw[0] == "["
            and raw.find("]") == len(raw) - 1
        ):
            return [[name.strip(" '\"") for name in raw[1:-1].split(",")]]
        raise InputError(
            f"{key}={raw} cannot be read: write a value, a list a,b,c or range(start,stop,step)"
        ) from None
