"""A file of `plans/`, read back: each lightpath with its paths and their channels."""

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sppexp import limits
from sppexp.errors import InputError, some
from sppexp.io.headings import Column, simplify
from sppexp.io.table import Row, read_table
from sppexp.io.text import Document
from sppexp.network.grid import as_mbps
from sppexp.network.model import Network
from sppexp.network.requests import Requests

SHEETS = ("plan", "lightpath")
_OF_A_PATH = ["", "_spans", "_wavelengths", "_first_slot", "_slots"]
_OF_A_PATH += ["_leg_first_slots", "_leg_slots", "_leg_hops"]
_NAMES = ["size", "gbps", "class", "protection"]
_NAMES += [role + part for role in ("working", "backup") for part in _OF_A_PATH]
_COLUMNS = {name: Column((simplify(name),)) for name in _NAMES}


class Leg(NamedTuple):
    links: tuple[int, ...]
    planes: tuple[int, ...]  # by hop
    slots: int | None


class Lightpath(NamedTuple):
    line: int
    source: int
    target: int
    size: int
    service: int
    is_dedicated: bool | None  # None unless the file says
    paths: tuple[tuple[Leg, ...], ...]  # the working one, and then each backup


class ExistingPlan(NamedTuple):
    name: str
    lightpaths: tuple[Lightpath, ...]

    @property
    def requests(self) -> Requests:
        source, target, size, service = np.array(
            [x[1:5] for x in self.lightpaths], np.int32
        ).T.copy()
        no_year = np.full(len(size), -1.0)
        return Requests.at_once(source, target)._replace(
            size=size, service=service, arrival=no_year
        )


def read_plan(
    document: Document, network: Network, channels: str | None, classes: Sequence[str]
) -> ExistingPlan:
    """`channels` says what a path needs: "slots", "wavelengths", or None where they are pooled."""
    table = read_table(document)
    if not (header := table.find_header(_COLUMNS, ("working",))):
        raise document.error("expected a file of plans/, which has the column working")
    cells = {row.line: _cells_of(row, header.columns) for row in header.body}
    cells = {line: row for line, row in cells.items() if row["working"]}
    if not cells:
        raise document.error("it has no lightpath")
    limits.require_at_most(len(cells), limits.STATIC_LIGHTPATHS, f"{document.name}: lightpaths")
    if (channels == "slots") != ("gbps" in header.columns):
        grid = "fixed" if channels == "slots" else "flex"
        raise document.error(f"this is a plan for grid={grid}")
    amount = "gbps" if channels == "slots" else "size"
    amounts = table.amounts(
        (line, row[amount] or "1" * (amount == "size")) for line, row in cells.items()
    )
    reader, lightpaths, line = _Reader(network, channels), [], 0
    try:
        for line, row in cells.items():  # noqa: B007 (an error names the line)
            reader.note_spans(row)
        for (line, row), value in zip(cells.items(), amounts, strict=True):
            paths = (*reader.paths(row, "working"), *reader.paths(row, "backup"))
            ends = network.links[paths[0][0].links[0]][0], network.links[paths[0][-1].links[-1]][1]
            is_dedicated = row["protection"].lower() == "dedicated" if row["protection"] else None
            size, service = _size(value, channels), _class_of(row["class"], classes)
            lightpaths.append(Lightpath(line, *ends, size, service, is_dedicated, paths))
    except InputError as error:
        raise document.error(str(error), line) from None
    return ExistingPlan(document.name, tuple(lightpaths))


def _cells_of(row: Row, columns: dict[str, int]) -> dict[str, str]:
    return {name: row.cell(columns[name]) if name in columns else "" for name in _NAMES}


def _size(amount: float, channels: str | None) -> int:
    if channels == "slots" and 0 < amount <= limits.GBPS:
        return as_mbps(amount)
    if channels != "slots" and 1 <= amount <= limits.WAVELENGTHS and amount % 1 == 0:
        return int(amount)
    raise InputError(f"{amount:g} cannot be the size of a lightpath")


def _class_of(name: str, classes: Sequence[str]) -> int:
    known = [other.casefold() for other in classes] or [""]
    for spelling in (name.casefold(), name.casefold().removeprefix("'")):
        if spelling in known:
            return known.index(spelling)
    if not classes:
        raise InputError(f"the lightpath has the class {name}, but traffic.classes is not given")
    raise InputError(f"its class must be one of {some([*classes])}, and not {name!r}")


