"""Numba's pipeline, adjusted for short loops over small arrays.

Most loops here run over a handful of hops, so Python's conveniences cost more than the work:

- Indices and slice bounds are never negative. `array[-1]` does not count from the end.
- Nothing is allocated, so a function may return a view without counting references.
- LLVM keeps loops as written. Unrolling them is slower, and multiplies the compile time.
"""

from typing import Any, cast

from numba import types
from numba.core import cgutils
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering, NopythonTypeInference


def _unsigned(index: Any) -> Any:
    if isinstance(index, types.BaseTuple):
        return types.BaseTuple.from_types([_unsigned(part) for part in cast(Any, index)])
    return types.uintp if isinstance(index, types.Integer) else index


def _without_wraparound(signature: Any) -> Any:
    container, index, *value = signature.args
    if not isinstance(container, types.Array):
        return signature
    return signature.replace(args=(container, _unsigned(index), *value))


class _PlainIndexLower(Lower):
    def lower_setitem(self, target: Any, index: Any, value: Any, signature: Any) -> Any:
        return super().lower_setitem(target, index, value, _without_wraparound(signature))

    def lower_getitem(self, result: Any, expr: Any, value: Any, index: Any, signature: Any) -> Any:
        kind, index_kind = signature.args
        is_row = isinstance(kind, types.Array) and kind.ndim == 1 and kind.layout == "C"
        if is_row and index_kind == types.slice2_type and not self.context.enable_boundscheck:
            return self._lower_window(kind, self.loadvar(value.name), self.loadvar(index.name))
        return super().lower_getitem(result, expr, value, index, _without_wraparound(signature))

    def _lower_window(self, kind: Any, array: Any, bounds: Any) -> Any:
        builder = self.builder
        window = self.context.make_array(kind)(self.context, builder, array)
        bounds = self.context.make_helper(builder, types.slice2_type, value=bounds)
        is_inside = builder.icmp_signed("<", bounds.stop, window.nitems)
        window.nitems = builder.sub(
            builder.select(is_inside, bounds.stop, window.nitems), bounds.start
        )
        window.shape = cgutils.pack_array(builder, [window.nitems])
        window.data = builder.gep(window.data, [bounds.start])
        return window._getvalue()


class _CompactLower(_PlainIndexLower):
    def pre_lower(self) -> None:
        super().pre_lower()
        self.function.attributes.add("optsize")


@register_pass(mutates_CFG=True, analysis_only=False)
class _CompactLowering(NativeLowering):
    _name = "sppexp_compact_lowering"
    lowering_class = _CompactLower


@register_pass(mutates_CFG=True, analysis_only=False)
class _TypesAllowingViews(NopythonTypeInference):
    _name = "sppexp_type_inference"

    def run_pass(self, state: Any) -> Any:
        context = state.targetctx
        state.targetctx = context.subtarget(enable_nrt=True)
        try:
            return super().run_pass(state)
        finally:
            state.targetctx = context


class CompactCompiler(CompilerBase):
    def define_pipelines(self) -> list[Any]:
        replaced = {NativeLowering: _CompactLowering, NopythonTypeInference: _TypesAllowingViews}
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [(replaced.get(step, step), text) for step, text in pipeline.passes]
        pipeline.finalize()
        return [pipeline]
