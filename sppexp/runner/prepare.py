"""Checks everything about a sweep, and writes nothing."""

import dataclasses
import logging
from collections.abc import Sequence
from typing import Any, NamedTuple

from sppexp import limits
from sppexp.errors import InputError
from sppexp.points.baseline import Baseline
from sppexp.points.build import build_points
from sppexp.points.labels import Labels
from sppexp.points.point import Point
from sppexp.runner.planning.searches import require_searchable
from sppexp.settings.key import Given
from sppexp.settings.keys import counts_fibres
from sppexp.settings.options import OPTIONS, Options, read_options
from sppexp.settings.study.writer import study_rows
from sppexp.store.folder import Store
from sppexp.usercode.snapshot import take_snapshot

log = logging.getLogger("sppexp")


class Sweep(NamedTuple):
    points: list[Point]
    options: Options
    store: Store
    command: str
    labels: Labels
    study: list[dict[str, Any]]


def prepare_sweep(given: Sequence[Given], command: str) -> Sweep:
    options = read_options(given)
    store = Store(options.out)
    store.require_writable()
    given, options = _with_snapshots(given, options)
    points = build_points([_of_the_point(values, options) for values in given])
    replicas = sum(point.settings.replicas for point in points)
    limits.require_at_most(replicas, limits.SWEEP_REPLICAS, "replicas in the sweep")
    labels = Labels(point.parameters for point in points)
    Baseline(options.baseline, [point.parameters for point in points], labels)
    require_searchable(points, options.target_blocking, labels)
    _require_existing_to_fit(points)
    command = command.encode(errors="replace").decode()
    return Sweep(points, options, store, command, labels, study_rows(given))


def _require_existing_to_fit(points: Sequence[Point]) -> None:
    """A user's router may crash, so its points are verified only in their replicas."""
    for point in (point for point in points if point.existing and not point.custom):
        from sppexp.simulation.static.existing import verified_existing  # slow to import

        verified_existing(point, lambda: None)


def _of_the_point(values: Given, options: Options) -> Given:
    kept = ["fibre_channels"] if counts_fibres(values) else []
    own = {key: value for key, value in values.items() if key not in OPTIONS or key in kept}
    return own | {"estimator": options.estimator}


def _with_snapshots(given: Sequence[Given], options: Options) -> tuple[list[Given], Options]:
    """Functions and classes give way to frozen copies."""
    routers = {id(x): x for values in given if callable(x := values.get("algo_target"))}
    snapshots = {identity: take_snapshot(router) for identity, router in routers.items()}
    for snapshot in (snapshot for snapshot in snapshots.values() if snapshot.flaw):
        cause = f"the router {snapshot.name} cannot be recognised by its code, as {snapshot.flaw}"
        if not snapshot.frozen:
            if options.runner == "ray" or options.ray_address or (options.workers or 1) > 1:
                raise InputError(f"{cause}. It can only run with runner=local and one worker")
            options = dataclasses.replace(options, runner="local", workers=1)
            cause += ". Its replicas run in turn, and share whatever it keeps outside itself"
        if options.shard:
            raise InputError(f"shard cannot be used: {cause}")
        log.warning("%s. Its results are never reused", cause)
    frozen = (snapshots.get(id(values.get("algo_target"))) for values in given)
    both = zip(given, frozen, strict=True)
    return [{**values, "algo_target": own} if own else values for values, own in both], options
