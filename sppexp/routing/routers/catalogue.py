"""The routers by name."""

from importlib import import_module

from sppexp.routing.routers.router import Router

# Baselines come first, as the report compares each router with those before it.
_DECLARED_IN = (
    "unprotected.UNPROTECTED_ROUTER",
    "dedicated.DEDICATED_ROUTER",
    "alternate.ALTERNATE",
    "fir.FIR",
    "opt.FIR_OPT",
    "ksp.KSP",
    "cafes.CAFES",
    "opt.CAFES_OPT",
    "exact.EXACT",
    "balanced.BALANCED",
    "custom.CUSTOM",
)


def _declaration(place: str) -> Router:
    module, name = place.split(".")
    return getattr(import_module(f"{__package__}.{module}"), name)


ROUTERS = {router.name: router for router in map(_declaration, _DECLARED_IN)}
