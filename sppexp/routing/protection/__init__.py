"""Gives a working path its backups, on any medium: by scheme, in time, and exposing little."""

from collections.abc import Sequence

from sppexp.routing.media import BookableMedium, Regenerated
from sppexp.routing.protection.in_reach import new_in_reach
from sppexp.routing.protection.protector import LastResort, Protector
from sppexp.routing.protection.recovery import Timing
from sppexp.routing.protection.schemes import new_schemes


def new_protector(
    medium: BookableMedium, timing: Timing, schemes: Sequence[int] | None
) -> Protector:
    """`schemes` are by class. Without them, every backup is whole and may take any time."""
    last_resort = new_in_reach(medium) if isinstance(medium, Regenerated) else LastResort()
    if schemes is None:
        return Protector(medium=medium, timing=timing, last_resort=last_resort)
    return new_schemes(medium, timing, last_resort, schemes)
