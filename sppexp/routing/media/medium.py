"""The interface between routers and the channels of a network."""

from abc import abstractmethod
from typing import Any, ClassVar, NamedTuple

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Floats, Ints, IntTable, LongCube, Longs, LongTable, Struct
from sppexp.jit.vectors import LANES, load, padded, padded_zeros, rounded_up, store, where
from sppexp.network.plant import Plant
from sppexp.routing.constants import (
    BY_INDEX,
    EPSILON,
    LEAST_LOADED,
    TIE_BREAKS,
    UNUSABLE,
)
from sppexp.routing.graph import Graph, build_graph
from sppexp.routing.paths import Pair, Path, links_of, list_risks, path_cost
from sppexp.routing.search.atlas import Atlas, new_atlas
from sppexp.routing.search.layers import WORD
from sppexp.routing.search.shortest import Search, new_search
from sppexp.routing.splitmix import advanced, top_bits


class Rules(NamedTuple):
    cost: str
    tie_break: str
    tie_seed: int
    sharing: bool
    largest_size: int  # that is asked for


class Prices(Struct):
    """The terms of the cost function, by link."""

    channel: Longs  # a new channel: the paper's C(e)
    shared: Longs  # a channel that is already reserved: the paper's epsilon
    load_weight: int  # added to a backup hop that needs a new channel, for each channel in use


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
    atlas: Atlas
    sharing: int  # 0 under dedicated protection
    directions: int  # 2 if a lightpath takes both directions of its spans
    tie_break: int
    tie_seed: int
    largest_size: int
    room: IntTable  # by link and plane: the channels that there are
    free: Ints  # by link
    reserved: Ints
    # Sums of change * time. A level's integral up to t is level * t minus this.
    working_moment: Floats
    reserved_moment: Floats
    working_costs: Longs
    backup_costs: Longs
    outages: Ints  # by link: the causes for it to be down. No new path may use it then
    down_links: Ints
    down_count: int = 0

    choices: Longs  # a set of planes

    time: float = 0
    source: int = 0
    target: int = 0
    asked: int = 0  # channels, or Mb/s on the flexible grid
    size: int = 0  # the channels that a working cost pays for: all, or 1 where a format decides

    @classmethod
    @abstractmethod
    def empty(cls, plant: Plant, rules: Rules) -> "Medium":
        """The network with nothing booked."""

    @staticmethod
    @abstractmethod
    def effort(plant: Plant) -> float:
        """Rough time for a request, pooled channels being 1; used only to plan work."""

    @staticmethod
    @abstractmethod
    def table_bytes(plant: Plant) -> float:
        """Roughly, for what grows faster than the network."""

    @staticmethod
    def require_room(plant: Plant) -> None:
        """Raise `InputError` if its tables would be too large."""

    @abstractmethod
    def new_switched(self) -> LongTable:
        """A table, empty so far, of the reserved channels that backups are running on."""

    @abstractmethod
    def can_switch(self, switched: LongTable, link: int, plane: int, width: int) -> bool:
        """Whether a backup hop's reserved channels are left. Width 0 asks if none are lacking."""

    @abstractmethod
    def switch(self, switched: LongTable, link: int, plane: int, width: int) -> None:
        """Note that a backup hop runs on its channels."""

    @abstractmethod
    def planes_taken(self, width: int) -> int:
        """Over how many adjacent planes a hop of so many channels is spread."""

    @abstractmethod
    def copy_planes(self, planes: Ints, copy: Ints, hops: int) -> None:
        """Copy the planes of a path's hops."""

    @abstractmethod
    def find_working(self, costs: Longs, working: Path) -> bool:
        """The cheapest path under `costs`, none of which may be below the size times C(e)."""

    @abstractmethod
    def fit_first(self, working: Path) -> bool:
        """Give a route that has its format its lowest planes, if it has room."""

    @abstractmethod
    def find_backup(self, prices: Prices, pair: Pair) -> int:
        """Give `pair.working` its cheapest backup under the paper's C1. Returns the pair's cost."""

    @abstractmethod
    def fit_backup(self, prices: Prices, pair: Pair) -> int:
        """As `find_backup`, for a backup whose route is given."""

    @abstractmethod
    def fit_backup_last(self, pair: Pair) -> bool:
        """Give a backup that has its format its highest planes, whatever they cost.

        The working path's risks must be listed, and the route must have none of them.
        """

    @abstractmethod
    def price_backup(self, prices: Prices, working: Path) -> Longs:
        """The paper's C1: the backup cost of each link in its best plane."""

    @abstractmethod
    def mark_windows(self, links: Ints, width: int, risks: Ints) -> None:
        """Set `choices` to the planes that have room on all of `links`.

        They are for a backup whose working path has `risks` or, if there are none, a working path.
        """

    @abstractmethod
    def fresh_channels(self, pair: Pair, hop: int) -> int:
        """What a backup hop that fits would newly reserve. The risks must be listed."""

    @abstractmethod
    def plane_count(self) -> int:
        """0 where channels are pooled."""

    @abstractmethod
    def show_planes(self, state: IntTable, shown: LongCube) -> None:
        """Bring `state`, by link and plane, up to date. `shown` has the bits that it stands for."""

    @abstractmethod
    def has_reached(self, node: int) -> bool:
        """After a search for a backup has failed: whether it got to `node`."""

    @abstractmethod
    def shuts_out(self, risk: int, link: int) -> bool:
        """Whether that search could not have crossed `link` for a working path with `risk`."""

    @abstractmethod
    def occupy(self, link: int, plane: int, size: int) -> None:
        """Book a working hop. A negative size releases it."""

    @abstractmethod
    def reserve(self, link: int, plane: int, working: Path, size: int) -> int:
        """Likewise for a backup hop. Returns the change in the link's reserved channels."""

    @inlined
    def fit_working(self, working: Path) -> bool:
        """Give a route its format and its lowest planes, if it has room."""
        working.format = self.format_for(links_of(working))
        return self.fit_first(working)

    @inlined
    def format_for(self, links: Ints) -> int:
        """NOWHERE if the route is beyond every reach. A fixed grid has one format."""
        return 0

    @inlined
    def width_of(self, asked: int, format: int) -> int:
        """The channels that a path takes on each link."""
        return asked

    @inlined
    def format_count(self) -> int:
        return 1

    @inlined
    def size_for(self, asked: int) -> int:
        return asked

    @inlined
    def note_arrival(self) -> None:
        """A request has come, and sees the network as it is."""

    def watch(self, every: int) -> None:
        """From now on, sample the state that every so many arrivals see."""

    def state_metrics(self) -> dict[str, float]:
        """Means over the sampled states or, if there are none, of the present one."""
        return {}

    @inlined
    def has_path(self, prices: Prices, unused: Path) -> bool:
        """Whether any working path has room."""
        return self.find_working(self.price_working(prices), unused)

    @inlined
    def begin_request(self, source: int, target: int, asked: int, pair: Pair) -> None:
        self.source, self.target = source, target
        self.asked, self.size = asked, self.size_for(asked)
        pair.unproven = False
        if self.tie_break != BY_INDEX:
            self._weigh_ties()

    @compiled
    def _weigh_ties(self) -> None:
        weights = self.search.tie_weight
        if self.tie_break == LEAST_LOADED:
            for link in range(len(weights)):
                weights[link] = self.graph.capacity[link] - self.free[link]
        else:
            for link in range(len(weights)):
                self.tie_seed = advanced(self.tie_seed)
                weights[link] = top_bits(self.tie_seed, 32)

    @compiled
    def price_working(self, prices: Prices) -> Longs:
        """The working cost of each link: its price where it has enough free channels."""
        costs, size = self.working_costs, self.size
        for link in range(0, len(costs), LANES):
            is_full = load(self.free, link) < size
            store(costs, link, where(is_full, UNUSABLE, size * load(prices.channel, link)))
        self.close_down_links(costs, UNUSABLE)
        return costs

    @inlined
    def pair_cost(self, prices: Prices, working: Path, backup_cost: int) -> int:
        width = self.width_of(self.asked, working.format)
        return min(width * path_cost(working, prices.channel) + backup_cost, UNUSABLE)

    @inlined
    def book(self, pair: Pair, asked: int, sign: int, time: float) -> None:
        """Add a lightpath at `time`, or remove it if `sign` is -1."""
        working = pair.working
        size = sign * self.width_of(asked, working.format)
        for hop in range(working.hops):
            self._book_hop(working.links[hop], working.wavelengths[hop], size, time)
        if self.directions == 2:
            self._book_way_back(working, size, time)
        if pair.backup.hops:
            self._book_backup(pair, sign * self.width_of(asked, pair.backup.format), time)

    @inlined
    def _book_hop(self, link: int, plane: int, size: int, time: float) -> None:
        self.occupy(link, plane, size)
        self.free[link] -= size
        self.working_moment[link] += size * time

    @compiled
    def _book_way_back(self, working: Path, size: int, time: float) -> None:
        for hop in range(working.hops):
            self._book_hop(working.links[hop] ^ 1, working.wavelengths[hop], size, time)

    @compiled
    def _book_backup(self, pair: Pair, size: int, time: float) -> None:
        graph, working, backup = self.graph, pair.working, pair.backup
        list_risks(graph, working, graph.head[working.links[working.hops - 1]])
        for direction in range(self.directions):
            for hop in range(backup.hops):
                link = backup.links[hop] ^ direction
                growth = self.reserve(link, backup.wavelengths[hop], working, size)
                self.reserved[link] += growth
                self.free[link] -= growth
                self.reserved_moment[link] += growth * time

    @inlined
    def add_outage(self, link: int, change: int) -> None:
        """A cause for the link to be down begins (1) or ends (-1)."""
        self.outages[link] += change
        if self.outages[link] == 0:
            self.down_count -= 1
            for place in range(self.down_count):
                if self.down_links[place] == link:
                    self.down_links[place] = self.down_links[self.down_count]
        elif self.outages[link] == change:
            self.down_links[self.down_count] = link
            self.down_count += 1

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


def common_fields(plant: Plant, rules: Rules) -> dict[str, Any]:
    """Those of `Medium` but for `room`, in an empty network."""
    graph, tie_break = build_graph(plant, rules.cost), TIE_BREAKS.index(rules.tie_break)
    search = new_search(graph, tie_break == BY_INDEX)
    return {
        "graph": graph,
        "search": search,
        "atlas": new_atlas(search),
        "sharing": rules.sharing,
        "directions": 2 if plant.bidirectional else 1,
        "tie_break": tie_break,
        "tie_seed": rules.tie_seed,
        "largest_size": rules.largest_size,
        "free": padded(graph.capacity, np.int32),
        "reserved": padded_zeros(graph.links, np.int32),
        "working_moment": np.zeros(graph.links),
        "reserved_moment": np.zeros(graph.links),
        "working_costs": padded_zeros(graph.links),
        "backup_costs": padded_zeros(graph.links),
        "choices": np.zeros(rounded_up(max(plant.capacities), WORD) // WORD, np.int64),
        "outages": np.zeros(graph.links, np.int32),
        "down_links": padded_zeros(graph.links, np.int32),
    }
