"""Users' own routers in a sweep: their code and parameters."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sppexp.errors import InputError
from sppexp.points.inputs import Inputs
from sppexp.points.point import Point
from sppexp.settings.keys import Settings
from sppexp.settings.kinds import suggestion
from sppexp.usercode.bundle import bundle_router
from sppexp.usercode.loader import Code
from sppexp.usercode.params import CarriedFile
from sppexp.usercode.router import CustomRouter, read_interface, with_values
from sppexp.usercode.snapshot import Snapshot, target_name


def own_router(inputs: Inputs, settings: Settings) -> CustomRouter:
    target = settings.algo_target
    is_text = not callable(target) and not isinstance(target, Snapshot)
    name = target_name(target) or ""
    code: Code = inputs.once(("router", name), lambda: bundle_router(name)) if is_text else target
    interface = inputs.once(("interface", id(code)), lambda: read_interface(code, name))

    def carry(path: str, as_path: bool) -> CarriedFile:
        return inputs.once(("file", path, as_path), lambda: CarriedFile.read(path, as_path))

    return with_values(code, interface, settings.algo_params or {}, name, carry, inputs.note)


def require_params_taken(points: Sequence[Point], inputs: Inputs) -> None:
    own = [(point.settings.algo_params or {}, point.custom) for point in points if point.custom]
    declared = {name for _, router in own for name in router.declared}
    for name in {name for given, router in own for name in given if name not in router.values}:
        if name not in declared:
            known = f"it takes {', '.join(sorted(declared))}" if declared else "it has none"
            hint = suggestion(name, declared)
            raise InputError(f"algo.params.{name} is no parameter of the router: {hint}{known}")
        inputs.note(f"algo.params.{name} is left out for the routers that do not take it")


def default_label(target: Any) -> str | None:
    name = target_name(target)
    if name is None or ":" not in name:
        return name
    place, _, function = name.rpartition(":")
    stem = Path(place).stem if place.endswith(".py") else place
    return stem if function == "route" else f"{stem}:{function}"
