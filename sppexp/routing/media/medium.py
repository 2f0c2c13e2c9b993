"""What the layers above may ask of the channels of a network.

A medium searches and prices single paths. It knows nothing of schemes, recovery times or exposure.
No method here books anything. Each changes only the paths that it is given, and scratch memory.
"""

from abc import abstractmethod
from typing import Any, ClassVar

from sppexp.jit.arrays import small
from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Floats, Ints, IntTable, LongCube, Longs, Struct, zeros
from sppexp.jit.vectors import LANES, load, padded, store, where
from sppexp.routing.constants import BACKUP_PATH, DEDICATED, EPSILON, UNUSABLE, WORKING_PATH
from sppexp.routing.graph import Graph
from sppexp.routing.paths import Path, close_links_at_risk, path_cost
from sppexp.routing.search.delays import DelayLimit
from sppexp.routing.search.distance_cache import DistanceCache
from sppexp.routing.search.shortest import Search


class Prices(Struct):
    """The terms of the cost function, by link."""

    channel: Longs  # a new channel: the paper's C(e)
    shared: Longs  # a channel that is already reserved: the paper's epsilon
    load_weight: int  # added to a backup hop that needs a new channel, for each channel in use

    @inlined
    def of_backup(self, pooled: Any, risks: Ints) -> Longs:
        """Return each link's cost for a backup that guards against `risks`, in a pooled medium."""
        return pooled.price_guarding(self, risks)


def new_prices(graph: Graph, load_term: bool) -> Prices:
    return Prices(
        channel=padded(graph.cost),
        shared=padded([EPSILON] * graph.links),
        load_weight=EPSILON if load_term else 0,
    )


