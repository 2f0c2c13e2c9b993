"""The only use of names that Numba does not publish. Check this file when Numba is upgraded.

Most loops here run over a handful of hops, so Python's conveniences cost more than the work:

- Indices and slice bounds are never negative. `array[-1]` does not count from the end.
- LLVM keeps loops as written. Unrolling them is slower, and multiplies the compile time.

docs/architecture.md says what each adjustment earns. None of them reaches a user's own Numba code.
"""

import contextlib
import functools
import pickle
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any, cast

import numba
from llvmlite import binding, ir
from numba import types
from numba.core import caching, cgutils, event, serialize, typed_passes, untyped_passes
from numba.core.compiler import CompilerBase, DefaultPassBuilder, Flags
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.runtime import rtsys
from numba.core.typed_passes import NativeLowering
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate
from numba.experimental import function_type, jitclass
from numba.experimental.jitclass.base import JitClassType
from numba.extending import NativeValue, infer_getattr, is_jitted, register_model, unbox

from sppexp.jit.cache import CodeFiles

_NO_WRAPPERS: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def entry_jit(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    return numba.jit(function, pipeline_class=_CompactCompiler, **options)


def callee_jit(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """Make a dispatcher for calls from compiled code alone."""
    dispatcher = entry_jit(function, options | _NO_WRAPPERS)
    # Left alone, Numba compiles a callee anew for each constant and integer width it is given.
    resolve = dispatcher.get_call_template
    dispatcher.get_call_template = lambda given, named: resolve(_plain_types(given), named)
    return dispatcher


def keep_in(files: CodeFiles, dispatcher: Any, key_of: Callable[[Any], object]) -> None:
    """Cache the dispatcher's code, under a key that follows from the types of its arguments."""
    dispatcher._cache = _Cache(files, key_of)


class _Cache(caching.NullCache):
    """Numba's own cache raises where its folder has gone or its disk is full."""

    def __init__(self, files: CodeFiles, key_of: Callable[[Any], object]) -> None:
        self._files, self._key_of = files, key_of
        self._impl = object.__new__(caching.CompileResultCacheImpl)  # without a folder of its own

    def _key(self, sig: Any, codegen: Any) -> object:
        return self._key_of(sig), codegen.magic_tuple(), sys.implementation.cache_tag

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)  # Numba would import all that it can compile, for 1 s
        code = self._files.load(self._key(sig, target_context.codegen()))
        return code and self._impl.rebuild(target_context, pickle.loads(code))

    def save_overload(self, sig: Any, data: Any) -> None:
        if not data.library.has_dynamic_globals:
            code = serialize.dumps(self._impl.reduce(data))
            self._files.save(self._key(sig, data.codegen), code)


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


def watch_compilations(under_way: list[Any]) -> None:
    class Watcher(event.Listener):
        def on_start(self, started: Any) -> None:
            under_way.append(started)

        def on_end(self, ended: Any) -> None:
            del under_way[-1:]  # the one that imported us began unseen

    event.register("numba:compile", Watcher())


def time_compiler(clock: Any) -> None:
    """Keep `clock.seconds`, by thread, at the CPU time spent in compiling and loading code."""

    class Timer(event.Listener):
        def on_start(self, started: Any) -> None:
            clock.seconds -= 0 if clock.depth else time.thread_time()
            clock.depth += 1

        def on_end(self, ended: Any) -> None:
            clock.seconds += time.thread_time() if clock.depth == 1 else 0
            clock.depth = max(0, clock.depth - 1)

    event.register("numba:compiler_lock", Timer())


def recipe_for(made: Any) -> tuple[Any, tuple[Any, ...]] | None:
    """How to make a user's compiled function or class anew, without the code that it has so far."""
    if isinstance(made, JitClassType):
        return jitclass, (made.__bases__[0], dict(cast(Any, made).class_type.struct))
    if is_jitted(made):
        return _jit_again, (made.py_func, made.targetoptions, made.locals)
    return None


def _jit_again(function: Any, options: dict[str, Any], local_types: dict[str, Any]) -> Any:
    return numba.jit(function, locals=local_types, **options)


class PointerType(types.FunctionType):
    """Of an object whose `address` is that of a compiled function."""


register_model(PointerType)(function_type.FunctionModel)


@unbox(PointerType)
def _unbox_pointer(kind: PointerType, pointer: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(pointer, "address")
    function = cgutils.create_struct_proxy(kind)(c.context, c.builder)
    function.jit_addr = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return NativeValue(function._getvalue())


def pointer_to(function: Any, kinds: tuple[Any, ...], declared: tuple[Any, ...]) -> tuple[int, Any]:
    """Its address and type. `declared` are the arguments' types as the caller knows them."""
    compiled = function.overloads[kinds]
    address = compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)
    return address, PointerType(types.unliteral(compiled.signature.return_type)(*declared))


def type_attributes(owner: type, resolve: Callable[[Any, str], Any]) -> None:
    """`resolve` gives the type of an attribute of the Numba type `owner`, or None."""
    members = {"key": owner, "generic_resolve": staticmethod(resolve)}
    infer_getattr(type(f"{owner.__name__}Attributes", (AttributeTemplate,), members))


class Method(types.BoundFunction):
    """A compiled function that is bound to its first argument. `overload_method` would compile a
    wrapper for each, which no cache keeps."""

    def __init__(self, function: Any, this: Any) -> None:
        self._function = function
        super().__init__(type("Method", (AbstractTemplate,), {"key": function}), this)

    def get_call_type(self, context: Any, args: Any, kws: Any) -> Any:
        return self._function.get_call_type(context, (self.this, *args), kws).as_method()

    def get_impl_key(self, sig: Any) -> Any:
        return self._function.get_impl_key(sig)


register_model(Method)(lambda manager, method: manager[method.this])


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
        window.shape = builder.insert_value(window.shape, window.nitems, 0)
        window.data = builder.gep(window.data, [bounds.start])
        self.incref(kind, array)
        return window._getvalue()


class _CompactLower(_PlainIndexLower):
    def pre_lower(self) -> None:
        super().pre_lower()
        library, is_callee = self.library, self.flags.no_cpython_wrapper
        library._optimize_functions = functools.partial(_optimise_definitions, library)
        finish = _leave_to_callers if is_callee else _optimise_once
        library._optimize_final_module = functools.partial(finish, library)

    def post_lower(self) -> None:
        earlier, no_field = set(), alias_tag(self.module, "no field")
        for block in self.function.blocks:
            earlier.add(block)
            for step in block.instructions:
                if step.opname in ("load", "store") and not _is_local(step.operands[-1]):
                    step.metadata.setdefault("tbaa", no_field)
            if (jump := block.terminator) and jump.opname == "br" and earlier & {*jump.operands}:
                jump.set_metadata("llvm.loop", _untouched_loop(self.module))
        super().post_lower()


def alias_tag(module: Any, name: str) -> Any:
    """Tell LLVM that accesses with different tags never touch the same memory."""
    zero = ir.IntType(64)(0)
    kind = module.add_metadata([name, module.add_metadata(["sppexp"]), zero])
    return module.add_metadata([kind, kind, zero])


def _is_local(pointer: Any) -> bool:
    return getattr(pointer, "opname", None) == "alloca"


def _untouched_loop(module: Any) -> Any:
    """A loop's metadata must be a node of its own, whose first operand is that node."""
    hint = module.add_metadata(["llvm.loop.disable_nonforced"])
    node = module.add_metadata([str(len(module.metadata))])
    node.operands = node, hint
    return node


def _optimise_definitions(library: Any, module: Any) -> None:
    """Just enough to keep the code small. Numba would run all of LLVM's passes here as well."""
    module.data_layout = library._codegen._data_layout
    manager = binding.create_new_module_pass_manager()
    manager.add_sroa_pass()
    manager.add_simplify_cfg_pass()
    manager.add_instruction_combine_pass()
    manager.run(module, library._codegen._pass_builder())


def _optimise_once(library: Any) -> None:
    """Numba's first round prunes reference counts, which a struct's arrays do not have."""
    manager, builder = library._codegen._module_pass_manager()
    manager.run(library._final_module, builder)


def _leave_to_callers(library: Any) -> None:
    """Keep a callee for linking. Numba would optimise it anew at each level of its callers."""
    module = library._final_module
    library._shared_module = module.clone()
    for copy, linkage in (library._shared_module, "linkonce_odr"), (module, "available_externally"):
        for function in copy.functions:
            if not function.is_declaration and function.linkage.name in (
                "external",
                "linkonce_odr",
            ):
                function.linkage = linkage


@register_pass(mutates_CFG=True, analysis_only=False)
class _CompactLowering(NativeLowering):
    _name = "sppexp_compact_lowering"
    lowering_class = _CompactLower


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


def build_array(context: Any, builder: Any, kind: Any, data: Any, shape: Any, strides: Any) -> Any:
    """A view that owns nothing, from the integer address `data`."""
    array = context.make_array(kind)(context, builder)
    context.populate_array(
        array,
        data=builder.inttoptr(data, array.data.type),
        shape=cgutils.pack_array(builder, shape),
        strides=cgutils.pack_array(builder, strides),
        itemsize=strides[-1],
        meminfo=None,
    )
    return array._getvalue()
