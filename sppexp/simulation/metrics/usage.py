"""The channels in use, at an instant and over time."""

import numpy as np
from numpy.typing import NDArray

from sppexp.network.grid import Grid
from sppexp.routing.media import Flex, Medium
from sppexp.routing.media.booking import BookableMedium
from sppexp.routing.media.flex.sampling import mean_fragmentation
from sppexp.simulation.record import Measurements


def channel_levels(medium: Medium) -> NDArray[np.float64]:
    """Working and reserved channels, by link."""
    reserved = medium.reserved
    return np.array([medium.graph.capacity - medium.free - reserved, reserved], float)


def channel_time(medium: Medium, now: float) -> NDArray[np.float64]:
    """The integral of `channel_levels` up to `now`, the time of the last event."""
    return channel_levels(medium) * now - [medium.working_moment, medium.reserved_moment]


def usage_metrics(medium: Medium, levels: NDArray[np.float64]) -> Measurements:
    # Rounding leaves a trace of about 1e-16 on links that were in use only before counting began.
    levels = levels.round(10) + 0.0
    working, reserved = levels.sum(axis=1).tolist()
    return {
        "working_channels": working,
        "reserved_channels": reserved,
        "utilisation": (working + reserved) / int(medium.graph.capacity.sum()),
        "overbuild": reserved / working if working else None,
        "link_working": levels[0].tolist(),
        "link_reserved": levels[1].tolist(),
        "link_capacity": medium.graph.capacity.tolist(),
    }


def spectrum_metrics(medium: BookableMedium, grid: Grid | None) -> Measurements:
    if grid is None or not isinstance(medium, Flex):
        return {}
    measured: Measurements = {"fragmentation": mean_fragmentation(medium.sampler)}
    if grid.bands:
        slots = np.array([band.slots for band in grid.bands]) * medium.graph.links
        measured["utilisation_by_band"] = (
            1 - medium.sampler.free_by_band / medium.sampler.samples / slots
        ).tolist()
    return measured
