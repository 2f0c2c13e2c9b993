"""What must stand beside the numbers of a report: notices, and what was assumed."""

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

import polars as pl

from sppexp.errors import some
from sppexp.stats.samples import Samples
from sppexp.store.history import PastSweep


class Notice(NamedTuple):
    short: str  # for the foot of a table
    sentence: str


def unfinished(stored: int, wanted: int, may_grow: bool) -> list[Notice]:
    if stored >= wanted and not may_grow:
        return []
    count = f"{stored:,} of its {wanted:,} replicas are stored"
    if stored >= wanted:
        count = "it has not reached its precision yet"
    sentence = f"The sweep is unfinished: {count}, so its numbers and their order may still change."
    return [Notice("The sweep is unfinished.", sentence)]


def lost_rounds(missing: Mapping[str, int]) -> list[Notice]:
    sentence = (
        f"At {len(missing)} point(s), {sum(missing.values()):,} round(s) of importance sampling "
        "are missing from the folder rare/, so blocking there rests on what is left, or on the "
        "plain count. Repeat the sweep to run them again."
    )
    return [Notice("Rounds of importance sampling are missing.", sentence)] if missing else []


def diluted(sweeps: Iterable[PastSweep], points: Collection[str]) -> tuple[list[Notice], list[str]]:
    """For points that an earlier release ran past the end of their cuts. Also its warnings."""
    caveats = {key: own for sweep in sweeps for key, own in sweep.caveats.items() if key in points}
    warnings = list(dict.fromkeys(text for own in caveats.values() for text in own))
    sentence = (
        f"At {len(caveats)} of the {len(points)} points the cuts cover only part of the measured "
        "time, so downtime is too low there. An older release ran them: repeat their sweep."
    )
    return [Notice("The cuts cover only part of the time.", sentence)] if caveats else [], warnings


def assumptions(samples: Samples) -> list[str]:
    """Each note once. One that does not hold for all points names its own."""
    holders: dict[str, list[str]] = {}
    for point in samples.points:
        notes = samples.notes.get(point["point"], ())
        label = samples.labels.point(point) if notes else ""
        for note in notes:
            holders.setdefault(note, []).append(label)
    return [
        note if len(own) == len(samples.points) else f"{note} (for {some(own, 2, '; ')})"
        for note, own in holders.items()
    ]


def notes_by_point(samples: Samples) -> pl.DataFrame:
    keys = (point["point"] for point in samples.points)
    rows = [(key, note) for key in keys for note in samples.notes.get(key, ())]
    return pl.DataFrame(rows, {"point": pl.String, "note": pl.String}, orient="row")
