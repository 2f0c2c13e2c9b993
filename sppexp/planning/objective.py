"""What a plan minimises: channels, fibres or money. Every planner and every bound asks this."""

import math
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sppexp.routing.constants import UNIT

# The cost of the channels in use, the most channels on any span, or what is bought for each span.
Goal = Literal["cost", "auto", "by_span"]


class Objective(NamedTuple):
    goal: Goal
    # By span: of a channel in use under the goal "cost", and else of a unit. In hops, km or money.
    prices: NDArray[np.float64]
    unit: int = 1  # the channels that are bought at once: 1, or those of a fibre
    least: int = 1  # the units that even an idle span gets
    is_money: bool = False  # whether transponders and regenerators count too

    @property
    def counts_channels(self) -> bool:
        """Whether single channels are bought, which cost the same on every span."""
        return self.unit == 1 and not self.is_money and len({*self.prices}) == 1

    def units_for(self, needed: Any) -> NDArray[np.int64]:
        """`needed` are the channels of each span."""
        return np.maximum(-(-np.asarray(needed) // self.unit), self.least)

    def capacities_for(self, needed: Any) -> tuple[int, ...]:
        capacities = self.unit * self.units_for(needed)
        if self.goal == "auto":
            capacities[:] = capacities.max()
        return tuple(capacities.tolist())

    def value_of(self, needed: Any, cost: float = 0, equipment: float = 0) -> float:
        """`cost` is that of the channels in use, and `equipment` the price of all but fibres."""
        if self.goal == "cost":
            return cost
        if self.goal == "auto":
            return float(self.units_for(needed).max())
        return tidy(math.fsum(self.prices * self.units_for(needed)) + self.is_money * equipment)

    def rounded_up(self, bound: float, directions: int) -> float:
        """The values of all plans are multiples of one step, so a bound may rise to the next."""
        if self.is_money:
            return tidy(bound)
        step = int(np.gcd.reduce(np.rint(UNIT * self.prices).astype(np.int64)))
        step *= directions if self.goal == "cost" else 1
        return math.ceil(bound * (1 - 1e-9) * UNIT / step) * step / UNIT


def tidy(value: float) -> float:
    """Drop the last digits, so that the order of a sum does not matter.

    >>> tidy(0.1 + 0.2)
    0.3
    """
    return float(f"{value:.11g}")
