"""A user's own router: finding its source, carrying it to workers, and calling it."""

import ast
import contextlib
import functools
import hashlib
import importlib.util
import os
import sys
import tempfile
import threading
import traceback
from collections.abc import Callable, Iterator
from importlib.machinery import PathFinder
from inspect import signature
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.core.errors import NumbaError
from numba.extending import is_jitted

from sppexp.errors import ConstraintError, InputError, RouterError
from sppexp.jit.compiler import cache_folder
from sppexp.network.text import read_bytes
from sppexp.routing.kit import View, take_answer
from sppexp.routing.paths import Pair

_NO_PATH = np.zeros(0, np.int32)
_IMPORTING = threading.RLock()


class Bundle(NamedTuple):
    """A router's file and the modules beside it that it imports. Only this copy is ever run."""

    module: str
    function: str
    files: tuple[tuple[str, bytes], ...]  # by relative path

    @property
    def digest(self) -> str:
        return hashlib.sha256(repr(self).encode()).hexdigest()[:16]


def bundle_router(target: str) -> Bundle:
    """Read `FILE.py:FUNCTION` or `MODULE:FUNCTION`, and check that it loads."""
    place, _, function = target.rpartition(":" if ":" in target else ".")
    if target.endswith(".py") or not place or not function.isidentifier():
        raise InputError(f"algo.target={target}: write FILE.py:FUNCTION or MODULE:FUNCTION")
    files: dict[str, bytes] = {}
    if place.endswith(".py"):
        path, source = Path(place).expanduser(), read_bytes(place)
        module = path.stem if path.stem not in sys.stdlib_module_names else "router"
        module = module.replace(".", "_")
        files[f"{module}.py"] = source
        _add_imports(source, "", path.parent, "", files)
    else:
        module, top = place, place.partition(".")[0]
        spec = PathFinder.find_spec(top, [os.getcwd(), *sys.path]) or _installed(top)
        folders = spec and (spec.submodule_search_locations or [spec.origin])
        if folders:
            root = Path(next(iter(folders))).parent
            _add_module(module, root, top if "-packages" in root.name else "", files)
        if not files:
            raise InputError(f"algo.target={target}: no module {module}")
    bundle = Bundle(module, function, tuple(sorted(files.items())))
    try:
        signature(load(bundle).function).bind("net", "source", "target")
    except TypeError:
        raise InputError(f"algo.target={target} must take (net, source, target)") from None
    except RouterError as error:
        raise InputError(f"algo.target={target}: {error}") from None
    return bundle


def _installed(name: str) -> Any:
    with contextlib.suppress(ImportError, ValueError):
        return importlib.util.find_spec(name)
    return None


def _add_module(name: str, root: Path, only: str, files: dict[str, bytes]) -> None:
    parts = name.split(".")
    if parts[0] == "sppexp" or parts[0] in sys.stdlib_module_names or only not in ("", parts[0]):
        return
    for depth in range(1, len(parts) + 1):
        stem = "/".join(parts[:depth])
        for file in (f"{stem}/__init__.py", f"{stem}.py"):
            if file not in files and (root / file).is_file():
                files[file] = read_bytes(str(root / file))
                package = ".".join(Path(file).parent.parts)
                _add_imports(files[file], package, root, only, files)


def _add_imports(
    source: bytes, package: str, root: Path, only: str, files: dict[str, bytes]
) -> None:
    # Loading the module reports these errors, with their line.
    with contextlib.suppress(SyntaxError, ValueError, ImportError):
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = ""
                if isinstance(node, ast.ImportFrom):
                    relative = "." * node.level + (node.module or "")
                    prefix = importlib.util.resolve_name(relative, package) + "."
                for alias in node.names:
                    _add_module(prefix + alias.name, root, only, files)


