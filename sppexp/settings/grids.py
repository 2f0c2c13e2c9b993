"""The grids, and what follows from choosing one."""

from typing import NamedTuple


class GridKind(NamedTuple):
    name: str
    capacity_key: str  # the key that gives the channels of a link
    # Whether a request is a bit rate, whose path has a format and one window from end to end.
    has_rates: bool
    leading_metric: str  # the kind of blocking that comparisons and targets refer to
    channels: str  # what they are called
    fibre_channels: int  # that one fibre usually has


FIXED = GridKind("fixed", "wavelengths", False, "blocking", "wavelengths", 80)
FLEX = GridKind("flex", "grid_slots", True, "bandwidth_blocking", "slots", 320)
GRIDS = {grid.name: grid for grid in (FIXED, FLEX)}
