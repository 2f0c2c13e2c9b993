"""The balanced router's prices. docs/routers.md says how they were tuned."""

import numpy as np

from sppexp.jit.struct import Longs, Struct

SCALE_BITS = 10
ONE = 1 << SCALE_BITS


class Tariff(Struct):
    """In units of 1 / ONE. Prices are multiples of a link's cost."""

    working: Longs  # by free channels: the price of a working hop
    reserving: Longs  # by free channels: the price of reserving one more
    protecting: Longs  # by the channels left after the worst failure: the price of any backup hop
    scarcity: Longs  # by free channels: 1 for a link's last channel, and less for earlier ones
    tolerance: int  # the most scarcity, times the network's mean, that is admitted; 0 for any


def new_tariff(wavelengths: int, may_decline: bool) -> Tariff:
    # The number of busy channels fluctuates by about its square root. 16 is the size tuned for.
    steps = np.arange(wavelengths + 1) * (16 / wavelengths) ** 0.5
    after_one = np.maximum(steps - steps[1], 0)
    return Tariff(
        working=np.rint(ONE * (1 + 8.5 * 0.74**after_one)),
        reserving=np.rint(ONE * (0.045 + 13 * 0.46**after_one)),
        protecting=np.rint(ONE * (0.011 + 2 * 0.55**steps)),
        scarcity=np.rint(ONE * 0.75**after_one),
        tolerance=round(ONE * 2.1) if may_decline else 0,
    )
