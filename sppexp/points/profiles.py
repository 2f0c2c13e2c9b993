"""How the load of random traffic varies through a day."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sppexp import limits
from sppexp.errors import InputError
from sppexp.io.headings import Column
from sppexp.io.table import counts_up, is_number, read_table
from sppexp.io.text import Document
from sppexp.network.demand_times import names_a_step
from sppexp.points.inputs import Inputs
from sppexp.settings.keys import Settings
from sppexp.settings.kinds import DAY

SHEETS = ("profile", "day", "load")
_FACTOR = Column(("factor", "load", "traffic", "erlangs", "weight", "value", "demand"))
# By hour, from midnight on. docs/time.md has the source.
_DAY = (
    *(1.85, 0.9, 1, 1.1, 1.25, 2.5, 2.4, 2.4, 2.9, 2.85, 2.9, 3.1),
    *(3.2, 3.2, 3.95, 4.05, 3.95, 4.15, 3.7, 3.3, 3.05, 2.7, 2.75, 2.3),
)


class Profile(NamedTuple):
    factors: NDArray[np.float64]  # by step, with the mean 1
    # Of a series: where each pair's share ends, by step and pair, added to the step's number.
    pair_limits: NDArray[np.float64] | None = None

    def days_for(self, settings: Settings) -> int:
        """Return how many whole days have about `requests`."""
        return max(1, round(settings.requests / self.requests_a_day(settings)))

    def requests_a_day(self, settings: Settings) -> float:
        return settings.load * settings.traffic_step * len(self.factors)


def profile_of(inputs: Inputs, settings: Settings, by_step: Any) -> Profile | None:
    """`by_step` has the weights of a series, by step and pair, or is None."""
    given = settings.traffic_profile
    if by_step is not None and given:
        raise InputError(f"traffic.profile cannot be used: {settings.traffic_path} is a series")
    if by_step is not None:
        profile = inputs.once(("profile", id(by_step)), lambda: _of_series(by_step))
    elif given is None:
        return None
    elif isinstance(given, str) and given != DAY:
        profile = _scaled(inputs.read(given, SHEETS, _read_factors), given)
    else:
        profile = _scaled(_DAY if given == DAY else given, "traffic.profile")
    limits.require_at_most(len(profile.factors), limits.STEPS, "steps of a day")
    each = profile.requests_a_day(settings)
    limits.require_at_most(each, limits.REQUESTS, "requests of one day (see traffic.step)")
    if each > 1.5 * settings.requests:
        inputs.note("one day has more requests than requests asks for, so a replica counts one day")
    return profile


def _scaled(factors: Sequence[float] | NDArray[np.float64], name: str) -> Profile:
    if not 0 < (total := np.sum(factors)) < np.inf:
        raise InputError(f"{name}: no step has any traffic, or it is too large to add")
    return Profile(np.asarray(factors) / total * len(factors))


def _of_series(by_step: NDArray[np.float64]) -> Profile:
    running = np.cumsum(by_step, axis=1)
    totals = running[:, -1:].copy()
    shares = np.divide(running, totals, out=np.ones_like(running), where=totals > 0)
    pair_limits: Any = shares + np.arange(len(shares))[:, None]
    return _scaled(totals.ravel(), "traffic.path")._replace(pair_limits=pair_limits.ravel())


def _read_factors(document: Document) -> list[float]:
    """One line of factors, or a column of them, perhaps after one of times."""
    table = read_table(document)
    if header := table.find_header({"factor": _FACTOR}, ["factor"]):
        return table.amounts((x.line, x.cell(header.columns["factor"])) for x in header.body)
    rows, is_of_a_step = table.rows, False
    while rows and not any(cell[:1].isdigit() or is_number(cell) for cell in rows[0].cells):
        rows, is_of_a_step = rows[1:], names_a_step(rows[0].cells[-1])
    if len(rows) == 1:
        return table.amounts((rows[0].line, cell) for cell in rows[0].cells)
    widths = {len(row.cells) for row in rows}
    has_times = widths == {2} and (counts_up(rows, 0) or not is_number(rows[0].cells[0]))
    if is_of_a_step or not (widths == {1} or has_times):
        raise document.error("expected a factor for each step. Call their column factor")
    return table.amounts((row.line, row.cells[-1]) for row in rows)
