"""Counts and time averages over a replica's counted requests."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sppexp.jit.compiler import compiled, prepared
from sppexp.jit.struct import Longs, LongTable, Struct
from sppexp.network.grid import MBPS_PER_GBPS
from sppexp.routing.constants import ACCEPTED, NO_PAIR, NO_WORKING, OUTCOMES, REPEATED_WORKING
from sppexp.routing.media import Medium
from sppexp.settings.point import Point
from sppexp.simulation.block import Block, example_block
from sppexp.simulation.lightpaths import BACKUP_PATH, WORKING_PATH

_UNREACHABLE = [NO_WORKING, REPEATED_WORKING, NO_PAIR]
_PAIRS_KEPT = 2500  # every pair of 50 nodes


class Counts(Struct):
    nodes: int
    unit: int  # of sizes
    outcomes: Longs
    offered: Longs  # by size
    blocked: Longs
    blocked_pairs: Longs
    hops: Longs  # by path
    formats: LongTable  # by path and format
    unproven: int = 0


@compiled
def _count(counts: Counts, block: Block) -> None:
    for request, outcome in enumerate(block.outcome):
        size = np.uint32(block.size[request]) // np.uint32(counts.unit)
        counts.offered[size] += 1
        counts.outcomes[outcome] += 1
        counts.unproven += block.unproven[request]
        if outcome != ACCEPTED:
            counts.blocked[size] += 1
            counts.blocked_pairs[block.source[request] * counts.nodes + block.target[request]] += 1
        for which in (WORKING_PATH, BACKUP_PATH):
            counts.hops[which] += block.hops[request, which]
            counts.formats[which, block.formats[request, which]] += block.hops[request, which] > 0


class Tally:
    def __init__(self, point: Point) -> None:
        nodes, unit = len(point.plant.network.nodes), int(np.gcd.reduce(point.sizes))
        self._sizes, self._grid = point.sizes, point.plant.grid
        self._counts = Counts(
            nodes=nodes,
            unit=unit,
            outcomes=np.zeros(len(OUTCOMES), np.int64),
            offered=np.zeros(point.sizes[-1] // unit + 1, np.int64),
            blocked=np.zeros(point.sizes[-1] // unit + 1, np.int64),
            blocked_pairs=np.zeros(nodes**2, np.int64),
            hops=np.zeros(2, np.int64),
            formats=np.zeros((2, len(self._grid.formats) if self._grid else 1), np.int64),
        )
        self._count = prepared(_count, self._counts, example_block())

    def add(self, block: Block) -> None:
        self._count(self._counts, block)

    def metrics(self) -> dict[str, Any]:
        counts, (working_hops, backup_hops) = self._counts, self._counts.hops.tolist()
        accepted, blocked = int(counts.outcomes[ACCEPTED]), int(counts.outcomes[1:].sum())
        unreachable = int(counts.outcomes[_UNREACHABLE].sum())
        pairs = np.flatnonzero(counts.blocked_pairs)
        pairs = pairs[np.argsort(-counts.blocked_pairs[pairs], kind="stable")[:_PAIRS_KEPT]]
        by_outcome = zip(OUTCOMES[1:], counts.outcomes[1:].tolist(), strict=True)
        return {
            "blocked": blocked,
            "blocked_unreachable": unreachable,
            **{f"blocked_{outcome}": count for outcome, count in by_outcome},
            "blocking": blocked / (accepted + blocked),
            "pub": unreachable / blocked if blocked else None,
            "working_hops": working_hops / accepted if accepted else None,
            "backup_hops": backup_hops / accepted if accepted else None,
            "unproven": counts.unproven,
            **self._by_format(),
            **self._by_size(),
            "pair_source": (pairs // counts.nodes).tolist(),
            "pair_target": (pairs % counts.nodes).tolist(),
            "pair_blocked": counts.blocked_pairs[pairs].tolist(),
        }

    def _by_format(self) -> dict[str, Any]:
        if not self._grid:
            return {}
        working, backup = self._counts.formats.tolist()
        names = [format.name for format in self._grid.formats]
        return {"formats": names, "working_by_format": working, "backup_by_format": backup}

    def _by_size(self) -> dict[str, Any]:
        counts = self._counts
        sizes = self._sizes[counts.offered[self._sizes // counts.unit] > 0].astype(np.int64)
        offered, blocked = (
            counts.offered[sizes // counts.unit],
            counts.blocked[sizes // counts.unit],
        )
        kind, amounts = ("rate", sizes / MBPS_PER_GBPS) if self._grid else ("size", sizes)
        all_offered, all_blocked = amounts @ offered, amounts @ blocked
        return {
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
