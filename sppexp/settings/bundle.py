"""Finding the source of a user's router, so that it can be named and carried to workers."""

import ast
import contextlib
import hashlib
import importlib.util
import os
import sys
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any, NamedTuple

from sppexp.errors import InputError
from sppexp.network.text import read_bytes


class Bundle(NamedTuple):
    """A router's file and the modules beside it that it imports. Only this copy is ever run."""

    module: str
    function: str
    files: tuple[tuple[str, bytes], ...]  # by relative path

    @property
    def digest(self) -> str:
        return hashlib.sha256(repr(self).encode()).hexdigest()[:16]


def bundle_router(target: str) -> Bundle:
    """Read `FILE.py:FUNCTION` or `MODULE:FUNCTION`."""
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
    return Bundle(module, function, tuple(sorted(files.items())))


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
