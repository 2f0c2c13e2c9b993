"""The searches of a sweep, for a load or for capacity, and what rules one out before it starts."""

from collections.abc import Sequence

import numpy as np

from sppexp import limits
from sppexp.errors import InputError, some
from sppexp.points.dimensioning import advice_on_bridges, beyond_the_limit, capacity_limits
from sppexp.points.labels import Labels
from sppexp.points.parameters import NAMES, ROUTER_KEYS
from sppexp.points.point import Point
from sppexp.points.warnings import of_floor
from sppexp.runner.planning.capacity_search import CapacitySearch
from sppexp.runner.planning.load_search import LoadSearch, below_the_floor
from sppexp.settings.combinations import obstacle_to
from sppexp.settings.key import dotted
from sppexp.simulation.replica import blocking_floor
from sppexp.simulation.static.relaxation import may_have_paths, relaxed
from sppexp.stats.intervals import FEWEST_EVENTS

Search = LoadSearch | CapacitySearch


def searches_of(points: Sequence[Point], target: float) -> list[Search]:
    groups: dict[str, list[Point]] = {}
    for point in points:
        if point.at:
            groups.setdefault(_all_but(point, *ROUTER_KEYS), []).append(point)
    of_loads = (LoadSearch(group, target) for group in groups.values())
    return [*of_loads, *(CapacitySearch(point, target) for point in points if point.seeks_capacity)]


def require_searchable(points: Sequence[Point], target: float, labels: Labels) -> None:
    searched = {_all_but(point) for point in points if point.at}
    if searched and any(_all_but(point) in searched for point in points if not point.at):
        raise InputError("load=auto chooses all loads of its curve: leave out the others")
    for point in (point for point in points if point.is_search):
        _require_enough_requests(point, target)
    for point in (point for point in points if point.settings.dimensioning):
        if cause := _why_no_capacity_helps(point, target):
            raise InputError(f"{labels.point(point.parameters)}: {cause}")
    # If some curves can reach the target, the first pilot of each other one ends its search.
    curves = [point for point in points if point.at]
    if curves and all(_why_no_load_helps(point, target) for point in curves):
        raise InputError(
            f"{labels.point(curves[0].parameters)}: {_why_no_load_helps(curves[0], target)}"
        )


def _require_enough_requests(point: Point, target: float) -> None:
    settings = point.settings
    name = (
        "load=auto"
        if point.at
        else f"{dotted(settings.grid_kind.capacity_key)}={settings.dimensioning}"
    )
    if settings.replicas < 2:
        raise InputError(f"{name} needs an interval to confirm its answer: use replicas=2 or more")
    most = settings.requests * settings.max_replicas
    if point.profile:  # of the busiest step
        most = int(most * point.profile.factors.max() / point.steps)
    if most * target < FEWEST_EVENTS and not settings.rare:
        is_small = len(point.equipped.network.nodes) <= limits.RARE_NODES
        may_be_rare = is_small and not obstacle_to({"rare": True}, vars(settings).get)
        where = " of a step" if point.profile else ""
        remedy = ", or set rare=true" if may_be_rare else ""
        raise InputError(
            f"{name} cannot see a blocking of {target:g} in {most:,} requests{where}: "
            f"raise requests or max_replicas{remedy}"
        )


def _why_no_load_helps(point: Point, target: float) -> str | None:
    """A user's router may crash, so it is not tried in this process."""
    floor = None if point.custom else blocking_floor(point)
    return floor and below_the_floor(point, floor, target, "load")


def _why_no_capacity_helps(point: Point, target: float) -> str | None:
    if point.settings.is_optimised and not point.equipped.grid:
        return _without_two_paths(point) or _too_many(point)  # the optimiser falls into no trap
    if point.custom or not (floor := blocking_floor(point)):
        return None
    if point.listed is None:
        return below_the_floor(point, floor, target, "capacity")
    cause = of_floor(point.parameters | floor.columns)
    return f"no capacity is enough, as {cause}" if cause else _too_many(point)


def _too_many(point: Point) -> str | None:
    from sppexp.planning.cut_needs import CutNeeds  # no other run needs HiGHS

    network, problem = point.equipped.network, relaxed(point, is_exposed=point.settings.is_maximal)
    cut = CutNeeds(network, problem).shortage([capacity_limits(point)[1]] * len(network.spans))
    return cut and f"{beyond_the_limit(point)}. {cut}"


def _without_two_paths(point: Point) -> str | None:
    assert point.listed is not None
    network, ends = point.equipped.network, (point.listed.source, point.listed.target)
    lost = np.transpose(ends)[~may_have_paths(point)].tolist()
    pairs = some([*dict.fromkeys(f"{network.labels[a]} to {network.labels[b]}" for a, b in lost)])
    cause = "a bridge, a cut node or a gap leaves too few paths"
    pairs += advice_on_bridges(point)
    return (
        f"no capacity is enough for {len(lost):,} demand(s), as {cause}: {pairs}" if lost else None
    )


def _all_but(point: Point, *free: str) -> str:
    left_out = {"load", *NAMES, *free}
    return repr([item for item in point.parameters.items() if item[0] not in left_out])
