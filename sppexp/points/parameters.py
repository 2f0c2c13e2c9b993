"""The columns that describe a point in results."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from sppexp.routing.routers.catalogue import ROUTERS
from sppexp.settings.grids import GRIDS
from sppexp.settings.keys import KEYS
from sppexp.settings.traffic import TRAFFIC

Parameters = Mapping[str, Any]  # also a row of a table, which has its point's parameters
# It names the answer of a search for capacity, and so is no setting that tells points apart.
CHOSEN_CAPACITIES = "capacities_digest"


def _column_types() -> dict[str, type]:
    columns: dict[str, type] = {}
    for name, key in KEYS.items():
        if key.stored:
            columns[name] = key.kind.column_type
        if key.names:
            columns.pop(key.names, None)  # a digest follows the last of its names
            columns[key.names] = str
    dimensioned = {"dimensioning": str, "dimensioning_target": float, CHOSEN_CAPACITIES: str}
    return columns | dimensioned | {"model_version": int, "point": str}


PARAMETERS = _column_types()
# Parameters that only name something, with the digest of what each names.
NAMES = {name: key.names for name, key in KEYS.items() if key.names}

# Records are averaged only with others that agree in all of these.
DECIDING = [name for name in PARAMETERS if name not in NAMES]
# Points that differ only in these meet the same requests in the same network.
ROUTER_KEYS = (
    *(name for name, key in KEYS.items() if key.of_router),
    "algo_digest",
    "params_digest",
    "model_version",
)


# Not stored: records gain these from the rest of their folder.
FIRST_RUN, GIVEN_ORDER, RARE_ROUNDS = "first_run", "given_order", "rare_rounds"

CLASS = "class"  # the column that names a row's service class, in a table by class


def alike_except(points: Sequence[Parameters], among: Iterable[int], *free: str) -> list[list[int]]:
    """Return the numbers of points that agree in every parameter but the free ones."""
    names = [x for x in PARAMETERS if x not in (*free, *NAMES, CHOSEN_CAPACITIES, "point")]
    groups: dict[tuple[object, ...], list[int]] = {}
    for number in among:
        groups.setdefault(tuple(points[number][name] for name in names), []).append(number)
    return list(groups.values())


def leading_metric(point: Parameters) -> str:
    """The kind of blocking that comparisons refer to."""
    return GRIDS[point["grid"]].leading_metric


def target_metric(point: Parameters) -> str:
    return "worst_step_blocking" if point["profile_digest"] else leading_metric(point)


def router_key(point: Parameters) -> tuple[Any, ...]:
    return tuple(point[name] for name in ROUTER_KEYS)


def is_users(point: Parameters) -> bool:
    """Whether the point's router is a user's own."""
    return any(router.is_users and point.get("algo") == name for name, router in ROUTERS.items())


def is_baseline(point: Parameters) -> bool:
    """Whether the point's router shares nothing, and so treats all classes alike."""
    return point["algo"] in ROUTERS and not ROUTERS[point["algo"]].sharing


def is_planned(point: Parameters) -> bool:
    """Whether its replicas are independent starts of a static plan, of which the best counts."""
    is_built = point["dimensioning"] or point["prices"] or point["existing_digest"]
    is_built = is_built or point["traffic_years"] is not None
    return not has_arrivals(point) and bool(point["planner"] == "optimise" or is_built)


def has_arrivals(point: Parameters) -> bool:
    return TRAFFIC[point["traffic"]].has_arrivals


def gives_pub(point: Parameters) -> bool:
    """Whether its outcomes say which blocking the router takes to be unavoidable."""
    is_plain = has_arrivals(point) and point["scheme"] in (None, "path")
    return is_plain and point["algo"] in ROUTERS and ROUTERS[point["algo"]].gives_pub
