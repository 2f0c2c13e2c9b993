"""What a reader found in a file, before it is normalised."""

import contextlib
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sppexp.io.headings import LAST_RESORT, PLAIN, ROW_NUMBER, SOURCE, TARGET, Column, simplify
from sppexp.io.table import is_number
from sppexp.network import columns
from sppexp.network.equipment import Equipment
from sppexp.network.lifetimes import Lifetime
from sppexp.network.units import KM_PER_UNIT, SLOTS_PER_UNIT

# Most attributes of links bear on a result, so all but these are named if they are not used.
_FOR_DISPLAY = re.compile(
    r"key|uid|name|(link)?(label|note)|description|comment|url|graphics|points|colou?r|ecmp.*"
)
# Of nodes, few do.
_BEARS_ON_A_NODE = re.compile(
    r"conver|regen|mttf|mtbf|mttr|avail|unav|fail|srlg|risk|capacity|transponder|transmitter"
)


class Attributes:
    """Those of a link or a node. It remembers which were used."""

    def __init__(self, given: Mapping[Any, Any]) -> None:
        self.left = {str(key): value for key, value in given.items() if not _is_blank(value)}

    def take(self, column: Column) -> tuple[str, Any]:
        """Return the best name for this column and its value, or else "" and None."""
        name = column.best(self.left, lambda name: is_number(str(self.left[name])))
        return ("", None) if name is None else (name, self.left.pop(name))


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
    groups: tuple[str, ...] = ()  # its shared-risk groups
    lifetime: Lifetime = Lifetime()
    gsnr_db: float | None = None
    loss_db_km: float | None = None
    lines: tuple[Equipment, ...] = ()  # by direction


