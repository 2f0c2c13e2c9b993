"""Routers from the building blocks, for the benchmarks."""

import numba
import numpy as np

from sppexp import kit


@numba.njit
def route(net: kit.View, source: int, target: int) -> tuple[np.ndarray, np.ndarray]:
    working, backup = kit.cafes(net, 1)
    return kit.opt(net, working, backup)


@numba.njit
def cafes(net: kit.View, source: int, target: int) -> tuple[np.ndarray, np.ndarray]:
    return kit.cafes(net, 1)


@kit.backup_optional
@numba.njit
def holds_one_back(net: kit.View, source: int, target: int) -> tuple[np.ndarray, np.ndarray]:
    path = kit.shortest_path(net, source, target, np.where(net.free > 1, 1.0, np.inf))
    return path, path[:0]
