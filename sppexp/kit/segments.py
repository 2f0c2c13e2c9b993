"""Backups for parts of a working path, and their recovery times."""

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Ints
from sppexp.routing.constants import UNPROTECTED
from sppexp.routing.legality import take_routes
from sppexp.routing.paths import links_of, set_route
from sppexp.routing.recovery import NS_PER_MS, recovery_time
from sppexp.routing.routers.custom import View, as_array
from sppexp.routing.routers.workspace import Links, stretch_of


@compiled
def backups(net: View, working: Links) -> list[Ints]:
    """Return the cheapest backups under the request's scheme and limit, or an empty list."""
    workspace, found = net._workspace, []
    if _take_working(net, working) and workspace.protect_working(net.scheme):
        if workspace.pair.backup.hops:
            found.append(as_array(workspace.pair.backup))
        else:
            for number in range(1, workspace.pair.leg_count()):
                found.append(as_array(workspace.pair.leg(workspace.medium.graph, number).path))
    return found


@compiled
def backup_for(net: View, working: Links, start: int, stop: int) -> Ints:
    """Return the cheapest backup for `working[start:stop]` within the limit, or an empty path."""
    if not 0 <= start < stop <= len(working):
        raise ValueError("backup_for needs 0 <= start < stop <= len(working)")
    if not (_take_working(net, working) and net._workspace.protect_stretch(start, stop)):
        net._workspace.pair.backup.hops = 0
    return as_array(net._workspace.pair.backup)


@compiled
def recovery_ms(net: View, working: Links, backup: Links) -> float:
    """Return the longest time to recover on a backup, from a cut of the hops that it bypasses."""
    medium, pair, links = net._workspace.medium, net._workspace.pair, np.asarray(working)
    take_routes(medium, links, links[:0], pair)
    start, stop = stretch_of(medium.graph, pair, np.asarray(backup))
    set_route(pair.backup, np.asarray(backup))
    stretch, is_dedicated = pair.working.links[start:stop], medium.is_dedicated(medium.protection)
    time = recovery_time(medium.timing, medium.graph, stretch, links_of(pair.backup), is_dedicated)
    return np.nan if np.isnan(net.km[0]) else time / NS_PER_MS


@inlined
def _take_working(net: View, working: Links) -> bool:
    """Say whether the path has room, and is to have a backup."""
    medium, pair, links = net._workspace.medium, net._workspace.pair, np.asarray(working)
    if not len(links) or medium.protection == UNPROTECTED:
        return False
    take_routes(medium, links, links[:0], pair)
    return medium.fit_working(pair.working)
