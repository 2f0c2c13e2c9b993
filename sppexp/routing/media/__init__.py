"""What is free, what a backup may share, and booking: for pooled counts, planes and windows."""

from typing import Any

from sppexp.network.plant import Plant
from sppexp.routing.media.flex import Flex
from sppexp.routing.media.flex_refit import new_flex_refit
from sppexp.routing.media.medium import Medium, Prices, Rules, new_prices
from sppexp.routing.media.planes import Planes
from sppexp.routing.media.planes_refit import new_planes_refit
from sppexp.routing.media.pooled import Pooled
from sppexp.routing.media.pooled_refit import new_pooled_refit
from sppexp.routing.media.refit import Refit

__all__ = [
    "Flex",
    "Medium",
    "Pooled",
    "Prices",
    "Refit",
    "Rules",
    "medium_for",
    "new_prices",
    "new_refit",
]

_REFITS: dict[type[Medium], Any] = {
    Pooled: new_pooled_refit,
    Planes: new_planes_refit,
    Flex: new_flex_refit,
}


def medium_for(plant: Plant) -> type[Medium]:
    return Flex if plant.grid else Pooled if plant.converters is None else Planes


def new_refit(medium: Medium) -> Refit:
    return _REFITS[type(medium)](medium)
