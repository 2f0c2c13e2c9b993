"""Running from Python. Keys are those of the command line, with `_` for `.`."""

import itertools
import logging
import math
from collections.abc import Mapping, Sequence
from typing import Any, Unpack

import polars as pl

from sppexp import limits
from sppexp.errors import InputError, SweepError
from sppexp.guards import require_polars
from sppexp.settings.keys import KEYS
from sppexp.settings.keywords import FileName, ReplicaKeywords, SweepKeywords
from sppexp.settings.kinds import File, Listed
from sppexp.settings.options import for_one_replica, underscored
from sppexp.settings.point import build_points
from sppexp.simulation.memory import require_memory
from sppexp.simulation.replica import run_replica
from sppexp.sweep.prepare import prepare_sweep
from sppexp.sweep.run import run_sweep

log = logging.getLogger("sppexp")


def simulate(*, replica: int = 0, **settings: Unpack[ReplicaKeywords]) -> dict[str, Any]:
    """Run one replica in this process and return its record. Nothing is stored.

    With `record=True` or static traffic, the record's "decisions" is a Polars frame.

    >>> record = simulate(topology="nsfnet", algo="fir", load=150, requests=1000)
    >>> record["requests"], 0.05 < record["blocking"] < 0.2
    (1000, True)
    """
    given, replica = for_one_replica(settings, replica)
    (point,) = build_points([given])
    if point.keeps_decisions:
        require_polars("keeping decisions")
    require_memory(point, kept_decisions=point.keeps_decisions)
    decisions: list[Any] = []
    record = run_replica(point, replica, decisions.append)
    return record | ({"decisions": pl.concat(map(pl.DataFrame, decisions))} if decisions else {})


def sweep(
    study: FileName | None = None,
    *,
    cases: Sequence[Mapping[str, Any]] | None = None,
    report: bool = True,
    **settings: Unpack[SweepKeywords],
) -> pl.DataFrame:
    """Run every combination of the values that are given as lists, and return the summary.

    Keywords win over a `study` file. Each of `cases` is crossed with the other keywords.
    Replicas are stored under `out`, and those already there are not run again.
    `report=False` leaves out the tables, figures and page.
    """
    require_polars("sweep")
    named = {"cases": cases, **settings} if cases else settings
    words = [f"{key}={value!r:.500}" for key, value in named.items()]
    if study is None:
        if cases is not None and not (cases and all(isinstance(x, Mapping) for x in cases)):
            raise InputError('cases must be a list such as [{"wavelengths": 8, "load": 40}]')
        given = [x for case in cases or [{}] for x in _crossed(_axes(settings) | _axes(case))]
    elif cases is None:
        from sppexp.study.composer import Composer

        path = File().check("study", study)
        words.insert(0, repr(path))
        axes = {
            key: values
            for key, values in _axes(settings).items()
            if values[0] is not None or values[1:]
        }
        given = Composer([], True, None, path, axes).settings()
    else:
        raise InputError("cases cannot be used with a study file: put them in the file")
    outcome = run_sweep(prepare_sweep(given, f"sppexp.sweep({', '.join(words)})"), report)
    if outcome.failures:
        raise SweepError(
            f"{len(outcome.failures)} replica(s) failed. The first: {outcome.failures[0]}"
        )
    for warning in outcome.shortfalls:
        log.warning("%s", warning)
    return outcome.summary


def _axes(settings: Mapping[str, Any]) -> dict[str, Sequence[Any]]:
    return {key: _values_of(key, value) for key, value in underscored(settings).items()}


def _crossed(axes: dict[str, Sequence[Any]]) -> list[dict[str, Any]]:
    count = math.prod(map(len, axes.values()))
    limits.require_at_most(count, limits.SWEEP_POINTS, "points in the sweep")
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


def _values_of(key: str, value: Any) -> Sequence[Any]:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if not isinstance(value, list | tuple | range):
        return [value]
    kind = KEYS[key].kind if key in KEYS else None
    if isinstance(kind, Listed) and all(map(kind.is_item, value)):
        return [value]
    if not value:
        raise InputError(f"{key} has no values")
    return value
