"""Numba's compiler, without the steps that the engine does not need."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from typing import Any, cast

import numba
from llvmlite import binding
from numba import types
from numba.core import typed_passes, untyped_passes
from numba.core.compiler import CompilerBase, DefaultPassBuilder, Flags
from numba.core.compiler_machinery import register_pass
from numba.core.typed_passes import NativeLowering

from sppexp.jit.backend.internals.libraries import CalleeLibrary, EntryLibrary
from sppexp.jit.backend.internals.lowering import CompactLower


def entry_jit(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    options = options | {"no_cfunc_wrapper": True}
    return numba.jit(function, pipeline_class=_CompactCompiler, **options)


def callee_jit(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """Make a dispatcher for calls from compiled code alone."""
    dispatcher = entry_jit(function, options | {"no_cpython_wrapper": True})
    # Left alone, Numba compiles a callee anew for each constant and integer width it is given.
    resolve = dispatcher.get_call_template
    dispatcher.get_call_template = lambda given, named: resolve(_plain_types(given), named)
    return dispatcher


def _plain_types(arguments: Iterable[Any]) -> tuple[Any, ...]:
    return tuple(
        numba.int64 if isinstance(kind, types.Integer) else types.unliteral(kind)
        for kind in arguments
    )


_PLAIN_VALUES = types.Number, types.Boolean, types.Array, types.SliceType, types.UniTuple
_signature_of = types.BaseFunction.get_call_type
_signatures: dict[Any, Any] = {}


def _remembered_signature(function: Any, context: Any, given: Any, named: Any) -> Any:
    """Numba would try all versions of an operator at each place where it is used."""
    if named or not all(isinstance(kind, _PLAIN_VALUES) for kind in given):
        return _signature_of(function, context, given, named)
    if (key := (function, *given)) not in _signatures:
        _signatures[key] = _signature_of(function, context, given, named)
    return _signatures[key]


@contextlib.contextmanager
def _quicker_numba() -> Iterator[None]:
    """Change Numba while it compiles one of our functions. It compiles in one thread at a time."""
    flags, functions = cast(Any, Flags), cast(Any, types.BaseFunction)
    llvm_lock = binding.ffi.lib._lock
    usual = flags.values, functions.get_call_type, llvm_lock._cblist
    functions.get_call_type = _remembered_signature
    # Numba compares its flags at each step of typing, and reads them through properties.
    defaults = {name: option.default for name, option in flags.options.items()}
    flags.values = lambda own: defaults | own._values
    with llvm_lock._lock:
        llvm_lock._cblist = []  # two events for each call of LLVM, for a timer that we do not read
    try:
        yield
    finally:
        with llvm_lock._lock:
            flags.values, functions.get_call_type, llvm_lock._cblist = usual


@register_pass(mutates_CFG=True, analysis_only=False)
class _CompactLowering(NativeLowering):
    _name = "sppexp_compact_lowering"
    lowering_class = CompactLower

    def run_pass(self, state: Any) -> Any:
        codegen, name = state.targetctx.codegen(), state.func_id.func_qualname
        is_callee = state.flags.no_cpython_wrapper
        state.library = CalleeLibrary(codegen) if is_callee else EntryLibrary(codegen, name)
        return super().run_pass(state)


# They serve features that the engine does not use.
_UNUSED_PASSES = (
    untyped_passes.WithLifting,
    untyped_passes.InlineClosureLikes,
    untyped_passes.MakeFunctionToJitFunction,
    untyped_passes.InlineInlinables,
    untyped_passes.FindLiterallyCalls,
    untyped_passes.LiteralUnroll,
    untyped_passes.LiteralPropagationSubPipelinePass,
    untyped_passes.RewriteSemanticConstants,
    typed_passes.InlineOverloads,
    typed_passes.NopythonRewrites,
    typed_passes.NoPythonSupportedFeatureValidation,
)


class _CompactCompiler(CompilerBase):
    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [
            (_CompactLowering if step is NativeLowering else step, text)
            for step, text in pipeline.passes
            if step not in _UNUSED_PASSES
        ]
        pipeline.finalize()
        return [pipeline]

    def compile_extra(self, function: Any) -> Any:
        with _quicker_numba():
            return super().compile_extra(function)
