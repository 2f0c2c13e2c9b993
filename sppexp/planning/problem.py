"""A planning problem with pooled channels, and the routes that answer it."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sppexp.jit.compiler import inlined
from sppexp.jit.struct import Ints, IntTable, Struct
from sppexp.planning.objective import Goal, Objective
from sppexp.routing.constants import BACKUP_PATH, ROLES, UNIT, WORKING_PATH
from sppexp.routing.graph import Graph
from sppexp.routing.paths import hop_room

LinkPair = tuple[tuple[int, ...], tuple[int, ...]]  # of a working path and its backup


class Demands(NamedTuple):
    source: NDArray[np.int32]
    target: NDArray[np.int32]
    size: NDArray[np.int32]  # in channels
    backup_size: NDArray[np.int32]
    protection: NDArray[np.int32]

    def only(self, chosen: NDArray[Any]) -> "Demands":
        return Demands._make(column[chosen] for column in self)


class Problem(NamedTuple):
    graph: Graph
    demands: Demands
    directions: int  # 2 if a lightpath takes both directions of its spans
    objective: Objective
    capacity: NDArray[np.int64]  # by link. Only the bound of the goal "cost" counts on it
    kept: "Routes | None" = None  # of the first demands. Their working paths stay
    bought: Any = 0  # by span: the channels that are paid for in any case

    @property
    def kept_count(self) -> int:
        return len(self.kept.hops) // 2 if self.kept else 0

    @property
    def link_costs(self) -> NDArray[np.float64]:
        """In hops or km."""
        return self.graph.cost[: self.graph.links] / UNIT

    @property
    def goal(self) -> Goal:
        return self.objective.goal

    def within(self, capacity: NDArray[np.int64]) -> "Problem":
        """Return the problem of the cheapest plan that fits so many channels on each link."""
        return self._replace(objective=Objective("cost", self.link_costs[::2]), capacity=capacity)

    def value_of(self, load: NDArray[Any]) -> float:
        """`load` has the channels of each link."""
        cost = int(self.graph.cost[: len(load)] @ load.astype(np.int64)) / UNIT
        needed = np.maximum(load.reshape(-1, 2).max(axis=1), self.bought)
        return self.objective.value_of(needed, cost)


class Routes(Struct):
    """The optimiser's table. Demand d has its working path in row 2d, and its backup in 2d + 1."""

    hops: Ints  # 0 where there is no such path
    links: IntTable
    widths: Ints  # in channels

    @property
    def is_placed(self) -> NDArray[np.bool_]:
        return self.hops[WORKING_PATH :: len(ROLES)] > 0

    def pair(self, demand: int) -> LinkPair:
        working, backup = (
            tuple(self.links[row, : self.hops[row]].tolist())
            for row in (2 * demand + WORKING_PATH, 2 * demand + BACKUP_PATH)
        )
        return working, backup

    def set_pairs(self, pairs: Iterable[tuple[int, LinkPair]]) -> None:
        for demand, pair in pairs:
            for row, links in enumerate(pair, 2 * demand):
                self.hops[row], self.links[row, : len(links)] = len(links), links

    def spread_over(self, chosen: NDArray[np.bool_]) -> "Routes":
        """These routes are for the chosen demands. Return routes for all."""
        whole = Routes(**{name: _blank(getattr(self, name), len(chosen)) for name in self._fields})
        for name in self._fields:
            getattr(whole, name)[chosen.repeat(2)] = getattr(self, name)
        return whole

    def only(self, chosen: NDArray[np.bool_]) -> "Routes":
        return Routes(**{name: getattr(self, name)[chosen.repeat(2)] for name in self._fields})


def _blank(example: NDArray[np.int32], demands: int) -> NDArray[np.int32]:
    return np.zeros((2 * demands, *example.shape[1:]), np.int32)


def new_routes(graph: Graph, demands: int, first: Routes | None = None) -> Routes:
    """All but the `first` demands have no paths."""
    if first:
        return first.spread_over(np.arange(demands) < len(first.is_placed))
    links = np.zeros((2 * demands, hop_room(graph)), np.int32)
    hops = np.zeros(2 * demands, np.int32)
    return Routes(hops=hops, links=links, widths=hops.copy())


@inlined
def route_in(routes: Routes, demand: int, role: int) -> Ints:
    return routes.links[2 * demand + role, : routes.hops[2 * demand + role]]


@inlined
def store_route(routes: Routes, demand: int, role: int, links: Ints) -> None:
    routes.hops[2 * demand + role] = len(links)
    for hop, link in enumerate(links):
        routes.links[2 * demand + role, hop] = link