def _numbers(row: dict[str, str], column: str) -> list[int]:
    words = row[column].replace(";", " ").split()
    if not all(re.fullmatch(r"\d{1,6}(\.0)?", word) for word in words):
        raise InputError(f"{column} must have whole numbers, and not {row[column]!r}")
    return [int(float(word)) for word in words]


class _Reader:
    def __init__(self, network: Network, channels: str | None) -> None:
        self._network, self._channels = network, channels
        # A name may itself hold the marks that part the names.
        odd = sorted((x for x in network.nodes if {*x} & {*">;"}), key=len, reverse=True)
        self._name = re.compile(
            rf" *('?(?:{'|'.join([*map(re.escape, odd), '[^>;]+?'])})) *([>;]|$)"
        )
        self._between: dict[frozenset[int], list[int]] = {}
        for number, span in enumerate(network.spans):
            self._between.setdefault(frozenset(span[:2]), []).append(number)
        self._in_file: dict[frozenset[int], set[int]] = {}

    def _routes(self, row: dict[str, str], role: str) -> list[list[tuple[int, int]]]:
        """Return the ends of each hop of each path."""
        routes: list[list[int]] = [[]]
        for name, mark in self._name.findall(row[role]):
            routes[-1].append(self._network.index(name))
            routes += [[]] if mark == ";" else []
        if not row[role]:
            return []
        if any(len({*x}) != len(x) or len(x) < 2 for x in routes) or (
            role == "working" and routes[1:]
        ):
            raise InputError(f"{row[role]!r} is no {role} path without a loop, such as A > B > C")
        return [[*itertools.pairwise(nodes)] for nodes in routes]

    def note_spans(self, row: dict[str, str]) -> None:
        for role in ("working", "backup"):
            hops = itertools.chain(*self._routes(row, role))
            for ends, number in zip(hops, _numbers(row, f"{role}_spans"), strict=False):
                self._in_file.setdefault(frozenset(ends), set()).add(number)

    def _link(self, ends: tuple[int, int], number: int | None) -> int:
        """A span's number counts only among parallel ones, as others may have come or gone."""
        spans, used = (x.get(frozenset(ends), ()) for x in (self._between, self._in_file))
        names = " and ".join(self._network.labels[end] for end in ends)
        if not spans:
            raise InputError(f"{self._network.name} has no span between {names}")
        if len(spans) == 1:
            span = min(spans)
        elif number is not None and {*used} <= {*spans}:
            span = number
        elif number is not None and len(used) == len(spans):
            span = sorted(spans)[sorted(used).index(number)]
        else:
            raise InputError(f"it does not say which of the spans between {names} is meant")
        return 2 * span + (self._network.spans[span][0] != ends[0])

    def paths(self, row: dict[str, str], role: str) -> Iterator[tuple[Leg, ...]]:
        routes = self._routes(row, role)
        hops = [*itertools.chain(*routes)]
        numbers = itertools.chain(_numbers(row, f"{role}_spans"), itertools.repeat(None))
        legs = iter(self._legs(row, role, [*map(self._link, hops, numbers)], [*map(len, routes)]))
        for route in routes:
            path = [next(legs)]
            while sum(len(leg.links) for leg in path) < len(route):
                path.append(next(legs))
            yield tuple(path)

    def _legs(self, row: dict[str, str], role: str, links: list[int], hops: list[int]) -> list[Leg]:
        """`hops` are by path."""
        ends, slots, column = {*itertools.accumulate(hops)}, list[int](), f"{role}_wavelengths"
        planes = _numbers(row, column) if self._channels else [0] * len(links)
        if self._channels == "slots":
            column = (
                f"{role}_leg_first_slots"
                if row[f"{role}_leg_first_slots"]
                else f"{role}_first_slot"
            )
            hops, firsts = _numbers(row, f"{role}_leg_hops") or hops, _numbers(row, column)
            slots = _numbers(row, f"{role}_leg_slots") or _numbers(row, f"{role}_slots")
            planes = np.repeat(firsts, hops).tolist() if len(firsts) == len(hops) and links else []
        elif len(planes) == 1:
            planes *= len(links)
        stops = [*itertools.accumulate(hops)]
        if len(planes) != len(links) or not ends <= {*stops} or 0 in hops:
            raise InputError(f"{column} does not give each hop of the {role} path its channels")
        each = zip([0, *stops], stops, itertools.chain(slots, itertools.repeat(None)), strict=False)
        return [Leg(tuple(links[a:b]), tuple(planes[a:b]), width) for a, b, width in each]
