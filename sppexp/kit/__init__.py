"""Building blocks for custom routers. See docs/own-router.md.

Paths are arrays of link numbers. Costs are floats by link, with a hop (or a km) as 1 and infinity
for a link that cannot be used. All functions work from plain Python and inside `numba.njit`.
"""

from typing import Any, TypeVar

from sppexp.errors import ConstraintError
from sppexp.jit.compiler import compiled
from sppexp.kit.costs import backup_costs, pair_cost, working_costs
from sppexp.kit.lightpaths import lightpaths
from sppexp.kit.room import backup_windows, fits, new_channels, regenerators, width, windows
from sppexp.kit.routes import backup_candidates, cafes, candidates, opt, shortest_path
from sppexp.kit.segments import backup_for, backups, recovery_ms
from sppexp.routing.constants import (
    ABSENT,
    CHOSEN,
    DEDICATED,
    FREE,
    LINK,
    NEW_REQUEST,
    PATH,
    REPROVISIONING,
    RESERVED,
    RESTORATION,
    SEGMENT,
    SHARED,
    UNPROTECTED,
    UNUSABLE,
    WORKING,
)
from sppexp.routing.routers.custom import View
from sppexp.routing.splitmix import advanced, top_bits

__all__ = [
    "ABSENT",
    "CHOSEN",
    "DEDICATED",
    "FREE",
    "LINK",
    "NEW_REQUEST",
    "PATH",
    "REPROVISIONING",
    "RESERVED",
    "RESTORATION",
    "SEGMENT",
    "SHARED",
    "UNPROTECTED",
    "WORKING",
    "View",
    "backup_candidates",
    "backup_costs",
    "backup_for",
    "backup_optional",
    "backup_windows",
    "backups",
    "cafes",
    "candidates",
    "fits",
    "lightpaths",
    "new_channels",
    "opt",
    "pair_cost",
    "protect",
    "random",
    "recovery_ms",
    "regenerators",
    "shortest_path",
    "width",
    "windows",
    "working_costs",
]

_Router = TypeVar("_Router", bound=Any)


def backup_optional(router: _Router) -> _Router:
    """Let a router accept a request without a backup. Put this decorator above all others."""
    router.backup_optional = True
    return router


@compiled
def protect(net: View, protection: int) -> None:
    """Choose SHARED, DEDICATED or UNPROTECTED for a request whose `net.protection` is CHOSEN.

    The other functions then work for that protection, and the last choice counts for the answer.
    """
    if not SHARED <= protection <= UNPROTECTED or net.protection not in (CHOSEN, protection):
        raise ConstraintError(
            "kit.protect needs one of the three protections, and a class with protection: router"
        )
    net._workspace.medium.set_protection(protection)
    net._workspace.known_cost = UNUSABLE


@compiled
def random(net: View) -> float:
    """Return a random number from 0 to below 1. It depends only on `seed` and the replica."""
    workspace = net._workspace
    workspace.random = advanced(workspace.random)
    return top_bits(workspace.random, 53) / (1 << 53)
