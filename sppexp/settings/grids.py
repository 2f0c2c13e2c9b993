"""The grids, and what follows from choosing one."""

from typing import NamedTuple


class GridKind(NamedTuple):
    name: str
    capacity_key: str  # the key that gives the channels of a link
    # Whether a request is a bit rate, whose path has a format and one window from end to end.
    has_rates: bool
    leading_metric: str  # the kind of blocking that comparisons and targets refer to
    usual_demand: int  # between two nodes of a static plan: lightpaths, or Gb/s
    channels: str  # what they are called
    fibre_channels: int  # that one fibre usually has


FIXED = GridKind("fixed", "wavelengths", False, "blocking", 1, "wavelengths", 80)
FLEX = GridKind("flex", "grid_slots", True, "bandwidth_blocking", 100, "slots", 320)
GRIDS = {grid.name: grid for grid in (FIXED, FLEX)}
