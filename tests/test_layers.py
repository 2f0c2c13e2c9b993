"""Imports flow one way."""

import ast
import importlib.util

import networkx as nx
import pytest
from support import ROOT

# A part may import only those that stand before it.
PARTS = """
    errors version limits shipped system jit io network routing planning kit settings usercode
    points simulation gym store stats pages report replay runner api analysis cli
""".split()  # noqa: SIM905


def imports_of(folder):
    """(file, module) for each import under `folder`."""
    for path in (ROOT / "sppexp" / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                file = path.relative_to(ROOT / "sppexp").as_posix()
                yield from ((file, prefix + alias.name) for alias in node.names)


def module_graph():
    """With the imports inside functions too."""
    files = {path.relative_to(ROOT / "sppexp").as_posix() for path in ROOT.glob("sppexp/**/*.py")}
    graph = nx.DiGraph()
    for file, name in imports_of(""):
        parts = name.split(".")[1:] if name.startswith("sppexp.") else []
        places = ["/".join(parts[:depth]) for depth in range(len(parts), 0, -1)]
        found = [
            x for place in places for x in (f"{place}.py", f"{place}/__init__.py") if x in files
        ]
        if found and found[0] != file:
            graph.add_edge(file, found[0])
    return graph


def test_a_part_imports_only_those_before_it():
    def place(file):
        return PARTS.index(file.partition("/")[0].removesuffix(".py"))

    edges = [edge for edge in module_graph().edges if not edge[0].startswith("__")]
    assert [edge for edge in edges if place(edge[0]) < place(edge[1])] == []


def test_no_modules_import_each_other():
    assert [own for own in nx.strongly_connected_components(module_graph()) if len(own) > 1] == []


def test_the_function_sweep_hides_no_package():
    assert importlib.util.find_spec("sppexp.sweep") is None


def test_numbas_internals_stay_in_one_folder():
    unpublished = "numba.core", "numba.experimental"
    files = {file for file, name in imports_of("") if name.startswith(unpublished)}
    assert {file.rpartition("/")[0] for file in files} == {"jit/backend/internals"}


@pytest.mark.parametrize(
    ("prefixes", "folder", "files"),
    [
        (("hydra.core.override_parser", "hydra._"), "", {"settings/study/grammar.py"}),
        (("ray",), "", {"runner/ray/relay.py"}),
        (
            ("seaborn",),
            "",
            {f"report/figures/{x}.py" for x in ("panels", "curves", "distribution")},
        ),
        (("numba", "sppexp.jit.backend"), "points", set()),
        (("scipy", "sppexp.stats.metric."), "report/figures", set()),
        (("sppexp.routing.media", "sppexp.routing.routers"), "routing/search", set()),
        (("sppexp.routing.routers",), "routing/protection", set()),
        (("sppexp.routing.protection", "sppexp.routing.routers"), "routing/media", set()),
        (("sppexp.routing.media.planes", "sppexp.routing.media.flex"), "routing/protection", set()),
    ],
)
def test_some_imports_stay_in_one_place(prefixes, folder, files):
    assert {file for file, name in imports_of(folder) if name.startswith(prefixes)} == files