class Medium(Struct):
    """A network's channels at this instant, and the request in hand.

    A link's channels lie in planes. Costs are UNUSABLE where the request does not fit.
    """

    names_planes: ClassVar[bool]  # whether the plane of a hop means anything to a user

    graph: Graph
    search: Search
    distance_cache: DistanceCache
    delay_limit: DelayLimit  # for `search_backup_within`
    sharing: int  # 0 under dedicated protection
    directions: int  # 2 if a lightpath takes both directions of its spans
    tie_break: int
    tie_seed: int
    largest_size: int
    room: IntTable  # by link and plane: the channels that there are
    free: Ints  # by link
    reserved: Ints
    # A moment is the sum of change * time. The channels' integral up to t is channels * t - moment.
    working_moment: Floats = zeros("graph.links")
    reserved_moment: Floats = zeros("graph.links")
    working_costs: Longs = zeros("graph.links")
    backup_costs: Longs = zeros("graph.links")
    open_links: Longs = zeros("graph.links")  # see `rule_out_links`
    outages: Ints  # by link: the causes for it to be down. No new path may use it then
    down_links: Ints = zeros("graph.links")
    down_count: int = 0

    # By class.
    protections: Ints
    backup_parts: Longs  # of WHOLE_BACKUP

    choices: Longs  # a set of planes

    time: float = 0
    source: int = 0
    target: int = 0
    asked: int = 0  # channels, or Mb/s on the flexible grid
    size: int = 0  # the channels that a working cost pays for: all, or 1 where a format decides
    backup_asked: int = 0  # the same two for its backup
    backup_size: int = 0
    service: int = 0  # its class
    protection: int = 0
    apart: int = 0  # all bits are set if its backup is dedicated
    number: int = 0
    arrival: float = 0
    departure: float = 0
    reason: int = 0  # for which it needs paths
    lacked_regenerator: int = 0  # whether the request in hand has met a site with none left

    @abstractmethod
    def find_working(self, costs: Longs, working: Path) -> bool:
        """Write the cheapest working path, with its planes. Say whether there is one.

        `costs` are by link, and none may be below the size times C(e).
        """

    @abstractmethod
    def search_backup(
        self, prices: Prices, source: int, target: int, risks: Ints, to_beat: int, backup: Path
    ) -> int:
        """Write the cheapest backup between two nodes that guards against `risks`, with its planes.

        Return its cost under the paper's C1. The search may fail if that is not below `to_beat`.
        """

    @abstractmethod
    def search_backup_within(
        self, prices: Prices, source: int, target: int, risks: Ints, backup: Path
    ) -> int:
        """Do the same among the routes that meet `delay_limit`."""

    @abstractmethod
    def fit_first(self, working: Path) -> bool:
        """Give a route that has its weight its lowest planes. Say whether it has room."""

    @abstractmethod
    def fit_last(self, risks: Ints, backup: Path) -> bool:
        """Do the same with the highest planes, for a backup that meets none of `risks`."""

    @abstractmethod
    def fit_cheapest(self, prices: Prices, risks: Ints, backup: Path) -> int:
        """Give the route of a backup against `risks` its cheapest planes, and return its cost."""

    @abstractmethod
    def price_backup(self, prices: Prices, working: Path) -> Longs:
        """Return the paper's C1 for a whole backup: the cost of each link in its best plane."""

    @abstractmethod
    def mark_windows(self, role: int, links: Ints, width: int, risks: Ints) -> None:
        """Set `choices` to the planes that have room on all `links`. `risks` are a backup's."""

    @abstractmethod
    def fresh_channels(self, risks: Ints, backup: Path, hop: int) -> int:
        """Count the channels that a hop of a backup that fits would newly reserve."""

    @abstractmethod
    def plane_count(self) -> int:
        """Return the number of planes, or 0 where channels are pooled."""

    @abstractmethod
    def has_reached(self, node: int) -> bool:
        """After `mark_reached`, say whether the search for a backup got to `node`."""

    @abstractmethod
    def shuts_out(self, risk: int, link: int) -> bool:
        """Say whether `risk` alone would have kept that search from crossing `link`."""

    @inlined
    def mark_reached(self, prices: Prices, risks: Ints, working: Path) -> None:
        """Call it after `search_backup` has failed for these risks of `working`."""

    @inlined
    def show_planes(self, state: IntTable, shown: LongCube) -> None:
        """Bring `state`, by link and plane, up to date. `shown` has the bits that it stands for."""

    @inlined
    def leg_at(self, path: Path, role: int, hop: int) -> Path:
        """Return the leg that begins at this hop, with its window. The next call overwrites it."""
        return path

    @inlined
    def claim_sites(self, working: Path) -> None:
        """Keep the regenerators of a working path from the backups that are sought next."""

    @inlined
    def has_regenerators(self, path: Path, role: int) -> bool:
        """Say whether each site at which a path is cut has one for it."""
        return True

    @inlined
    def set_protection(self, protection: int) -> None:
        """Make the request in hand SHARED, DEDICATED or UNPROTECTED."""
        self.protection, self.apart = protection, -1 if protection == DEDICATED else 0

    @inlined
    def is_dedicated(self, protection: int) -> bool:
        return protection == DEDICATED or not self.sharing

    @inlined
    def fit_working(self, working: Path) -> bool:
        """Give a route its narrowest window, and of those the lowest. Say whether it has room."""
        return self.fit_first(working)

    @inlined
    def has_room_for(self, risks: Ints, backup: Path) -> bool:
        """Say whether a backup that has its weight fits. It must meet none of `risks`."""
        return self.fit_last(risks, backup)

    @inlined
    def weigh(self, path: Path) -> None:
        """Give a route its weight, where that matters."""

    @inlined
    def band_count(self) -> int:
        return 1

    @inlined
    def band_edges(self, band: int) -> tuple[int, int]:
        """Return the band's first plane, and the one after its last."""
        return 0, max(self.plane_count(), 1)

    @inlined
    def choose_format(self, path: Path, role: int, band: int) -> int:
        """Give a path that has its weight its format in a band. Return its width, or 0."""
        path.width = self.backup_size if role == BACKUP_PATH else self.size
        return path.width

    @inlined
    def width_on(self, path: Path, role: int) -> int:
        """Return the width of a path that has its planes."""
        return self.backup_size if role == BACKUP_PATH else self.size

    @inlined
    def option_count(self) -> int:
        """Count the options: the ways to carry a request, each with a width and a reach."""
        return 1

    @inlined
    def working_width(self, option: int) -> int:
        """Return the width of an option. The first is the narrowest, and the last the widest."""
        return self.size

    @inlined
    def has_path(self, prices: Prices, unused: Path) -> bool:
        """Say whether any working path has room. It may overwrite `unused`."""
        return self.find_cheapest(prices, unused)

    @inlined
    def find_cheapest(self, prices: Prices, working: Path) -> bool:
        """Do as `find_working` does, where a channel's price is C(e)."""
        return self.find_working(self.price_working(prices), working)

    @compiled
    def price_working(self, prices: Prices) -> Longs:
        """Return the working cost of each link: its price, if it has enough free channels."""
        costs, size = self.working_costs, self.size
        for link in range(0, len(costs), LANES):
            price = load(prices.channel, link)
            if size > 1:
                price = small(size) * price
            store(costs, link, where(load(self.free, link) < size, UNUSABLE, price))
        self.close_down_links(costs, UNUSABLE)
        return costs

    @inlined
    def working_cost(self, costs: Longs, working: Path) -> int:
        """Return the cost of a path that has its planes, given that of a channel on each link."""
        return self.width_on(working, WORKING_PATH) * path_cost(working, costs)

    @inlined
    def rule_out_links(self, risks: Ints) -> Longs:
        """Return by link: UNUSABLE if it is down or meets one of `risks`, and else 0."""
        self.open_links[:] = 0
        self.close_down_links(self.open_links, UNUSABLE)
        close_links_at_risk(self.graph, risks, self.open_links)
        return self.open_links

    @inlined
    def is_up(self, links: Ints) -> bool:
        causes = 0
        if self.down_count:
            for link in links:
                causes |= self.outages[link]
        return causes == 0

    @inlined
    def close_down_links(self, by_link: Longs, closed: int) -> None:
        for place in range(self.down_count):
            by_link[self.down_links[place]] = closed
