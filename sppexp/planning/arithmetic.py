"""Functions that give the same digits on every machine, which the C library's do not."""

from typing import Any

import numpy as np

from sppexp.jit.compiler import inlined
from sppexp.jit.struct import Struct
from sppexp.routing.splitmix import advanced, top_bits

_FRACTION_BITS = 52
_FRACTION = 2**_FRACTION_BITS


@inlined
def rough_log1p(x: float) -> float:
    """Return log(1 + x) within 1%. It never falls as x grows."""
    whole: Any = np.float64(1 + x)
    bits = whole.view(np.int64)
    rest = (bits & _FRACTION - 1) * (1 / _FRACTION)
    return 0.7 * ((bits >> _FRACTION_BITS) - 1023) + rest * (6 + rest) / (6 + 4 * rest)


def rough_exp(x: float) -> float:
    """
    >>> round(rough_exp(1), 3)
    2.718
    """
    value = 1 + x / 2**20
    for _ in range(20):
        value *= value
    return value


class Random(Struct):
    state: int


@inlined
def uniform(random: Random) -> float:
    random.state = advanced(random.state)
    return top_bits(random.state, 32) * (1 / 2**32)


@inlined
def below(random: Random, count: int) -> int:
    return int(uniform(random) * count)
