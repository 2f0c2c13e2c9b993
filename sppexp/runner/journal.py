"""Notes in the folder what a sweep asks for, so that it can be followed, rebuilt and repeated."""

import functools
import hashlib
from collections.abc import Mapping, Sequence
from typing import Any

from sppexp.points.labels import Labels
from sppexp.points.order import order_of
from sppexp.points.parameters import NAMES
from sppexp.points.point import Point
from sppexp.runner.planning.searches import Search, searches_of
from sppexp.runner.prepare import Sweep
from sppexp.settings.study.writer import study_text
from sppexp.store.history import save_plan, save_rounds


def _entries(counts: Mapping[Point, int], labels: Labels) -> dict[str, Any]:
    return {
        "points": {x.key: [labels.point(x.parameters), count] for x, count in counts.items()},
        "notes": {x.key: x.notes for x in counts},
        "names": {
            x.key: {name: x.parameters[name] for name in NAMES if x.parameters[name] is not None}
            for x in counts
        },
    }


def note_plan(sweep: Sweep) -> str:
    """Returns the sweep's name, which is the same whenever it asks for the same replicas."""
    store, options, labels = sweep.store, sweep.options, sweep.labels
    counts = {point: point.settings.replicas for point in sweep.points if not point.is_search}
    searches = searches_of(sweep.points, options.target_blocking)
    wanted: list[Any] = sorted((point.key, count) for point, count in counts.items())
    goals = ((x.key, x.settings.precision, x.settings.max_replicas) for x in counts)
    wanted += sorted(goal for goal in goals if goal[1]) + sorted(x.key for x in searches)
    wanted += sorted(("rare", point.key) for point in counts if point.settings.rare)
    name = hashlib.sha256(repr(wanted).encode()).hexdigest()[:16]

    plan = {
        "command": sweep.command,
        "options": {
            "target_blocking": options.target_blocking,
            "baseline": options.baseline,
            "estimator": options.estimator,
            "fibre_channels": options.fibre_channels,
        },
        "searches": {x.key: labels.point(x.points[0].parameters) for x in searches},
        "goals": [point.key for point in counts if point.settings.precision],
        "precision": {x.key: x.settings.precision for x in counts if x.settings.precision},
        "order": order_of(point.parameters for point in sweep.points),
    }
    study = functools.partial(study_text, sweep.study, options)
    save_plan(store, name, plan | _entries(counts, labels), study)
    return name


def note_rounds(
    sweep: Sweep,
    name: str,
    replicas: Mapping[Point, int],
    rounds: Mapping[Point, int],
    searches: Sequence[Search],
) -> None:
    """What `precision`, `rare` and load=auto came to want."""
    planned, labels = set(sweep.points), sweep.labels
    counts = {x: count for x, count in replicas.items() if x.settings.precision or x not in planned}
    shortfalls = {
        search.key: [
            f"{labels.point(point.parameters)}: {cause}"
            for point, cause in search.shortfalls.items()
        ]
        for search in searches
    }
    if counts or searches:
        content = _entries(counts, labels) | {"shortfalls": shortfalls}
        content["rounds"] = {point.key: count for point, count in rounds.items()}
        save_rounds(sweep.store, name, sweep.options.shard or (0, 1), content)
