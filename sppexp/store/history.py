"""The sweeps that a folder has seen: what each asked for, and when."""

import datetime
import logging
import os
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Required, TypedDict

import polars as pl

from sppexp.errors import InputError
from sppexp.points.order import ORDERED_BY, PLACED_BY, order_of
from sppexp.points.parameters import FIRST_RUN, GIVEN_ORDER, NAMES
from sppexp.store.folder import Store
from sppexp.store.migration import current_plan
from sppexp.system.files import despite_stale_handles, read_if_there

log = logging.getLogger("sppexp")


class _Entries(TypedDict, total=False):
    points: Required[dict[str, tuple[str, int]]]
    names: dict[str, dict[str, str]]
    caveats: dict[str, list[str]]
    notes: dict[str, list[str]]


class _Options(TypedDict, total=False):
    target_blocking: float
    baseline: str | None
    estimator: str
    fibre_channels: int | None


_Place = TypedDict("_Place", dict.fromkeys(ORDERED_BY, str | None))  # type: ignore[misc]


class _Plan(_Entries, total=False):
    command: str
    study: str
    first_run: float
    last_run: float
    options: _Options
    searches: dict[str, str]
    goals: list[str]
    precision: dict[str, float]
    order: list[_Place]


class _Rounds(_Entries, total=False):
    shortfalls: Required[dict[str, list[str]]]
    rounds: dict[str, int]


class PastSweep(NamedTuple):
    number: int  # from 1, in the order of their first runs
    name: str
    first_run: float
    last_run: float
    command: str
    points: dict[str, tuple[str, int]]  # by key: a name for messages, and replicas
    names: dict[str, dict[str, str]]  # by key: what the sweep called its files and routers
    options: dict[str, Any]  # those that the report depends on
    searches: dict[str, str]  # of load=auto or `precision`, that have not ended
    shortfalls: list[str]  # of those that have
    study: str
    is_search: bool
    order: list[dict[str, Any]]  # of its networks and routers
    caveats: dict[str, list[str]]  # by point: releases 1.2 and 1.3 warned of diluted downtime
    notes: dict[str, list[str]]  # by point
    rounds: dict[str, int]  # by point: those of importance sampling
    precision: dict[str, float]  # by point, once its replicas have all been added


def as_date(seconds: float) -> str:
    return f"{datetime.datetime.fromtimestamp(seconds):%Y-%m-%d %H:%M:%S}"


def plans_in(store: Store) -> list[Path]:
    return sorted(store.sweeps_folder.glob("*.json"))


def past_sweeps(store: Store) -> list[PastSweep]:
    sweeps = []
    for path in plans_in(store):
        if not (stored := store.read_json(path, _Plan)):
            continue
        plan = current_plan(stored, despite_stale_handles(path.stat).st_mtime)
        points, names = plan.get("points", {}), plan.get("names", {})
        searches, shortfalls = plan.get("searches", {}), dict[str, list[str]]()
        # A point with a `precision` is open, as a search is, until its rounds are noted.
        goals, caveats = set(plan.get("goals", ())), plan.get("caveats", {})
        rounds: dict[str, int] = {}
        notes, shards = plan.get("notes", {}), sorted(path.with_suffix("").glob("*.json"))
        for later in filter(None, (store.read_json(shard, _Rounds) for shard in shards)):
            notes |= later.get("notes", {})
            points, names = points | later["points"], names | later.get("names", {})
            shortfalls |= later["shortfalls"]
            rounds |= later.get("rounds", {})
            goals, caveats = goals - {*later["points"]}, caveats | later.get("caveats", {})
        going_on = {key: name for key, name in searches.items() if key not in shortfalls}
        going_on |= {f"{key} rounds": points[key][0] for key in sorted(goals & points.keys())}
        sweeps.append(
            PastSweep(
                0,
                path.stem,
                plan["first_run"],
                plan["last_run"],
                plan.get("command", ""),
                points,
                names,
                plan.get("options", {}),
                going_on,
                [text for texts in shortfalls.values() for text in texts],
                plan.get("study", ""),
                bool(searches),
                plan.get("order", []),
                caveats,
                notes,
                rounds,
                {key: goal for key, goal in plan["precision"].items() if key not in goals},
            )
        )
    sweeps.sort(key=lambda sweep: sweep.first_run)
    return [sweep._replace(number=number) for number, sweep in enumerate(sweeps, 1)]


def save_plan(
    store: Store, name: str, plan: Mapping[str, object], study: Callable[[str], str]
) -> None:
    """`study` gives the sweep as the text of a study file in a given folder."""
    past, now, text = past_sweeps(store), time.time(), study(str(store.folder))
    kept, latest = store.sweeps_folder / f"{name}.yaml", store.latest_study
    store.write(kept, study(str(kept.parent)))
    ours = {own.encode(errors="replace") for own in (text, *(x.study for x in past))}
    if not latest.exists() or read_if_there(latest) in ours:
        store.write(latest, text)
    else:
        log.warning("%s is your own file, so it is kept. The study of this run is %s", latest, kept)
    first_run = next((x.first_run for x in past if x.name == name), now)
    dated = {**plan, "first_run": first_run, "last_run": now, "study": text}
    store.save_json(store.sweeps_folder / f"{name}.json", dated)


def save_rounds(
    store: Store, name: str, shard: tuple[int, int], rounds: Mapping[str, object]
) -> None:
    """What one shard of a sweep came to need beyond its plan."""
    store.save_json(store.sweeps_folder / name / "{}-of-{}.json".format(*shard), rounds)


