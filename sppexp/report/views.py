"""The rows that show a quantity, whichever table it belongs to."""

import math
from collections.abc import Iterable, Sequence

from sppexp.errors import InputError
from sppexp.points.parameters import leading_metric, target_metric
from sppexp.report.options import ReportOptions
from sppexp.report.tables import Row
from sppexp.settings.kinds import suggestion
from sppexp.stats.by_class import by_class
from sppexp.stats.capacity import capacity
from sppexp.stats.comparison import reductions
from sppexp.stats.estimates import Interval
from sppexp.stats.metrics import QUANTITIES
from sppexp.stats.samples import Samples

AT_THE_TARGET = ("offered_load", "carried_load", "carried_tbps", "gain")
REDUCTION_CAPTION = (
    "The share of the baseline's blocking that each avoids, on the same requests. "
    "On the flexible grid it is that of bandwidth."
)


def reduction_rows(samples: Samples, baseline: str | None = None) -> list[Row]:
    return [*reductions(samples, baseline).to_dicts()]


def rows_with(
    name: str, summary: Sequence[Row], samples: Samples | None, options: ReportOptions
) -> list[Row]:
    """Without the samples, only the summary's metrics can be shown."""
    rows = list(summary)
    if options.is_by_class and samples:
        if not (rows := [*by_class(samples).to_dicts()]):
            raise InputError("class cannot be used: these results have no traffic.classes")
        samples = None
    if name == "reduction" and samples:
        rows = reduction_rows(samples, options.baseline)
    elif name in AT_THE_TARGET and samples:
        found = capacity(samples, options.target_blocking, options.baseline).to_dicts()
        level = Interval(0.0).columns("gain")
        rows = [row if row["baseline"] or not row["offered_load"] else row | level for row in found]
    elif name not in QUANTITIES or f"{name}_lo" not in rows[0]:
        known = [name for name in QUANTITIES if f"{name}_lo" in rows[0]]
        if samples:
            known += ["reduction", *AT_THE_TARGET]
        hint = f"{suggestion(name, known)}They have {', '.join(known)}"
        raise InputError(f"y={name} is not in these results. {hint[0].upper()}{hint[1:]}")
    if rows and name not in rows[0]:
        raise InputError(f"y={name} needs grid=flex")
    if not rows:
        need = "two routers and blocked requests" if name == "reduction" else "two loads or more"
        raise InputError(f"y={name} needs {need}")
    return rows


def nearest_to(target: float, rows: Sequence[Row]) -> Row:
    """Chosen by blocking alone, so that no difference is picked for being large."""

    def distance(row: Row) -> float:
        blocking = row.get(target_metric(row), row[leading_metric(row)])
        return abs(math.log((blocking or 1e-12) / target))

    return min(rows, key=distance)


def leading_metrics(rows: Iterable[Row]) -> list[str]:
    """Bandwidth blocking, if it leads for any of the rows, and blocking."""
    return sorted({"blocking", *map(leading_metric, rows)})
