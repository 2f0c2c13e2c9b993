"""Model versions. A correction raises the version of the points whose numbers it changes.

Those points get new names, so their old records are neither reused nor averaged with new ones.
"""

from collections.abc import Callable
from typing import NamedTuple

from sppexp.network.equipped import EquippedNetwork
from sppexp.network.grid import Grid
from sppexp.points.holding import needs_steady_start
from sppexp.points.parameters import Parameters, is_baseline, is_users
from sppexp.settings.grids import GRIDS
from sppexp.settings.keys import Settings
from sppexp.settings.kinds import BY_SPAN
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


def _has_dedicated_times(point: Parameters) -> bool:
    """A static plan is also made with dedicated backups, which must meet the same limits."""
    classes = from_json(point["traffic_classes"]).values()
    chosen = ("dedicated", "router") if is_users(point) else ("dedicated",)
    is_limited = point["recovery_limit_ms"] or any("limit_ms" in own for own in classes)
    return bool(point.get("has_recovery_times") or point.get("recovery_ms")) and bool(
        is_baseline(point)
        or any(own["protection"] in chosen for own in classes)
        or (is_limited and not TRAFFIC[point["traffic"]].has_arrivals)
    )


def _reroutes(point: Parameters) -> bool:
    classes = () if is_baseline(point) else from_json(point["traffic_classes"]).values()
    return bool(point["outages_reroute"]) or any(own.get("reroute") for own in classes)


def _may_have_given_up(point: Parameters) -> bool:
    """A stored plan shows it by having no bound, although it places every demand."""
    has_bound = point.get("plan_bound") or point.get("capacity_bound") or point.get("prices")
    lacks_bound = point.get("blocked") == 0 and not has_bound
    return point["planner"] == "optimise" and point.get("is_large", lacks_bound)


def has_recovery_times(equipped: EquippedNetwork, settings: Settings) -> bool:
    return settings.router.protected and all(span.km is not None for span in equipped.network.spans)


def _may_take_other_modes(grid: Grid, settings: Settings) -> bool:
    """Static demands may be split, and any request may take a mode of a higher rate."""
    if not settings.traffic_kind.has_arrivals:
        return len(grid.rates) > (0 if settings.is_optimised else 1)
    return any(
        getattr(grid.table[entry], "mbps", rate) != rate
        for rate, options in zip(grid.rates, grid.options, strict=False)
        for of_band in options.entries
        for entry in of_band
    )


def _built_too_much(point: Parameters) -> bool:
    has_planes = GRIDS[point["grid"]].has_rates or point["conversion"] != "full"
    return (
        point["dimensioning"] == BY_SPAN
        and not TRAFFIC[point["traffic"]].has_arrivals
        and (point["cost"] == "km" or (has_planes and point["planner"] == "optimise"))
    )


def network_facts(equipped: EquippedNetwork, settings: Settings) -> dict[str, bool]:
    """What corrections ask of a point that is being built, beside its parameters."""
    network, grid, regenerators = equipped.network, equipped.grid, equipped.regenerators
    nodes, spans = len(network.nodes), len(network.spans)
    # No more paths than this lead from a node. The optimiser's search had 20,000 steps.
    paths = nodes * 2 ** max(spans - nodes + 1, 0)
    by_band = any(getattr(entry, "band", None) for entry in grid.table) if grid else False
    return {
        "may_take_other_modes": bool(grid and _may_take_other_modes(grid, settings)),
        "has_recovery_times": has_recovery_times(equipped, settings),
        "is_large": paths > 20_000 or 2 * spans * len(equipped.risks) > 10_000,
        "has_several_reaches": bool(regenerators and regenerators.chosen_for[1:]),
        "has_reach_by_band": by_band and bool(grid and any(grid.penalties)),
    }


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
    Correction(
        4,
        _has_dedicated_times,
        "dedicated backups were charged the signalling of shared ones, and so recovered too slowly",
    ),
    Correction(4, _may_have_given_up, "the optimiser may have given up on a demand"),
    Correction(
        4,
        lambda point: bool(point["dimensioning"]) and point["disjoint"] == "maximal",
        "a span could be made so small that its traffic lost its backups",
    ),
    Correction(
        4,
        lambda point: point.get("has_several_reaches", False),
        "the sites were chosen for one kind of request alone",
    ),
    Correction(
        4,
        lambda point: point.get("has_reach_by_band", False),
        "a band's penalty shortened reaches that already had it",
    ),
    Correction(
        4,
        lambda point: point.get("may_take_other_modes", False),
        "a request could take only a mode of exactly its rate",
    ),
    Correction(4, _built_too_much, "by_span ignored cost=km, or built channels that stayed idle"),
    Correction(4, _reroutes, "restoration took no time, and insisted on a whole new pair"),
    Correction(4, needs_steady_start, "the warm-up was too short, so blocking is too low"),
)


def model_version(point: Parameters) -> int:
    return max((fix.version for fix in CORRECTIONS if fix.affects(point)), default=1)


def known_faults(point: Parameters) -> list[str]:
    """Of the version that a stored point was run with."""
    later = (fix for fix in CORRECTIONS if fix.version > point["model_version"])
    return [fix.fault for fix in later if fix.affects(point)]
