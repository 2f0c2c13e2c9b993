"""The rows that show a metric, whichever table it belongs to."""

from collections.abc import Sequence

from sppexp.errors import InputError
from sppexp.results.capacity import capacity
from sppexp.results.choices import Choices
from sppexp.results.comparison import reductions
from sppexp.results.intervals import Interval
from sppexp.results.labels import Labels
from sppexp.results.samples import Sample
from sppexp.results.tables import Row
from sppexp.settings.kinds import suggestion

_AT_THE_TARGET = ("offered_load", "carried_load", "gain")


def rows_with(
    metric: str, summary: Sequence[Row], samples: Sequence[Sample], choices: Choices
) -> list[Row]:
    rows: list[Row] = list(summary)
    if metric == "reduction" and samples:
        rows = [*reductions(samples, choices.baseline)]
    elif metric in _AT_THE_TARGET and samples:
        labels = Labels(sample.parameters for sample in samples)
        found = capacity(samples, labels, choices.target_blocking, choices.baseline).to_dicts()
        level = Interval(0.0).columns("gain")
        rows = [row if row["baseline"] or not row["offered_load"] else row | level for row in found]
    elif f"{metric}_lo" not in rows[0]:
        known = [name.removesuffix("_lo") for name in rows[0] if name.endswith("_lo")]
        known += ["reduction", *_AT_THE_TARGET] * bool(samples)
        hint = f"{suggestion(metric, known)}They have {', '.join(known)}"
        raise InputError(f"y={metric} is not in these results. {hint[0].upper()}{hint[1:]}")
    if not rows:
        need = "two routers and blocked requests" if metric == "reduction" else "two loads or more"
        raise InputError(f"y={metric} needs {need}")
    return rows
