"""Simulates dynamic shared-path protection in WDM mesh networks. See docs/python.md."""

import importlib
from typing import TYPE_CHECKING, Any

# The subpackage `sweep` must be imported first, or it would later replace the function.
importlib.import_module("sppexp.sweep")

from sppexp.api import load_results, simulate, summarise, sweep  # noqa: E402
from sppexp.errors import (  # noqa: E402
    ConstraintError,
    InputError,
    RouterError,
    SppexpError,
    StoreError,
    SweepError,
)
from sppexp.version import __version__  # noqa: E402

if TYPE_CHECKING:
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
    "load_network",
    "load_results",
    "simulate",
    "summarise",
    "sweep",
]

# Imported on first use, so that `--help` does not wait for Numba.
_HOMES = {
    "load_network": "network.load",
    "Decision": "simulation.provisioner",
    "Provisioner": "simulation.provisioner",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sppexp' has no attribute {name!r}")
    return getattr(importlib.import_module(f"sppexp.{_HOMES[name]}"), name)
