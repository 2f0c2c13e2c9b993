"""The lightpaths that a plan must place: each demand's splits over the modes, and a first route."""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from sppexp import limits
from sppexp.jit.compiler import inlined, prepared
from sppexp.jit.struct import Ints, Struct
from sppexp.network.grid import Grid
from sppexp.network.requests import Requests
from sppexp.network.splits import Mixes
from sppexp.planning.problem import LinkPair, Routes, new_routes
from sppexp.points.dimensioning import with_lightpaths
from sppexp.points.point import Point
from sppexp.routing.constants import ACCEPTED
from sppexp.routing.graph import Lists, build_lists, members
from sppexp.routing.protection.exposure import exposure_of
from sppexp.routing.protection.maximal import LeastExposure
from sppexp.simulation.engine.stepper import Stepper
from sppexp.simulation.static.layout import empty_layout, regenerators_by_node
from sppexp.simulation.static.transponders import price_transponders

Sizes = tuple[int, ...]
_MOST_REACHES = 12


class Splits(Struct):
    demand: Ints  # by row
    first: Ints  # by demand: its first row. A last entry has the number of rows
    choices: Lists  # by demand: the size of each of its rows, in one split after the other


@inlined
def choice_count(splits: Splits, row: int) -> int:
    demand = splits.demand[row]
    return len(members(splits.choices, demand)) // (splits.first[demand + 1] - splits.first[demand])


@inlined
def sizes_of(splits: Splits, row: int, choice: int) -> tuple[int, Ints]:
    """Return the first row of this row's demand, and the sizes that a split gives its rows."""
    demand = splits.demand[row]
    first, rows = splits.first[demand], splits.first[demand + 1] - splits.first[demand]
    return first, members(splits.choices, demand)[choice * rows : (choice + 1) * rows]


class Wanted(NamedTuple):
    rows: Requests  # with the best split of each demand
    splits: Splits
    suggested: Routes  # by row. It has none for those that no capacity would help
    regenerators: Any = 0  # by row: those that it takes in the empty network

    @property
    def most_rows(self) -> int:
        return int(np.diff(self.splits.first).max())

    @property
    def hopeless(self) -> int:
        return int(np.count_nonzero(~self.suggested.is_placed & (self.rows.size > 0)))


def as_suggested(demands: Requests, routes: Routes) -> Wanted:
    """Each demand is one lightpath."""
    return Wanted(*_rows_of(demands, [[(size,)] for size in demands.size.tolist()]), routes)


def _rows_of(demands: Requests, choices: Sequence[Sequence[Sizes]]) -> tuple[Requests, Splits]:
    rooms = [max(map(len, of_demand)) for of_demand in choices]
    limits.require_at_most(sum(rooms), 4 * limits.STATIC_LIGHTPATHS, "lightpaths to choose among")
    filled = [
        [size for sizes in of_demand for size in (*sizes, *[0] * (room - len(sizes)))]
        for of_demand, room in zip(choices, rooms, strict=True)
    ]
    demand = np.arange(len(rooms), dtype=np.int32).repeat(rooms)
    best = np.concatenate([sizes[:room] for sizes, room in zip(filled, rooms, strict=True)])
    rows = demands.only(demand)._replace(size=best.astype(np.int32))
    return rows, Splits(demand=demand, first=np.cumsum([0, *rooms]), choices=build_lists(filled))


class _Alone(NamedTuple):
    """What a lightpath gets in the empty network."""

    exposure: int
    price: float
    cost: int
    regenerators: int
    routes: LinkPair
    widths: tuple[int, int]


def tried_alone(point: Point, check: Callable[[], None]) -> Wanted:
    """Offer the router each way to split each demand. Those that protect it best are kept."""
    demands = point.listed
    assert demands is not None
    if point.custom:  # it may remember each call, so CAFES stands in for it
        settings = dataclasses.replace(point.settings, algo="cafes", router_options={"k": 1})
        point = dataclasses.replace(point, settings=settings, custom=None)
    engine, kept = Stepper(dataclasses.replace(point, installed=None), 0, check), point.kept
    alone, ways = functools.cache(_trials(engine)), functools.cache(_ways_to_split(point))
    choices: list[list[Sizes]] = [[(size,)] for size in demands.size[:kept].tolist()]
    firsts: list[_Alone | None] = [None] * kept
    for *ends, size, service in np.transpose(demands[2:])[kept:].tolist():
        check()
        splits = ways(size)
        found = {sizes: [alone(*ends, part, service) for part in sizes] for sizes in splits}
        ranks = {x: _rank(parts, point) for x, parts in found.items() if None not in parts}
        best = sorted(ranks, key=ranks.__getitem__)
        choices.append([x for x in best if ranks[x][0] == ranks[best[0]][0]] or splits[:1])
        firsts.append(found[best[0]][0] if best else None)
    rows, splits_by_demand = _rows_of(demands, choices)
    first_routes = point.installed and point.installed.routes
    suggested = new_routes(engine.medium.graph, len(rows.size), first_routes)
    regenerators = np.zeros(len(rows.size))
    for row, demand in enumerate(splits_by_demand.demand.tolist()):
        if first := firsts[demand]:
            suggested.set_pairs([(row, first.routes)])
            suggested.widths[2 * row : 2 * row + 2], regenerators[row] = (
                first.widths,
                first.regenerators,
            )
    return Wanted(rows, splits_by_demand, suggested, regenerators)


