"""Imports flow one way."""

import ast

import pytest
from support import ROOT

MAY_IMPORT = {
    "jit": {"numba"},
    "network": set(),
    "routing": {"jit", "network"},
    "settings": {"jit", "network", "routing"},
    "kit": {"jit", "routing"},
    "simulation": {"jit", "network", "routing", "settings", "numba"},  # for users' routers
    "pages": set(),
    "results": {"network", "routing", "settings", "pages"},  # for maps, labels and columns
    "replay": {"jit", "network", "routing", "settings", "simulation", "results", "pages"},
    "sweep": {"jit", "routing", "settings", "simulation", "results", "ray"},
    "gym": {"jit", "routing", "settings", "simulation"},
    "study": {"network", "routing", "settings", "hydra"},
    "cli": {"network", "settings", "replay", "routing", "results", "study", "sweep"},
}


def imports_of(folder):
    """(file, module) for each import under `folder`."""
    for path in (ROOT / "sppexp" / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                file = path.relative_to(ROOT / "sppexp").as_posix()
                yield from ((file, prefix + alias.name) for alias in node.names)


@pytest.mark.parametrize("part", MAY_IMPORT)
def test_a_part_imports_only_those_below_it(part):
    imported = {name.removeprefix("sppexp.").partition(".")[0] for _, name in imports_of(part)}
    assert imported & {*MAY_IMPORT, "ray", "hydra", "numba"} - {part} == MAY_IMPORT[part]


@pytest.mark.parametrize(
    ("prefixes", "folder", "files"),
    [
        (("numba.core", "numba.experimental"), "", {"jit/backend/internals.py"}),
        (("hydra.core.override_parser", "hydra._"), "", {"study/grammar.py"}),
        (("sppexp.routing.media", "sppexp.routing.routers"), "routing/search", set()),
        (("sppexp.routing.routers",), "routing/media", set()),
    ],
)
def test_some_imports_stay_in_one_place(prefixes, folder, files):
    assert {file for file, name in imports_of(folder) if name.startswith(prefixes)} == files
