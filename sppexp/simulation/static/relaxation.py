"""A point as a problem with pooled channels. A bound on that problem holds for the point too."""

import numpy as np
from numpy.typing import NDArray

from sppexp import limits
from sppexp.network.facts import can_protect, least_weights
from sppexp.network.grid import Grid
from sppexp.planning.problem import Demands, Problem
from sppexp.points.point import Point
from sppexp.routing.constants import PROTECTIONS, WHOLE_BACKUP
from sppexp.routing.graph import graph_of


def relaxed(point: Point) -> Problem:
    """On the flexible grid, each path is as narrow as the best path between its ends could be."""
    equipped, listed, settings = point.equipped, point.listed, point.settings
    assert listed is not None
    parts = np.array([own.backup_parts for own in point.served])[listed.service]
    sizes = [listed.size, (listed.size * parts - 1) // WHOLE_BACKUP + 1]
    if equipped.grid:
        lightest = least_weights(equipped.network, equipped.grid.weights)[
            listed.source, listed.target
        ]
        sizes = [_narrowest(equipped.grid, rates, lightest) for rates in sizes]
    protection = np.array([PROTECTIONS.index(own.protection) for own in point.served])
    columns = listed.source, listed.target, *sizes, protection[listed.service]
    capacity = np.repeat(equipped.capacities, 2)
    return Problem(
        graph_of(equipped, settings.cost),
        Demands._make(column.astype(np.int32) for column in columns),
        2 if equipped.bidirectional else 1,
        settings.dimensioning or "cost",
        np.full_like(capacity, limits.WAVELENGTHS) if settings.dimensioning else capacity,
    )


def may_have_paths(point: Point) -> NDArray[np.bool_]:
    """By demand, whether the network's shape allows what it needs. Groups may yet forbid it."""
    assert point.listed is not None
    network, ends = point.equipped.network, (point.listed.source, point.listed.target)
    has_backup = np.array([own.protection != "none" for own in point.served])[point.listed.service]
    joined, protected = (can_protect(network, x)[ends] for x in (None, point.settings.failure))
    return np.where(has_backup, protected, joined)


def _narrowest(
    grid: Grid, rates: NDArray[np.int32], weights: NDArray[np.float64]
) -> NDArray[np.int32]:
    widths = np.zeros_like(rates)
    for rate in np.unique(rates).tolist():
        reach = np.maximum.accumulate(np.max(grid.options_for(rate).reach, axis=0))
        option = np.searchsorted(reach, weights[rates == rate]).clip(max=len(reach) - 1)
        widths[rates == rate] = np.array(grid.widths(rate))[option]
    return widths
