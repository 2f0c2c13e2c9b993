"""The LLVM code of the functions that `jit.vectors` declares."""

import functools
import operator
from collections.abc import Callable, Iterator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from sppexp.jit import vectors
from sppexp.jit.backend.internals.arrays import data_of
from sppexp.jit.vectors import LANES, NARROW_LANES

_WORD, _INDEX = ir.IntType(64), ir.IntType(32)


class _VectorType(types.Type):
    def __init__(self, bits: int, lanes: int) -> None:
        self.lanes, self.bits = lanes, bits
        self.llvm = ir.VectorType(ir.IntType(bits), lanes)
        super().__init__(f"Vector{lanes}x{bits}")


_WIDE, _NARROW = _VectorType(64, LANES), _VectorType(32, NARROW_LANES)
_NUMBERS = {LANES: _WIDE, NARROW_LANES: _NARROW}


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _VectorType) -> None:
        super().__init__(manager, kind, kind.llvm)


def _define(function: Any, result: Callable[..., Any], emit: Callable[..., Any]) -> None:
    """`result` maps the arguments' types to the result's, or to None where they do not fit.

    `emit` gets the builder, the result's LLVM type and the arguments: integers as 64 bits, and
    arrays as pointers.
    """

    @functools.wraps(function)
    def signature(*given: Any) -> Any:
        kinds = [types.int64 if isinstance(kind, types.Integer) else kind for kind in given]
        return (returned := result(*kinds)) and returned(*kinds)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = (
            _data(builder, kind, value) if isinstance(kind, types.Array) else value
            for kind, value in zip(signature.args, arguments, strict=True)
        )
        value = emit(builder, context.get_value_type(signature.return_type), *values)
        return context.get_dummy_value() if signature.return_type == types.none else value

    type_callable(function)(lambda _: signature)
    if function.__module__ == vectors.__name__:
        lower_builtin(function, types.VarArg(types.Any))(generate)
        return
    for sides in (_VectorType, _VectorType), (_VectorType, types.int64), (types.int64, _VectorType):
        lower_builtin(function, *sides)(generate)


def _data(builder: Any, kind: Any, array: Any) -> Any:
    return builder.bitcast(data_of(builder, array), ir.IntType(kind.dtype.bitwidth).as_pointer())


def _resize(builder: Any, value: Any, kind: Any) -> Any:
    before, after = (getattr(side, "element", side).width for side in (value.type, kind))
    if before == after:
        return value
    return builder.sext(value, kind) if before < after else builder.trunc(value, kind)


def _spread(builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(value.type, ir.VectorType):
        return value
    first = builder.insert_element(kind(None), _resize(builder, value, kind.element), _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, kind.count)(None))


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    function = builder.module.globals.get(name) or ir.Function(builder.module, kind, name)
    return builder.call(function, arguments)


def _suffix(kind: Any) -> str:
    return f"v{kind.count}i{kind.element.width}"


def _define_lanewise(function: Any, emit: Callable[..., Any], compares: bool = False) -> None:
    def result(*kinds: Any) -> Any:
        lanes = [kind.lanes for kind in kinds if isinstance(kind, _VectorType)]
        return lanes and (_VectorType(1, lanes[0]) if compares else _NUMBERS[lanes[0]]) or None

    def on_vectors(builder: Any, kind: Any, *values: Any) -> Any:
        return emit(builder, *(_spread(builder, _NUMBERS[kind.count].llvm, x) for x in values))

    _define(function, result, on_vectors)


def _extreme(name: str, builder: Any, left: Any, right: Any) -> Any:
    return _call(builder, f"llvm.{name}.{_suffix(left.type)}", left.type, left, right)


def _compare(relation: str, builder: Any, left: Any, right: Any) -> Any:
    return builder.icmp_signed(relation, left, right)


def _reduce(name: str, builder: Any, _: Any, vector: Any) -> Any:
    name = f"llvm.vector.reduce.{name}.{_suffix(vector.type)}"
    return _resize(builder, _call(builder, name, vector.type.element, vector), _WORD)


def _address(builder: Any, data: Any, start: Any, lanes: int) -> Any:
    kind = ir.VectorType(data.type.pointee, lanes)
    return builder.bitcast(builder.gep(data, [start]), kind.as_pointer())


def _load(builder: Any, kind: Any, data: Any, start: Any) -> Any:
    return _resize(builder, builder.load(_address(builder, data, start, kind.count), align=4), kind)


