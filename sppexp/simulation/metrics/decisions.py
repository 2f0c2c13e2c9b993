"""The decisions on counted requests, as Arrow tables."""

from collections import deque
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from sppexp.network.grid import LEG_FIELDS, MBPS_PER_GBPS
from sppexp.points.point import Point
from sppexp.routing.constants import ACCEPTED, BACKUP_PATH, OUTCOMES, ROLES
from sppexp.routing.protection.recovery import NS_PER_MS
from sppexp.simulation.engine.block import Block
from sppexp.simulation.metrics.collector import Collector

if TYPE_CHECKING:
    import pyarrow as pa


class Recorder(Collector):
    is_timed: ClassVar[bool] = False

    @staticmethod
    def applies_to(point: Point) -> bool:
        return point.keeps_decisions and not point.outages

    def begin(self) -> None:
        self.engine.logs_legs = self.engine.logs_hops = True

    def add(self, block: Block, first: int) -> None:
        self.keep(decisions_of(self.point, block, first))


class DowntimeRecorder(Recorder):
    """A table waits until its lightpaths have departed, for their downtime."""

    @staticmethod
    def applies_to(point: Point) -> bool:
        return point.keeps_decisions and point.outages is not None

    def begin(self) -> None:
        super().begin()
        self._waiting: deque[tuple[pa.Table, int, float]] = deque()
        self._downtime: dict[int, float] = {}

    def add(self, block: Block, first: int) -> None:
        last = block.departure[block.outcome == ACCEPTED].max(initial=0)
        self._waiting.append((decisions_of(self.point, block, first), first, last))
        self.follow(block)

    def follow(self, block: Block) -> None:
        ended = block.was_down[: block.down_count].tolist()
        self._downtime.update(zip(ended, block.downtime.tolist(), strict=False))
        while self._waiting and self._waiting[0][2] < block.arrival[-1]:
            self.keep(self._with_downtime(*self._waiting.popleft()[:2]))

    def _with_downtime(self, table: "pa.Table", first: int) -> "pa.Table":
        import pyarrow as pa

        downtime = [self._downtime.pop(first + row, 0.0) for row in range(len(table))]
        is_blocked = table["outcome"].to_numpy() != OUTCOMES[ACCEPTED]
        return table.append_column("downtime", pa.array(downtime, pa.float64(), mask=is_blocked))


def decisions_of(point: Point, block: Block, first: int) -> "pa.Table":
    import pyarrow as pa
    import pyarrow.compute as pc

    network = point.equipped.network
    names, (tails, heads) = pa.array(network.nodes), np.array(network.links, np.int32).T
    columns = {
        "request": first + np.arange(len(block.outcome)),
        "outcome": pa.array(OUTCOMES).take(block.outcome),
    }
    details = {
        "source": names.take(block.source),
        "target": names.take(block.target),
        "size": block.size,
        "arrival": block.arrival,
        "departure": block.departure,
    }
    for role, path in enumerate(ROLES):
        hops, links = block.hops_by_request(role), block.log.of_hops("links", role)
        of_leg: NDArray[Any] = block.log.of_legs("hops", role)
        requests: NDArray[Any] = block.log.of_legs("request", role)
        begins_a_path = block.log.of_legs("is_regenerated", role) == 0
        starts, requests = (np.cumsum(of_leg) - of_leg)[begins_a_path], requests[begins_a_path]
        nodes = np.insert(heads[links], starts, tails[links[starts]])
        paths = np.bincount(requests, minlength=len(hops))
        # Several backups are no one path, so `backup` is null for them.
        columns[path] = _lists(names.take(nodes), hops + paths)
        if role == BACKUP_PATH:
            columns[path] = pc.if_else(paths > 1, None, columns[path])
            of_path = np.diff(starts, append=len(links))
            details["backups"] = _lists(_lists(names.take(nodes), of_path + 1), paths)
        details[f"{path}_spans"] = _lists(links // 2, hops)
        if point.medium.names_planes:
            details[f"{path}_wavelengths"] = _lists(block.log.of_hops("wavelengths", role), hops)
        else:
            details[f"{path}_wavelengths"] = _lists(links[:0], np.zeros_like(hops))
    if point.has_recovery_times:
        lacks_backup = block.hops_by_request(BACKUP_PATH) == 0
        details["recovery_ms"] = pa.array(block.recovery / NS_PER_MS, mask=lacks_backup)
    if point.equipped.grid:
        details |= {"size": pa.nulls(len(block.size), pa.int32())}
        details |= _windows(point, block)
    if point.classes:
        chosen = pa.array(block.protection, mask=block.outcome != ACCEPTED)
        details["class"] = pa.array([own.name for own in point.classes]).take(block.service)
        details["protection"] = pa.array(point.protections).take(chosen)
    return pa.table(columns | details)


def _lists(values: Any, lengths: NDArray[Any]) -> Any:
    import pyarrow as pa

    return pa.ListArray.from_arrays(np.append(0, np.cumsum(lengths)).astype(np.int32), values)


def _windows(point: Point, block: Block) -> dict[str, Any]:
    import pyarrow as pa

    grid, network = point.equipped.grid, point.equipped.network
    assert grid is not None
    columns = {"gbps": block.size / MBPS_PER_GBPS}
    for role, path in enumerate(ROLES):
        legs = {
            x: block.log.of_legs(x, role) for x in ("request", "hops", "width", "mode", "weight")
        }
        first_hops = np.cumsum(legs["hops"]) - legs["hops"]
        parts = {
            "first_slot": block.log.of_hops("wavelengths", role)[first_hops],
            "slots": legs["width"],
            **grid.describe(legs["mode"], legs["weight"]),
        }
        # These columns describe a request's first leg in this role.
        rows = np.searchsorted(legs["request"], np.arange(len(block.size)))
        firsts = pa.array(rows, mask=block.hops_by_request(role) == 0)
        columns |= {f"{path}_{name}": pa.array(x).take(firsts) for name, x in parts.items()}
        if point.most_legs > 2:
            counts, parts["hops"] = np.bincount(legs["request"], minlength=len(rows)), legs["hops"]
            columns |= {
                f"{path}_{LEG_FIELDS[x]}": _lists(pa.array(parts[x]), counts) for x in parts
            }
        if point.equipped.regenerators:
            is_regenerated = block.log.of_legs("is_regenerated", role) > 0
            links = block.log.of_hops("links", role)[first_hops[is_regenerated]]
            names = pa.array(network.nodes).take(np.array(network.links)[links, 0])
            counts = np.bincount(legs["request"][is_regenerated], minlength=len(rows))
            columns[f"{path}_regenerators"] = _lists(names, counts)
    return columns
