"""Counts and time averages over a replica's counted requests."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sppexp.network.grid import MBPS_PER_GBPS
from sppexp.routing.constants import ACCEPTED, NO_PAIR, NO_WORKING, OUTCOMES, REPEATED_WORKING
from sppexp.routing.media import Medium
from sppexp.settings.point import Point
from sppexp.simulation.loop import Block

_UNREACHABLE = [NO_WORKING, REPEATED_WORKING, NO_PAIR]
_PAIRS_KEPT = 2500  # every pair of 50 nodes


class Tally:
    def __init__(self, point: Point) -> None:
        self._nodes, self._grid = len(point.plant.network.nodes), point.plant.grid
        self._sizes, self._unit = point.sizes, int(np.gcd.reduce(point.sizes))
        self._outcomes = np.zeros(len(OUTCOMES), np.int64)
        self._offered, self._blocked = np.zeros((2, self._sizes[-1] // self._unit + 1), np.int64)
        self._blocked_pairs = np.zeros(self._nodes**2, np.int64)
        self._formats = np.zeros((2, len(self._grid.formats) if self._grid else 0), np.int64)
        self._working_hops = self._backup_hops = self._unproven = 0

    def add(self, block: Block) -> None:
        blocked, units = np.flatnonzero(block.outcome), block.size // self._unit
        self._outcomes += np.bincount(block.outcome[blocked], minlength=len(OUTCOMES))
        self._outcomes[ACCEPTED] += len(block.outcome) - len(blocked)
        np.add.at(self._offered, units, 1)
        np.add.at(self._blocked, units[blocked], 1)
        for which, counts in enumerate(self._formats if self._grid else ()):
            counts += np.bincount(block.formats[block.hops[:, which] > 0, which], None, len(counts))
        pairs = block.source[blocked] * self._nodes + block.target[blocked]
        np.add.at(self._blocked_pairs, pairs, 1)
        self._working_hops += int(block.hops[:, 0].sum())
        self._backup_hops += int(block.hops[:, 1].sum())
        self._unproven += int(np.count_nonzero(block.unproven))

    def metrics(self) -> dict[str, Any]:
        accepted, blocked = int(self._outcomes[ACCEPTED]), int(self._outcomes[1:].sum())
        unreachable = int(self._outcomes[_UNREACHABLE].sum())
        pairs = np.flatnonzero(self._blocked_pairs)
        pairs = pairs[np.argsort(-self._blocked_pairs[pairs], kind="stable")[:_PAIRS_KEPT]]
        by_outcome = zip(OUTCOMES[1:], self._outcomes[1:].tolist(), strict=True)
        return {
            "blocked": blocked,
            "blocked_unreachable": unreachable,
            **{f"blocked_{outcome}": count for outcome, count in by_outcome},
            "blocking": blocked / (accepted + blocked),
            "pub": unreachable / blocked if blocked else None,
            "working_hops": self._working_hops / accepted if accepted else None,
            "backup_hops": self._backup_hops / accepted if accepted else None,
            "unproven": self._unproven,
            **self._by_size(),
            "pair_source": (pairs // self._nodes).tolist(),
            "pair_target": (pairs % self._nodes).tolist(),
            "pair_blocked": self._blocked_pairs[pairs].tolist(),
        }

    def _by_size(self) -> dict[str, Any]:
        sizes = self._sizes[self._offered[self._sizes // self._unit] > 0].astype(np.int64)
        offered, blocked = (
            counts[sizes // self._unit] for counts in (self._offered, self._blocked)
        )
        amounts = sizes / MBPS_PER_GBPS if self._grid else sizes
        kind, all_offered, all_blocked = "size", amounts @ offered, amounts @ blocked
        of_formats = {}
        if self._grid:
            kind, of_formats = (
                "rate",
                {
                    "formats": [format.name for format in self._grid.formats],
                    "working_by_format": self._formats[0].tolist(),
                    "backup_by_format": self._formats[1].tolist(),
                },
            )
        return of_formats | {
            "offered_bandwidth": round(all_offered),
            "blocked_bandwidth": round(all_blocked),
            "bandwidth_blocking": float(all_blocked / all_offered),
            f"{kind}s": amounts.tolist(),
            f"offered_by_{kind}": offered.tolist(),
            f"blocked_by_{kind}": blocked.tolist(),
        }


def channel_levels(medium: Medium) -> NDArray[np.float64]:
    """Working and reserved channels, by link."""
    reserved = medium.reserved
    return np.array([medium.graph.capacity - medium.free - reserved, reserved], float)


def channel_time(medium: Medium, now: float) -> NDArray[np.float64]:
    """The integral of `channel_levels` up to `now`, the time of the last event."""
    return channel_levels(medium) * now - [medium.working_moment, medium.reserved_moment]


def usage_metrics(medium: Medium, levels: NDArray[np.float64]) -> dict[str, Any]:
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
