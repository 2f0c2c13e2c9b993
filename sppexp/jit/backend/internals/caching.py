"""Saves and loads what a dispatcher has compiled."""

import pickle
import sys
from collections.abc import Callable
from typing import Any

from numba.core import caching, serialize
from numba.core.compiler import CompileResult, compile_result
from numba.core.runtime import rtsys

from sppexp.jit.backend.internals.libraries import CalleeLibrary
from sppexp.jit.cache import CodeFiles


def keep_in(files: CodeFiles, dispatcher: Any, key_of: Callable[[Any], object]) -> None:
    """Cache the dispatcher's code, under a key that follows from the types of its arguments."""
    dispatcher._cache = _Cache(files, key_of)


class _Cache(caching.NullCache):
    """Numba's own cache raises where its folder has gone or its disk is full."""

    def __init__(self, files: CodeFiles, key_of: Callable[[Any], object]) -> None:
        self._files, self._key_of = files, key_of

    def _key(self, sig: Any, codegen: Any) -> object:
        return self._key_of(sig), codegen.magic_tuple(), sys.implementation.cache_tag

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)  # Numba would import all that it can compile, for 1 s
        code = self._files.load(self._key(sig, target_context.codegen()))
        if code is None:
            return None
        rebuild, parts = pickle.loads(code)
        return rebuild(target_context, *parts)

    def save_overload(self, sig: Any, data: Any) -> None:
        if not data.library.has_dynamic_globals:
            self._files.save(self._key(sig, data.codegen), serialize.dumps(_taken_apart(data)))


def _taken_apart(result: Any) -> tuple[Any, Any]:
    if not isinstance(result.library, CalleeLibrary):
        return CompileResult._rebuild, result._replace(type_annotation="")._reduce()
    result.fndesc.typemap = result.fndesc.calltypes = None
    return _rebuild_callee, (
        result.library.modules,
        result.fndesc,
        result.environment,
        result.signature,
    )


def _rebuild_callee(
    context: Any, modules: Any, fndesc: Any, environment: Any, signature: Any
) -> Any:
    library = CalleeLibrary(context.codegen(), modules)
    return compile_result(
        typing_context=context.typing_context,
        target_context=context,
        entry_point=context.get_executable(library, fndesc, environment),
        library=library,
        signature=signature,
        objectmode=False,
        lifted=(),
        fndesc=fndesc,
        environment=environment,
    )
