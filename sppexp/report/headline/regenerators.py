"""Sentences on the sites that were chosen, and on the regenerators in use."""

from collections.abc import Iterator, Sequence

from sppexp.points.labels import Labels
from sppexp.points.parameters import is_baseline, is_planned
from sppexp.report.headline.phrases import MOST_NAMED, place_of, stated
from sppexp.report.tables import Row
from sppexp.report.views import nearest_to
from sppexp.settings.kinds import AUTO


def of_regenerators(summary: Sequence[Row], labels: Labels, target: float) -> Iterator[str]:
    chosen = {
        (labels.part(row, "topology_digest"), row["sites"]): row
        for row in summary
        if row["regenerators_sites"] == AUTO
    }
    for (network, sites), row in [*chosen.items()][:MOST_NAMED]:
        whose = f" for {labels.point(row)}" if len(chosen) > 1 else f" on {network}"
        if sites == "none" and is_planned(row):
            yield f"No site was chosen{whose}, as the plan has no regenerator."
        elif sites == "none":
            yield f"No site was chosen{whose}, as regenerators would bring no pair within reach."
        else:
            yield f"The sites that were chosen{whose} are {sites}."
    rows = [row for row in summary if row.get("sites") != "none"]
    if not (rows := [row for row in rows if row.get("working_regenerators") is not None]):
        return
    row = nearest_to(target, [row for row in rows if not is_baseline(row)] or rows)
    who = "the plan has" if is_planned(row) else f"{labels.router(row)} has on average"
    yield (
        f"On {place_of(row, labels)}, {who} "
        f"{stated(row, 'working_regenerators')} working and "
        f"{stated(row, 'reserved_regenerators')} reserved regenerators."
    )
    if row.get("regenerator_blocking"):
        yield (
            f"There it blocks {stated(row, 'blocking', True)} of the requests, and "
            f"{stated(row, 'regenerator_blocking', True)} for lack of a regenerator."
        )
