"""A point and a replica number in, one record out."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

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
    return pa.table(columns | details)
