"""The fields of a `Struct`, as both Python and the compiler see them."""

import ctypes
from typing import Any, NamedTuple


class Array(NamedTuple):
    dtype: str
    ndim: int


class Several(NamedTuple):
    """A tuple of structs of one class."""

    kind: type


class Field(NamedTuple):
    position: int  # in the table
    kind: Any  # int, float, an `Array`, `Several` or a subclass of `Struct`


def address_of(array: Any) -> int:
    if array.size and array.flags.writeable:  # three times as quick as NumPy's own way
        return ctypes.addressof(ctypes.c_char.from_buffer(array))
    return int(array.ctypes.data)
