"""A point as a problem with pooled channels. A bound on that problem holds for the point too."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sppexp import limits
from sppexp.network.facts import can_protect, least_weights
from sppexp.network.formats import RateEntry
from sppexp.network.grid import Grid
from sppexp.network.splits import Mixes
from sppexp.planning.objective import Objective
from sppexp.planning.problem import Demands, Problem
from sppexp.points.point import Point
from sppexp.routing.constants import DEDICATED, PROTECTIONS, UNIT, UNPROTECTED, WHOLE_BACKUP
from sppexp.routing.graph import graph_of
from sppexp.settings.kinds import AUTO, BY_FIBRE


def capacity_objective(point: Point) -> Objective:
    """Return what a plan minimises if it has no prices."""
    settings, graph = point.settings, graph_of(point.equipped, point.settings.cost)
    costs = graph.cost[: graph.links : 2] / UNIT
    if settings.dimensioning == BY_FIBRE:
        return Objective("by_span", costs, settings.fibre_channels or 1, least=0)
    if settings.dimensioning == AUTO:
        return Objective("auto", np.ones(len(costs)))
    return Objective(settings.dimensioning or "cost", costs, least=0 if point.prices else 1)


def objective_of(point: Point) -> Objective:
    if point.prices is None:
        return capacity_objective(point)
    by_span = sum(price * np.array(counts) for price, counts in point.prices.of_fibres.values())
    return Objective(
        "by_span", np.array(by_span), point.settings.fibre_channels or 1, 0, is_money=True
    )


def relaxed(point: Point, objective: Objective | None = None, is_exposed: Any = False) -> Problem:
    """On the flexible grid, each path is as narrow as the best path between its ends could be.

    A demand that `is_exposed` counts as one without a backup.
    """
    equipped, listed, settings = point.equipped, point.listed, point.settings
    assert listed is not None
    parts = np.array([service.backup_parts for service in point.served])[listed.service]
    sizes = [listed.size, (listed.size * parts - 1) // WHOLE_BACKUP + 1]
    if grid := equipped.grid:
        sizes = [_fewest_slots(point, grid, rates) for rates in sizes]
    protection = np.array([PROTECTIONS.index(x.protection) for x in point.served])[listed.service]
    # The parts of a split need not all have the same ratio of backup to working slots.
    protection[is_exposed | (parts < WHOLE_BACKUP) & point.splits_demands] = UNPROTECTED
    columns = listed.source, listed.target, *sizes, protection
    capacity = np.repeat(equipped.capacities, 2)
    return Problem(
        graph_of(equipped, settings.cost),
        Demands._make(column.astype(np.int32) for column in columns),
        2 if equipped.bidirectional else 1,
        objective or objective_of(point),
        np.full_like(capacity, limits.WAVELENGTHS) if settings.dimensioning else capacity,
    )


def with_whole_backups_only(point: Point, problem: Problem) -> Problem:
    """Segments, and backups that cross a bridge, may cost less than any disjoint pair."""
    assert point.listed is not None
    is_free = np.array([service.has_segments for service in point.served])[point.listed.service]
    if point.settings.is_maximal:
        is_free |= ~_has_two_paths(point)
    protection = np.where(is_free, UNPROTECTED, problem.demands.protection).astype(np.int32)
    return problem._replace(demands=problem.demands._replace(protection=protection))


def may_have_paths(point: Point) -> NDArray[np.bool_]:
    """By demand, whether the network's shape allows what it needs. Groups may yet forbid it."""
    assert point.listed is not None
    has_backup = np.array([x.protection != "none" for x in point.served])[point.listed.service]
    joined = can_protect(point.equipped.network, None)[point.listed.source, point.listed.target]
    return np.where(has_backup & (not point.settings.is_maximal), _has_two_paths(point), joined)


def _has_two_paths(point: Point) -> NDArray[np.bool_]:
    assert point.listed is not None
    possible = can_protect(point.equipped.network, point.settings.failure)
    return possible[point.listed.source, point.listed.target]


def least_transponder_price(point: Point) -> float:
    """Each demand needs at least its cheapest modes, and again for a dedicated backup."""
    grid, listed, prices = point.equipped.grid, point.listed, point.prices
    assert listed is not None and prices is not None
    served = [point.served[number] for number in listed.service.tolist()]
    # Under disjoint=maximal, it may get no backup.
    is_apart = np.array([x.protection == PROTECTIONS[DEDICATED] for x in served])
    is_apart &= not point.settings.is_maximal
    backups = np.array(
        [x.backup_size(size) for x, size in zip(served, listed.size.tolist(), strict=True)]
    )
    if grid and grid.rates:
        working, backup = (
            _least_over_modes(point, grid, x, prices.modes) for x in (listed.size, backups)
        )
    else:
        working, backup = (min(prices.modes) + prices.per_size * x for x in (listed.size, backups))
    return 2 * math.fsum(working + is_apart * backup)


def _lightest(point: Point, grid: Grid) -> NDArray[np.float64]:
    """By demand, the least that its heaviest leg can weigh."""
    assert point.listed is not None
    if point.equipped.regenerators:
        return np.zeros(len(point.listed.size))
    weights = least_weights(point.equipped.network, grid.weights)
    return weights[point.listed.source, point.listed.target]


def _fewest_slots(point: Point, grid: Grid, rates: NDArray[Any]) -> NDArray[Any]:
    if point.splits_demands:
        slots = [entry.slots + grid.guard for entry in grid.table if isinstance(entry, RateEntry)]
        return _least_over_modes(point, grid, rates, slots).round()
    widths, weights = np.zeros_like(rates), _lightest(point, grid)
    for rate in np.unique(rates).tolist():
        reach = np.maximum.accumulate(np.max(grid.options_for(rate).reach, axis=0))
        option = np.searchsorted(reach, weights[rates == rate]).clip(max=len(reach) - 1)
        widths[rates == rate] = np.array(grid.widths(rate))[option]
    return widths


def _least_over_modes(
    point: Point, grid: Grid, rates: NDArray[Any], values: Sequence[float]
) -> NDArray[np.float64]:
    """By demand, the least sum of `values` over modes that reach far enough and carry its rate."""
    entries = [entry for entry in grid.table if isinstance(entry, RateEntry)]
    reaches = np.unique([entry.reach for entry in entries])

    def mixes_from(reach: int) -> Mixes:
        costs: dict[int, tuple[float, ...]] = {}
        for entry, value in zip(entries, values, strict=True):
            if entry.reach >= reach:
                costs[entry.mbps] = min((value,), costs.get(entry.mbps, (value,)))
        return Mixes(costs, int(rates.max()))

    mixes: Callable[[int], Mixes] = functools.cache(mixes_from)
    least = reaches[np.searchsorted(reaches, _lightest(point, grid)).clip(max=len(reaches) - 1)]
    return np.array(
        [mixes(x).cost_for(rate)[0] for x, rate in zip(least.tolist(), rates.tolist(), strict=True)]
    )
