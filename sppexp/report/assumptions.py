"""What was assumed about the inputs of a report's points."""

import polars as pl

from sppexp.errors import some
from sppexp.stats.samples import Samples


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
