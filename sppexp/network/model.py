"""A network as the rest of the package sees it."""

import functools
import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sppexp.errors import InputError
from sppexp.network.equipment import Equipment
from sppexp.network.lifetimes import FailingGroup, Lifetime


class Span(NamedTuple):
    """A fibre pair. Span `i` carries link `2i` from source to target, and link `2i + 1` back."""

    source: int
    target: int
    km: float | None = None
    wavelengths: int | None = None


class Demand(NamedTuple):
    source: int
    target: int
    weight: float


class Weights(NamedTuple):
    """Demands as columns, with each ordered pair once and in order."""

    source: NDArray[np.int32]
    target: NDArray[np.int32]
    weight: NDArray[np.float64]

    @classmethod
    def from_demands(cls, demands: Iterable[Demand]) -> "Weights":
        totals: dict[tuple[int, int], float] = {}
        for source, target, weight in sorted(demands):
            totals[source, target] = totals.get((source, target), 0) + weight
        sources, targets = np.array(list(totals), np.int32).T.copy()
        return cls(sources, targets, np.array(list(totals.values()), float))


def could_be_degrees(positions: Iterable[tuple[float, float] | None]) -> bool:
    return all(abs(at[0]) <= 360 and abs(at[1]) <= 90 for at in positions if at)


@dataclass(frozen=True, eq=False)
class Network:
    """Nodes are referred to by their index in `nodes`, which also breaks routing ties."""

    name: str
    nodes: tuple[str, ...]
    spans: tuple[Span, ...]
    labels: tuple[str, ...]
    positions: tuple[tuple[float, float] | None, ...]
    demands: tuple[Demand, ...] = field(default=(), repr=False)
    # False where the file's capacities are slots or bit rates, which only `wavelengths=file` uses.
    counts_wavelengths: bool = False
    notes: tuple[str, ...] = ()
    risk_groups: tuple[tuple[str, tuple[int, ...]], ...] = field(default=(), repr=False)
    # False where `nodes` are merely in the order in which a list of links happens to mention them.
    has_node_order: bool = True
    lifetimes: tuple[Lifetime, ...] = field(default=(), repr=False)  # by span, if the file has any
    failing_groups: tuple[FailingGroup, ...] = field(default=(), repr=False)
    gbps_per_demand: float | None = field(default=None, repr=False)  # if the file states a unit
    gsnr_db: tuple[float | None, ...] = field(
        default=(), repr=False
    )  # by span, if the file has any

    loss_db_km: tuple[float | None, ...] = field(default=(), repr=False)  # likewise
    # "GHz" if the capacities were widths, and are slots now. Else any unit that is no count.
    capacity_unit: str = field(default="", repr=False)
    # Sites that the file names and that are no nodes, each with the reason.
    absent_sites: tuple[tuple[str, str], ...] = field(default=(), repr=False)

    # True if its positions would pass for degrees, but are none.
    is_planar: bool = field(default=False, repr=False)
    # Set by topology.km_scale, as the map must grow with the lengths.
    earth_radius_km: float | None = field(default=None, repr=False)
    counts_slots: bool = field(default=False, repr=False)  # whether the capacities are slots
    # By span: its fibres and amplifiers in each direction, if the file has them.
    lines: tuple[tuple[Equipment, ...], ...] = field(default=(), repr=False)
    # Quantities that the file seems to give, with why they were not read. Only a run that needs
    # one minds. "srlg" stands for guarded groups, and "failing_groups" for those of outages.
    doubts: tuple[tuple[str, str], ...] = field(default=(), repr=False)

    @property
    def is_on_globe(self) -> bool:
        return not self.is_planar and could_be_degrees(self.positions)

    @functools.cached_property
    def links(self) -> list[tuple[int, int]]:
        return [ends for a, b, *_ in self.spans for ends in ((a, b), (b, a))]

    @functools.cached_property
    def metres(self) -> list[int]:
        """By span; 0 where the length is not known."""
        return [round(1000 * (span.km or 0)) for span in self.spans]

    @functools.cached_property
    def _by_name(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.nodes)}

    @functools.cached_property
    def _by_alias(self) -> dict[str, set[int]]:
        aliases: dict[str, set[int]] = {}
        for index, names in enumerate(zip(self.nodes, self.labels, strict=True)):
            for name in names:
                aliases.setdefault(name.casefold(), set()).add(index)
        return aliases

    def require_understood(self, quantity: str, remedy: str) -> None:
        """For a run that needs this quantity, and would otherwise take a default for it."""
        if cause := dict(self.doubts).get(quantity):
            raise InputError(f"{self.name}: {cause}. {remedy}")

    def span_name(self, span: int) -> str:
        ends = self.spans[span][:2]
        alike = [number for number, other in enumerate(self.spans) if {*other[:2]} == {*ends}]
        which = f" ({alike.index(span) + 1} of {len(alike)})" if len(alike) > 1 else ""
        return " – ".join(self.labels[end] for end in ends) + which

    def index(self, node: object) -> int:
        """The node with this name or, failing that, the only one with this label, in any case."""
        name = str(node)
        if name in self._by_name:
            return self._by_name[name]
        if name.startswith("'") and name[1:] in self._by_name:  # as our CSV files guard a formula
            return self._by_name[name[1:]]
        matches = self._by_alias.get(name.casefold(), set())
        if len(matches) == 1:
            return next(iter(matches))
        for site, reason in self.absent_sites:
            if not matches and site.casefold() == name.casefold():
                raise InputError(f"{site} is no node of {self.name}: {reason}")
        choices = [self.nodes[i] for i in sorted(matches)] or self.nodes
        listed = ", ".join(choices[:6]) + (", ..." if len(choices) > 6 else "")
        problem = "several nodes labelled" if matches else "no node"
        raise InputError(f"{self.name} has {problem} {name!r} (use one of {listed})")

    def to_json(self) -> str:
        """What a report needs to draw the map."""
        parts = ("name", "nodes", "spans", "labels", "positions", *["is_planar"] * self.is_planar)
        return json.dumps({part: getattr(self, part) for part in parts}, separators=(",", ":"))

    @classmethod
    def from_json(cls, text: str) -> "Network":
        parts = json.loads(text)
        return cls(
            name=parts["name"],
            nodes=tuple(parts["nodes"]),
            spans=tuple(Span(*span) for span in parts["spans"]),
            labels=tuple(parts["labels"]),
            positions=tuple(tuple(at) if at else None for at in parts["positions"]),
            is_planar=parts.get("is_planar", False),
        )
