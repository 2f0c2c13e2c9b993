"""What is free, what a backup may share, and booking: for pooled counts, planes and windows."""

from collections.abc import Callable

from sppexp.network.equipped import EquippedNetwork
from sppexp.routing.media.booking import BookableMedium, MediumOptions
from sppexp.routing.media.flex.medium import Flex
from sppexp.routing.media.flex.refit import new_flex_refit
from sppexp.routing.media.medium import Medium, Prices, new_prices
from sppexp.routing.media.planes.medium import Planes
from sppexp.routing.media.planes.refit import new_planes_refit
from sppexp.routing.media.pooled.medium import Pooled
from sppexp.routing.media.pooled.refit import new_pooled_refit
from sppexp.routing.media.refit import Refit
from sppexp.routing.media.regenerated.medium import Regenerated

__all__ = [
    "BookableMedium",
    "Flex",
    "Medium",
    "Pooled",
    "Prices",
    "Refit",
    "Regenerated",
    "MediumOptions",
    "medium_for",
    "new_prices",
    "new_refit",
]

_REFITS: dict[type[Medium], Callable[..., Refit]] = {
    Pooled: new_pooled_refit,
    Planes: new_planes_refit,
    Flex: new_flex_refit,
    Regenerated: new_flex_refit,
}


def medium_for(equipped: EquippedNetwork) -> type[BookableMedium]:
    if equipped.grid:
        return Regenerated if equipped.regenerators else Flex
    return Pooled if equipped.converters is None else Planes


def new_refit(medium: Medium) -> Refit:
    return _REFITS[type(medium)](medium)
