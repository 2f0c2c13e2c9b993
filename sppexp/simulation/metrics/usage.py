"""The channels in use, at an instant and over time."""

from typing import cast

import numpy as np
from numpy.typing import NDArray

from sppexp.network.writer import as_node_link
from sppexp.points.point import Point
from sppexp.routing.media import Flex, Medium
from sppexp.routing.media.flex.sampling import mean_fragmentation
from sppexp.simulation.metrics.collector import Collector, TimeAverage
from sppexp.simulation.record import Measurements

_SAMPLED_STATES = 500


def channel_levels(medium: Medium) -> NDArray[np.float64]:
    """Return the working and the reserved channels, by link."""
    reserved = medium.reserved
    return np.array([medium.graph.capacity - medium.free - reserved, reserved], float)


class MeanUsage(TimeAverage):
    def integral(self, now: float) -> NDArray[np.float64]:
        medium = self.engine.medium
        return channel_levels(medium) * now - [medium.working_moment, medium.reserved_moment]

    def metrics(self) -> Measurements:
        levels = self.mean()
        return {} if levels is None else _usage(self.engine.medium, levels)


class FinalUsage(Collector):
    def metrics(self) -> Measurements:
        return _usage(self.engine.medium, channel_levels(self.engine.medium))


class Built(Collector):
    """The capacities that a search has chosen."""

    @staticmethod
    def applies_to(point: Point) -> bool:
        return point.settings.dimensioning is not None

    def metrics(self) -> Measurements:
        equipped = self.point.equipped
        key = self.point.settings.grid_kind.channels
        return {
            "capacity_most": max(equipped.capacities),
            "capacity_total": sum(equipped.capacities),
            "network_file": as_node_link(equipped.network, equipped.capacities, key),
        }


def _usage(medium: Medium, levels: NDArray[np.float64]) -> Measurements:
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


class SpectrumUsage(Collector):
    """How full and how fragmented the spectrum is, as some of the counted requests see it."""

    @staticmethod
    def applies_to(point: Point) -> bool:
        return point.equipped.grid is not None

    def begin(self) -> None:
        requests, self._sampler = (
            self.point.settings.requests,
            cast(Flex, self.engine.medium).sampler,
        )
        self._sampler.every, self._sampler.until_next = max(1, requests // _SAMPLED_STATES), 1
        self.stops = {requests}

    def look(self, now: float) -> None:
        self._sampler.until_next = 0

    def metrics(self) -> Measurements:
        sampler, grid = self._sampler, self.point.equipped.grid
        measured: Measurements = {"fragmentation": mean_fragmentation(sampler)}
        if grid and grid.bands:
            medium = self.engine.medium
            bands, sizes = zip(*grid.sections(medium.room.shape[1]), strict=True)
            slots = np.bincount(np.repeat(bands, sizes), medium.room.sum(axis=0))
            in_use = 1 - np.bincount(bands, sampler.free_by_band) / sampler.samples / slots
            measured["utilisation_by_band"] = in_use.tolist()
        return measured
