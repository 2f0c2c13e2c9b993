"""Steer both paths away from busy links, the more so the higher alpha is."""

import numba
import numpy as np

from sppexp import kit


@numba.njit
def route(net: kit.View, source: int, target: int, alpha: float = 1.0) -> tuple | None:
    price = np.exp(alpha * (1 - net.free / net.capacity))
    working = kit.shortest_path(net, source, target, price * kit.working_costs(net))
    if len(working) == 0:
        return None
    costs = price * (0.1 + kit.backup_costs(net, working))
    backup = kit.shortest_path(net, source, target, costs)
    if not kit.fits(net, working, backup):
        return kit.cafes(net, 1)
    return working, backup
