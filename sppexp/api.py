"""Running from Python. Keys are those of the command line, with `_` for `.`."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any, Unpack

import numpy as np
import polars as pl

from sppexp.errors import InputError, SweepError
from sppexp.points.build import build_points
from sppexp.points.labels import Labels
from sppexp.points.warnings import of_floor, of_frequent_groups, why_nothing_was_accepted
from sppexp.report.warnings import floor_warnings
from sppexp.runner.prepare import prepare_sweep
from sppexp.runner.run import run_sweep
from sppexp.settings.key import Given, dotted
from sppexp.settings.keywords import FileName, ReplicaKeywords, SweepKeywords
from sppexp.settings.kinds import File
from sppexp.settings.options import for_one_replica
from sppexp.settings.sweep import axes_of, combinations
from sppexp.simulation.memory import require_memory
from sppexp.simulation.replica import run_replica
from sppexp.system.guards import require_polars

log = logging.getLogger("sppexp")


def simulate(*, replica: int = 0, **settings: Unpack[ReplicaKeywords]) -> dict[str, Any]:
    """Run one replica in this process. Nothing is stored.

    Parameters
    ----------
    replica : int
        The replica's number. Together with `seed` it decides the random numbers.
    **settings
        The keys of docs/reference.md, with `_` for `.`. Each takes one value.

    Returns
    -------
    dict
        The replica's record, by column. With `record=True` or static traffic, "decisions" is a
        Polars frame with one row for each request.

    Examples
    --------
    >>> record = simulate(topology="nsfnet", algo="fir", load=150, requests=1000)
    >>> record["requests"], 0.05 < record["blocking"] < 0.2
    (1000, True)
    """
    given, replica = for_one_replica(settings, replica)
    (point,) = build_points([given])
    if point.seeks_capacity:
        key = dotted(point.settings.grid_kind.capacity_key)
        why = "this runs one replica, and for random traffic a search is a sweep"
        raise InputError(f"{key}={point.settings.dimensioning} cannot be used: {why}")
    if point.keeps_decisions:
        require_polars("keeping decisions")
    require_memory(point, kept_decisions=point.keeps_decisions)
    decisions: list[Any] = []

    def keep(table: Any) -> None:
        # A copy, as Polars can deadlock when its threads let go of memory that NumPy owns.
        decisions.append(table.take(np.arange(len(table))))

    # A user's router runs here as it is, and might remember the requests that find the floor.
    record = run_replica(point, replica, keep, with_floor=point.custom is None).as_dict()
    if cause := why_nothing_was_accepted(record) or of_floor(record):
        log.warning("%s", cause)
    return record | ({"decisions": pl.concat(map(pl.DataFrame, decisions))} if decisions else {})


def sweep(
    study: FileName | None = None,
    *,
    cases: Sequence[Given] | None = None,
    report: bool = True,
    **settings: Unpack[SweepKeywords],
) -> pl.DataFrame:
    """Run every combination of the values that are given as lists.

    Replicas are stored under `out`, and those that are already there are not run again.

    Parameters
    ----------
    study : str or path, optional
        A study file. Keywords win over it.
    cases : list of dict, optional
        Sets of keys that belong together. Each is crossed with the other keywords.
    report : bool
        Whether to write the tables, the figures and the page.
    **settings
        The keys of docs/reference.md, with `_` for `.`. A list is swept.

    Returns
    -------
    polars.DataFrame
        The summary, with one row for each point.

    Raises
    ------
    SweepError
        If some replicas failed. The others are stored.

    Examples
    --------
    >>> summary = sweep(algo=["fir", "cafes"], load=[150, 200], requests=500, report=False)
    >>> summary.select("algo", "load").rows()
    [('fir', 150.0), ('fir', 200.0), ('cafes', 150.0), ('cafes', 200.0)]
    """
    require_polars("sweep")
    named = {"cases": cases, **settings} if cases else settings
    words = [f"{key}={value!r:.500}" for key, value in named.items()]
    if study is None:
        if cases is not None and not (cases and all(isinstance(x, Mapping) for x in cases)):
            raise InputError('cases must be a list such as [{"wavelengths": 8, "load": 40}]')
        given = [
            x for case in cases or [{}] for x in combinations(axes_of(settings) | axes_of(case))
        ]
    elif cases is None:
        from sppexp.settings.study.composer import Composer

        path = File().check("study", study)
        words.insert(0, repr(path))
        axes = {
            key: values
            for key, values in axes_of(settings).items()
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
    rows = outcome.summary.to_dicts()
    causes = [*map(why_nothing_was_accepted, rows), *floor_warnings(rows, Labels(rows))]
    causes += map(of_frequent_groups, rows)
    for warning in [*outcome.shortfalls, *dict.fromkeys(filter(None, causes))]:
        log.warning("%s", warning)
    return outcome.summary
