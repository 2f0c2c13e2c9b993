"""Turns a typed function into LLVM's code.

Most loops here run over a handful of hops. So setting a loop up must cost little, and LLVM keeps it
as written: unrolling it is slower, and multiplies the compile time.
"""

import functools
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.datamodel import default_manager

from sppexp.jit.backend.internals.arrays import PlainIndexLower, owns_nothing


@functools.cache
def _has_references(kind: Any) -> bool:
    return bool(default_manager[kind].contains_nrt_meminfo())


class _PlainRangeLower(PlainIndexLower):
    """Numba would divide to find the length of a range, and count the turns beside the value."""

    def lower_expr(self, resty: Any, expr: Any) -> Any:
        if expr.op == "getiter" and self.typeof(expr.value.name) == types.range_state64_type:
            return self._start_range(resty, self.loadvar(expr.value.name))
        if expr.op == "iternext" and self.typeof(expr.value.name) == types.range_iter64_type:
            return self._next_in_range(resty, self.loadvar(expr.value.name))
        return super().lower_expr(resty, expr)

    def _start_range(self, kind: Any, bounds: Any) -> Any:
        start, stop, step = cgutils.unpack_tuple(self.builder, bounds, 3)
        return self._packed(kind, cgutils.alloca_once_value(self.builder, start), stop, step)

    def _next_in_range(self, kind: Any, iterator: Any) -> Any:
        builder = self.builder
        place, stop, step = cgutils.unpack_tuple(builder, iterator, 3)
        value, is_upward = builder.load(place), builder.icmp_signed(">", step, step.type(0))
        is_below, is_above = (builder.icmp_signed(side, value, stop) for side in "<>")
        builder.store(builder.add(value, step, flags=["nsw"]), place)
        return self._packed(kind, value, builder.select(is_upward, is_below, is_above))

    def _packed(self, kind: Any, *fields: Any) -> Any:
        whole = self.context.get_value_type(kind)(None)
        for position, field in enumerate(fields):
            whole = self.builder.insert_value(whole, field, position)
        return whole


class CompactLower(_PlainRangeLower):
    def incref(self, typ: Any, val: Any) -> None:
        if _has_references(typ) and not owns_nothing(val):
            super().incref(typ, val)

    def decref(self, typ: Any, val: Any) -> None:
        if _has_references(typ) and not owns_nothing(val):
            super().decref(typ, val)

    def delvar(self, name: str) -> None:
        if _has_references(self.typeof(name)):
            super().delvar(name)

    def alloca_lltype(self, name: str, lltype: Any, datamodel: Any = None) -> Any:
        """Numba would measure the type for a debugger."""
        return cgutils.alloca_once(self.builder, lltype, name=name)

    def post_lower(self) -> None:
        earlier = set()
        for block in self.function.blocks:
            earlier.add(block)
            if (jump := block.terminator) and jump.opname == "br" and earlier & {*jump.operands}:
                jump.set_metadata("llvm.loop", _untouched_loop(self.module))
        super().post_lower()


def _untouched_loop(module: Any) -> Any:
    """A loop's metadata must be a node of its own, whose first operand is that node."""
    hint = module.add_metadata(["llvm.loop.disable_nonforced"])
    node = module.add_metadata([str(len(module.metadata))])
    node.operands = node, hint
    return node
