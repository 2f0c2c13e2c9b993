"""How a router declares itself."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

from sppexp.network.equipped import EquippedNetwork
from sppexp.routing.media import Medium
from sppexp.routing.protection.protector import Protector, Tolerance


class Option(NamedTuple):
    """A whole number that the key `algo.NAME` sets."""

    default: int
    least: int
    most: int
    meaning: str
    # When labels show it: always, unless it is the default, or only where a sweep varies it.
    shown: Literal["always", "unusual", "varying"] = "unusual"
    axis: str = ""  # its title in figures, if not its name


class RouterContext(NamedTuple):
    """What a router is told at the start of a replica."""

    options: Mapping[str, int]
    is_static: bool  # all demands are known, and none will depart
    precomputed: Any  # what `Router.precompute` returned
    seed: int  # for random numbers of its own
    protected: bool  # whether every lightpath must have a backup, unless its class has none
    penalties: Sequence[float]  # by band, in dB
    targets: Sequence[float]  # by class: the availability that is promised
    availability: Sequence[float]  # by link
    tolerance: Tolerance = Tolerance()  # only a user's router sees to it itself


# Makes a router's working memory, which is a `Routing` unless the router is a user's.
Builder = Callable[[Protector, RouterContext], Any]


class Router(NamedTuple):
    name: str
    label: str  # in tables and figures
    effort: float  # rough time for a request, FIR being 1; used only to plan work
    builders: Mapping[type, Builder]  # by kind of medium, the most specific first
    options: Mapping[str, Option] = {}
    sharing: bool = True
    protected: bool = True
    has_prices: bool = True  # it weighs a regenerator against spectrum
    is_exact: bool = False  # it proves its pair the cheapest, as the audit does
    has_whole_backups: bool = False  # it finds backups itself, and so follows no other scheme
    gives_pub: bool = True  # it searches the whole network for a pair, and says why it found none
    is_users: bool = False  # it calls the function that `algo.target` names
    # Slow work that depends on the network and its capacities alone. It is done once for a sweep.
    precompute: Callable[[EquippedNetwork], object] | None = None

    def builder_for(self, medium: type[Medium]) -> Builder:
        return next(build for kind, build in self.builders.items() if issubclass(medium, kind))
