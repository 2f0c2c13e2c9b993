"""What a reader found in a file, before it is normalised."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sppexp.network.table import simplify

_UNITS = {"km": 1, "inkm": 1, "": 1, "m": 0.001, "mi": 1.609344, "miles": 1.609344}
KM_PER_UNIT = {
    f"{word}{unit}": km
    for unit, km in _UNITS.items()
    for word in ("", "length", "distance", "dist", "len", "linklength")
    if word or len(unit) > 1
} | {"weight": 1}
WAVELENGTHS = ("wavelengths", "channels", "lambdas", "lambda", "numwavelengths")
CAPACITY = ("slots", "capacity")


class DraftNode(NamedTuple):
    name: str
    label: str = ""
    position: tuple[float, float] | None = None


class DraftLink(NamedTuple):
    source: str
    target: str
    km: float | None = None
    capacity: float | None = None
    line: int | None = None


@dataclass
class Draft:
    links: list[DraftLink] = field(default_factory=list)
    nodes: list[DraftNode] = field(default_factory=list)  # empty: those that the links name
    demands: list[tuple[str, str, float]] = field(default_factory=list)
    # True: each link is one direction. False: each is a span. None: the file does not say.
    directed: bool | None = None
    geographic: bool = True
    counts_wavelengths: bool = False
    notes: list[str] = field(default_factory=list)

    def note_length_key(self, key: str) -> None:
        if key == "weight":
            self.notes.append("'weight' was taken as the length in km")
        elif KM_PER_UNIT[key] != 1:
            self.notes.append(f"lengths were converted to km (times {KM_PER_UNIT[key]})")

    def add_node(self, name: object, attributes: Mapping[Any, Any]) -> None:
        """Add a node, finding its label and position under their usual names."""
        values = simplified(attributes)
        x = first_of(values, ("longitude", "lon", "lng", "long"))
        y = first_of(values, ("latitude", "lat"))
        if x is None or y is None:
            x, y = values.get("x"), values.get("y")
            if isinstance(values.get("pos"), list | tuple) or hasattr(values.get("pos"), "shape"):
                x, y = values["pos"][:2]
            elif x is not None:
                self.geographic = False
        label = first_of(values, ("label", "name"))
        self.nodes.append(
            DraftNode(as_name(name), "" if label is None else str(label), position(x, y))
        )

    def add_link(self, source: object, target: object, attributes: Mapping[Any, Any]) -> None:
        """Add a link, finding its length and capacity under their usual names."""
        values, km = simplified(attributes), None
        if key := next((key for key in KM_PER_UNIT if key in values), None):
            km = as_number(values[key]) * KM_PER_UNIT[key]
            self.note_length_key(key)
        capacity = first_of(values, WAVELENGTHS)
        self.counts_wavelengths |= capacity is not None
        if capacity is None:
            capacity = first_of(values, CAPACITY)
            if isinstance(capacity, dict):  # slots by band
                capacity = sum(count for count in capacity.values() if isinstance(count, int))
            if isinstance(capacity, str | list) and not str(capacity).replace(".", "").isdigit():
                capacity = None
        capacity = None if capacity is None else as_number(capacity)
        self.links.append(DraftLink(as_name(source), as_name(target), km, capacity))


def simplified(attributes: Mapping[Any, Any]) -> dict[str, Any]:
    return {
        simplify(str(key)): value
        for key, value in attributes.items()
        if value is not None and not (isinstance(value, str) and not value.strip())
    }


def first_of(values: Mapping[str, Any], keys: Sequence[str]) -> Any:
    return next((values[key] for key in keys if key in values), None)


def as_name(value: object) -> str:
    if value is None or isinstance(value, dict):
        raise ValueError("a node or link end has no name")
    return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()


def as_number(value: Any) -> float:
    try:
        if isinstance(value, bool) or "_" in str(value):
            raise ValueError
        return float(value)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{value!r:.40} is not a number") from None


def position(x: object, y: object) -> tuple[float, float] | None:
    if x is None or y is None:
        return None
    at = as_number(x), as_number(y)
    return at if all(map(math.isfinite, at)) else None
