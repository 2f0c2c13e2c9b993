"""Sentences on recovery times, for sweeps that are about them."""

from collections.abc import Iterator, Sequence

from sppexp.points.labels import Labels
from sppexp.report.headline.phrases import MOST_NAMED, listed, place_of, stated
from sppexp.report.tables import Row
from sppexp.report.views import nearest_to
from sppexp.settings.keys import KEYS

_KEYS = [name for name in KEYS if name == "scheme" or name.startswith("recovery_")]


def of_recovery(summary: Sequence[Row], labels: Labels, target: float) -> Iterator[str]:
    timed = [row for row in summary if row.get("recovery_ms") and row.get("longest_recovery_ms")]
    if not any(row[name] != KEYS[name].default for row in timed for name in _KEYS):
        return
    by_place: dict[str, list[Row]] = {}
    for row in timed:
        by_place.setdefault(place_of(row, labels), []).append(row)
    most = max(map(len, by_place.values()))
    fullest = [row for own in by_place.values() if len(own) == most for row in own]
    rows = by_place[place := place_of(nearest_to(target, fullest), labels)]
    times = [
        f"{stated(row, 'recovery_ms')} ms under {labels.router(row)} "
        f"(the slowest in {row['longest_recovery_ms']:.2f} ms)"
        for row in rows[:MOST_NAMED]
    ]
    yield f"By the model, an accepted lightpath on {place} recovers on average in {listed(times)}."
