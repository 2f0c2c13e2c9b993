"""Named groups of arrays and numbers that compiled code receives as a single pointer.

Numba copies a named tuple into every call, seven words for each array, and its own `structref`
counts references at every field access. Either costs as much as a path search. A `Struct`
keeps its fields in one small table instead, which Python and compiled code both read.

Numbers may be assigned on either side. Arrays are fixed at creation.
A `Struct` field may hold a subclass, and compiled code may call its compiled methods. Code is
compiled for the classes that it meets, so the choice of method costs nothing at run time.
"""

import functools
import inspect
import math
import operator
import struct
from types import SimpleNamespace
from typing import (
    Annotated,
    Any,
    ClassVar,
    Self,
    TypeVar,
    cast,
    dataclass_transform,
    get_args,
    get_origin,
)

import numpy as np
from numpy.typing import NDArray

from sppexp.jit.fields import Array, Field, Several, address_of
from sppexp.jit.plain import IS_PLAIN, WideningArray
from sppexp.jit.vectors import CACHE_LINE, NARROW_LANES, padded_zeros

Flags = Annotated[NDArray[np.uint8], Array("uint8", 1)]
Ints = Annotated[NDArray[np.int32], Array("int32", 1)]
Longs = Annotated[NDArray[np.int64], Array("int64", 1)]
Floats = Annotated[NDArray[np.float64], Array("float64", 1)]
Singles = Annotated[NDArray[np.float32], Array("float32", 1)]
IntTable = Annotated[NDArray[np.int32], Array("int32", 2)]
LongTable = Annotated[NDArray[np.int64], Array("int64", 2)]
FloatTable = Annotated[NDArray[np.float64], Array("float64", 2)]
LongCube = Annotated[NDArray[np.int64], Array("int64", 3)]


Base = TypeVar("Base", bound="Struct")


class _Shape(tuple[Any, ...]):
    """Its lengths are numbers, or functions that look them up."""

    first: str | int


def zeros(*shape: str | int) -> Any:
    """Declare an array that starts as `padded_zeros`.

    A length is a number, a path among the fields such as "graph.nodes", or a name for `sized`.
    """
    lengths = _Shape(x if isinstance(x, int) else operator.attrgetter(x) for x in shape)
    lengths.first = shape[0]
    return lengths


def _kind_of(hint: Any) -> Any:
    if get_origin(hint) is tuple:
        return Several(get_args(hint)[0])
    return get_args(hint)[1] if get_args(hint) else hint


def _number_field(position: int, kind: type, frozen: bool) -> property:
    table = "_table" if kind is int else "_reals"

    def read(self: "Struct") -> Any:
        return self.__dict__[table].item(position)

    def write(self: "Struct", value: float) -> None:
        self.__dict__[table][position] = value

    return property(read, None if frozen else write)


