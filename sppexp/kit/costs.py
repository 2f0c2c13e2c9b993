"""What links and pairs cost."""

import numpy as np

from sppexp.errors import ConstraintError
from sppexp.jit.compiler import compiled
from sppexp.jit.struct import Floats, Longs
from sppexp.routing.constants import UNIT, UNPROTECTED, UNUSABLE
from sppexp.routing.legality import Links, is_route
from sppexp.routing.paths import set_route
from sppexp.routing.routers.custom import View
from sppexp.routing.routers.workspace import adopt


@compiled
def working_costs(net: View) -> Floats:
    """Return each link's cost for a working path, or infinity where it is down or has no room."""
    return _as_floats(net._workspace.medium.price_working(net._workspace.prices))


@compiled
def backup_costs(net: View, working: Links) -> Floats:
    """Return each link's cost for a backup of `working`, which the paper calls C1.

    It is about 0 where a channel can be shared, and about the link's cost where one must be
    reserved. It is infinite where the link cannot be used.
    """
    medium, path, links = net._workspace.medium, net._workspace.answer.working, np.asarray(working)
    if not is_route(medium.graph, links, medium.source, medium.target, path.visited):
        raise ConstraintError("backup_costs needs a loop-free working path from source to target")
    set_route(path, links)
    return _as_floats(medium.price_backup(net._workspace.prices, path))


@compiled
def pair_cost(net: View, working: Links, backup: Links) -> float:
    """Return the cost of a legal pair, or infinity if a path is empty or finds no wavelength."""
    if len(working) and (len(backup) or net._workspace.medium.protection == UNPROTECTED):
        cost = adopt(net._workspace, np.asarray(working), np.asarray(backup), net._workspace.answer)
        return cost / UNIT if cost < UNUSABLE else np.inf
    return np.inf


@compiled
def _as_floats(costs: Longs) -> Floats:
    floats = np.empty(len(costs))
    for link in range(len(costs)):
        floats[link] = costs[link] / UNIT if costs[link] < UNUSABLE else np.inf
    return floats
