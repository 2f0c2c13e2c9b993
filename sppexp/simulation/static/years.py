"""What one year's plan needs, as a row of its record."""

from sppexp.network.grid import MBPS_PER_GBPS
from sppexp.routing.constants import NOWHERE
from sppexp.simulation.engine.stepper import Stepper
from sppexp.simulation.metrics.usage import channel_levels
from sppexp.simulation.record import Measurements, YearRow
from sppexp.simulation.static.layout import Layout, regenerators_by_node


def year_row(engine: Stepper, layout: Layout, year: int, measured: Measurements) -> YearRow:
    point, is_placed = engine.point, layout.index != NOWHERE
    working, reserved = channel_levels(engine.medium).round().astype(int).tolist()
    per_size = 1 / MBPS_PER_GBPS if point.equipped.grid else point.settings.traffic_line_rate
    by_node = regenerators_by_node(layout)
    return {
        "year": year,
        "lightpaths": int(is_placed.sum()),
        "left_out": int((~is_placed).sum()),
        "gbps": per_size and round(per_size * int(layout.size[is_placed].sum()), 3),
        "channels": sum(working) + sum(reserved),
        "capacity": sum(point.equipped.capacities) if point.settings.dimensioning else None,
        "fibres": measured.get("fibres"),
        "transponders": measured.get("transponders"),
        "regenerators": int(by_node.sum()) if point.equipped.regenerators else None,
        "price": measured.get("price"),
        "link_working": working,
        "link_reserved": reserved,
        "link_capacity": [x for count in point.equipped.capacities for x in (count, count)],
        "span_fibres": measured.get("span_fibres"),
    }