class Loaded:
    """A router ready to call. Its modules are importable only inside `active`."""

    def __init__(self, router: Bundle | Callable[..., Any]) -> None:
        self._modules: dict[str, ModuleType] = {}
        self._names: set[str] = set()
        if not isinstance(router, Bundle):
            self.function, self._folder = router, ""
            return
        self._folder = _unpack(router)
        self._names = {Path(file).parts[0].removesuffix(".py") for file, _ in router.files}
        try:
            with self.active():
                module = importlib.import_module(router.module)
        except (Exception, SystemExit) as error:
            raise RouterError(f"cannot be loaded: {self.explain(error)}") from None
        if not callable(getattr(module, router.function, None)):
            raise RouterError(f"there is no function {router.function}")
        self.function = getattr(module, router.function)

    @property
    def uses_numba(self) -> bool:
        values = (value for module in self._modules.values() for value in vars(module).values())
        return any(is_jitted(x) and not x.__module__.startswith("sppexp.") for x in values)

    @contextlib.contextmanager
    def active(self) -> Iterator[None]:
        """Two routers, or two versions of one, may have modules of the same name."""

        def take_out() -> dict[str, ModuleType]:
            names = [name for name in list(sys.modules) if name.partition(".")[0] in self._names]
            return {name: sys.modules.pop(name) for name in names}

        with _IMPORTING:
            others = take_out()
            sys.modules.update(self._modules)
            sys.path.insert(0, self._folder)
            try:
                yield
            finally:
                sys.path.remove(self._folder)
                self._modules = take_out()
                sys.modules.update(others)

    def explain(self, error: BaseException) -> str:
        frames = traceback.extract_tb(error.__traceback__)
        own = [f for f in frames if self._folder and f.filename.startswith(self._folder)]
        where = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
        return f"{type(error).__name__}: {error}{where}"

    def call_from_python(self, net: View, pair: Pair) -> int:
        try:
            answer = self.function(net, net._state.source, net._state.target)
        except ConstraintError:
            raise
        except (Exception, SystemExit) as error:
            raise RouterError(f"the router raised {self.explain(error)}") from None
        try:
            working, backup = (None, None) if answer is None else answer
            paths = [_as_links(path) for path in (working, backup)]
        except (TypeError, ValueError):
            cause = "return (working, backup), each a list of link numbers, or None"
            raise RouterError(f"the router returned {answer!r:.80}; {cause}") from None
        return take_answer(net, paths[0], paths[1], pair)

    @functools.cached_property
    def call_compiled(self) -> Callable[[View, Pair], int]:
        function = self.function

        @numba.njit(nogil=True)
        def call(net: View, pair: Pair) -> int:
            answer = function(net, net._state.source, net._state.target)
            if answer is None:
                return take_answer(net, _NO_PATH.copy(), _NO_PATH.copy(), pair)
            working, backup = answer
            return take_answer(net, np.asarray(working), np.asarray(backup), pair)

        try:
            with self.active():
                call.compile((View._numba_type_, Pair._numba_type_))
        except NumbaError as error:
            raise RouterError(f"Numba cannot compile the router: {str(error):.1500}") from None
        return call


def _as_links(path: Any) -> Any:
    links = np.asarray(_NO_PATH if path is None or len(path) == 0 else path)
    if links.ndim != 1 or links.dtype.kind not in "iu":
        raise TypeError
    return np.clip(links.astype(np.int64), -1, 2**31 - 1).astype(np.int32)


_compiled_routers: dict[Bundle, Loaded] = {}


def load(router: Bundle | Callable[..., Any]) -> Loaded:
    """Plain Python is loaded afresh, so that no replica sees another's module-level state."""
    if not isinstance(router, Bundle):
        return Loaded(router)
    loaded = _compiled_routers.get(router) or Loaded(router)
    if loaded.uses_numba:
        _compiled_routers[router] = loaded
    return loaded


@functools.cache
def _unpack(bundle: Bundle) -> str:
    """Real files, which Numba needs for `cache=True`."""
    folder = (cache_folder() or Path(tempfile.mkdtemp())) / f"router-{bundle.digest}"
    for name, source in bundle.files:
        path = folder / name
        if not path.is_file() or path.read_bytes() != source:
            path.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as partial:
                partial.write(source)
            os.replace(partial.name, path)
    return str(folder)
