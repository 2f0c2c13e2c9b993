"""Counts over a replica's counted requests: of all, and of each class."""

from typing import Any

import numpy as np

from sppexp.jit.compiler import prepared
from sppexp.jit.state import restore, state_of
from sppexp.network.grid import MBPS_PER_GBPS
from sppexp.routing.constants import (
    ACCEPTED,
    DECLINED,
    DEDICATED,
    NO_BACKUP,
    NO_PAIR,
    NO_WORKING,
    NOWHERE,
    REPEATED_WORKING,
    ROLES,
    SHARED,
    UNPROTECTED,
)
from sppexp.routing.protection.recovery import NS_PER_MS
from sppexp.simulation.engine.block import Block
from sppexp.simulation.metrics.collector import Collector
from sppexp.simulation.metrics.counts import Counts, count_block
from sppexp.simulation.record import ClassTotals, Measurements, OfLightpaths

_UNREACHABLE = [NO_WORKING, REPEATED_WORKING, NO_PAIR]
_PAIRS_KEPT = 2500  # every pair of 50 nodes


class Tally(Collector):
    def begin(self) -> None:
        point, empty = self.point, self.engine.empty_block()
        self._sizes, self._grid = point.sizes, point.equipped.grid
        self._counts = [self._new_counts(x) for x in (NOWHERE, *range(len(point.classes)))]
        self._hops, self._modes, self._exposed = empty.hops, empty.modes, empty.exposed
        self._metres = empty.metres.astype(object)  # a long run would overflow 64 bits
        self._recovery_ns = dict.fromkeys((counts.service for counts in self._counts), 0)

    def _new_counts(self, service: int) -> Counts:
        nodes, unit = len(self.point.equipped.network.nodes), int(np.gcd.reduce(self._sizes))
        sources = nodes if service == NOWHERE else 0
        sized = Counts.sized(sizes=self._sizes[-1] // unit + 1, pairs=max(sources, 1) * nodes)
        return sized(service=service, nodes=sources, unit=unit)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_counts": state_of(*self._counts)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._counts = [self._new_counts(x) for x in (NOWHERE, *range(len(self.point.classes)))]
        restore(state["_counts"], *self._counts)

    def add(self, block: Block, first: int) -> None:
        for counts in self._counts:
            prepared(count_block, counts, block)(counts, block)
            self._recovery_ns[counts.service] += counts.recovery_ns
            counts.recovery_ns = 0
        self._hops += block.hops
        self._modes += block.modes
        self._exposed += block.exposed
        self._metres += block.metres.astype(object)

    def metrics(self) -> Measurements:
        counts = self._counts[0]
        pairs = np.flatnonzero(counts.blocked_pairs)
        pairs = pairs[np.argsort(-counts.blocked_pairs[pairs], kind="stable")[:_PAIRS_KEPT]]
        measured: Measurements = {
            **self._of_lightpaths(counts, slice(None)),
            "pair_source": (pairs // counts.nodes).tolist(),
            "pair_target": (pairs % counts.nodes).tolist(),
            "pair_blocked": counts.blocked_pairs[pairs].tolist(),
        }
        if self.point.has_recovery_times:
            filled = np.flatnonzero(counts.recoveries)
            measured["recovery_bins_ms"] = filled.tolist()
            measured["recovery_counts"] = counts.recoveries[filled].tolist()
        if self._grid:
            measured["formats"] = list(self._grid.formats)
            if self._grid.bands:
                measured["bands"] = [band.name for band in self._grid.bands]
        return measured

    def class_metrics(self, service: int) -> ClassTotals:
        counts = self._counts[1 + service]
        own, protections = self.point.served[service], counts.protections.tolist()
        if not self.point.router.sharing:
            protections[SHARED], protections[DEDICATED] = 0, protections[SHARED]
        return {
            **self._of_lightpaths(counts, slice(service, service + 1)),
            "name": own.name,
            "protection": own.protection,
            "requests": int(counts.outcomes.sum()),
            "by_protection": protections,
        }

    def _of_lightpaths(self, counts: Counts, classes: slice) -> OfLightpaths:
        by_outcome = counts.outcomes.tolist()
        working_hops, backup_hops = self._hops[classes].sum(axis=0).tolist()
        accepted, blocked = by_outcome[ACCEPTED], sum(by_outcome) - by_outcome[ACCEPTED]
        unreachable = int(counts.outcomes[_UNREACHABLE].sum())
        protected = int(counts.protections[:UNPROTECTED].sum())
        working_km = backup_km = None
        if accepted and all(span.km is not None for span in self.point.equipped.network.spans):
            working, backup = self._metres[classes].sum(axis=0)
            working_km = working / (1000 * accepted)
            backup_km = backup / (1000 * protected) if protected else 0.0
        measured: OfLightpaths = {
            "blocked": blocked,
            "blocked_unreachable": unreachable,
            "blocked_no_working": by_outcome[NO_WORKING],
            "blocked_repeated_working": by_outcome[REPEATED_WORKING],
            "blocked_no_backup": by_outcome[NO_BACKUP],
            "blocked_no_pair": by_outcome[NO_PAIR],
            "blocked_declined": by_outcome[DECLINED],
            "blocking": blocked / (accepted + blocked) if accepted + blocked else None,
            "pub": unreachable / blocked if blocked else None,
            "working_hops": working_hops / accepted if accepted else None,
            "backup_hops": backup_hops / accepted if accepted else None,
            "working_km": working_km,
            "backup_km": backup_km,
            "protected": protected,
            "unproven": counts.unproven,
        }
        if self.point.settings.is_maximal:
            measured["exposed"] = int(self._exposed[classes].sum())
        return measured | self._by_mode(classes) | self._by_size(counts) | self._recovery(counts)

    def _recovery(self, counts: Counts) -> OfLightpaths:
        if not self.point.has_recovery_times:
            return {}
        count, total = int(counts.recoveries.sum()), self._recovery_ns[counts.service]
        return {
            "recovery_ms": total / (count * NS_PER_MS) if count else None,
            "longest_recovery_ms": counts.longest_recovery / NS_PER_MS if count else None,
            "over_50_ms": int(counts.recoveries[51:].sum()),
        }

    def _by_mode(self, classes: slice) -> OfLightpaths:
        if not self._grid:
            return {}
        modes = self._modes[classes].sum(axis=0).reshape(len(ROLES), -1, len(self._grid.formats))
        working, backup = modes.sum(axis=1).tolist()
        measured: OfLightpaths = {"working_by_format": working, "backup_by_format": backup}
        if self._grid.bands:
            measured["working_by_band"], measured["backup_by_band"] = modes.sum(axis=2).tolist()
        return measured

    def _by_size(self, counts: Counts) -> OfLightpaths:
        sizes = self._sizes[counts.offered[self._sizes // counts.unit] > 0].astype(np.int64)
        offered, blocked = (
            counts.offered[sizes // counts.unit],
            counts.blocked[sizes // counts.unit],
        )
        amounts = sizes / MBPS_PER_GBPS if self._grid else sizes
        all_offered, all_blocked = amounts @ offered, amounts @ blocked
        measured: OfLightpaths = {
            "offered_bandwidth": round(all_offered),
            "blocked_bandwidth": round(all_blocked),
            "bandwidth_blocking": float(all_blocked / all_offered) if len(sizes) else None,
        }
        if self._grid:
            measured["rates"] = amounts.tolist()
            measured |= {"offered_by_rate": offered.tolist(), "blocked_by_rate": blocked.tolist()}
        else:
            measured["sizes"] = amounts.tolist()
            measured |= {"offered_by_size": offered.tolist(), "blocked_by_size": blocked.tolist()}
        return measured
