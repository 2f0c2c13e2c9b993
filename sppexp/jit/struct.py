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


class _Shape(tuple[str | int, ...]):
    """Python reads few of these arrays, so each one's view is made when it is first asked for."""

    def __set_name__(self, _: type, name: str) -> None:
        self._name = name

    def __get__(self, owner: "Struct | None", _: type) -> Any:
        if owner is None:
            return self
        layout, memory = owner.__dict__["_zeros"]
        start, shape = layout[self._name]
        kind, dtype = (
            WideningArray if IS_PLAIN else np.ndarray,
            owner._fields[self._name].kind.dtype,
        )
        return owner.__dict__.setdefault(self._name, kind(shape, dtype, memory, start))


Layout = dict[str, tuple[int, list[int]]]  # by array: its first byte and its shape


def zeros(*shape: str | int) -> Any:
    """Declare an array that starts as `padded_zeros`.

    A length is a number, a path among the fields such as "graph.nodes", or a name for `sized`.
    """
    return _Shape(shape)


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
        words = list[int]()
        layout, first = self._place_zeros(values) if self._shapes else ({}, 0)
        for name, (_, kind) in self._fields.items():
            if name in layout:
                words.append(first + layout[name][0])
                words += layout[name][1]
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

    def _place_zeros(self, values: dict[str, Any]) -> tuple[Layout, int]:
        """They share one block, which is quicker to make. Also return its address."""
        known = SimpleNamespace(**values.pop("_lengths", {}) | values)
        names = tuple([name for name in self._shapes if name not in values])
        kind: Any = type(self)
        lengths = tuple([int(find(known)) for find in _lookups(kind, names).values()])
        layout, size = _layout(kind, names, lengths)
        memory = padded_zeros(size, np.uint8)
        self.__dict__["_zeros"] = layout, memory
        return layout, address_of(memory)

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
        for name in (name for name, shape in self._shapes.items() if shape[0] == dimension):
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


@functools.cache
def _lookups(kind: Any, names: tuple[str, ...]) -> dict[str, Any]:
    """For the lengths of these arrays that are no numbers."""
    lengths = (x for name in names for x in kind._shapes[name])
    return {x: operator.attrgetter(x) for x in lengths if isinstance(x, str)}


@functools.lru_cache(1000)
def _layout(kind: Any, names: tuple[str, ...], lengths: tuple[int, ...]) -> tuple[Layout, int]:
    known, layout, end = dict(zip(_lookups(kind, names), lengths, strict=True)), {}, 0
    for name in names:
        layout[name] = end, (shape := [known.get(x, x) for x in kind._shapes[name]])
        each = np.dtype(kind._fields[name].kind.dtype).itemsize
        end += (math.prod(shape) + NARROW_LANES) * each + CACHE_LINE & -CACHE_LINE
    return layout, end
