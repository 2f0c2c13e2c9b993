"""A point: everything that a worker needs, with no reference to any file."""

import dataclasses
import functools
import hashlib
import json
from collections.abc import Callable, Sequence
from typing import Any

from numpy.typing import NDArray

from sppexp.network.equipped import EquippedNetwork
from sppexp.network.model import Weights
from sppexp.network.plan_files import ExistingPlan
from sppexp.network.requests import Requests
from sppexp.points.classes import ServiceClass, as_served
from sppexp.points.corrections import has_recovery_times
from sppexp.points.groups import RiskGroup
from sppexp.points.outages import OutagePlan
from sppexp.points.parameters import CHOSEN_CAPACITIES, is_planned
from sppexp.points.prices import PriceList
from sppexp.points.profiles import Profile
from sppexp.points.refusals import refuse_unsupported
from sppexp.routing.constants import PROTECTIONS
from sppexp.routing.media import medium_for
from sppexp.routing.media.booking import BookableMedium
from sppexp.routing.routers.router import Router
from sppexp.settings.keys import KEYS, Settings
from sppexp.usercode.router import CustomRouter

# Format 1 names a point by these even where they have their default. Any other key counts only
# where it differs from its default, so that a new key leaves the names of stored results alone.
_NAMED_AT_DEFAULT = (
    *("algo", "load", "cost", "tie_break", "traffic", "traffic_holding", "traffic_scale"),
    *("failure", "conversion", "bidirectional", "audit", "audit_budget", "seed"),
)


@dataclasses.dataclass(frozen=True, eq=False)
class Point:
    settings: Settings
    parameters: dict[str, Any]  # the columns that describe it in results
    equipped: EquippedNetwork
    weights: Weights | None  # None: uniform, or a trace
    listed: Requests | None  # those of a trace or a static plan
    custom: CustomRouter | None
    cut_bound: float | None
    sizes: NDArray[Any]  # that requests may have, in order
    precomputed: object  # see `Router.precompute`
    outages: OutagePlan | None
    classes: tuple[ServiceClass, ...]  # in order of priority; empty in a run without classes
    groups: tuple[RiskGroup, ...] = ()
    notes: tuple[str, ...] = ()  # what was assumed about its inputs
    prices: PriceList | None = None
    existing: ExistingPlan | None = None
    by_year: tuple[Requests, ...] = ()  # the demands of each. They arrive at its number
    profile: Profile | None = None
    installed: Any = None  # within a replica: a `static.installed.Installed`, first in `listed`
    is_split: bool = False  # whether `listed` has the lightpaths that the demands were split into
    # If not None, a replica is a round of weighted episodes, whose surges have these chances.
    chances: tuple[float, ...] | None = None
    # Under load=auto it stands for a curve, and this gives its point for a load and requests.
    at: Callable[[float, int], "Point"] | None = None

    @functools.cached_property
    def key(self) -> str:
        deciding = {name: value for name, value in self.parameters.items() if _decides(name, value)}
        return hashlib.sha256(json.dumps(deciding, sort_keys=True).encode()).hexdigest()[:20]

    @functools.cached_property
    def network_json(self) -> str:
        return self.equipped.network.to_json()

    @property
    def medium(self) -> type[BookableMedium]:
        return medium_for(self.equipped)

    @property
    def router(self) -> Router:
        return router_of(self.settings, self.custom)

    @property
    def served(self) -> list[ServiceClass]:
        return as_served(self.classes, self.router, self.settings)

    @property
    def has_schemes(self) -> bool:
        return any(own.has_scheme for own in self.served)

    @property
    def reacts(self) -> bool:
        """Whether a cut can change any booking."""
        return any(own.reroute or own.reprovision for own in self.served)

    @property
    def splits_paths(self) -> bool:
        return any(service.has_segments for service in self.served)

    @property
    def splits_demands(self) -> bool:
        """Whether `listed` has demands that are yet to be split over the modes of a table."""
        return may_split(self.settings, self.equipped) and not self.is_split

    @property
    def kept(self) -> int:
        return len(self.installed.rows.size) if self.installed else 0

    @property
    def steps(self) -> int:
        """Of its day. A target on the worst of them needs that many times the requests."""
        return len(self.profile.factors) if self.profile else 1

    @property
    def paths_on_a_link(self) -> int:
        return most_paths_on_a_link(self.settings, self.equipped, self.served)

    @functools.cached_property
    def most_legs(self) -> int:
        """Of one lightpath. Only segments that are all regenerated many times could have more."""
        nodes = len(self.equipped.network.nodes)
        paths, legs = nodes if self.splits_paths else 2, nodes if self.equipped.regenerators else 1
        return min(paths * legs, max(8 * nodes, 256))

    @property
    def has_recovery_times(self) -> bool:
        return has_recovery_times(self.equipped, self.settings)

    @property
    def protections(self) -> tuple[str, ...]:
        """The names of a pair's `protection`. In a medium without sharing, none is shared."""
        return PROTECTIONS if self.router.sharing else ("dedicated", *PROTECTIONS[1:])

    @property
    def run(self) -> str:
        """The kind of run that makes one of its replicas: a key of `simulation.replica.RUNS`."""
        if self.chances is not None:
            return "rare"
        if self.settings.traffic_kind.has_arrivals:
            return "dynamic"
        return "planned" if is_planned(self.parameters) else "static"

    @property
    def seeks_capacity(self) -> bool:
        """Whether it stands for a search over capacities for random traffic."""
        is_open = self.settings.dimensioning and not self.parameters[CHOSEN_CAPACITIES]
        return bool(is_open) and self.run == "dynamic"

    @property
    def is_search(self) -> bool:
        return self.at is not None or self.seeks_capacity

    @property
    def keeps_decisions(self) -> bool:
        return self.run in ("static", "planned") or (self.run == "dynamic" and self.settings.record)

    def require_size(self, size: int, service: int) -> None:
        refuse_unsupported(self.settings, self.equipped, [size], [self.served[service]])


def may_split(settings: Settings, equipped: EquippedNetwork) -> bool:
    is_static = not settings.traffic_kind.has_arrivals
    return (
        bool(is_static and equipped.grid and equipped.grid.rates) and not settings.traffic_line_rate
    )


def most_paths_on_a_link(
    settings: Settings, equipped: EquippedNetwork, served: Sequence[ServiceClass]
) -> int:
    """Of one lightpath."""
    if any(service.has_scheme for service in served):
        return len(equipped.network.nodes)
    return 2 if settings.is_maximal else 1


def router_of(settings: Settings, custom: CustomRouter | None) -> Router:
    router = settings.router
    return router._replace(protected=False) if custom and custom.backup_optional else router


def _decides(name: str, value: Any) -> bool:
    if name not in KEYS or value is None:
        return value is not None
    return not KEYS[name].names and (name in _NAMED_AT_DEFAULT or value != KEYS[name].plain_default)
