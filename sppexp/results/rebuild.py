"""A report from what a folder holds: all of it, one sweep, or the points that pass filters."""

from collections.abc import Mapping, Sequence
from typing import Any

from sppexp.results.choices import Choices, Look, selected
from sppexp.results.history import (
    find_sweep,
    latest_first,
    order_in,
    past_sweeps,
    records_of,
    with_first_runs,
)
from sppexp.results.publish import Published, failure_warnings, publish
from sppexp.results.samples import SAMPLE_COLUMNS, split_into_samples
from sppexp.results.store import Store
from sppexp.results.summary import summarise
from sppexp.settings.options import read_options


def rebuild(
    folder: str,
    filters: Mapping[str, Sequence[Any]],
    look: Look,
    sweep: str | None,
    out: str | None,
    **options: Any,
) -> Published:
    """`options` are `target_blocking` and `baseline`."""
    store, written = Store(folder), Store(out or folder)
    sweeps = past_sweeps(store)
    own = find_sweep(sweeps, sweep) if sweep else None
    given = {name: value for name, value in options.items() if value is not None}
    # The points of load=auto lie around its own target, and would tell nothing of another.
    searched = next((x.options for x in latest_first(sweeps)[:1] if x.is_search), {})
    usual = own.options if own else searched | {"baseline": None}
    checked = read_options([usual | given])
    records = store.load(SAMPLE_COLUMNS)
    written.require_writable()
    records = selected(records_of(own, records) if own else records, filters)
    shown = [own] if own else sweeps
    records = with_first_runs(store, records, shown)
    samples, points = split_into_samples(records), set(records["point"])
    failed = [
        len(causes)
        for point, causes in store.failures().items()
        if point in points or not filters and (own is None or point in own.points)
    ]
    shortfalls = [x for past in shown for x in past.shortfalls if not filters]
    order = order_in(latest_first(shown), records)
    choices = Choices(checked.target_blocking, checked.baseline, look)
    warnings = [*failure_warnings(sum(failed)), *dict.fromkeys(shortfalls)]
    return publish(written, samples, summarise(samples), choices, order, warnings, own)
