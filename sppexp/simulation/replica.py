"""A point and a replica number in, one record out."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sppexp.network.grid import MBPS_PER_GBPS, Grid
from sppexp.routing.constants import OUTCOMES
from sppexp.settings.point import Point
from sppexp.simulation.dynamic import run_dynamic
from sppexp.simulation.loop import Block
from sppexp.simulation.static import run_static


def run_replica(
    point: Point,
    replica: int,
    keep: Callable[[Any], None] = lambda decisions: None,
    check: Callable[[], None] = lambda: None,
) -> dict[str, Any]:
    """`keep` receives the decisions as Arrow tables. `check` is called often, and may raise."""
    run = run_static if point.settings.traffic == "static" else run_dynamic
    metrics = run(point, replica, lambda block, first: keep(_decisions(point, block, first)), check)
    identity = {"point": point.key, "replica": replica, "verified": point.settings.verify}
    context = {"cut_bound": point.cut_bound, "network": point.plant.network.to_json()}
    return point.parameters | identity | metrics | context


def _decisions(point: Point, block: Block, first: int) -> Any:
    import pyarrow as pa

    def lists(values: Any, lengths: NDArray[np.int32]) -> Any:
        return pa.ListArray.from_arrays(np.append(0, np.cumsum(lengths)).astype(np.int32), values)

    network = point.plant.network
    names, heads = pa.array(network.nodes), np.array(network.links, np.int32)[:, 1]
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
    for which, path in enumerate(("working", "backup")):
        hops = block.hops[:, which]
        links = block.links[:, which, : hops.max()]
        is_hop = np.arange(links.shape[1]) < hops[:, None]
        nodes = np.column_stack([block.source, heads[links]])[np.column_stack([hops > 0, is_hop])]
        columns[path] = lists(names.take(nodes), hops + (hops > 0))
        details[f"{path}_spans"] = lists(links[is_hop] // 2, hops)
        chosen = block.wavelengths[:, which, : hops.max()]
        is_tied = point.medium.names_planes
        details[f"{path}_wavelengths"] = lists(
            chosen[is_hop] if is_tied else hops[:0], hops * is_tied
        )
    if point.plant.grid:
        details |= {"size": pa.nulls(len(block.size), pa.int32())}
        details |= _windows(point.plant.grid, block)
    return pa.table(columns | details)


def _windows(grid: Grid, block: Block) -> dict[str, Any]:
    import pyarrow as pa

    names, _, bps_per_slot = map(np.array, zip(*grid.formats, strict=True))
    columns = {"gbps": block.size / MBPS_PER_GBPS}
    for which, path in enumerate(("working", "backup")):
        formats, is_absent = block.formats[:, which], block.hops[:, which] == 0
        parts = {
            "first_slot": block.wavelengths[:, which, 0],
            "slots": grid.width(block.size.astype(np.int64), bps_per_slot[formats]).astype(
                np.int32
            ),
            "format": names[formats],
        }
        columns |= {f"{path}_{name}": pa.array(x, mask=is_absent) for name, x in parts.items()}
    return columns