def _store(builder: Any, _: Any, data: Any, start: Any, vector: Any) -> None:
    address = _address(builder, data, start, vector.type.count)
    builder.store(_resize(builder, vector, address.type.pointee), address, align=4)


def _indexed(builder: Any, data: Any, indices: Any, start: Any) -> Iterator[tuple[Any, Any]]:
    """Each lane, and the address of `data[indices[start + lane]]`."""
    for lane in map(_WORD, range(LANES)):
        place = builder.load(builder.gep(indices, [builder.add(start, lane)]))
        yield lane, builder.gep(data, [place])


def _gather(builder: Any, kind: Any, data: Any, indices: Any, start: Any) -> Any:
    vector = ir.VectorType(data.type.pointee, LANES)(None)
    for lane, address in _indexed(builder, data, indices, start):
        vector = builder.insert_element(vector, builder.load(address), lane)
    return _resize(builder, vector, kind)


def _scatter(builder: Any, _: Any, data: Any, indices: Any, start: Any, vector: Any) -> None:
    vector = _resize(builder, vector, ir.VectorType(data.type.pointee, LANES))
    for lane, address in _indexed(builder, data, indices, start):
        builder.store(builder.extract_element(vector, lane), address)


def _count_from(builder: Any, kind: Any, start: Any) -> Any:
    return builder.add(_spread(builder, kind, start), kind(list(range(LANES))))


def _from_bits(builder: Any, kind: Any, bits: Any) -> Any:
    return builder.bitcast(builder.trunc(bits, ir.IntType(kind.count)), kind)


def _to_bits(builder: Any, _: Any, condition: Any) -> Any:
    return builder.zext(builder.bitcast(condition, ir.IntType(condition.type.count)), _WORD)


def _lowest_bit(builder: Any, _: Any, word: Any) -> Any:
    return builder.cttz(word, ir.IntType(1)(0))


def _leading_zeros(builder: Any, _: Any, word: Any) -> Any:
    return builder.ctlz(word, ir.IntType(1)(0))


def _choose(builder: Any, _: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    chosen = builder.select(condition, if_true, if_false)
    chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
    return chosen


def _define_all() -> None:
    for function, emit in {
        operator.add: ir.IRBuilder.add,
        operator.sub: ir.IRBuilder.sub,
        operator.mul: ir.IRBuilder.mul,
        operator.lshift: ir.IRBuilder.shl,
        operator.rshift: ir.IRBuilder.lshr,  # bits are sets here, and have no sign
        operator.or_: ir.IRBuilder.or_,
        operator.and_: ir.IRBuilder.and_,
        operator.xor: ir.IRBuilder.xor,
        vectors.where: ir.IRBuilder.select,
        vectors.minimum: functools.partial(_extreme, "smin"),
        vectors.maximum: functools.partial(_extreme, "smax"),
    }.items():
        _define_lanewise(function, emit)
    for function, relation in {operator.lt: "<", operator.gt: ">", operator.eq: "=="}.items():
        _define_lanewise(function, functools.partial(_compare, relation), compares=True)
    fixed: list[tuple[Any, Any, Callable[..., Any]]] = [
        (vectors.load, _WIDE, _load),
        (vectors.load_narrow, _NARROW, _load),
        (vectors.store, types.none, _store),
        (vectors.gather, _WIDE, _gather),
        (vectors.scatter, types.none, _scatter),
        (vectors.spread, _WIDE, _spread),
        (vectors.spread_narrow, _NARROW, _spread),
        (vectors.count_from, _WIDE, _count_from),
        (vectors.least, types.int64, functools.partial(_reduce, "smin")),
        (vectors.total, types.int64, functools.partial(_reduce, "add")),
        (vectors.union, types.int64, functools.partial(_reduce, "or")),
        (vectors.from_bits, _VectorType(1, NARROW_LANES), _from_bits),
        (vectors.to_bits, types.int64, _to_bits),
        (vectors.lowest_bit, types.int64, _lowest_bit),
        (vectors.leading_zeros, types.int64, _leading_zeros),
        (vectors.choose, types.int64, _choose),
        (vectors.bit_count, types.int64, lambda builder, _, word: builder.ctpop(word)),
        (vectors.shifted_down, types.int64, lambda builder, _, word, by: builder.lshr(word, by)),
    ]
    for function, returned, emit in fixed:
        _define(function, lambda *_, returned=returned: returned, emit)


_define_all()
