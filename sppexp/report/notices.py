"""What must stand beside every number of a report, wherever it is quoted."""

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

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
