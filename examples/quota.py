"""A router with memory: no node may have more than `most` lightpaths of its own."""

import numba
import numpy as np
from numba.experimental import jitclass

from sppexp import kit


@jitclass([("held", numba.int64[:])])
class Quota:
    def __init__(self, net: kit.View) -> None:
        self.held = np.zeros(net.nodes, np.int64)

    def route(self, net: kit.View, source: int, target: int, most: int = 10) -> tuple | None:
        if self.held[source] >= most:
            return None
        working, backup = kit.cafes(net, 1)
        self.held[source] += len(working) > 0
        return working, backup

    def departed(self, net: kit.View, working: np.ndarray, backup: np.ndarray) -> None:
        self.held[net.tail[working[0]]] -= 1