@dataclass
class Draft:
    links: list[DraftLink] = field(default_factory=list)
    nodes: list[DraftNode] = field(default_factory=list)  # empty: those that the links name
    demands: list[tuple[str, str, float]] = field(default_factory=list)
    # True: each link is one direction. False: each is a span. None: the file does not say.
    directed: bool | None = None
    geographic: bool = True
    has_bare_positions: bool = False  # whether nothing says that they are degrees
    counts_wavelengths: bool = False
    counts_slots: bool = False
    doubts: dict[str, str] = field(default_factory=dict)  # as in `Network`
    notes: list[str] = field(default_factory=list)
    unused: dict[str, dict[str, None]] = field(default_factory=dict)  # by what they are
    # Such as length_units, where the file states them once for all links.
    link_units: Mapping[str, Any] = field(default_factory=dict)
    capacity_unit: str = ""  # as in `Network`
    absent_sites: dict[str, str] = field(default_factory=dict)  # likewise
    # By risk group that has a rate: the names of its nodes, and its lifetime.
    failing_groups: dict[str, tuple[list[str], Lifetime]] = field(default_factory=dict)
    guess_fault: str = ""  # why the format must be named, and may not be guessed
    gbps_per_demand: float | None = None

    def pass_over(self, what: str, names: Iterable[str]) -> None:
        """A note will name these parts of the file as not used."""
        self.unused.setdefault(what, {}).update(dict.fromkeys(names))

    def take_units(self, attributes: Mapping[Any, Any]) -> set[str]:
        """Keep the units among the attributes of a whole network, and return their names."""
        of_links = columns.LENGTH_UNIT, columns.CAPACITY_UNIT
        own = {key: x for key, x in attributes.items() if any(str(key) in y for y in of_links)}
        self.link_units = {**self.link_units, **own}
        return set(own)

    def length_in(self, attributes: Attributes) -> float | None:
        name, length = attributes.take(columns.LENGTH)
        key, unit = attributes.take(columns.LENGTH_UNIT)
        if not (found := columns.LENGTH.match(name)):
            return None
        if found.fit == LAST_RESORT and any(map(columns.LENGTH.is_mentioned_in, attributes.left)):
            attributes.left[name] = length
            return None
        if found.fit != PLAIN:
            self.notes.append(f"{name!r} was taken as the length")
        if unit is not None and not found.unit:
            if simplify(str(unit)) in KM_PER_UNIT:
                name = f"length ({unit})"
            elif simplify(key).startswith("unit"):  # it may be that of something else
                attributes.left[key] = unit
            else:
                raise ValueError(f"{unit!r} is not a unit of length")
        return as_number(length) * columns.km_per_value(name, (), self.notes)

    def lifetime_in(self, attributes: Attributes) -> Lifetime:
        times: list[float | None] = []
        for quantity, column in columns.LIFETIMES.items():
            (name, value), hours = attributes.take(column), None
            if is_number(str(value)):
                with contextlib.suppress(ValueError):
                    hours = as_number(value) * column.value_of_unit(name)
            if name and not 0 < (hours or 0) < math.inf:
                self.doubts[quantity], hours = f"{name} is {value!r:.40}, not above 0", None
            times.append(hours)
        return Lifetime(*times)

    def in_slots(self, capacity: float, heading: str, unit: str) -> float:
        """Convert a width of spectrum. Any other unit is kept, as no run can use such a number."""
        factor, words = SLOTS_PER_UNIT.get(simplify(unit), 1), f"{heading} {unit}".lower()
        if factor != 1 or "slot" in words:
            self.counts_slots, self.capacity_unit = True, "GHz" if factor != 1 else ""
            if factor != 1:
                self.doubts["wavelengths"] = f"{heading!r} gives the spectrum of each link"
        elif not unit or re.search("wave|channel|lambda", words):
            doubt = f"{heading!r} may count the wavelengths or the slots of each link"
            self.doubts |= dict.fromkeys(("wavelengths", "slots"), doubt)
        elif "erlang" not in words:  # Net2Plan's unit for any count
            self.capacity_unit = unit
        return columns.whole_slots(capacity, factor)

    def _capacity_in(self, attributes: Attributes) -> float | None:
        unit = attributes.take(columns.CAPACITY_UNIT)[1]
        if (count := attributes.take(columns.WAVELENGTHS)[1]) is not None:
            self.counts_wavelengths = True
            return as_number(count)
        name, capacity = attributes.take(columns.CAPACITY)
        if isinstance(capacity, dict):
            self.doubts["slots"] = "its slots lie in several bands, which only grid.bands can say"
            capacity = sum(count for count in capacity.values() if isinstance(count, int))
        if isinstance(capacity, str | list) and not str(capacity).replace(".", "").isdigit():
            if not (found := re.fullmatch(r"([\d.]+) *([GT]Hz)", str(capacity), re.IGNORECASE)):
                attributes.left[name] = capacity
                return None
            capacity, unit = found.groups()
        if not (own := columns.CAPACITY.match(name)):
            return None
        return self.in_slots(as_number(capacity), name, own.unit or str(unit or ""))

    def gsnr_of(self, value: float, heading: str) -> float:
        if offset := columns.GSNR.value_of_unit(heading):
            self.notes.append(columns.GSNR_NOTE)
        return value + offset

    def add_node(self, name: object, attributes: Mapping[Any, Any]) -> None:
        """Add a node, finding its label and position under their usual names."""
        values = simplified(attributes)
        x = first_of(values, ("longitude", "lon", "lng", "long"))
        y = first_of(values, ("latitude", "lat"))
        if x is None or y is None:
            x, y = values.get("x"), values.get("y")
            if isinstance(values.get("pos"), list | tuple) or hasattr(values.get("pos"), "shape"):
                (x, y), self.has_bare_positions = values["pos"][:2], True
            elif x is not None:
                self.geographic = False
        bearing = (str(key) for key in attributes if _BEARS_ON_A_NODE.search(str(key).lower()))
        self.pass_over("attributes of the nodes", bearing)
        label = first_of(values, ("label", "name"))
        self.nodes.append(
            DraftNode(as_name(name), "" if label is None else str(label), position(x, y))
        )

    def doubt_unused(self, unused: Iterable[str], link: DraftLink) -> None:
        """Remember the headings that speak of something that this link lacks."""
        values = link._asdict() | dict(zip(columns.LIFETIMES, link.lifetime, strict=True))
        values |= {
            "wavelengths": self.counts_wavelengths or None,
            "slots": self.counts_slots or None,
        }
        found = [name for name, value in values.items() if value is not None]
        self.doubts |= columns.doubts_about(unused, found)

    def add_link(self, source: object, target: object, attributes: Mapping[Any, Any]) -> None:
        """Add a link, finding its length and capacity under their usual names."""
        values = Attributes({**self.link_units, **attributes})
        for column in (SOURCE, TARGET, ROW_NUMBER):
            values.take(column)
        km, capacity = self.length_in(values), self._capacity_in(values)
        name, gsnr = values.take(columns.GSNR)
        link = DraftLink(as_name(source), as_name(target), km, capacity)
        gsnr = None if gsnr is None else self.gsnr_of(as_number(gsnr), name)
        if (loss := values.take(columns.LOSS)[1]) is not None:
            link = link._replace(loss_db_km=as_number(loss))
        if (groups := values.take(columns.RISK_GROUPS)[1]) is not None:
            link = link._replace(
                groups=tuple(map(as_name, groups if isinstance(groups, list) else [groups]))
            )
        self.links.append(link._replace(lifetime=self.lifetime_in(values), gsnr_db=gsnr))
        self.doubt_unused(values.left, self.links[-1])
        unused = (
            name
            for name, value in values.left.items()
            if not _FOR_DISPLAY.fullmatch(simplify(name))
            or (km is None and "label" in name.lower() and is_number(str(value)))
        )
        self.pass_over("attributes of the links", unused)


def _is_blank(value: object) -> bool:
    return value is None or (isinstance(value, str) and not value.strip())


def simplified(attributes: Mapping[Any, Any]) -> dict[str, Any]:
    return {simplify(str(key)): value for key, value in attributes.items() if not _is_blank(value)}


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
