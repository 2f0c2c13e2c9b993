"""How compiled code reads and writes a `Struct`."""

import functools
import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import (
    NativeValue,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    type_callable,
    unbox,
)

from sppexp.jit.backend.internals.arrays import build_array
from sppexp.jit.backend.internals.functions import Method, type_attributes
from sppexp.jit.fields import Array, Several

_WORD = ir.IntType(64)
_NUMBERS = {int: types.int64, float: types.float64}


class StructType(types.Type):
    """A class of struct, with the types of the structs in it."""

    def __init__(self, owner: Any, inner: tuple["StructType", ...]) -> None:
        self.owner, self.kinds = owner, dict[str, Any]()
        members, chosen = iter(inner), []
        for name, (_, kind) in owner._fields.items():
            if kind in _NUMBERS:
                self.kinds[name] = _NUMBERS[kind]
            elif isinstance(kind, Array):
                dtype = getattr(types, kind.dtype)
                self.kinds[name] = types.Array(dtype, kind.ndim, "C", readonly=owner._frozen)
            elif isinstance(kind, Several):
                self.kinds[name] = SeveralType(next(members))
            else:
                member = self.kinds[name] = next(members)
                if member.name != kind.__name__:
                    chosen.append(f"{name}={member.name}")
        super().__init__(f"{owner.__name__}({','.join(chosen)})" if chosen else owner.__name__)

    @property
    def key(self) -> Any:
        return self.owner, self.name


struct_type: Any = functools.cache(StructType)


class SeveralType(types.Type):
    """A tuple of structs, as a pointer to their addresses. It can only be indexed."""

    def __init__(self, member: StructType) -> None:
        self.member = member
        super().__init__(f"Several({member.name})")

    @property
    def key(self) -> Any:
        return self.member


@type_callable(operator.getitem)
def _type_member(_: Any) -> Any:
    return lambda several, index: several.member if isinstance(several, SeveralType) else None


@lower_builtin(operator.getitem, SeveralType, types.Integer)
def _read_member(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    addresses, index = arguments
    return builder.inttoptr(builder.load(builder.gep(addresses, [index])), _WORD.as_pointer())


@register_model(SeveralType)
@register_model(StructType)
class _PointerModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: StructType) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


def _member_type(struct: StructType, name: str) -> Any:
    method: Any = getattr(struct.owner, name, None)
    if hasattr(method, "py_func"):
        return Method(method._numba_type_, struct)
    return struct.kinds.get(name)


type_attributes(StructType, _member_type)


@unbox(StructType)
def _unbox(_: StructType, instance: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(instance, "_address")
    pointer = c.builder.bitcast(c.pyapi.long_as_voidptr(address), _WORD.as_pointer())
    c.pyapi.decref(address)
    return NativeValue(pointer)


@lower_getattr_generic(StructType)
def _read_field(context: Any, builder: Any, struct: StructType, table: Any, name: str) -> Any:
    position, kind = struct.owner._fields[name].position, struct.kinds[name]
    if kind in _NUMBERS.values():
        word = builder.load(builder.gep(table, [_WORD(position)]))
        return builder.bitcast(word, context.get_value_type(kind))

    def fixed_word(offset: int) -> Any:
        word = builder.load(builder.gep(table, [_WORD(position + offset)]))
        word.set_metadata("invariant.load", builder.module.add_metadata([]))
        return word

    if isinstance(kind, StructType | SeveralType):
        return builder.inttoptr(fixed_word(0), _WORD.as_pointer())
    shape = [fixed_word(1 + axis) for axis in range(kind.ndim)]
    data = builder.inttoptr(fixed_word(0), context.get_data_type(kind.dtype).as_pointer())
    return build_array(builder, kind, data, shape)


@lower_setattr_generic(StructType)
def _write_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    struct, value_type = signature.args
    position, kind = struct.owner._fields[name]
    if struct.owner._frozen or kind not in _NUMBERS:
        raise AttributeError(f"{struct.owner.__name__}.{name} cannot be assigned")
    value = context.cast(builder, arguments[1], value_type, _NUMBERS[kind])
    place = builder.gep(arguments[0], [_WORD(position)])
    builder.store(builder.bitcast(value, _WORD), place)
