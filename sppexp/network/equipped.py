"""A network with what is installed on it."""

from collections.abc import Sequence
from typing import NamedTuple

from sppexp.network.grid import Grid
from sppexp.network.model import Network
from sppexp.network.risks import Risk

UNLIMITED = 2**30


class Regenerators(NamedTuple):
    counts: tuple[int | None, ...]  # by node; None where there is no site
    price: float | None  # of one, in slots on an average link; None: take as few as will do
    # If the sites are yet to be chosen: for requests of each bit rate in Mb/s, with its class.
    chosen_for: tuple[tuple[int, int], ...] = ()

    @property
    def is_limited(self) -> bool:
        return any(count not in (None, UNLIMITED) for count in self.counts)


class EquippedNetwork(NamedTuple):
    network: Network
    capacities: Sequence[int]  # by span
    risks: Sequence[Risk]
    converters: Sequence[int] | None = None  # None: full conversion, with pooled channels
    bidirectional: bool = False
    grid: Grid | None = None  # None: the fixed grid
    regenerators: Regenerators | None = None
