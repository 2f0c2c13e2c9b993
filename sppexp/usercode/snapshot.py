"""A router from a script or notebook, frozen with all that it refers to.

Replicas run the frozen copy alone, so its bytes can name their results.
"""

import contextlib
import dataclasses
import dis
import hashlib
import io
import pickle
import secrets
import sys
from collections.abc import Iterator
from importlib.machinery import PathFinder
from types import CodeType
from typing import Any, Generic, TypeVar

import cloudpickle

from sppexp.jit.compiler import users_recipe
from sppexp.usercode.local_modules import IMPORTING, is_local, loaded_local_names


@dataclasses.dataclass(frozen=True, eq=False)
class Snapshot:
    name: str
    digest: str
    frozen: bytes = dataclasses.field(default=b"", repr=False)
    uses_numba: bool = False
    flaw: str = ""  # why it cannot be named by its content. The digest is then random
    original: Any = dataclasses.field(default=None, repr=False)  # if it cannot even be frozen

    def thawed(self) -> Any:
        return pickle.loads(self.frozen) if self.frozen else self.original


def name_of(router: Any) -> str:
    router = getattr(router, "func", router)  # of a partial
    return str(getattr(router, "__name__", type(router).__name__))


def take_snapshot(router: Any) -> Snapshot:
    name, unique = name_of(router), secrets.token_hex(8)
    copy, content = _Freezer(for_naming=False), _Freezer(for_naming=True)
    try:
        with IMPORTING, _local_modules_by_value():
            copy.dump(router)
            content.dump(router)
    except Exception as error:
        return Snapshot(name, unique, flaw=f"it cannot be copied ({error})", original=router)
    flaw = ""
    for module in sorted(copy.imports):
        if is_local(module, PathFinder.find_spec(module)):
            flaw = f"it imports your module {module} only as it runs"
    digest = unique if flaw else hashlib.sha256(content.file.getvalue()).hexdigest()[:16]
    return Snapshot(name, digest, copy.file.getvalue(), copy.uses_numba, flaw)


@contextlib.contextmanager
def _local_modules_by_value() -> Iterator[None]:
    names = loaded_local_names() - cloudpickle.list_registry_pickle_by_value()
    modules = [sys.modules[name] for name in names if sys.modules[name].__name__ == name]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


class _Freezer(cloudpickle.Pickler):
    """Left alone, Numba and cloudpickle would hand the originals back within one process."""

    def __init__(self, for_naming: bool) -> None:
        self.file, self._for_naming = io.BytesIO(), for_naming
        self.uses_numba, self.imports = False, set[str]()
        super().__init__(self.file)

    def reducer_override(self, part: Any) -> Any:
        if recipe := users_recipe(part):
            self.uses_numba = True
            return (*recipe, _declared_on(part), None, None, _fill)
        if isinstance(part, CodeType):
            steps = dis.get_instructions(part)
            names = (step.argval for step in steps if step.opname == "IMPORT_NAME")
            self.imports |= {name.partition(".")[0] for name in names if name}
            if self._for_naming:  # without its place, which changes with each run of a cell
                counts = part.co_argcount, part.co_kwonlyargcount, part.co_flags
                names_used = part.co_names, part.co_varnames, part.co_freevars
                constants = [
                    sorted(map(repr, x)) if type(x) is frozenset else x for x in part.co_consts
                ]
                return list, (
                    (part.co_code, part.co_exceptiontable, constants, counts, names_used),
                )
        if self._for_naming and isinstance(part, TypeVar):  # cloudpickle gives each a random id
            return str, (repr(part),)
        usual = super().reducer_override(part)
        is_own = (
            type(part) is type and usual is not NotImplemented and part.__module__ != "builtins"
        )
        if is_own and "__slots__" not in vars(part):
            # The line is no part of a name, but from Python 3.13 on jitclass needs it.
            left_out = (*_NO_MEMBERS, "__firstlineno__") if self._for_naming else _NO_MEMBERS
            members = {k: x for k, x in vars(part).items() if k not in left_out}
            # Generic refuses to be a base unless it is told its parameters at once.
            generic = (
                {"__orig_bases__": members.pop("__orig_bases__")}
                if Generic in part.__bases__
                else {}
            )
            return type, (part.__name__, part.__bases__, generic), members, None, None, _fill
        return usual


_NO_MEMBERS = ("__dict__", "__weakref__", "__slotnames__")


def _declared_on(compiled: Any) -> dict[str, bool]:
    return {"backup_optional": True} if getattr(compiled, "backup_optional", False) else {}


def _fill(made: Any, members: dict[str, Any]) -> None:
    for name, member in members.items():
        setattr(made, name, member)


def target_name(target: Any) -> str | None:
    if isinstance(target, Snapshot):
        return target.name
    return name_of(target) if callable(target) else target and str(target)