def latest_first(sweeps: Iterable[PastSweep]) -> list[PastSweep]:
    return sorted(sweeps, key=lambda sweep: -sweep.last_run)


def find_sweep(sweeps: Sequence[PastSweep], wanted: str) -> PastSweep:
    for sweep in latest_first(sweeps):
        if wanted in ("last", str(sweep.number), sweep.name):
            return sweep
    choices = f"use a number from 1 to {len(sweeps)}, or last" if sweeps else "there is none"
    raise InputError(f"sweep={wanted}: {choices}. `sppexp status` lists a folder's sweeps")


def progress_of(sweeps: Iterable[PastSweep], records: pl.DataFrame) -> tuple[int, int, bool]:
    """Of the replicas that the sweeps asked for: those stored, all, and whether more may follow."""
    wanted: dict[str, int] = {}
    sweeps = list(sweeps)
    for key, (_, count) in (item for sweep in sweeps for item in sweep.points.items()):
        wanted[key] = max(count, wanted.get(key, 0))
    is_wanted = pl.col("replica") < pl.col("point").replace_strict(wanted, default=0)
    stored = records.select(is_wanted.sum()).item() if wanted else 0
    return stored, sum(wanted.values()), any(sweep.searches for sweep in sweeps)


def missing_rounds(store: Store, sweeps: Iterable[PastSweep]) -> dict[str, int]:
    """By point, the rounds of importance sampling that were run, and are no longer there."""
    wanted: dict[str, int] = {}
    for key, count in (item for sweep in sweeps for item in sweep.rounds.items()):
        wanted[key] = max(count, wanted.get(key, 0))
    stored = {row for part in store.rare.read(["point", "replica"], wanted) for row in part.rows()}
    lacking = {key: sum((key, x) not in stored for x in range(n)) for key, n in wanted.items()}
    return {key: count for key, count in lacking.items() if count}


def records_of(sweep: PastSweep, records: pl.DataFrame) -> pl.DataFrame:
    """The replicas that it asked for."""
    counts = {key: replicas for key, (_, replicas) in sweep.points.items()}
    own = records.filter(pl.col("replica") < pl.col("point").replace_strict(counts, default=0))
    if own.is_empty():
        raise InputError(f"sweep={sweep.number} has no stored replicas")
    return own


def as_named_by(sweep: PastSweep, points: pl.DataFrame) -> pl.DataFrame:
    return points.with_columns(
        pl.Series(name, [sweep.names[key].get(name) for key in points["point"]], pl.String)
        for name in (NAMES if sweep.names else ())
    )


def with_first_runs(
    store: Store, records: pl.DataFrame, sweeps: Sequence[PastSweep]
) -> pl.DataFrame:
    """The dates are empty unless a name stands for several versions of a file."""
    points = records.unique("point", keep="first", maintain_order=True)
    dates = {}
    if any(_has_versions(points, digest) for digest in set(NAMES.values())):
        first = {key: sweep.first_run for sweep in reversed(sweeps) for key in sweep.points}
        dates = {key: as_date(first.get(key) or _written(store, key)) for key in points["point"]}
    column = pl.col("point").replace_strict(dates, default=None, return_dtype=pl.String)
    return records.with_columns(column.alias(FIRST_RUN))


def with_notes_of(sweeps: Iterable[PastSweep], points: pl.DataFrame) -> pl.DataFrame:
    """A sweep may have reused records that came from other files, or that have no notes."""
    notes = dict(points.select("point", "notes").iter_rows())
    for sweep in reversed(latest_first(sweeps)):
        notes |= sweep.notes
    own = pl.Series("notes", [notes[key] for key in points["point"]], points["notes"].dtype)
    return points.with_columns(own)


def order_in(sweeps: Iterable[PastSweep], records: pl.DataFrame) -> list[dict[str, Any]]:
    """The networks and routers that these sweeps gave, for `in_order_of`."""
    points = records.unique("point", keep="first").select("point", *ORDERED_BY)
    rows = {row["point"]: row for row in points.to_dicts()}
    return order_of(
        row
        for sweep in sweeps
        for row in sweep.order or (rows[key] for key in sweep.points if key in rows)
    )


def with_given_order(records: pl.DataFrame, sweeps: Sequence[PastSweep]) -> pl.DataFrame:
    """The earliest sweep counts, so that a later one changes no row."""
    places: dict[tuple[Any, ...], int] = {}
    for row in order_in(sweeps, records):
        places.setdefault(tuple(row[name] for name in PLACED_BY), len(places))
    own = [places.get(row) for row in records.select(PLACED_BY).iter_rows()]
    return records.with_columns(pl.Series(GIVEN_ORDER, own, pl.Int64))


def given_order(frame: pl.DataFrame) -> list[dict[str, Any]]:
    """For `in_order_of`. A frame that does not know the user's order has that of its rows."""
    if GIVEN_ORDER in frame.columns:
        frame = frame.sort(GIVEN_ORDER, nulls_last=True, maintain_order=True)
    return frame.select(ORDERED_BY).unique(maintain_order=True).to_dicts()


def _has_versions(points: pl.DataFrame, digest: str) -> bool:
    named = points.drop_nulls(digest).group_by(name for name in NAMES if NAMES[name] == digest)
    return bool((named.agg(pl.col(digest).n_unique())[digest] > 1).any())


def _written(store: Store, point: str) -> float:
    return min(map(os.path.getmtime, store.record_states(point)), default=0)
