"""Several integers at once, for compiled loops over all links, nodes or planes. Each is a lane.

LLVM's own vectoriser falls back to scalar code on arrays as short as a backbone's link list.
An array that is read or written as vectors must come from `padded`, since the last vector runs past
its end.

The functions here run as they stand only in plain Python. `backend.vectors` generates their code.
"""

import math
from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import ArrayLike, DTypeLike, NDArray

from sppexp.jit.fields import address_of

LANES, NARROW_LANES = 8, 16
CACHE_LINE = 64
_Operator = Callable[["Vector", "Vector | int"], "Vector"]


def _lanewise(operation: Callable[[Any, Any], Any]) -> tuple[_Operator, _Operator]:
    """Return an operator and its reflection. An integer counts for every lane."""

    def apply(vector: "Vector", other: "Vector | int") -> "Vector":
        return Vector(operation(vector.lanes, vector.like(other)))

    def reflect(vector: "Vector", other: "Vector | int") -> "Vector":
        return Vector(operation(vector.like(other), vector.lanes))

    return apply, reflect


def _zeros_come_in(bits: Any, places: Any) -> Any:
    unsigned = f"u{bits.itemsize}"
    return (bits.astype(unsigned) >> places.astype(unsigned)).astype(bits.dtype)


class Vector:
    """`LANES` 64-bit integers or, if narrow, `NARROW_LANES` 32-bit ones. Each is called a lane.

    A comparison gives a condition, which has a truth value in each lane.
    """

    __array_ufunc__ = None  # so that NumPy's integers leave the operators to this class

    def __init__(self, lanes: NDArray[Any]) -> None:
        self.lanes: NDArray[Any] = lanes

    def like(self, other: "Vector | int") -> NDArray[Any]:
        if isinstance(other, Vector):
            return other.lanes
        return (spread if len(self.lanes) == LANES else spread_narrow)(other).lanes

    __add__, __radd__ = _lanewise(np.add)
    __sub__, __rsub__ = _lanewise(np.subtract)
    __mul__, __rmul__ = _lanewise(np.multiply)
    __lshift__, __rlshift__ = _lanewise(np.left_shift)
    __rshift__, __rrshift__ = _lanewise(_zeros_come_in)
    __or__, __ror__ = _lanewise(np.bitwise_or)
    __and__, __rand__ = _lanewise(np.bitwise_and)
    __xor__, __rxor__ = _lanewise(np.bitwise_xor)
    __lt__, __gt__ = _lanewise(np.less)
    __eq__ = _lanewise(np.equal)[0]  # type: ignore[assignment]


def padded(values: ArrayLike, dtype: DTypeLike = np.int64) -> NDArray[Any]:
    """A copy that starts on a cache line and has room for one more vector after its end."""
    original = np.asarray(values)
    copy = padded_zeros(original.shape, dtype)
    copy[...] = original
    return copy


def padded_zeros(shape: int | tuple[int, ...], dtype: DTypeLike = np.int64) -> NDArray[Any]:
    """As `padded`. Pages that are never written take no memory."""
    size = math.prod(shape) if isinstance(shape, tuple) else shape
    memory = np.zeros(size + NARROW_LANES + CACHE_LINE, dtype)
    start = -address_of(memory) % CACHE_LINE // memory.itemsize
    return memory[start : start + size].reshape(shape)


def rounded_up(count: int, multiple: int) -> int:
    return -(-count // multiple) * multiple


def _past_end(array: NDArray[Any]) -> NDArray[Any]:
    return as_strided(array, (len(array) + NARROW_LANES,), (array.itemsize,))


def _word(value: Any) -> int:
    """Unlike Python's integers, NumPy's wrap around at 64 bits."""
    return cast(int, np.int64(value))


def load(array: NDArray[Any], start: int) -> Vector:
    return Vector(_past_end(array)[start : start + LANES].astype(np.int64))


def load_narrow(array: NDArray[np.int32], start: int) -> Vector:
    return Vector(_past_end(array)[start : start + NARROW_LANES].copy())


def store(array: NDArray[Any], start: int, vector: Vector) -> None:
    _past_end(array)[start : start + len(vector.lanes)] = vector.lanes


def gather(array: NDArray[Any], indices: NDArray[Any], start: int) -> Vector:
    return Vector(np.asarray(array, np.int64)[load(indices, start).lanes])


def scatter(array: NDArray[Any], indices: NDArray[Any], start: int, vector: Vector) -> None:
    array[load(indices, start).lanes] = vector.lanes


def spread(value: int) -> Vector:
    return Vector(np.full(LANES, value, np.int64))


def spread_narrow(value: int) -> Vector:
    return Vector(np.full(NARROW_LANES, value, np.int64).astype(np.int32))


def count_from(start: int) -> Vector:
    return Vector(start + np.arange(LANES))


def where(condition: Vector, if_true: Vector | int, if_false: Vector | int) -> Vector:
    return Vector(np.where(condition.lanes, condition.like(if_true), condition.like(if_false)))


def minimum(left: Vector, right: Vector | int) -> Vector:
    return where(left < right, left, right)


def maximum(left: Vector, right: Vector | int) -> Vector:
    return where(left > right, left, right)


def least(vector: Vector) -> int:
    return _word(vector.lanes.min())


def total(vector: Vector) -> int:
    return _word(vector.lanes.sum())


def union(vector: Vector) -> int:
    """Return the bits that are set in any lane."""
    return _word(np.bitwise_or.reduce(vector.lanes))


def from_bits(bits: int) -> Vector:
    """Turn the low `NARROW_LANES` bits of an integer into a condition for narrow vectors."""
    return Vector(bits >> np.arange(NARROW_LANES) & 1 == 1)


def to_bits(condition: Vector) -> int:
    """Turn a condition into an integer, with a bit for each lane."""
    return _word(sum(1 << lane for lane in np.flatnonzero(condition.lanes)))


def lowest_bit(word: int) -> int:
    """Return the place of the lowest bit that is set, or 64."""
    return bit_count(~int(word) & int(word) - 1)


def leading_zeros(word: int) -> int:
    """Count the bits above the highest that is set."""
    return _word(64 - (int(word) % 2**64).bit_length())


def bit_count(word: int) -> int:
    return _word((int(word) % 2**64).bit_count())


def shifted_down(word: int, places: int) -> int:
    """Return `word >> places` with zeros coming in, for 0 to 63 places."""
    return _word(_zeros_come_in(np.int64(word), np.int64(places)))


def choose(condition: bool, if_true: int, if_false: int) -> int:
    """An `if` for a condition that cannot be predicted: LLVM is told to make no branch of it."""
    return if_true if condition else if_false
