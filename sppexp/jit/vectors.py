"""Eight 64-bit integers at once, for the loops over all links or all nodes.

LLVM's own vectoriser falls back to scalar code on arrays as short as a backbone's link list.
Vectors take `+ - * << | & < > ==`, with each other or with integers. An array that is read or
written as vectors must come from `padded`, since the last vector runs past its end.
"""

import operator
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils, codegen
from numba.extending import models, overload, register_model
from numpy.typing import ArrayLike, DTypeLike, NDArray

LANES = 8
FITS_ONE_REGISTER = "+avx512f" in codegen.get_host_cpu_features()
_CACHE_LINE = 64
_WORD = ir.IntType(64)

Vector = Any

# An intrinsic is called without its first parameter, the typing context.
intrinsic: Callable[[Any], Callable[..., Any]] = extending.intrinsic


def padded(values: ArrayLike, dtype: DTypeLike = np.int64) -> NDArray[Any]:
    """A copy that starts on a cache line and has room for one more vector after its end."""
    original = np.asarray(values)
    memory = np.zeros(original.size + LANES + _CACHE_LINE, dtype)
    start = -memory.ctypes.data % _CACHE_LINE // memory.itemsize
    copy = memory[start : start + original.size].reshape(original.shape)
    copy[...] = original
    return copy


class _VectorType(types.Type):
    def __init__(self, bits: int) -> None:
        self.llvm = ir.VectorType(ir.IntType(bits), LANES)
        super().__init__(f"Vector{bits}")


_NUMBERS, _TRUTHS = _VectorType(64), _VectorType(1)


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _VectorType) -> None:
        super().__init__(manager, kind, kind.llvm)


def _spread(builder: Any, value: Any) -> Any:
    if isinstance(value.type, ir.VectorType):
        return value
    first = builder.insert_element(ir.VectorType(value.type, LANES)(None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def _lanewise(result: Any, operands: tuple[Any, ...], emit: Callable[..., Any]) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return emit(builder, *(_spread(builder, argument) for argument in arguments))

    return result(*(x if isinstance(x, _VectorType) else types.int64 for x in operands)), generate


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _define_operator(function: Any, emit: Callable[..., Any], result: Any = None) -> None:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        return _lanewise(result or (_TRUTHS if left == _TRUTHS else _NUMBERS), (left, right), emit)

    def implement(left: Any, right: Any) -> Any:
        def call(left: Any, right: Any) -> Any:
            return apply(left, right)

        return call if isinstance(left, _VectorType) or isinstance(right, _VectorType) else None

    overload(function, inline="always")(implement)


_define_operator(operator.add, ir.IRBuilder.add)
_define_operator(operator.sub, ir.IRBuilder.sub)
_define_operator(operator.mul, ir.IRBuilder.mul)
_define_operator(operator.lshift, ir.IRBuilder.shl)
_define_operator(operator.or_, ir.IRBuilder.or_)
_define_operator(operator.and_, ir.IRBuilder.and_)
_define_operator(operator.lt, lambda builder, *sides: builder.icmp_signed("<", *sides), _TRUTHS)
_define_operator(operator.gt, lambda builder, *sides: builder.icmp_signed(">", *sides), _TRUTHS)
_define_operator(operator.eq, lambda builder, *sides: builder.icmp_signed("==", *sides), _TRUTHS)


def _widen(builder: Any, vector: Any) -> Any:
    return vector if vector.type == _NUMBERS.llvm else builder.sext(vector, _NUMBERS.llvm)


def _address(context: Any, builder: Any, kind: Any, array: Any, start: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    lanes = ir.VectorType(ir.IntType(kind.dtype.bitwidth), LANES)
    return builder.bitcast(builder.gep(data, [start]), lanes.as_pointer()), lanes


def _indexed_addresses(
    context: Any, builder: Any, signature: Any, arguments: Any
) -> Iterator[tuple[Any, Any]]:
    """Each lane, and the address of `array[indices[start + lane]]`."""
    data, places = (
        context.make_array(signature.args[i])(context, builder, arguments[i]).data for i in (0, 1)
    )
    for lane in map(_WORD, range(LANES)):
        place = builder.load(builder.gep(places, [builder.add(arguments[2], lane)]))
        yield lane, builder.gep(data, [place])


@intrinsic
def load(_: Any, array: Any, start: Any) -> Any:
    """`array[start : start + LANES]`"""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _widen(
            builder, builder.load(_address(context, builder, array, *arguments)[0], align=4)
        )

    return _NUMBERS(array, types.int64), generate


@intrinsic
def store(_: Any, array: Any, start: Any, vector: Any) -> Any:
    """`array[start : start + LANES] = vector`"""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address, lanes = _address(context, builder, array, *arguments[:2])
        value = arguments[2] if lanes == _NUMBERS.llvm else builder.trunc(arguments[2], lanes)
        builder.store(value, address, align=4)
        return context.get_dummy_value()

    return types.none(array, types.int64, _NUMBERS), generate


@intrinsic
def gather(_: Any, array: Any, indices: Any, start: Any) -> Any:
    """`array[indices[start : start + LANES]]`"""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = ir.VectorType(ir.IntType(array.dtype.bitwidth), LANES)(None)
        for lane, address in _indexed_addresses(context, builder, signature, arguments):
            vector = builder.insert_element(vector, builder.load(address), lane)
        return _widen(builder, vector)

    return _NUMBERS(array, indices, types.int64), generate


@intrinsic
def scatter(_: Any, array: Any, indices: Any, start: Any, vector: Any) -> Any:
    """`array[indices[start : start + LANES]] = vector`"""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        for lane, address in _indexed_addresses(context, builder, signature, arguments):
            builder.store(builder.extract_element(arguments[3], lane), address)
        return context.get_dummy_value()

    return types.none(array, indices, types.int64, _NUMBERS), generate


@intrinsic
def spread(_: Any, value: Any) -> Any:
    """One integer in every lane."""
    return _lanewise(_NUMBERS, (value,), lambda _, vector: vector)


@intrinsic
def count_from(_: Any, start: Any) -> Any:
    """`range(start, start + LANES)`"""
    steps = _NUMBERS.llvm(list(range(LANES)))
    return _lanewise(_NUMBERS, (start,), lambda builder, starts: builder.add(starts, steps))


@intrinsic
def where(_: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    return _lanewise(_NUMBERS, (condition, if_true, if_false), ir.IRBuilder.select)


def _calling(name: str, result: Any) -> Callable[..., Any]:
    return lambda builder, *vectors: _call(builder, f"llvm.{name}.v{LANES}i64", result, *vectors)


@intrinsic
def minimum(_: Any, left: Any, right: Any) -> Any:
    return _lanewise(_NUMBERS, (left, right), _calling("smin", _NUMBERS.llvm))


@intrinsic
def maximum(_: Any, left: Any, right: Any) -> Any:
    return _lanewise(_NUMBERS, (left, right), _calling("smax", _NUMBERS.llvm))


@intrinsic
def least(_: Any, vector: Any) -> Any:
    return _lanewise(types.int64, (vector,), _calling("vector.reduce.smin", _WORD))


@intrinsic
def total(_: Any, vector: Any) -> Any:
    return _lanewise(types.int64, (vector,), _calling("vector.reduce.add", _WORD))
