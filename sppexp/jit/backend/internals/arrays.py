"""Indexing and slicing in few instructions.

Indices and slice bounds are never negative. `array[-1]` does not count from the end.
"""

import functools
from collections.abc import Sequence
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.datamodel import default_manager
from numba.core.lowering import Lower

_WORD = ir.IntType(64)


def build_array(builder: Any, kind: Any, data: Any, shape: Sequence[Any], owner: Any = None) -> Any:
    """A view of the memory at `data`. It keeps alive what the array `owner` does, or nothing."""
    model, count, strides = default_manager[kind], shape[-1], [_WORD(kind.dtype.bitwidth // 8)]
    for length in reversed(shape[:-1]):
        strides.insert(0, builder.mul(strides[-1], count))
        count = builder.mul(count, length)
    fields = {"nitems": count, "itemsize": strides[-1], "data": data}
    if owner is not None:
        fields |= {name: _field(builder, owner, name) for name in ("meminfo", "parent")}
    array = model.get_value_type()(None)
    for name, value in fields.items():
        array = builder.insert_value(array, value, _position(name))
    for name, values in ("shape", shape), ("strides", strides):
        for axis, value in enumerate(values):
            array = builder.insert_value(array, value, [_position(name), axis])
    array.owns_nothing = owner is None or owns_nothing(owner)
    return array


def data_of(builder: Any, array: Any) -> Any:
    return _field(builder, array, "data")


def _field(builder: Any, array: Any, name: str, *axis: int) -> Any:
    return builder.extract_value(array, [_position(name), *axis])


@functools.cache
def _position(name: str) -> int:
    return int(default_manager[types.int64[::1]].get_field_position(name))


def owns_nothing(value: Any) -> bool:
    return getattr(value, "owns_nothing", False)


def _unsigned(index: Any) -> Any:
    if isinstance(index, types.BaseTuple):
        return types.BaseTuple.from_types([_unsigned(part) for part in cast(Any, index)])
    return types.uintp if isinstance(index, types.Integer) else index


def _without_wraparound(signature: Any) -> Any:
    container, index, *value = signature.args
    if not isinstance(container, types.Array):
        return signature
    return signature.replace(args=(container, _unsigned(index), *value))


class PlainIndexLower(Lower):
    def lower_setitem(self, target: Any, index: Any, value: Any, signature: Any) -> Any:
        kind, index_kind, _ = signature.args
        if not self._is_plain(kind) or _axes(index_kind) != kind.ndim:
            return super().lower_setitem(target, index, value, _without_wraparound(signature))
        element = self._cast_var(value, kind.dtype)
        address = self._address(kind, self.loadvar(target.name), index)
        return self.context.pack_value(self.builder, kind.dtype, element, address)

    def lower_getitem(self, result: Any, expr: Any, value: Any, index: Any, signature: Any) -> Any:
        kind, index_kind = signature.args
        is_plain = self._is_plain(kind)
        if is_plain and kind.ndim == 1 and index_kind == types.slice2_type:
            return self._window(kind, self.loadvar(value.name), self.loadvar(index.name))
        if not is_plain or not _axes(index_kind):
            return super().lower_getitem(result, expr, value, index, _without_wraparound(signature))
        array, builder, axes = self.loadvar(value.name), self.builder, _axes(index_kind)
        address = self._address(kind, array, index)
        if axes == kind.ndim:
            element = self.context.unpack_value(builder, kind.dtype, address)
            return self.context.cast(builder, element, kind.dtype, result)
        shape = [_field(builder, array, "shape", axis) for axis in range(axes, kind.ndim)]
        return self._view(result, array, address, shape)

    def _is_plain(self, kind: Any) -> bool:
        is_array = isinstance(kind, types.Array) and kind.layout == "C" and kind.aligned
        return (
            is_array
            and isinstance(kind.dtype, types.Number)
            and not self.context.enable_boundscheck
        )

    def _address(self, kind: Any, array: Any, index: Any) -> Any:
        builder, index_kind, value = self.builder, self.typeof(index.name), self.loadvar(index.name)
        parts = [(value, index_kind)]
        if isinstance(index_kind, types.BaseTuple):
            kinds = list(cast(Any, index_kind))
            parts = list(zip(cgutils.unpack_tuple(builder, value, len(kinds)), kinds, strict=True))
        offset, *others = (self.context.cast(builder, *part, types.intp) for part in parts)
        for axis in range(1, kind.ndim):
            offset = builder.mul(offset, _field(builder, array, "shape", axis))
            if others:
                offset = builder.add(offset, others.pop(0))
        return builder.gep(data_of(builder, array), [offset])

    def _window(self, kind: Any, array: Any, bounds: Any) -> Any:
        builder = self.builder
        start, stop = (builder.extract_value(bounds, at) for at in (0, 1))
        length = _field(builder, array, "nitems")
        stop = builder.select(builder.icmp_signed("<", stop, length), stop, length)
        data = builder.gep(data_of(builder, array), [start])
        return self._view(kind, array, data, [builder.sub(stop, start)])

    def _view(self, kind: Any, array: Any, data: Any, shape: Sequence[Any]) -> Any:
        view = build_array(self.builder, kind, data, shape, array)
        self.incref(kind, view)
        return view


def _axes(index: Any) -> int:
    """How many integers it has, or 0 if it has anything else."""
    parts = cast(Any, index) if isinstance(index, types.BaseTuple) else [index]
    return len(parts) if all(isinstance(part, types.Integer) for part in parts) else 0
