"""What cannot be combined, and why. The manual's matrix is made from this table."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from sppexp.errors import InputError
from sppexp.routing.routers.catalogue import ROUTERS
from sppexp.routing.routers.router import Router
from sppexp.settings.grids import GRIDS
from sppexp.settings.key import dotted
from sppexp.settings.kinds import AUTO, BY_FIBRE, DIMENSIONINGS
from sppexp.settings.traffic import TRAFFIC

# Gives the value of a key, or a fact that only files and callers know, or else None.
Lookup = Callable[[str], Any]
Changes = Mapping[str, Any]  # to those


class Feature(NamedTuple):
    title: str  # in the manual
    # How a message names it at this point, or something false if the point does not use it.
    in_use: Callable[[Lookup], Any]
    key: str | None = None


def _value(key: str, title: str, holds: Callable[[Any], object] = bool) -> Feature:
    def in_use(lookup: Lookup) -> object:
        value = lookup(key)
        shown = f"={str(value).lower()}" if isinstance(value, bool | str) else ""
        return value is not None and holds(value) and dotted(key) + shown

    return Feature(title, in_use, key)


def _routers(holds: Callable[[Router], object]) -> Feature:
    names = [name for name, router in ROUTERS.items() if holds(router)]
    return _value("algo", " or ".join(f"`algo={name}`" for name in names), names.__contains__)


def _fact(name: str, title: str) -> Feature:
    return Feature(title, lambda lookup: lookup(name) is True and title or lookup(name))


FLEX = _value("grid", "`grid=flex`", lambda grid: GRIDS[grid].has_rates)
CONTINUITY = _value("conversion", "limited `conversion`", lambda nodes: nodes != "full")
STATIC = _value("traffic", "`traffic=static`", lambda kind: not TRAFFIC[kind].has_arrivals)
TRACE = _value("traffic", "`traffic=trace`", lambda kind: TRAFFIC[kind].is_trace)
HOLDING = _value("traffic_holding", "other holding times", lambda kind: kind != "exponential")
BANDWIDTH = _value("traffic_bandwidth", "`traffic.bandwidth`")
CLASSES = _value("traffic_classes", "`traffic.classes`")
ONE_WAY_FAILURES = _value("failure", "`failure=link`", lambda kind: kind == "link")
WIDER_FAILURES = _value("failure", "`failure=node` or `srlg`", lambda x: x in ("node", "srlg"))
TWO_WAY = _value("bidirectional", "`bidirectional`")
OUTAGES = _value("outages", "`outages`", lambda kind: kind != "none")
OUTAGE_TRACE = _value("outages", "`outages=trace`", lambda kind: kind == "trace")
REPROVISION = _value("outages_reprovision", "`outages.reprovision`")
AUDIT, RARE, RECORD = (_value(key, f"`{key}`") for key in ("audit", "rare", "record"))
FAILURE_STUDY = _value("failure_samples", "`failure_samples`")
LOAD_SEARCH = _value("load", "`load=auto`", lambda load: str(load) == AUTO)
OPTIMISE = _value("planner", "`planner=optimise`", lambda planner: planner == "optimise")


def _of_any_class(key: str, field: str, title: str, holds: Callable[[Any], object]) -> Feature:
    """A key that each class may also set for itself."""

    def in_use(lookup: Lookup) -> object:
        rows = lookup("traffic_classes")
        rows = rows if isinstance(rows, dict) and not NO_PROTECTION.in_use(lookup) else {}
        values = {name: row.get(field) for name, row in rows.items()}
        named = (f"traffic.classes.{name}.{field}" for name, x in values.items() if x and holds(x))
        return _value(key, title, holds).in_use(lookup) or next(named, None)

    return Feature(title, in_use, key)


SEGMENTS = _of_any_class("scheme", "scheme", "`scheme=link` or `segment`", lambda x: x != "path")
LINK_PROTECTION = _of_any_class("scheme", "scheme", "`scheme=link`", lambda x: x == "link")
RECOVERY_LIMIT = _of_any_class("recovery_limit_ms", "limit_ms", "`recovery.limit_ms`", bool)
REGENERATORS = Feature(
    "`regenerators.sites`", lambda lookup: lookup("regenerators_sites") and "regenerators.sites"
)
MAXIMAL = _value("disjoint", "`disjoint=maximal`", lambda kind: kind == "maximal")
NODE_FAILURES = _value("failure", "`failure=node`", lambda kind: kind == "node")


def _dimensioning(lookup: Lookup) -> str | None:
    keys = (grid.capacity_key for grid in GRIDS.values())
    return next((f"{dotted(x)}={lookup(x)}" for x in keys if lookup(x) in DIMENSIONINGS), None)


DIMENSIONING = Feature("`auto`, `by_span` or `by_fibre` as the capacity", _dimensioning)
WHOLE_FIBRES = Feature(
    "`by_fibre`", lambda lookup: (name := _dimensioning(lookup) or "").endswith(BY_FIBRE) and name
)
ARRIVALS = _value("traffic", "random traffic", lambda kind: TRAFFIC[kind].is_random)._replace(
    key=None
)
PROFILE = _value("traffic_profile", "`traffic.profile`")
SERIES = _fact("has_series", "a series of matrices")
PRICES = Feature("`prices`", lambda lookup: lookup("prices") and "prices")
SEGMENTS_WITHOUT_SITES = Feature(
    "`scheme=link` or `segment` on the flexible grid, without `regenerators.sites`",
    lambda lookup: (
        FLEX.in_use(lookup) and not REGENERATORS.in_use(lookup) and SEGMENTS.in_use(lookup)
    ),
)

USERS_ROUTER = _routers(lambda router: router.is_users)
EXACT = _routers(lambda router: router.is_exact)
NO_SHARING = _routers(lambda router: not router.sharing)
NO_PROTECTION = _routers(lambda router: not router.protected)
NO_PROTECTION_OR_GROUPS = Feature(
    "`algo=unprotected` without `outages.reroute`, `srlg` or `disaster.radius`",
    lambda lookup: (
        not any(map(lookup, ("outages_reroute", "srlg", "disaster_radius")))
        and NO_PROTECTION.in_use(lookup)
    ),
)
WHOLE_BACKUPS = _routers(lambda router: router.has_whole_backups)


def _other_grade(lookup: Lookup) -> str | None:
    rows = lookup("traffic_classes")
    for name, row in rows.items() if isinstance(rows, dict) else ():
        kinds = ("shared",) if USERS_ROUTER.in_use(lookup) else ("shared", "router")
        if row.get("protection", "shared") not in kinds or row.get("backup_share", 1) < 1:
            return f"the class {name}"
    return None


OTHER_GRADE = Feature("a class without a whole shared backup", _other_grade)
OPTIONAL_BACKUP = _fact("backup_optional", "a router that may leave out the backup")
ROUTERS_CHOICE = _fact("routers_choice", "a class with `protection: router`")
BUILT_IN_ONLY = _fact("built_in_only", "built-in routers alone")
GYM = _fact("in_gym", "the Gymnasium environment")
REPLAY = _fact("in_replay", "a replay")
PLACE = _fact("in_place", "`Provisioner.place`")


class Exclusion(NamedTuple):
    features: tuple[Feature, ...]
    others: tuple[Feature, ...]  # none of `features` can be used with any of these
    reason: str
    # Whether a sweep may still give the feature's key for its other points.
    is_left_out: bool = False
    remedy: tuple[str, Changes] | None = None  # it is advised only where it would be accepted


EXCLUSIONS = (
    Exclusion((OUTAGE_TRACE,), (STATIC,), "a plan meets only random cuts", is_left_out=True),
    Exclusion((AUDIT,), (STATIC,), "there are no arrivals to audit", is_left_out=True),
    Exclusion((AUDIT,), (NO_SHARING,), "there is no shared protection to audit", is_left_out=True),
    Exclusion(
        (FAILURE_STUDY,), (NO_PROTECTION_OR_GROUPS,), "nothing is restored", is_left_out=True
    ),
    Exclusion(
        (SEGMENTS, RECOVERY_LIMIT, MAXIMAL, REPROVISION),
        (NO_PROTECTION,),
        "a lightpath has no backups",
        is_left_out=True,
    ),
    Exclusion((RARE,), (STATIC, TRACE), "there are no random requests to add to", is_left_out=True),
    Exclusion(
        (RARE,),
        (FLEX, CONTINUITY, HOLDING, BANDWIDTH, CLASSES)
        + (ONE_WAY_FAILURES, WIDER_FAILURES, TWO_WAY, OUTAGES, DIMENSIONING)
        + (SEGMENTS, RECOVERY_LIMIT, MAXIMAL, PROFILE),
        "its intervals are not known to hold",
        is_left_out=True,
    ),
    Exclusion((RARE,), (SERIES,), "it needs a steady load"),
    Exclusion((STATIC,), (GYM, REPLAY), "it has no arrivals"),
    Exclusion((LOAD_SEARCH,), (REPLAY,), "a replay shows one load, such as the one that was found"),
    Exclusion((RECORD, FAILURE_STUDY), (REPLAY,), "a replay stores only its page"),
    Exclusion(
        (RECORD, AUDIT, FAILURE_STUDY, CLASSES),
        (GYM,),
        "the agent only picks among the pairs of alternate. Run it as a sppexp.gym.Policy instead",
    ),
    Exclusion(
        (EXACT, AUDIT, PLACE),
        (FLEX, CONTINUITY),
        "it treats a link's channels as one pool, as they are only with full conversion",
    ),
    Exclusion(
        (EXACT, AUDIT),
        (OTHER_GRADE, OPTIONAL_BACKUP),
        "the exact search knows only shared protection with a whole backup",
    ),
    Exclusion(
        (ONE_WAY_FAILURES,),
        (TWO_WAY,),
        "a two-way lightpath fails with either direction, which is failure=span",
    ),
    Exclusion(
        (ROUTERS_CHOICE,),
        (BUILT_IN_ONLY,),
        "only a router of your own can choose",
        remedy=("Add algo=custom and algo.target", {"algo": "custom", "built_in_only": False}),
    ),
    Exclusion((DIMENSIONING,), (TRACE,), "there are no other requests to confirm the answer on"),
    Exclusion(
        (DIMENSIONING,),
        (LOAD_SEARCH, GYM, REPLAY),
        "it needs a given capacity, such as that of a file that the search wrote",
    ),
    Exclusion(
        (WHOLE_FIBRES,),
        (ARRIVALS,),
        "it plans for static demands. With by_span, spans.csv counts the fibres",
    ),
    Exclusion((OPTIMISE,), (USERS_ROUTER,), "the optimiser chooses the paths itself"),
    Exclusion((PLACE,), (NO_PROTECTION,), "it books a backup"),
    Exclusion((SEGMENTS,), (WHOLE_BACKUPS, AUDIT, GYM, PLACE), "it knows only whole backups"),
    Exclusion((RECOVERY_LIMIT,), (EXACT, AUDIT, PLACE), "it knows only backups of any length"),
    Exclusion((MAXIMAL,), (AUDIT, GYM, PLACE), "it knows only disjoint pairs"),
    Exclusion((REGENERATORS,), (GYM,), "the agent is shown one window for each path"),
    Exclusion(
        (PRICES,),
        (SEGMENTS_WITHOUT_SITES,),
        "a segment's backup needs regenerators at its ends, which the bill would lack",
        remedy=("Add regenerators.sites=auto", {"regenerators_sites": "auto"}),
    ),
    Exclusion(
        (LINK_PROTECTION,),
        (NODE_FAILURES,),
        "it cannot bypass a node",
        remedy=("Use scheme=segment", {"scheme": "segment", "traffic_classes": None}),
    ),
)


def _in_use(features: tuple[Feature, ...], lookup: Lookup) -> Iterator[str]:
    return (name.replace("`", "") for x in features if (name := x.in_use(lookup)))


def why_left_out(feature: Feature, lookup: Lookup) -> str | None:
    """Say why a point could not use this feature, if that leaves the rest of it in order."""
    rows = (row for row in EXCLUSIONS if row.is_left_out and feature in row.features)
    return next(
        (f"with {x}, {row.reason}" for row in rows for x in _in_use(row.others, lookup)), None
    )


def _conflicts(lookup: Lookup) -> Iterator[tuple[str, Exclusion]]:
    for row in EXCLUSIONS:
        for name in _in_use(row.features, lookup):
            for other in _in_use(row.others, lookup):
                yield f"{name} cannot be used with {other}: {row.reason}", row


def obstacle_to(changes: Changes, lookup: Lookup) -> str | None:
    """Say why a point would be refused after these changes. Ask before you advise them."""
    changed = _conflicts(lambda key: changes[key] if key in changes else lookup(key))
    return next((message for message, _ in changed), None)


def require_compatible(lookup: Lookup) -> None:
    for message, row in _conflicts(lookup):
        if row.remedy and not obstacle_to(row.remedy[1], lookup):
            message += f". {row.remedy[0]}"
        raise InputError(message)
