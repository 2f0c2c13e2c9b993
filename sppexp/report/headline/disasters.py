"""Sentences on the worst scenario, and on what guarding against the groups gives."""

from collections.abc import Iterator, Sequence

import polars as pl

from sppexp.points.labels import Labels
from sppexp.report.disasters import chosen_points, unguarded_name
from sppexp.report.headline.phrases import magnitude, place_of, stated
from sppexp.report.tables import Row
from sppexp.report.views import nearest_to


def of_disasters(
    summary: Sequence[Row],
    scenarios: pl.DataFrame,
    guarding: Sequence[Row],
    labels: Labels,
    target: float,
) -> Iterator[str]:
    points = {row["point"]: row for row in summary}
    for point in chosen_points(summary, target):
        worst = scenarios.filter(point=point["point"]).row(0, named=True)
        where = f"On {place_of(point, labels)}, under {labels.router(point)}"
        if not worst["loss"]:
            yield f"{where}, no risk group took down a lightpath in the sampled states."
            continue
        yield (
            f"{where}, the worst scenario is {worst['group']}, {worst['place']}: it takes down "
            f"{stated(worst, 'loss', True)} of the lightpaths, and separates the ends of "
            f"{stated(worst, 'unavoidable_loss', True)}."
        )
        if point.get("expected_unavailability") is not None:
            minutes = stated(point, "expected_minutes_per_year")
            yield f"There, the expected downtime from all groups is {minutes} minutes a year."
        for row in guarding:
            if row["point"] == point["point"] and row["loss_reduction"] is not None:
                yield (
                    "There, guarding against the groups "
                    f"{_effect(row, 'loss_reduction', 'the mean loss')}, and "
                    f"{_effect(row, 'carried_reduction', 'the carried load')}, compared with "
                    f"{unguarded_name(points[row['baseline_point']], row)}."
                )


def _effect(row: Row, name: str, what: str) -> str:
    value, lo, hi = (row[name + end] for end in ("", "_lo", "_hi"))
    if not value:
        return f"leaves {what} as it is"
    size = stated(magnitude(row, name), name, True)
    doubt = " (which may be chance)" if lo is not None and lo <= 0 <= hi else ""
    return f"{'lowers' if value > 0 else 'raises'} {what} by {size}{doubt}"


def of_exposure(summary: Sequence[Row], labels: Labels, target: float) -> Iterator[str]:
    if rows := [row for row in summary if row.get("exposed_share") is not None]:
        guarding = [row for row in rows if row["failure"] == "srlg"] or rows
        row = nearest_to(target, [row for row in rows if row["exposed_share"]] or guarding)
        yield (
            f"On {place_of(row, labels)}, {labels.router(row)} leaves "
            f"{stated(row, 'exposed_share', True)} of its lightpaths exposed to a single failure "
            "that does not separate their ends."
        )
