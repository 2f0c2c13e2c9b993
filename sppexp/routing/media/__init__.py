"""What is free, what a backup may share, and booking: for pooled counts, and for planes."""

from typing import Any

from sppexp.network.plant import Plant
from sppexp.routing.media.medium import Medium, Prices, Rules, new_prices
from sppexp.routing.media.planes import Planes
from sppexp.routing.media.planes_refit import new_planes_refit
from sppexp.routing.media.pooled import Pooled
from sppexp.routing.media.pooled_refit import new_pooled_refit
from sppexp.routing.media.refit import Refit

__all__ = ["Medium", "Pooled", "Prices", "Refit", "Rules", "medium_for", "new_prices", "new_refit"]

_REFITS: dict[type[Medium], Any] = {Pooled: new_pooled_refit, Planes: new_planes_refit}


def medium_for(plant: Plant) -> type[Medium]:
    return Pooled if plant.converters is None else Planes


def new_refit(medium: Medium) -> Refit:
    return _REFITS[type(medium)](medium)
