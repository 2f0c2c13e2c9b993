"""Model versions. A correction raises the version of the points whose numbers it changes.

Those points get new names, so their old records are neither reused nor averaged with new ones.
"""

from collections.abc import Callable
from typing import NamedTuple

from sppexp.points.parameters import Parameters, is_baseline, is_users
from sppexp.settings.grids import GRIDS
from sppexp.settings.named_rows import from_json
from sppexp.settings.traffic import TRAFFIC


class Correction(NamedTuple):
    version: int
    affects: Callable[[Parameters], bool]
    fault: str


def _may_lack_backups(point: Parameters) -> bool:
    """Only a point that is being built says whether its router is `backup_optional`."""
    if point.get("backup_optional"):
        return True
    lacking = ("none", "router") if is_users(point) else () if is_baseline(point) else ("none",)
    return any(own["protection"] in lacking for own in from_json(point["traffic_classes"]).values())


CORRECTIONS = (
    Correction(
        2,
        lambda point: (
            point["algo"] in ("fir_opt", "cafes_opt")
            and point["conversion"] != "full"
            and not GRIDS[point["grid"]].has_rates
        ),
        "OPT could not move the backup to another wavelength, and so had almost no effect",
    ),
    Correction(
        3,
        lambda point: bool(point["failure_samples"]) and _may_lack_backups(point),
        "lightpaths without a backup counted as not restored",
    ),
    Correction(
        3,
        lambda point: (
            not TRAFFIC[point["traffic"]].has_arrivals
            and sum(bool(x.get("share")) for x in from_json(point["traffic_classes"]).values()) > 1
        ),
        "each replica drew the classes of the demands anew, so their plans cannot be compared",
    ),
)


def model_version(point: Parameters) -> int:
    return max((fix.version for fix in CORRECTIONS if fix.affects(point)), default=1)


def known_faults(point: Parameters) -> list[str]:
    """Of the version that a stored point was run with."""
    later = (fix for fix in CORRECTIONS if fix.version > point["model_version"])
    return [fix.fault for fix in later if fix.affects(point)]
