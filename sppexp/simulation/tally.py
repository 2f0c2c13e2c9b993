"""Counts and time averages over a replica's counted requests."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sppexp.routing.constants import ACCEPTED, NO_PAIR, NO_WORKING, OUTCOMES, REPEATED_WORKING
from sppexp.routing.media import Medium
from sppexp.simulation.loop import Block

_UNREACHABLE = [NO_WORKING, REPEATED_WORKING, NO_PAIR]
_PAIRS_KEPT = 2500  # every pair of 50 nodes


class Tally:
    def __init__(self, medium: Medium) -> None:
        self._nodes, sizes = medium.graph.nodes, int(medium.graph.capacity.max()) + 1
        self._outcomes = np.zeros(len(OUTCOMES), np.int64)
        self._offered_sizes, self._blocked_sizes = np.zeros((2, sizes), np.int64)
        self._blocked_pairs = np.zeros(self._nodes**2, np.int64)
        self._working_hops = self._backup_hops = self._unproven = 0

    def add(self, block: Block) -> None:
        blocked, sizes = np.flatnonzero(block.outcome), len(self._offered_sizes)
        self._outcomes += np.bincount(block.outcome[blocked], minlength=len(OUTCOMES))
        self._outcomes[ACCEPTED] += len(block.outcome) - len(blocked)
        self._offered_sizes += np.bincount(block.size, minlength=sizes)
        self._blocked_sizes += np.bincount(block.size[blocked], minlength=sizes)
        pairs = block.source[blocked] * self._nodes + block.target[blocked]
        np.add.at(self._blocked_pairs, pairs, 1)
        self._working_hops += int(block.hops[:, 0].sum())
        self._backup_hops += int(block.hops[:, 1].sum())
        self._unproven += int(np.count_nonzero(block.unproven))

    def metrics(self) -> dict[str, Any]:
        accepted, blocked = int(self._outcomes[ACCEPTED]), int(self._outcomes[1:].sum())
        unreachable = int(self._outcomes[_UNREACHABLE].sum())
        sizes, pairs = np.flatnonzero(self._offered_sizes), np.flatnonzero(self._blocked_pairs)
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
            "offered_bandwidth": int(sizes @ self._offered_sizes[sizes]),
            "blocked_bandwidth": int(sizes @ self._blocked_sizes[sizes]),
            "sizes": sizes.tolist(),
            "offered_by_size": self._offered_sizes[sizes].tolist(),
            "blocked_by_size": self._blocked_sizes[sizes].tolist(),
            "pair_source": (pairs // self._nodes).tolist(),
            "pair_target": (pairs % self._nodes).tolist(),
            "pair_blocked": self._blocked_pairs[pairs].tolist(),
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
