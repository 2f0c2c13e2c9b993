"""Simulates dynamic shared-path protection in WDM mesh networks. See docs/python.md."""

import importlib
import sys
from typing import TYPE_CHECKING, Any

if sys.platform == "win32":
    raise ImportError(
        "sppexp does not run on Windows itself. Install it inside WSL (wsl --install)"
    )

from sppexp.errors import (
    ConstraintError,
    InputError,
    RouterError,
    SppexpError,
    StoreError,
    SweepError,
)
from sppexp.system.guards import require_fitting_build, watch_forks
from sppexp.version import __version__

if TYPE_CHECKING:
    from sppexp.analysis import (
        by_class,
        capacity,
        compare,
        dimensions,
        load_results,
        plot,
        summarise,
        table,
    )
    from sppexp.api import simulate, sweep
    from sppexp.network.load import load_network
    from sppexp.simulation.provisioner import Decision, Provisioner

__all__ = [
    "ConstraintError",
    "Decision",
    "InputError",
    "Provisioner",
    "RouterError",
    "SppexpError",
    "StoreError",
    "SweepError",
    "__version__",
    "by_class",
    "capacity",
    "compare",
    "dimensions",
    "load_network",
    "load_results",
    "plot",
    "simulate",
    "summarise",
    "sweep",
    "table",
]

# Imported on first use, so that `--help` does not wait for the libraries.
_HOMES = {
    **dict.fromkeys(("simulate", "sweep"), "api"),
    **dict.fromkeys(
        (
            "by_class",
            "capacity",
            "compare",
            "dimensions",
            "load_results",
            "plot",
            "summarise",
            "table",
        ),
        "analysis",
    ),
    **dict.fromkeys(("Decision", "Provisioner"), "simulation.provisioner"),
    "load_network": "network.load",
}

watch_forks()


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sppexp' has no attribute {name!r}")
    if _HOMES[name] in ("api", "analysis"):
        require_fitting_build()
    return getattr(importlib.import_module(f"sppexp.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