def _rank(parts: Sequence[Any], point: Point) -> tuple[float, ...]:
    """A planner that weighs nothing splits a demand only if it must."""
    is_whole = len(parts) == 1 and not point.settings.is_optimised and not point.prices
    price, cost = (sum(part[place] for part in parts) for place in (1, 2))
    return max(part.exposure for part in parts), not is_whole, round(price, 9), cost, len(parts)


def _trials(engine: Stepper) -> Callable[[int, int, int, int], _Alone | None]:
    layout, answer, prices = (
        empty_layout(engine, Requests.at_once([], [])),
        engine.answer,
        engine.point.prices,
    )
    of_transponders = prepared(
        price_transponders, layout.transponders, engine.medium, engine.live, 0
    )

    def try_alone(source: int, target: int, size: int, service: int) -> _Alone | None:
        engine.begin(0, source, target, size, service)
        if engine.route() != ACCEPTED:
            return None
        exposure, index, legs = 0, engine.set_up(), engine.live.legs
        if isinstance(engine.tolerance, LeastExposure):
            exposure = exposure_of(engine.tolerance.alone.proposals.risks, answer)
        regenerators, cost = int(regenerators_by_node(layout).sum()), engine.medium.cost_in_use()
        price = of_transponders(layout.transponders, engine.medium, engine.live, index)
        price += regenerators * prices.regenerator if prices else 0
        working, backup = (
            tuple(x.links[: x.hops].tolist()) for x in (answer.working, answer.backup)
        )
        first, last = legs.width[
            engine.live.leg_numbers[index, [0, engine.live.leg_count[index] - 1]]
        ]
        engine.book(index, -1)
        engine.vacate(index)
        return _Alone(
            exposure,
            price,
            cost,
            regenerators,
            (working, backup * (answer.count > 0)),
            (first, last),
        )

    return try_alone


def _ways_to_split(point: Point) -> Callable[[int], list[Sizes]]:
    """For each reach: the cheapest split and the narrowest, of the modes that go so far."""
    grid, mixes = point.equipped.grid, list[Mixes]()
    if not point.splits_demands or grid is None or point.listed is None:
        return lambda size: [(size,)]
    reaches = sorted({x for options in grid.options for of_band in options.reach for x in of_band})
    for place in np.unique(np.linspace(0, len(reaches) - 1, _MOST_REACHES).round()).astype(int):
        modes = _modes_within(grid, reaches[place], point)
        for order in ((0, 1, 2), (1, 0, 2))[: 1 + bool(point.prices)] if modes else ():
            costs = {rate: tuple(cost[part] for part in order) for rate, cost in modes.items()}
            mixes.append(Mixes(costs, int(point.listed.size.max())))

    def ways(size: int) -> list[Sizes]:
        whole = [(size,)] if size <= grid.rates[-1] else []
        return [*dict.fromkeys([*whole, *(mix.sizes_for(size) for mix in mixes)])]

    return ways


def _modes_within(grid: Grid, weight: int, point: Point) -> dict[int, tuple[float, float, int]]:
    """Return by rate the slots, the price and the count of a lightpath that weighs so much."""
    modes: dict[int, tuple[float, float, int]] = {}
    for rate, options in zip(grid.rates, grid.options, strict=True):
        ways: list[tuple[float, float, int]] = [
            (width, point.prices.modes[entry] if point.prices else 0, 1)
            for of_band in zip(options.reach, options.entries, strict=True)
            for width, reach, entry in zip(grid.widths(rate), *of_band, strict=True)
            if reach >= weight
        ]
        modes |= {rate: min(ways)} if ways else {}
    return modes


def with_split_demands(point: Point, check: Callable[[], None] = lambda: None) -> Point:
    """Return the point whose requests are the lightpaths of each demand's best split."""
    if not point.splits_demands:
        return point
    rows = tried_alone(point, check).rows
    return with_lightpaths(point, rows.only(rows.size > 0))
