"""Helpers that are made of `vectors`. Their arrays must come from `vectors.padded`."""

from typing import Any

from numpy.typing import NDArray

from sppexp.jit.compiler import inlined
from sppexp.jit.vectors import LANES, NARROW_LANES, load, spread, spread_narrow, store


@inlined
def copy_vectors(original: NDArray[Any], copy: NDArray[Any]) -> None:
    for at in range(0, len(original), LANES):
        store(copy, at, load(original, at))


@inlined
def fill_vectors(array: NDArray[Any], value: int) -> None:
    for at in range(0, len(array), LANES):
        store(array, at, spread(value))


@inlined
def fill_narrow(array: NDArray[Any], value: int) -> None:
    """As `fill_vectors`, in half as many steps, for 32-bit numbers."""
    for at in range(0, len(array), NARROW_LANES):
        store(array, at, spread_narrow(value))


@inlined
def small(value: Any) -> Any:
    """A factor from 0 to below 2^32. Knowing that, AVX2 multiplies in half the time."""
    return value & 0xFFFFFFFF
