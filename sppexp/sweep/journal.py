"""Notes in the folder what a sweep asks for, so that it can be followed, rebuilt and repeated."""

import hashlib
import logging
import time
from collections.abc import Mapping, Sequence
from typing import Any

from sppexp.results.history import past_sweeps
from sppexp.results.labels import Labels
from sppexp.results.order import order_of
from sppexp.results.schema import NAMES
from sppexp.settings.point import Point
from sppexp.sweep.load_search import LoadSearch, searches_of
from sppexp.sweep.prepare import Sweep
from sppexp.sweep.study_text import study_text

log = logging.getLogger("sppexp")


def _entries(counts: Mapping[Point, int], labels: Labels) -> dict[str, Any]:
    return {
        "points": {x.key: [labels.point(x.parameters), count] for x, count in counts.items()},
        "names": {
            x.key: {name: x.parameters[name] for name in NAMES if x.parameters[name] is not None}
            for x in counts
        },
    }


def note_plan(sweep: Sweep) -> str:
    """Returns the sweep's name, which is the same whenever it asks for the same replicas."""
    store, options, labels = sweep.store, sweep.options, sweep.labels
    counts = {point: point.settings.replicas for point in sweep.points if not point.at}
    searches = searches_of(sweep.points, options.target_blocking)
    wanted: list[Any] = sorted((point.key, count) for point, count in counts.items())
    goals = ((x.key, x.settings.precision, x.settings.max_replicas) for x in counts)
    wanted += sorted(goal for goal in goals if goal[1]) + sorted(x.key for x in searches)
    name = hashlib.sha256(repr(wanted).encode()).hexdigest()[:16]

    past, now, latest = past_sweeps(store), time.time(), store.folder / "study.yaml"
    study = study_text(sweep.study, options, str(store.folder))
    plan = {
        "command": sweep.command,
        "first_run": next((x.first_run for x in past if x.name == name), now),
        "last_run": now,
        "options": {"target_blocking": options.target_blocking, "baseline": options.baseline},
        "searches": {x.key: labels.point(next(iter(x.curves)).parameters) for x in searches},
        "study": study,
        "order": order_of(point.parameters for point in sweep.points),
    }
    kept = store.folder / "sweeps" / f"{name}.yaml"
    store.write(kept, study_text(sweep.study, options, str(kept.parent)))
    ours = {own.encode(errors="replace") for own in (study, *(x.study for x in past))}
    if not latest.exists() or latest.is_file() and latest.read_bytes() in ours:
        store.write(latest, study)
    else:
        log.warning("%s is your own, and stays. This run's study is %s", latest, kept)
    store.save_json(f"sweeps/{name}.json", plan | _entries(counts, labels))
    return name


def note_rounds(
    sweep: Sweep, name: str, replicas: Mapping[Point, Sequence[int]], searches: Sequence[LoadSearch]
) -> None:
    """What `precision` and load=auto came to want."""
    planned, labels = set(sweep.points), sweep.labels
    counts = {
        x: len(own) for x, own in replicas.items() if x.settings.precision or x not in planned
    }
    shortfalls = {
        search.key: [
            f"{labels.point(point.parameters)}: {curve.shortfall}"
            for point, curve in search.curves.items()
            if curve.shortfall
        ]
        for search in searches
    }
    if counts or searches:
        part = "{}-of-{}".format(*sweep.options.shard or (0, 1))
        content = _entries(counts, labels) | {"shortfalls": shortfalls}
        sweep.store.save_json(f"sweeps/{name}/{part}.json", content)
