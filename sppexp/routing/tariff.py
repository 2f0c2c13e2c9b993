"""The balanced router's prices, as multiples of a link's cost."""

import numpy as np

from sppexp.jit.struct import Longs, Struct

SCALE_BITS = 10


class Tariff(Struct):
    working: Longs  # by free channels
    fresh: Longs  # by free channels
    slack: Longs
    retry: int
    penalty: int
    refuse: int


TUNE = dict(
    A=10, q=0.7, F0=0.3, F=3.0, qf=0.7, S0=0.02, B=3.0, qb=0.7, retry=1e6, penalty=1.0, refuse=0
)


def new_tariff(wavelengths: int) -> Tariff:
    t, one = TUNE, 1 << SCALE_BITS
    steps = np.arange(wavelengths + 1) * (16 / wavelengths) ** 0.5
    below = np.maximum(steps - steps[1], 0)
    return Tariff(
        working=np.rint(one * (1 + t["A"] * t["q"] ** below)),
        fresh=np.rint(one * (t["F0"] + t["F"] * t["qf"] ** below)),
        slack=np.rint(one * (t["S0"] + t["B"] * t["qb"] ** steps)),
        retry=one * t["retry"],
        penalty=one * t["penalty"],
        refuse=10000 * t["refuse"],
    )
