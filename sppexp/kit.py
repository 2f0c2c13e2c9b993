"""Building blocks for custom routers. See docs/routers.md."""

from sppexp.routing.kit import (
    View,
    backup_costs,
    cafes,
    opt,
    pair_cost,
    shortest_path,
    working_costs,
)

__all__ = ["View", "backup_costs", "cafes", "opt", "pair_cost", "shortest_path", "working_costs"]
