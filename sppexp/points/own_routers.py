"""Users' own routers in a sweep: their code, parameters and labels."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sppexp.errors import InputError
from sppexp.points.inputs import Inputs
from sppexp.points.parameters import is_users
from sppexp.points.point import Point
from sppexp.settings.key import Given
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


def with_own_labels(given: Sequence[Given]) -> Sequence[Given]:
    """Where there are custom routers, labels are theirs, and two lists pair up in order."""
    named = [(values.get("algo_target"), values.get("algo_label")) for values in given]
    pairs = dict.fromkeys((str(target), str(label)) for target, label in named if target and label)
    if not pairs:
        return given
    targets, labels = ([*dict.fromkeys(column)] for column in zip(*pairs, strict=True))
    is_crossed = len(pairs) == len(targets) * len(labels)
    if is_crossed and len(labels) != len(targets):
        raise InputError("algo.label needs one label for each router in algo.target")
    own = dict(zip(targets, labels, strict=False)) if is_crossed else {}
    return [
        {
            **values,
            "algo_label": own.get(str(target), label) if is_users(values) else None,
        }
        for values, (target, label) in zip(given, named, strict=True)
    ]


def default_label(target: Any) -> str | None:
    name = target_name(target)
    if name is None or ":" not in name:
        return name
    place, _, function = name.rpartition(":")
    stem = Path(place).stem if place.endswith(".py") else place
    return stem if function == "route" else f"{stem}:{function}"