@dataclass_transform(kw_only_default=True)
class Struct:
    """Declare fields as in a dataclass: a number, a `Struct`, a tuple of them, or an array."""

    _fields: ClassVar[dict[str, Field]] = {}
    _shapes: ClassVar[dict[str, _Shape]] = {}
    _members: ClassVar[list[str]] = []  # the fields that hold structs
    _frozen: ClassVar[bool] = False

    def __init_subclass__(cls, frozen: bool = False) -> None:
        cls._fields, cls._frozen = dict(cls._fields), frozen
        cls._shapes = cls._shapes | {k: x for k, x in vars(cls).items() if isinstance(x, _Shape)}
        for name, hint in inspect.get_annotations(cls).items():
            if get_origin(hint) is not ClassVar:
                position = sum(1 + getattr(kind, "ndim", 0) for _, kind in cls._fields.values())
                cls._fields[name] = Field(position, _kind_of(hint))
        cls._members = []
        for name, (position, kind) in cls._fields.items():
            if kind in (int, float):
                if isinstance(first := vars(cls).get(name), int | float) and first:
                    raise TypeError(f"{cls.__name__}.{name}: a number can only start at 0")
                setattr(cls, name, _number_field(position, kind, frozen))
            elif not isinstance(kind, Array):
                cls._members.append(name)

    @classmethod
    def sized(cls, **lengths: Any) -> type[Self]:
        """Return a constructor that knows these names, which `zeros` has used."""
        return cast(type[Self], functools.partial(cls, _lengths=lengths))

    def __init__(self, **values: Any) -> None:
        words, placed = list[int](), self._place_zeros(values) if self._shapes else {}
        for name, (_, kind) in self._fields.items():
            if name in placed:
                words += placed[name]
            elif kind is int:
                words.append(int(values.pop(name, 0)))
            elif kind is float:
                words.append(int.from_bytes(struct.pack(">d", values.pop(name, 0)), signed=True))
            elif isinstance(kind, Array):
                array = np.ascontiguousarray(values.pop(name), dtype=kind.dtype).view()
                if array.flags.writeable == self._frozen:
                    array.flags.writeable = not self._frozen
                if array.ndim != kind.ndim:
                    raise TypeError(f"{name} must have {kind.ndim} dimensions")
                words += [address_of(array), *array.shape]
                self.__dict__[name] = array.view(WideningArray) if IS_PLAIN else array
            elif isinstance(kind, Several):
                addresses = np.array([member._address for member in values[name]])
                words.append(address_of(addresses))
                self.__dict__.update({name: values.pop(name), f"_{name}": addresses})
            elif isinstance(values[name], kind):
                words.append(values[name]._address)
                self.__dict__[name] = values.pop(name)
            else:
                raise TypeError(f"{name} must be a {kind.__name__}")
        if values:
            raise TypeError(f"{type(self).__name__} has no field {next(iter(values))}")
        table = np.array(words, dtype=np.int64)
        self.__dict__.update(_table=table, _reals=table.view(float), _address=address_of(table))

    def _place_zeros(self, values: dict[str, Any]) -> dict[str, tuple[int, ...]]:
        """Return each one's address and shape. They share one block, which is quicker to make."""
        known, layout, end = SimpleNamespace(**values.pop("_lengths", {}) | values), {}, 0
        for name, lengths in self._shapes.items():
            if name not in values:
                shape = [x if type(x) is int else int(x(known)) for x in lengths]
                layout[name] = end, shape, (dtype := np.dtype(self._fields[name].kind.dtype))
                end += (math.prod(shape) + NARROW_LANES) * dtype.itemsize + CACHE_LINE & -CACHE_LINE
        memory, kind = padded_zeros(end, np.uint8), WideningArray if IS_PLAIN else np.ndarray
        for name, (start, shape, dtype) in layout.items():
            self.__dict__[name] = kind(shape, dtype, memory, start)
        first = address_of(memory)
        return {name: (first + start, *shape) for name, (start, shape, _) in layout.items()}

    def seen_as(self, base: type[Base]) -> Base:
        """The same memory as a base class, through which a frozen struct can be written."""
        twin = object.__new__(base)
        twin.__dict__.update({k: x for k, x in self.__dict__.items() if k != "_numba_type_"})
        return twin

    def replaced(self, **changes: Any) -> Self:
        """A new struct, which shares the other arrays and structs with this one."""
        return type(self)(**{name: getattr(self, name) for name in self._fields} | changes)

    def point_to(self, name: str, member: "Struct") -> None:
        """Change a field that holds a struct. Once code has met it, its class must stay."""
        self.__dict__[name] = member
        self.__dict__["_table"][self._fields[name].position] = member.__dict__["_address"]

    def copy(self) -> Self:
        """A new struct, with copies of the arrays and structs of this one."""
        names = (name for name, (_, kind) in self._fields.items() if kind not in (int, float))
        return self.replaced(**{name: getattr(self, name).copy() for name in names})

    def resized(self, dimension: str, length: int) -> Self:
        """As `replaced`, with the arrays that have this first length cut, or filled with zeros."""
        arrays = {}
        for name in (name for name, shape in self._shapes.items() if shape.first == dimension):
            old = getattr(self, name)
            arrays[name] = padded_zeros((length, *old.shape[1:]), old.dtype)
            arrays[name][: len(old)] = old[:length]
        return self.replaced(**arrays)

    @functools.cached_property
    def _numba_type_(self) -> Any:
        from sppexp.jit import backend

        values = (self.__dict__[name] for name in self._members)
        inner = tuple((x[0] if isinstance(x, tuple) else x)._numba_type_ for x in values)
        return backend.struct_type(type(self), inner)

    def __setattr__(self, name: str, value: float) -> None:
        # Replacing an array would leave compiled code pointing at freed memory.
        if not isinstance(getattr(type(self), name, None), property):
            raise AttributeError(f"{type(self).__name__}.{name} cannot be assigned")
        super().__setattr__(name, value)

    def __reduce__(self) -> Any:
        raise TypeError(f"{type(self).__name__} holds addresses, so it cannot be copied")
