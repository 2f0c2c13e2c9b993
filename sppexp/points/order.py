"""The order in which readers meet networks and routers: the one that the user gave."""

from collections.abc import Iterable
from typing import Any, TypeVar

from sppexp.points.parameters import Parameters
from sppexp.routing.constants import SCHEMES
from sppexp.routing.routers.catalogue import ROUTERS

_Row = TypeVar("_Row", bound=Parameters)
_ROUTER = ("algo", "algo_digest")
PLACED_BY = ("topology_digest", *_ROUTER)
ORDERED_BY = ("topology", "algo_label", *PLACED_BY)
_PLACES = {name: place for place, name in enumerate(ROUTERS)}


def standard_place(algo: str) -> tuple[int, str]:
    """A later release may have stored other routers."""
    return _PLACES.get(algo, len(_PLACES)), algo


def scheme_place(point: Parameters) -> int:
    """Path protection comes first, and so is the baseline of the others."""
    return SCHEMES.index(point["scheme"]) if point.get("scheme") in SCHEMES else 0


def order_of(points: Iterable[Parameters]) -> list[dict[str, Any]]:
    """All that `in_order_of` needs of them."""
    distinct = dict.fromkeys(tuple(point[name] for name in ORDERED_BY) for point in points)
    return [dict(zip(ORDERED_BY, values, strict=True)) for values in distinct]


def in_order_of(given: Iterable[Parameters], rows: Iterable[_Row]) -> list[_Row]:
    """What `given` lacks comes last. Rows of one network and router keep their order."""
    networks: dict[str, int] = {}
    routers: dict[tuple[str, ...], int] = {}
    for point in given:
        networks.setdefault(point["topology_digest"], len(networks))
        routers.setdefault(tuple(point[name] for name in _ROUTER), len(routers))
    return sorted(
        rows,
        key=lambda row: (
            networks.get(row["topology_digest"], len(networks)),
            row["topology"],
            routers.get(tuple(row[name] for name in _ROUTER), len(routers)),
            standard_place(row["algo"]),
            row["algo_label"] or "",
            scheme_place(row),
        ),
    )
