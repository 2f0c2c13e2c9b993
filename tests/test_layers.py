"""Imports flow one way."""

import ast

import pytest
from support import ROOT

MAY_IMPORT = {
    "jit": set(),
    "network": set(),
    "routing": {"jit", "network"},
    "simulation": {"jit", "network", "routing"},
    "results": {"network"},  # to draw the network that a record holds
    "sweep": {"simulation", "results", "ray"},
    "cli": {"network", "simulation", "results", "sweep", "hydra", "omegaconf"},
}


@pytest.mark.parametrize("part", MAY_IMPORT)
def test_a_part_imports_only_those_below_it(part):
    imported = set()
    for path in (ROOT / "sppexp" / part).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = (
                    [node.module]
                    if isinstance(node, ast.ImportFrom)
                    else [a.name for a in node.names]
                )
                imported |= {name.removeprefix("sppexp.").partition(".")[0] for name in names}
    assert imported & {*MAY_IMPORT, "ray", "hydra", "omegaconf"} - {part} == MAY_IMPORT[part]
