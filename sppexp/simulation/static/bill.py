"""The equipment that a booked plan needs, and its bill."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from sppexp.jit.compiler import prepared
from sppexp.network.formats import RateEntry
from sppexp.network.grid import as_gbps
from sppexp.planning.objective import tidy
from sppexp.points.point import Point
from sppexp.routing.constants import NOWHERE
from sppexp.simulation.engine.engine import Engine
from sppexp.simulation.record import BillRow, Measurements
from sppexp.simulation.static.layout import Layout, measure, regenerators_by_node
from sppexp.simulation.static.transponders import Transponders, price_transponders


def equipment_of(point: Point, layout: Layout) -> Measurements:
    if not (unit := point.settings.fibre_channels):
        return {}
    needed = np.zeros(len(point.equipped.capacities), np.int64)
    prepared(measure, layout, needed)(layout, needed)
    fibres, by_mode = -(-needed // unit), Counter[tuple[str, float]]()
    for index in layout.index[layout.index != NOWHERE].tolist():
        by_mode.update(transponders_of(point, layout.transponders, layout, index))
    measured: Measurements = {
        "fibres": int(fibres.sum()),
        "transponders": by_mode.total(),
        "span_fibres": fibres.tolist(),
    }
    if point.equipped.grid and point.equipped.grid.bands:
        measured["span_bands"] = _bands_by_span(point, layout)
    if not (prices := point.prices):
        return measured
    in_order = sorted(by_mode, key=lambda kind: (kind[1], len(kind[0]), kind[0]))
    bill = [_row("transponder", by_mode[kind], kind[1], kind[0] or None) for kind in in_order]
    bill.append(_row("regenerator", int(regenerators_by_node(layout).sum()), prices.regenerator))
    for item, (price, counts) in prices.of_fibres.items():
        bill.append(_row(item, math.fsum(fibres * counts), price))
    total = math.fsum(row["count"] * row["unit_price"] for row in bill)
    return measured | {"bill": bill, "price": tidy(total)}


def _row(item: str, count: float, unit_price: float, mode: str | None = None) -> BillRow:
    return {"item": item, "mode": mode, "count": tidy(count), "unit_price": tidy(unit_price)}


def transponders_of(
    point: Point, found: Transponders, booked: Layout | Engine, index: int
) -> Iterator[tuple[str, float]]:
    """Yield the mode and the price of each. On the fixed grid, each channel has its own."""
    arguments, grid = (found, booked.medium, booked.live, index), point.equipped.grid
    prepared(price_transponders, *arguments)(*arguments)
    for size, entry, price in zip(
        *(x.tolist() for x in (found.size, found.entry, found.price)), strict=True
    ):
        if grid is None:
            rate = point.settings.traffic_line_rate
            yield from [(f"{rate:g} Gb/s" if rate else "", found.per_size)] * size
        elif size:
            mode = grid.table[entry]
            yield mode.title if isinstance(mode, RateEntry) else f"{as_gbps(size)} Gb/s", price


def _bands_by_span(point: Point, layout: Layout) -> list[str]:
    """Such as "C+L; C" for a span whose second fibre uses only the band C."""
    grid, medium = point.equipped.grid, layout.medium
    assert grid is not None
    bands, sizes = zip(*grid.sections(medium.room.shape[1]), strict=True)
    edges, live = np.cumsum(sizes), layout.live
    used: list[set[int]] = [set() for _ in point.equipped.capacities]
    for index in layout.index[layout.index != NOWHERE].tolist():
        for leg in live.leg_numbers[index, : live.leg_count[index]].tolist():
            section = int(np.searchsorted(edges, live.legs.wavelengths[leg, 0], side="right"))
            for link in live.legs.links[leg, : live.legs.hops[leg]].tolist():
                used[link // 2].add(section)
    each = len(grid.bands)
    return [
        "; ".join(
            "+".join(grid.bands[bands[x]].name for x in sorted(own) if x // each == fibre) or "none"
            for fibre in range(max(own, default=-each) // each + 1)
        )
        for own in used
    ]
