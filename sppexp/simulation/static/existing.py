"""Verifies the lightpaths of `traffic.existing`, and only then books them."""

import bisect
from collections.abc import Callable, Sequence

import numpy as np

from sppexp.errors import ConstraintError, InputError
from sppexp.jit.compiler import prepared
from sppexp.network.plan_files import Leg, Lightpath
from sppexp.points.dimensioning import capacity_limits, with_capacities
from sppexp.points.point import Point
from sppexp.routing.constants import (
    BACKUP_PATH,
    CHOSEN,
    DEDICATED,
    SHARED,
    UNPROTECTED,
    WORKING_PATH,
)
from sppexp.routing.legality import bypassed_by
from sppexp.routing.paths import Path
from sppexp.routing.protection.exposure import exposure_of, guard_what_is_avoided
from sppexp.routing.protection.maximal import LeastExposure
from sppexp.simulation.engine.lightpaths import store_lightpath
from sppexp.simulation.engine.stepper import Stepper
from sppexp.simulation.static.installed import Installed, installed_in
from sppexp.simulation.static.layout import empty_layout


def verified_existing(point: Point, check: Callable[[], None]) -> Installed | None:
    """It raises with the line of a fault."""
    if not (existing := point.existing):
        return None
    if point.settings.dimensioning:
        point = with_capacities(point, (_room_for(point),) * len(point.equipped.capacities))
    engine, lightpaths = Stepper(point, 0, check), existing.lightpaths
    layout = empty_layout(engine, existing.requests)

    def refusal(row: int, cause: object) -> InputError:
        return InputError(f"{existing.name}, line {lightpaths[row].line}: {cause}")

    for row, lightpath in enumerate(lightpaths):
        check()
        try:
            layout.index[row] = _stored(engine, row, lightpath)
        except ConstraintError as error:
            raise refusal(row, error) from None

    def fault_up_to(row: int) -> ConstraintError | None:
        engine.live.size[layout.index] = np.where(np.arange(len(lightpaths)) <= row, layout.size, 0)
        try:
            engine.verify(is_booked=False)
        except ConstraintError as error:
            return error
        return None

    if fault_up_to(len(lightpaths)):
        row = bisect.bisect(range(len(lightpaths)), False, key=lambda x: bool(fault_up_to(x)))
        raise refusal(row, f"the plan does not fit this run. {fault_up_to(row)}")
    for index in layout.index.tolist():
        engine.book(index, 1)
    return installed_in(engine, layout, existing.requests)


def _room_for(point: Point) -> int:
    assert point.existing is not None
    most, grid = capacity_limits(point)[1], point.equipped.grid
    if point.equipped.converters is None:
        return most
    legs = (leg for x in point.existing.lightpaths for path in x.paths for leg in path)
    top = max(max(leg.planes) for leg in legs) + point.equipped.capacities[0]
    unit = (grid and grid.fibre_slots) or 1
    return min(-(-top // unit), most // unit) * unit


def _stored(engine: Stepper, row: int, lightpath: Lightpath) -> int:
    medium, answer, (working, *backups) = engine.medium, engine.answer, lightpath.paths
    point, service = engine.point, engine.point.served[lightpath.service]
    if (grid := point.equipped.grid) and grid.rates and lightpath.size > grid.rates[-1]:
        raise ConstraintError("no mode of grid.formats carries so much")
    if any(path[1:] for path in lightpath.paths) and not point.equipped.regenerators:
        raise ConstraintError("the lightpath is regenerated, but regenerators.sites is not given")
    if backups and service.protection == "none":
        raise ConstraintError("the lightpath has a backup, but this run gives it no protection")
    engine.begin(row, lightpath.source, lightpath.target, lightpath.size, lightpath.service)
    if medium.protections[lightpath.service] == CHOSEN and backups:
        medium.set_protection(DEDICATED if lightpath.is_dedicated else SHARED)
    _write(engine, working, WORKING_PATH, answer.working)
    if not service.has_segments and backups[1:] or len(backups) > len(answer.backups):
        raise ConstraintError("the lightpath has several backups, which needs another scheme")
    for legs, backup in zip(backups, answer.backups, strict=False):
        _write(engine, legs, BACKUP_PATH, backup)
        backup.start, backup.stop = bypassed_by(
            medium.graph, answer.working, backup.links[: backup.hops]
        )
        _require_stretch(service.scheme, backup.stop - backup.start, answer.working.hops)
    if (stops := [x.stop for x in answer.backups[: len(backups)]]) != sorted({*stops}):
        raise ConstraintError("the backups are not in order from the source on")
    answer.count, answer.is_exposed = len(backups), False
    guard_what_is_avoided(medium.graph, answer)
    if isinstance(engine.tolerance, LeastExposure):
        answer.is_exposed = exposure_of(engine.tolerance.alone.proposals.risks, answer) > 0
    elif not backups and medium.protection != UNPROTECTED and point.router.protected:
        raise ConstraintError("the lightpath has no backup. Did its run have disjoint=maximal?")
    arguments = medium, engine.live, answer
    return prepared(store_lightpath, *arguments)(*arguments)


def _require_stretch(scheme: str | None, bypassed: int, hops: int) -> None:
    if bypassed != {"path": hops, "link": 1}.get(scheme or "path", bypassed):
        raise ConstraintError(
            f"a backup bypasses {bypassed} of {hops} hops, which scheme={scheme} rules out"
        )


def _write(engine: Stepper, legs: Sequence[Leg], role: int, path: Path) -> None:
    path.hops = sum(len(leg.links) for leg in legs)
    path.links[: path.hops] = [link for leg in legs for link in leg.links]
    path.wavelengths[: path.hops] = [plane for leg in legs for plane in leg.planes]
    starts = [at > 0 and hop == 0 for at, leg in enumerate(legs) for hop in range(len(leg.links))]
    path.is_regenerated[: path.hops] = starts
    medium = engine.medium
    asked = medium.backup_asked if role == BACKUP_PATH else medium.asked
    for leg in legs:
        path.mode, path.width = medium.rightful_window(
            asked, np.array(leg.links, np.int32), leg.planes[0]
        )
        if not path.width:
            raise ConstraintError(
                "a path is beyond the reach of every format, or its window leaves its band or fibre"
            )
        if leg.slots not in (None, path.width):
            raise ConstraintError(
                f"a window has {leg.slots} slots, but this run's formats give it {path.width}"
            )
