"""SplitMix64 (Steele, Lea and Flood, 2014). Signed arithmetic may not wrap, so this is unsigned."""

from typing import Any

import numpy as np

from sppexp.jit.compiler import inlined


@inlined
def advanced(state: int) -> int:
    return int(np.int64(np.uint64(np.int64(state)) + np.uint64(0x9E3779B97F4A7C15)))


@inlined
def top_bits(state: int, count: int) -> int:
    bits: Any = np.uint64(np.int64(state))
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return int(np.int64((bits ^ bits >> np.uint64(31)) >> np.uint64(64 - count)))
