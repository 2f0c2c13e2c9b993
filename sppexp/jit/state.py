"""Copies of what structs hold.

Structs share arrays and point at each other by address, so they cannot be pickled one by one.
Their content is instead written into a set of structs that was built in the same way.
"""

import io
import pickle
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from sppexp.jit.struct import Struct

State = list[dict[str, Any]]  # by struct and field


def structs_within(roots: Iterable[object]) -> list[Struct]:
    """Each once, in an order that depends only on how they were built."""
    found: dict[int, Struct] = {}
    waiting = list(roots)
    while waiting:
        if isinstance(struct := waiting.pop(), Struct) and id(struct) not in found:
            found[id(struct)] = struct
            for value in (getattr(struct, name) for name in struct._members):
                waiting += value if isinstance(value, tuple) else [value]
    return list(found.values())


def state_of(*roots: object) -> State:
    def content(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            return value.copy() if value.any() else 0  # large tables are often untouched
        return value

    # A frozen struct is only another view of memory that the others hold.
    structs = [struct for struct in structs_within(roots) if not struct._frozen]
    values = ({name: getattr(struct, name) for name in struct._fields} for struct in structs)
    return [
        {name: content(x) for name, x in fields.items() if not isinstance(x, Struct | tuple)}
        for fields in values
    ]


def restore(state: State, *roots: object) -> None:
    structs = [struct for struct in structs_within(roots) if not struct._frozen]
    for struct, values in zip(structs, state, strict=True):
        for name, value in values.items():
            if isinstance(array := getattr(struct, name), np.ndarray):
                array[...] = value
            else:
                setattr(struct, name, value)


def _parts(structs: Sequence[Struct]) -> list[Any]:
    values = (getattr(struct, name) for struct in structs for name in struct._fields)
    return [*structs, *(value for value in values if isinstance(value, np.ndarray))]


def dump_beside(content: object, roots: Iterable[object]) -> bytes:
    """Pickle something that may refer to these structs, or to views of their arrays."""
    import cloudpickle

    parts, file = _parts(structs_within(roots)), io.BytesIO()

    class Pickler(cloudpickle.Pickler):
        def persistent_id(self, value: Any) -> tuple[Any, ...] | None:
            for number, part in enumerate(parts if isinstance(value, Struct | np.ndarray) else ()):
                if part is value:
                    return (number,)
                are_arrays = isinstance(value, np.ndarray) and isinstance(part, np.ndarray)
                if are_arrays and np.shares_memory(value, part):
                    offset = value.ctypes.data - part.ctypes.data
                    return number, value.shape, value.dtype.str, offset, value.strides
            return None

    Pickler(file).dump(content)
    return file.getvalue()


def load_beside(pickled: bytes, roots: Iterable[object]) -> Any:
    """What `dump_beside` wrote, with these structs in the place of its own."""
    parts = _parts(structs_within(roots))

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, place: tuple[Any, ...]) -> Any:
            if len(place) == 1:
                return parts[place[0]]
            number, shape, dtype, offset, strides = place
            return np.ndarray(shape, dtype, parts[number], offset, strides)

    return Unpickler(io.BytesIO(pickled)).load()
