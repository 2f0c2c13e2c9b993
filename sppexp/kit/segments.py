"""Backups for parts of a working path, and their recovery times."""

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Ints
from sppexp.routing.constants import UNPROTECTED
from sppexp.routing.legality import Links, bypassed_by, take_routes
from sppexp.routing.paths import set_route
from sppexp.routing.protection.protector import time_of
from sppexp.routing.protection.recovery import NS_PER_MS
from sppexp.routing.routers.custom import View, as_array


@compiled
def backups(net: View, working: Links) -> list[Ints]:
    """Return the cheapest backups under the request's scheme and limit, or an empty list."""
    workspace, answer, found = net._workspace, net._workspace.answer, []
    is_protected = _take_working(net, working) and workspace.tolerance.protect(
        workspace.protector, workspace.prices, answer
    )
    for at in range(answer.count if is_protected else 0):
        found.append(as_array(answer.backups[at]))
    return found


@compiled
def backup_for(net: View, working: Links, start: int, stop: int) -> Ints:
    """Return the cheapest backup for `working[start:stop]` within the limit, or an empty path."""
    if not 0 <= start < stop <= len(working):
        raise ValueError("backup_for needs 0 <= start < stop <= len(working)")
    if not (_take_working(net, working) and net._workspace.protect_stretch(start, stop)):
        net._workspace.answer.backup.hops = 0
    return as_array(net._workspace.answer.backup)


@compiled
def recovery_ms(net: View, working: Links, backup: Links) -> float:
    """Return the longest time to recover on a backup, from a cut of the hops that it bypasses."""
    medium, pair, links = net._workspace.medium, net._workspace.answer, np.asarray(working)
    take_routes(medium, links, links[:0], pair)
    pair.backup.start, pair.backup.stop = bypassed_by(
        medium.graph, pair.working, np.asarray(backup)
    )
    set_route(pair.backup, np.asarray(backup))
    time = time_of(net._workspace.protector, pair, pair.backup)
    return np.nan if np.isnan(net.km[0]) else time / NS_PER_MS


@inlined
def _take_working(net: View, working: Links) -> bool:
    """Say whether the path has room, and is to have a backup."""
    medium, pair, links = net._workspace.medium, net._workspace.answer, np.asarray(working)
    if not len(links) or medium.protection == UNPROTECTED:
        return False
    take_routes(medium, links, links[:0], pair)
    return medium.fit_working(pair.working)
