"""From `traffic.classes` to the service classes that a run uses."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sppexp.errors import InputError, Note
from sppexp.network.requests import Requests
from sppexp.routing.constants import WHOLE_BACKUP
from sppexp.routing.routers.router import Router
from sppexp.settings.key import dotted
from sppexp.settings.keys import KEYS, Settings
from sppexp.settings.named_rows import REST, Rows


class ServiceClass(NamedTuple):
    name: str = ""
    share: float | None = None  # of the requests. None where these come with their class
    protection: str = "shared"
    backup_share: float = 1
    target: float | None = None  # None: that of `outages`
    reroute: bool | None = None
    reprovision: bool | None = None
    scheme: str | None = None  # None: that of the key
    limit_ms: float | None = None

    @property
    def has_segments(self) -> bool:
        return self.scheme not in (None, "path")

    @property
    def has_scheme(self) -> bool:
        """Whether its backups are other than whole ones of any length."""
        return self.has_segments or self.limit_ms is not None

    @property
    def backup_parts(self) -> int:
        return round(self.backup_share * WHOLE_BACKUP)

    def backup_size(self, size: int) -> int:
        return (size * self.backup_parts - 1) // WHOLE_BACKUP + 1


def service_classes(
    settings: Settings, are_drawn: bool, is_by_hand: bool, note: Note
) -> tuple[ServiceClass, ...]:
    """With shares that add up to 1, and without the values that can have no effect."""
    rows: Rows = settings.traffic_classes or {}
    classes = [ServiceClass(name, **cells) for name, cells in rows.items()]
    if not classes:
        return ()
    if not are_drawn and any(own.share is not None for own in classes):
        note("traffic.classes: the shares are not used, as each request comes with its class")
    shares = _shares(rows, note) if are_drawn else [None] * len(classes)
    kept = []
    for own, share in zip(classes, shares, strict=True):
        for field, reason in _idle_fields(own, settings, is_by_hand):
            note(f"traffic.classes.{own.name}.{field} is left out: {reason}")
            own = own._replace(**{field: ServiceClass._field_defaults[field]})
        kept.append(own._replace(share=share))
    for name, field in (("scheme", "scheme"), ("recovery_limit_ms", "limit_ms")):
        is_taken = any(getattr(x, field) is None and x.protection != "none" for x in kept)
        if (
            getattr(settings, name) != KEYS[name].default
            and not is_taken
            and settings.router.sharing
        ):
            note(f"{dotted(name)} changes nothing: each class has its own, or has no backup")
    return tuple(kept)


def _shares(rows: Rows, note: Note) -> Sequence[float | None]:
    if lacking := [name for name, cells in rows.items() if "share" not in cells]:
        cause = "give its share of the requests, unless a file names each request's class"
        raise InputError(f"traffic.classes.{lacking[0]}.share is missing: {cause}")
    shares = [cells["share"] for cells in rows.values()]
    total = math.fsum(share for share in shares if share != REST)
    if REST in shares:
        if total > 1 + 1e-9:
            raise InputError(
                f"traffic.classes: the shares add up to {total:g}, so there is no rest"
            )
        rest = max(0.0, 1 - total) / shares.count(REST)
        return [round(rest if share == REST else share, 12) for share in shares]
    if not total:
        raise InputError("traffic.classes: every share is 0, so no request would have a class")
    if not math.isclose(total, 1):
        note(
            f"traffic.classes: the shares add up to {total:g}, so each is divided by that. "
            f"To keep a share as it is, give another class the share {REST}"
        )
    return [round(share / total, 12) for share in shares]


def dealt_to(demands: Requests, classes: Sequence[ServiceClass], seed: int, note: Note) -> Requests:
    """Give each class its share of the static demands. The seed alone decides which they are."""
    exact = np.array([own.share or 0 for own in classes]) * len(demands.size)
    counts = np.floor(exact + 1e-9).astype(int)
    counts[np.argsort(counts - exact, kind="stable")[: len(demands.size) - counts.sum()]] += 1
    draws = np.random.Generator(np.random.PCG64(seed)).random(len(demands.size))
    service = np.arange(len(classes), dtype=np.int32).repeat(counts)[
        np.argsort(draws, kind="stable")
    ]
    dealt = ", ".join(f"{n:,} {own.name}" for own, n in zip(classes, counts.tolist(), strict=True))
    note(f"the demands have no column class, so the seed deals them out: {dealt}")
    return demands._replace(service=service)


def _idle_fields(
    own: ServiceClass, settings: Settings, is_by_hand: bool
) -> Iterator[tuple[str, str]]:
    of_backups = "backup_share", "scheme", "limit_ms", "reprovision"
    for field in of_backups if own.protection == "none" else ():
        if getattr(own, field) != ServiceClass._field_defaults[field]:
            yield field, "the class has no backup"
    if settings.outages == "none":
        for field in () if is_by_hand or settings.failure_samples else ("reroute", "reprovision"):
            if getattr(own, field) is not None:
                yield field, "it needs outages or failure_samples"
        if own.target is not None and not settings.router.is_users:
            yield "target", "it needs outages, or a router of your own"


def as_rows(classes: Sequence[ServiceClass]) -> Rows:
    return {
        own.name: {
            field: float(value) if field in ("backup_share", "limit_ms") else value
            for field, value in own._asdict().items()
            if field != "name" and value is not None
        }
        for own in classes
    }


def as_served(
    classes: Sequence[ServiceClass], router: Router, settings: Settings
) -> list[ServiceClass]:
    """What each class gets, with the defaults of `outages`. A run without classes has one.

    A router that does not share is a baseline, which treats all classes alike.
    """
    served = []
    for own in classes or [ServiceClass()]:
        if not router.sharing:
            protection = "dedicated" if router.protected else "none"
            own = own._replace(
                protection=protection, backup_share=1, reroute=None, reprovision=None
            )
        elif own.protection == "router" and not settings.router.is_users:
            own = own._replace(protection="shared")
        reroute = settings.outages_reroute if own.reroute is None else own.reroute
        own = own._replace(target=own.target or settings.outages_target, reroute=reroute)
        scheme, limit = own.scheme or settings.scheme, own.limit_ms or settings.recovery_limit_ms
        reprovision = settings.outages_reprovision if own.reprovision is None else own.reprovision
        if own.protection == "none":
            scheme, limit, reprovision = "path", None, False
        served.append(own._replace(scheme=scheme, limit_ms=limit, reprovision=reprovision))
    return served


def notes_on(classes: Sequence[ServiceClass], router: Router, largest: int) -> Iterator[str]:
    """`largest` is the size of the largest request."""
    if classes and not router.sharing:
        differ = router.protected and any(own.scheme or own.limit_ms for own in classes)
        but = ", apart from their schemes and limits" if differ else ""
        yield f"algo={router.name} is a baseline: it treats all classes alike{but}"
        return
    for own in classes:
        if own.protection == "router" and not router.is_users:
            yield f"algo={router.name} gives shared protection where a class has protection: router"
        if own.backup_share < 1 and own.backup_size(largest) == largest:
            cause = "a backup takes whole channels, and no request is large enough to save one"
            yield f"traffic.classes.{own.name}.backup_share changes nothing: {cause}"
