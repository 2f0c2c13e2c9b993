"""What each priced plan must buy, and what the same demands need with other protection."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from sppexp.network.price_files import ITEMS
from sppexp.planning.objective import tidy
from sppexp.points.parameters import Parameters, is_baseline, is_users
from sppexp.stats.samples import SAMPLE, Samples

_BILL = {SAMPLE: int, "item": str, "mode": str, "count": float, "unit_price": float, "price": float}
_COMPARED = {SAMPLE: int, "protection": str, "item": str, "count": float, "price": float}


def bill(samples: Samples) -> pl.DataFrame:
    """A row for each point and item. Transponders have one for each mode."""
    rows = [
        {SAMPLE: number, **row, "price": tidy(row["count"] * row["unit_price"])}
        for number, own in samples.records.select(SAMPLE, "bill").drop_nulls().iter_rows()
        for row in own
    ]
    return samples.with_parameters(pl.DataFrame(rows, _BILL))


def bill_by_protection(samples: Samples) -> pl.DataFrame:
    """A row for each point, kind of protection and item."""
    priced = samples.records.filter(pl.col("price").is_not_null())
    rows = []
    for number, *bills in priced.select(
        SAMPLE, "unprotected_bill", "bill", "dedicated_bill"
    ).iter_rows():
        kinds = "none", protection_of(samples.points[number]), "dedicated"
        for kind, own in {kind: x for kind, x in zip(kinds, bills, strict=True) if x}.items():
            rows += [{SAMPLE: number, "protection": kind, **row} for row in _by_item(own)]
    return samples.with_parameters(pl.DataFrame(rows, _COMPARED))


def protection_of(point: Parameters) -> str:
    if is_baseline(point):
        return "dedicated" if point["algo"] == "dedicated" else "none"
    return "router" if is_users(point) else "classes" if point["traffic_classes"] else "shared"


def _by_item(rows: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    for item in ITEMS:
        if own := [row for row in rows if row["item"] == item]:
            price = sum(row["count"] * row["unit_price"] for row in own)
            yield {"item": item, "count": sum(row["count"] for row in own), "price": tidy(price)}
