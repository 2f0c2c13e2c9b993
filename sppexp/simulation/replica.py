"""A point and a replica number in, one record out."""

from collections.abc import Callable
from typing import Any

from sppexp.settings.params import as_columns
from sppexp.settings.point import Point
from sppexp.simulation.decisions import Recorder
from sppexp.simulation.dynamic import run_dynamic
from sppexp.simulation.static import run_static


def run_replica(
    point: Point,
    replica: int,
    keep: Callable[[Any], None] = lambda decisions: None,
    check: Callable[[], None] = lambda: None,
) -> dict[str, Any]:
    """`keep` receives the decisions as Arrow tables. `check` is called often, and may raise."""
    run = run_static if point.settings.traffic == "static" else run_dynamic
    recorder = Recorder(point, keep)
    metrics = run(point, replica, recorder, check)
    identity = {"point": point.key, "replica": replica, "verified": point.settings.verify}
    context = {"cut_bound": point.cut_bound, "network": point.plant.network.to_json()}
    params = as_columns(point.parameters["algo_params"])
    return point.parameters | params | identity | metrics | context
