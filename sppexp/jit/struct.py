"""Named groups of arrays and numbers that compiled code receives as a single pointer.

Numba copies a named tuple into every call, seven words for each array, and its own `structref`
counts references at every field access. Either costs as much as a path search. A `Struct`
keeps its fields in one small table instead, which Python and compiled code both read.

Integer fields may be assigned on either side. Array and `Struct` fields are fixed at creation.
"""

import inspect
from typing import Annotated, Any, ClassVar, dataclass_transform, get_args

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, models, register_model, unbox
from numpy.typing import NDArray

Flags = Annotated[NDArray[np.uint8], types.uint8[::1]]
Ints = Annotated[NDArray[np.int32], types.int32[::1]]
Longs = Annotated[NDArray[np.int64], types.int64[::1]]
Floats = Annotated[NDArray[np.float64], types.float64[::1]]
IntTable = Annotated[NDArray[np.int32], types.int32[:, ::1]]
LongTable = Annotated[NDArray[np.int64], types.int64[:, ::1]]
FlagCube = Annotated[NDArray[np.uint8], types.uint8[:, :, ::1]]
IntCube = Annotated[NDArray[np.int32], types.int32[:, :, ::1]]

_WORD = ir.IntType(64)


class StructType(types.Type):
    def __init__(self, name: str, fields: dict[str, tuple[int, Any]], frozen: bool) -> None:
        self.fields = fields  # name: (position in the table, Numba type)
        self.frozen = frozen
        super().__init__(name)


def _integer_field(position: int, frozen: bool) -> property:
    def read(self: "Struct") -> int:
        return int(self._table[position])

    def write(self: "Struct", value: int) -> None:
        self._table[position] = value

    return property(read, None if frozen else write)


@dataclass_transform(kw_only_default=True)
class Struct:
    """Declare fields as in a dataclass: `int`, another `Struct`, or an array alias above."""

    _numba_type_: ClassVar[StructType]

    def __init_subclass__(cls, frozen: bool = False) -> None:
        fields, position = {}, 0
        kind: Any
        for name, hint in inspect.get_annotations(cls).items():
            if hint is int:
                kind = types.int64
                setattr(cls, name, _integer_field(position, frozen))
            else:
                kind = get_args(hint)[1] if get_args(hint) else hint._numba_type_
                if frozen and isinstance(kind, types.Array):
                    kind = kind.copy(readonly=True)
            fields[name] = (position, kind)
            position += 1 + getattr(kind, "ndim", 0)
        cls._numba_type_ = StructType(cls.__name__, fields, frozen)

    def __init__(self, **values: Any) -> None:
        words = []
        for name, (_, kind) in self._numba_type_.fields.items():
            if isinstance(kind, types.Array):
                array = np.ascontiguousarray(values.pop(name), dtype=str(kind.dtype)).view()
                array.flags.writeable = kind.mutable
                if array.ndim != kind.ndim:
                    raise TypeError(f"{name} must have {kind.ndim} dimensions")
                words += [array.ctypes.data, *array.shape]
                self.__dict__[name] = array
            elif isinstance(kind, StructType):
                words.append(values[name]._address)
                self.__dict__[name] = values.pop(name)
            else:
                words.append(int(values.pop(name, 0)))
        if values:
            raise TypeError(f"{type(self).__name__} has no field {next(iter(values))}")
        table = np.array(words, dtype=np.int64)
        self._table: NDArray[np.int64]
        self.__dict__.update(_table=table, _address=table.ctypes.data)

    def __setattr__(self, name: str, value: int) -> None:
        # Replacing an array would leave compiled code pointing at freed memory.
        if not isinstance(getattr(type(self), name, None), property):
            raise AttributeError(f"{type(self).__name__}.{name} cannot be assigned")
        super().__setattr__(name, value)

    def __reduce__(self) -> Any:
        raise TypeError(f"{type(self).__name__} holds addresses, so it cannot be copied")


@register_model(StructType)
class _PointerModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: StructType) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = StructType

    def generic_resolve(self, struct: StructType, name: str) -> Any:  # type: ignore[override]
        return struct.fields[name][1] if name in struct.fields else None


@unbox(StructType)
def _unbox(_: StructType, instance: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(instance, "_address")
    pointer = c.builder.bitcast(c.pyapi.long_as_voidptr(address), _WORD.as_pointer())
    c.pyapi.decref(address)
    return NativeValue(pointer)


@lower_getattr_generic(StructType)
def _read_field(context: Any, builder: Any, struct: StructType, table: Any, name: str) -> Any:
    position, kind = struct.fields[name]
    if kind == types.int64:
        return builder.load(builder.gep(table, [_WORD(position)]))

    def fixed_word(offset: int) -> Any:
        word = builder.load(builder.gep(table, [_WORD(position + offset)]))
        word.set_metadata("invariant.load", builder.module.add_metadata([]))
        return word

    if isinstance(kind, StructType):
        return builder.inttoptr(fixed_word(0), _WORD.as_pointer())
    array = context.make_array(kind)(context, builder)
    shape = [fixed_word(1 + axis) for axis in range(kind.ndim)]
    strides = [_WORD(kind.dtype.bitwidth // 8)]
    for length in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], length))
    context.populate_array(
        array,
        data=builder.inttoptr(fixed_word(0), array.data.type),
        shape=cgutils.pack_array(builder, shape),
        strides=cgutils.pack_array(builder, strides),
        itemsize=strides[-1],
        meminfo=None,
    )
    return array._getvalue()


@lower_setattr_generic(StructType)
def _write_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    struct, value_type = signature.args
    position, kind = struct.fields[name]
    if struct.frozen or kind != types.int64:
        raise AttributeError(f"{struct.name}.{name} cannot be assigned")
    value = context.cast(builder, arguments[1], value_type, kind)
    builder.store(value, builder.gep(arguments[0], [_WORD(position)]))
