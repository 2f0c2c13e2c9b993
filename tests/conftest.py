import gc
import shutil
from pathlib import Path

import pytest
from browser import browser, visit  # noqa: F401
from hypothesis import HealthCheck, settings
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from support import ROOT

from sppexp.cli.main import main

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
gc.set_threshold(50_000)  # as in the command: Numba's many objects make each collection slow


@pytest.fixture
def released_folder(tmp_path):
    """FIR with and without OPT and conversion, as release 1.0.0 stored them."""
    return shutil.copytree(ROOT / "tests/data/released/results", tmp_path / "released")


@pytest.fixture
def cli(capsys):
    """Runs the command line in this process, and returns its status, output and errors."""

    def run(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def checkout(tmp_path):
    for part in ("sppexp", "conf"):
        shutil.copytree(ROOT / part, tmp_path / "copy" / part)
    return tmp_path / "copy"


_LOOK_AT_FIGURES = (
    "figures.py",
    "for_authors.py",
    "report.py",
    "pages.py",
    "first_screen",
    "test_topology_",
)


@pytest.fixture(autouse=True)
def unrendered_figures(request, monkeypatch):
    """Other tests still build their reports' figures, but save the seconds of rendering them."""
    if not any(name in request.node.nodeid for name in _LOOK_AT_FIGURES):
        monkeypatch.setattr(Figure, "savefig", _save_a_mark)
        monkeypatch.setattr(ConstrainedLayoutEngine, "execute", lambda *_: None)


def _save_a_mark(figure, file, format=None, **_):
    mark = b"<svg></svg>" if format == "svg" else b"not rendered"
    return file.write(mark) if hasattr(file, "write") else Path(file).write_bytes(mark)
