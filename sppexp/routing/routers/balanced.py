"""Congestion-aware routing: prices rise as a link runs out of room, now or after a failure.

docs/routers.md says how the prices were tuned.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Ints, Longs, Struct
from sppexp.jit.vectors import LANES, load, padded_zeros, store
from sppexp.network.cuts import Bottleneck, find_bottlenecks
from sppexp.routing.answer import Answer, Routing, copy_answer
from sppexp.routing.constants import (
    ACCEPTED,
    DECLINED,
    NO_BACKUP,
    NO_WORKING,
    UNPROTECTED,
    UNUSABLE,
)
from sppexp.routing.graph import Graph, Lists, build_lists
from sppexp.routing.media import Flex, Medium, Pooled, Prices, Regenerated
from sppexp.routing.media.regenerated.pools import in_use
from sppexp.routing.paths import (
    Path,
    close_links_at_risk,
    copy_path,
    guarded_by,
    links_of,
    same_route,
)
from sppexp.routing.protection.protector import Protector
from sppexp.routing.routers.balanced_flex import new_balanced_flex
from sppexp.routing.routers.cafes import Cafes, cafes, new_cafes
from sppexp.routing.routers.router import Router, RouterContext

_ROUNDS = 3  # of backtracking: prices lead into other traps than hop counts do
_DEAR = 4  # a pair that costs this many times its working path's length gets a second candidate
SCALE_BITS = 10
ONE = 1 << SCALE_BITS


class PriceTables(Struct):
    """In units of 1 / ONE. Prices are multiples of a link's cost."""

    working: Longs  # by free channels: the price of a working hop
    reserving: Longs  # by free channels: the price of reserving one more
    protecting: Longs  # by the channels left after the worst failure: the price of any backup hop
    regenerating: Longs  # by free regenerators: the price of one, as a multiple of the usual
    scarcity: Longs  # by free channels: 1 for a link's last channel, and less for earlier ones
    tolerance: int  # the most scarcity, times the network's mean, that is admitted; 0 for any

    cuts: Lists  # the links of each bottleneck
    cut_room: Longs
    cut_weight: Longs
    crossing: Longs  # by the lightpaths that a cut still has room for: a working hop's surcharge
    cut_of: Longs  # by entry of `cuts.items`

    # Scratch.
    running: Longs
    cut_price: Longs
    surcharge: Longs  # by link


class PoolPrices(Prices):
    """Counts of channels also tell what a failure would leave, which prices the backup better."""

    tables: PriceTables

    @compiled
    def of_backup(self, pooled: Any, risks: Ints) -> Longs:
        graph, size, tables = pooled.graph, pooled.backup_size, self.tables
        worst, costs = pooled.worst_conflicts(risks), pooled.backup_costs
        for link in range(graph.links):
            extra, free = worst[link] + size - pooled.reserved[link], pooled.free[link]
            price = size * tables.protecting[max(free - extra, 0)]
            price += max(extra, 0) * tables.reserving[free]
            cost = (graph.cost[link] * price >> SCALE_BITS) + 1
            costs[link] = UNUSABLE if extra > free else cost
        close_links_at_risk(graph, risks, costs)
        pooled.close_down_links(costs, UNUSABLE)
        return costs


class Balanced(Routing):
    base: Cafes  # its prices follow the congestion
    tables: PriceTables

    @compiled
    def route(self, answer: Answer) -> int:
        _price_congestion(self.base.medium, self.tables, self.base.prices)
        return cafes(self.base, answer)[0]


class BalancedWithSites(Balanced):
    """A site's last regenerators are priced as a link's last channels are."""

    @compiled
    def route(self, answer: Answer) -> int:
        medium: Any = self.base.medium
        pools, by_free = medium.pools, self.tables.regenerating
        for node, count in enumerate(pools.count):
            free = min(count - in_use(pools, node), len(by_free) - 1)
            pools.price[node] = pools.usual_price * by_free[free] >> SCALE_BITS
        _price_congestion(medium, self.tables, self.base.prices)
        return cafes(self.base, answer)[0]


class BalancedInPools(Balanced):
    pool_prices: PoolPrices
    trial: Answer

    @compiled
    def route(self, answer: Answer) -> int:
        medium: Any = self.base.medium
        prices, tables, trial = self.base.prices, self.tables, self.trial
        crowding = _price_congestion(medium, tables, prices)
        costs = medium.price_working(prices)
        if not medium.find_working(costs, answer.working):
            return NO_WORKING
        cost = _find_backup(self, answer, UNUSABLE)
        if medium.protection == UNPROTECTED:
            return ACCEPTED
        if cost == UNUSABLE:
            outcome = NO_BACKUP if self.base.protector.is_too_slow else cafes(self.base, answer)[0]
            if outcome != ACCEPTED:
                return outcome
            copy_path(answer.working, trial.working)
            if _find_backup(self, trial, UNUSABLE) < UNUSABLE:
                copy_answer(trial, answer)
        elif _is_dear(medium, tables, answer.working, cost):
            for link in links_of(answer.working):
                costs[link] += (costs[link] - medium.size * medium.graph.cost[link]) * 3 // 5
            medium.find_working(costs, trial.working)
            is_new = not same_route(trial.working, answer.working)
            if is_new and _find_backup(self, trial, cost) < cost:
                copy_answer(trial, answer)
        tolerance = tables.tolerance << SCALE_BITS
        if tolerance and _scarcity_taken(medium, tables, answer) * crowding > tolerance:
            return DECLINED
        return ACCEPTED


