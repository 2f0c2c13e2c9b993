"""Routers from the building blocks, to time against the built-in ones."""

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
