"""Links and optimises LLVM's modules.

Numba would link, optimise and translate a helper anew at each level of its callers. Here a helper
stays bitcode, and only an entry point becomes machine code.
"""

import functools
import itertools
from collections.abc import Iterable
from typing import Any

from llvmlite import binding, ir
from numba.core.codegen import JITCodeLibrary
from numba.core.environment import lookup_environment

# Bitcode, with the Python objects that it needs to print, or to raise an error with a value in it.
Modules = dict[bytes, list[Any]]


class CalleeLibrary:
    """Stands for Numba's library of a function that only compiled code calls."""

    recorded_timings = None

    def __init__(self, codegen: Any, modules: Modules | None = None) -> None:
        self._codegen, self._reload_init = codegen, set[Any]()
        self.modules = modules or {}  # its own, and those of all that it calls
        self.has_dynamic_globals = False

    def add_ir_module(self, module: Any) -> None:
        parsed = binding.parse_assembly(text := str(module))
        parsed.verify()
        _simplify(parsed, self._codegen)
        # Each call leaves an unused address, so only what is left now keeps code from the cache.
        left = (own.name for own in parsed.global_variables)
        self.has_dynamic_globals |= any(name.startswith("numba.dynamic.") for name in left)
        used = [name for name in module.globals if _is_environment(name) and text.count(name) > 1]
        self.modules[_for_any_order(parsed)] = _environments(used)

    def add_linking_library(self, library: Any) -> None:
        self.has_dynamic_globals |= library.has_dynamic_globals
        self.modules |= _modules_of(library)

    def linked(self) -> Any:
        whole, *others = map(binding.parse_bitcode, self.modules)
        for module in others:
            whole.link_in(module)
        return _relinked(whole, ["weak_odr"], "linkonce_odr")

    # The rest is what Numba asks of any library.

    def create_ir_module(self, name: str) -> Any:
        return self._codegen._create_empty_module(name)

    def _get_module_for_linking(self) -> Any:
        return self.linked()

    def _ensure_finalized(self) -> None:
        pass

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    @property
    def codegen(self) -> "CalleeLibrary":
        return self

    def set_env(self, name: str, environment: Any) -> None:
        for used in itertools.chain(*self.modules.values()):
            _install(self._codegen, used)


class EntryLibrary(JITCodeLibrary):
    """Of a function that Python calls, or to which a pointer leads."""

    def __init__(self, codegen: Any, name: str) -> None:
        super().__init__(codegen, name)
        self.enable_object_caching()
        self._callees = CalleeLibrary(codegen)

    def add_linking_library(self, library: Any) -> None:
        self._callees.add_linking_library(library)

    def _optimize_functions(self, ll_module: Any) -> None:
        _simplify(ll_module, self._codegen)

    def _optimize_final_module(self) -> None:
        """Numba's first round prunes reference counts, which a struct's arrays do not have."""
        self._final_module.link_in(self._callees.linked())
        # LLVM may change the arguments of a function if it sees all of its callers. An `internal`
        # one would keep its name, and the loader would then link a user's code to that version.
        _relinked(self._final_module, ["linkonce_odr"], "private")
        manager, builder = self._codegen._module_pass_manager()
        manager.run(self._final_module, builder)


def _modules_of(library: Any) -> Modules:
    return library.modules if isinstance(library, CalleeLibrary) else _numbas_module(library)


@functools.cache
def _numbas_module(library: Any) -> Modules:
    module = library._get_module_for_linking().clone()
    names = [own.name for own in module.global_variables if _is_environment(own.name)]
    return {_for_any_order(module): _environments(names)}


def _is_environment(name: str) -> bool:
    return name.startswith("_ZN08NumbaEnv")


def _environments(names: Iterable[str]) -> list[Any]:
    return [own for own in map(lookup_environment, names) if own is not None and own.can_cache()]


@functools.cache
def _install(codegen: Any, environment: Any) -> None:
    """Define the variable through which code finds its environment. Later code links to it."""
    module, name = codegen._create_empty_module("environment"), environment.env_name
    variable = ir.GlobalVariable(module, ir.IntType(8).as_pointer(), name)
    variable.linkage, variable.initializer = "common", variable.value_type(None)
    codegen._add_module(binding.parse_assembly(str(module)))
    codegen.set_env(name, environment)


def _for_any_order(module: Any) -> bytes:
    """The linker drops a `linkonce_odr` function that nothing calls yet, but keeps a weak one."""
    return bytes(_relinked(module, ["external", "linkonce_odr"], "weak_odr").as_bitcode())


def _relinked(module: Any, before: list[str], after: str) -> Any:
    for function in module.functions:
        if not function.is_declaration and function.linkage.name in before:
            function.linkage = after
    return module


def _simplify(module: Any, codegen: Any) -> None:
    """Just enough to keep the code small. Numba would run all of LLVM's passes here as well."""
    module.data_layout = codegen._data_layout
    manager = binding.create_new_module_pass_manager()
    manager.add_sroa_pass()
    manager.add_simplify_cfg_pass()
    manager.add_instruction_combine_pass()
    manager.add_global_dead_code_eliminate_pass()
    manager.run(module, codegen._pass_builder())
