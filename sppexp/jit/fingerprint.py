"""Hashes of what compiled code is made from. Comments and docstrings are no part of them."""

import ast
import dis
import functools
import hashlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import ModuleType
from typing import Any, Protocol, runtime_checkable


@runtime_checkable
class Compiled(Protocol):
    """What the decorators in `compiler` return."""

    py_func: Any
    is_inlined: bool


def of_compiler() -> str:
    """Hash this folder, on which all compiled code depends."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        tree = ast.parse(path.read_bytes())
        for node in ast.walk(tree):
            is_definition = isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef)
            if is_definition and ast.get_docstring(node, clean=False):  # type: ignore[arg-type]
                del node.body[0]  # type: ignore[attr-defined]
        digest.update(ast.dump(tree).encode())
    return digest.hexdigest()


def of_code(roots: Iterable[Compiled | type]) -> str:
    """Hash these functions and structs, with the constants, helpers and methods that they reach."""
    found, waiting = {}, list[Any](roots)
    while waiting:
        if (part := waiting.pop()) not in found:
            found[part], used = _contents(part)
            waiting += used
    return hashlib.sha256(b"".join(sorted(found.values()))).hexdigest()


@functools.cache
def _contents(part: Any) -> tuple[bytes, list[Compiled]]:
    """Return a hash of the part alone, and the compiled functions that it may call."""
    if isinstance(part, Compiled):
        function, code = part.py_func, part.py_func.__code__
        steps = [
            (step, code.co_consts[number] if step in dis.hasconst else number)
            for step, number in zip(code.co_code[::2], code.co_code[1::2], strict=True)
        ]
        parameters = code.co_varnames, function.__defaults__, function.__closure__
        own: object = steps, code.co_names, parameters, part.is_inlined
        named = list(_globals_among(code.co_names, function.__globals__))
    else:
        members = ((name, getattr(part, name, None)) for name in dir(part))
        own = part._frozen
        named = [(name, member) for name, member in members if isinstance(member, Compiled)]
    text = repr((_name_of(part), own, [(name, _name_of(value)) for name, value in named]))
    return hashlib.sha256(text.encode()).digest(), [x for _, x in named if isinstance(x, Compiled)]


def _globals_among(names: tuple[str, ...], scope: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for name in names:
        value = scope.get(name)
        yield name, value
        if isinstance(value, ModuleType) and value.__name__.startswith("sppexp."):
            yield from ((inner, vars(value).get(inner)) for inner in names)


def _name_of(value: Any) -> object:
    """A function or module is known by name, a class by its fields too, and the rest by value."""
    if hasattr(value, "__name__"):
        name = getattr(value, "__qualname__", value.__name__)
        return getattr(value, "__module__", ""), name, getattr(value, "_fields", ())
    return value.tolist() if hasattr(value, "tolist") else value