@inlined
def _price_congestion(medium: Medium, tables: PriceTables, prices: Prices) -> int:
    """Set the prices, and return the mean scarcity of the network's links."""
    graph, scarcity = medium.graph, 0
    _price_bottlenecks(medium, tables)
    for link in range(graph.links):
        free = medium.free[link]
        price = graph.cost[link] * (tables.working[free] + tables.surcharge[link]) >> SCALE_BITS
        prices.channel[link], prices.shared[link] = price, (price >> 3) + 1
        scarcity += tables.scarcity[free]
    return scarcity // graph.links


@inlined
def _price_bottlenecks(medium: Medium, tables: PriceTables) -> None:
    """A link with free channels may still be part of a cut that is nearly full."""
    links, starts, surcharge = tables.cuts.items, tables.cuts.starts, tables.surcharge
    running, cut_price, cut_of, total = tables.running, tables.cut_price, tables.cut_of, 0
    working = surcharge
    for link in range(0, len(working), LANES):
        taken = load(medium.graph.capacity, link) - load(medium.free, link)
        store(working, link, taken - load(medium.reserved, link))
    # One pass over the links of all cuts: a short loop for each cut takes three times as long.
    for at in range(len(links)):
        total += working[links[at]]
        running[at + 1] = total
    for cut in range(len(cut_price)):
        left = tables.cut_room[cut] - running[starts[cut + 1]] + running[starts[cut]]
        cut_price[cut] = tables.crossing[max(left, 0)] * tables.cut_weight[cut] >> SCALE_BITS
    surcharge[:] = 0
    for at in range(len(links)):
        surcharge[links[at]] = max(surcharge[links[at]], cut_price[cut_of[at]])


@inlined
def _is_dear(medium: Medium, tables: PriceTables, working: Path, cost: int) -> bool:
    """Say whether a second candidate is worth its time. Cuts do not count: few can be avoided."""
    usual = 0
    for link in links_of(working):
        usual += medium.graph.cost[link] * (_DEAR * ONE + tables.surcharge[link]) >> SCALE_BITS
    return cost > medium.size * usual


@inlined
def _find_backup(router: BalancedInPools, answer: Answer, limit: int) -> int:
    """Return the cost of the pair. Only one below `limit` need be found."""
    medium, prices = router.base.medium, router.pool_prices
    to_beat = limit - medium.working_cost(prices.channel, answer.working)
    return router.base.protector.complete(prices, answer, to_beat)


@inlined
def _scarcity_taken(medium: Pooled, tables: PriceTables, answer: Answer) -> int:
    taken = 0
    for link in links_of(answer.working):
        taken += tables.scarcity[medium.free[link]]
    for at in range(answer.count):
        for link in links_of(answer.backups[at]):
            if medium.new_channels(guarded_by(answer.backups[at]), link) > 0:
                taken += tables.scarcity[medium.free[link]]
    return taken


def _new_price_tables(graph: Graph, cuts: Sequence[Bottleneck], may_decline: bool) -> PriceTables:
    # The number of busy channels fluctuates by about its square root. 16 is the size tuned for.
    wavelengths = int(graph.capacity.max())
    step = (16 / wavelengths) ** 0.5
    left = np.arange(wavelengths + 1) * step
    after_one = np.maximum(left - step, 0)
    rooms = np.array([cut.room for cut in cuts], np.int64)
    cut_of = np.array([number for number, cut in enumerate(cuts) for _ in cut.links], np.int64)
    return PriceTables(
        working=np.rint(ONE * (1 + 8.5 * 0.74**after_one)),
        reserving=np.rint(ONE * (0.045 + 13 * 0.46**after_one)),
        protecting=np.rint(ONE * (0.011 + 2 * 0.55**left)),
        regenerating=np.rint(ONE * (1 + 8.5 * 0.74 ** np.arange(-1, 32))),
        scarcity=np.rint(ONE * 0.75**after_one),
        tolerance=round(ONE * 2.1) if may_decline else 0,
        cuts=build_lists([cut.links for cut in cuts]),
        cut_room=rooms,
        cut_weight=np.rint([ONE * cut.importance**0.35 for cut in cuts]),
        crossing=np.rint(ONE * 12 * 0.88 ** (np.arange(rooms.max(initial=0) + 1) * step)),
        cut_of=cut_of,
        running=np.zeros(len(cut_of) + 1, np.int64),
        cut_price=np.zeros(len(cuts), np.int64),
        surcharge=padded_zeros(graph.links),
    )


def _build(protector: Protector, context: RouterContext) -> Routing:
    medium, base = protector.medium, new_cafes(protector, _ROUNDS, load_term=False)
    if type(medium) is Flex and not protector.splits_paths:  # its fixed backups are whole
        return new_balanced_flex(protector, context)
    tables = _new_price_tables(medium.graph, context.precomputed, not context.is_static)
    if not isinstance(medium, Pooled):
        kind = BalancedWithSites if isinstance(medium, Regenerated) else Balanced
        return kind(base=base, tables=tables)
    channel, shared = base.prices.channel, base.prices.shared
    prices = PoolPrices(channel=channel, shared=shared, load_weight=0, tables=tables)
    trial = protector.new_answer()
    return BalancedInPools(base=base, tables=tables, pool_prices=prices, trial=trial)


BALANCED = Router(
    "balanced",
    "balanced",
    effort=2.5,
    builders={Medium: _build},
    precompute=lambda equipped: find_bottlenecks(equipped.network, equipped.capacities),
)
