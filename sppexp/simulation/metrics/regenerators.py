"""The regenerators in use at each site, and the requests that were blocked for lack of one."""

from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from sppexp.network.equipped import UNLIMITED
from sppexp.points.point import Point
from sppexp.routing.media import Regenerated
from sppexp.simulation.metrics.collector import TimeAverage
from sppexp.simulation.record import Measurements


class RegeneratorUsage(TimeAverage):
    """A node's row has all lightpaths, its working regenerators, and a 1 at the number in use."""

    @staticmethod
    def applies_to(point: Point) -> bool:
        return point.equipped.regenerators is not None

    def begin(self) -> None:
        super().begin()
        self._medium, self._short = cast(Regenerated, self.engine.medium), 0
        # A user's router may remember each call, so it is not asked twice.
        self._medium.notes_shortage = self.point.run == "dynamic" and not self.point.custom

    def _level(self) -> NDArray[np.float64]:
        pools = self._medium.pools
        is_at = np.arange(pools.time_at.shape[1]) == self._in_use()[:, None]
        return np.column_stack([np.full(len(is_at), pools.lightpaths), pools.working, is_at])

    def _in_use(self) -> NDArray[Any]:
        pools = self._medium.pools
        return pools.working + pools.dedicated + pools.shared

    def integral(self, now: float) -> NDArray[np.float64]:
        pools = self._medium.pools
        past = np.column_stack([pools.since, pools.working_time, pools.time_at])
        integral = past + self._level() * (now - pools.since)[:, None]
        integral[:, 0] = pools.lightpaths * now - pools.lightpath_moment
        return integral

    def look(self, now: float) -> None:
        super().look(now)
        self._short = self._medium.short_requests

    def metrics(self) -> Measurements:
        pools, labels = self._medium.pools, self.point.equipped.network.labels
        sites = np.flatnonzero(pools.is_site)
        measured: Measurements = {"sites": ", ".join(labels[x] for x in sites) or "none"}
        if self._medium.notes_shortage:
            measured["blocked_for_regenerators"] = self._short
        mean = self.mean() if self.point.run == "dynamic" else self._level()
        if mean is None:
            return measured
        mean = mean.round(10) + 0.0
        working, shares = mean[sites, 1], mean[sites, 2:]
        reserved = (shares @ np.arange(shares.shape[1]) - working).round(8) + 0.0
        return measured | {
            "lightpaths": float(mean[0, 0]),
            "working_regenerators": float(working.sum()),
            "reserved_regenerators": float(reserved.sum()),
            "site_nodes": sites.tolist(),
            "site_count": [None if x == UNLIMITED else x for x in pools.count[sites].tolist()],
            "site_working": working.tolist(),
            "site_reserved": reserved.tolist(),
            "site_shares": [np.trim_zeros(row, "b").tolist() for row in shares],
        }
