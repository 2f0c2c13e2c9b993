"""How a router declares itself."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

from sppexp.network.equipped import EquippedNetwork
from sppexp.routing.media import Medium
from sppexp.routing.paths import Pair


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


class Implementation(NamedTuple):
    """A router on one kind of medium."""

    # Makes its working memory: a `Struct` that holds the medium.
    build: Callable[[Any, RouterContext], Any]
    # A compiled function of that memory and a pair. It routes the medium's request into the pair,
    # and returns the outcome. None for a user's own function.
    route: Callable[[Any, Any], int] | None
    new_answer: Callable[[Medium], Pair] = lambda medium: medium.new_answer()


class Router(NamedTuple):
    name: str
    label: str  # in tables and figures
    effort: float  # rough time for a request, FIR being 1; used only to plan work
    implementations: Mapping[type, Implementation]  # by kind of medium, the most specific first
    options: Mapping[str, Option] = {}
    sharing: bool = True
    protected: bool = True
    has_prices: bool = True  # it weighs a regenerator against spectrum
    is_exact: bool = False  # it proves its pair the cheapest, as the audit does
    takes_schemes: bool = False  # it works with any backups that the medium gives its paths
    takes_limit: bool = False  # it lets the medium choose faster paths
    is_users: bool = False  # it calls the function that `algo.target` names
    # Slow work that depends on the network and its capacities alone. It is done once for a sweep.
    precompute: Callable[[EquippedNetwork], object] | None = None

    def implementation_for(self, medium: type[Medium]) -> Implementation | None:
        return next(
            (
                implementation
                for kind, implementation in self.implementations.items()
                if issubclass(medium, kind)
            ),
            None,
        )
