"""Lowers what a plan buys: it takes capacity off a span, and keeps that if all still fits.

When no span can spare any more, it gives some neighbouring spans more, and takes capacity off
again in another order. So it also finds that one short span can stand in for two long ones.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sppexp.jit.compiler import prepared
from sppexp.planning.cut_needs import CutNeeds
from sppexp.planning.objective import Objective
from sppexp.routing.media import Regenerated
from sppexp.simulation.static.fitting import Fitted, Workshop, snapshot
from sppexp.simulation.static.layout import go_back, set_limits
from sppexp.simulation.static.rebuilding import count_missing

Limits = NDArray[np.int64]  # channels by span

_PATIENCE = 40  # steps without a further lightpath placed, after which an attempt fails
_IDLE_ROUNDS = 12  # for each span, without a better plan
_STARTS = 6  # from nothing, during those rounds
_CHANNEL_SHARE = 0.25  # of its part of a fibre's price, a channel in use counts
_DEAREST = 10_000  # usual hops; no equipment counts for more
_THRESHOLD = 1  # of a usual unit's price: by so much a round may make the plan worse

_RAISE = 3  # widest lightpaths; a round gives a span up to so many more
_DETOURS = 0.6  # see `Rebuilder.detours`


class _State(NamedTuple):
    fitted: Fitted
    limits: Limits


class Descent:
    def __init__(self, shop: Workshop, objective: Objective, cuts: CutNeeds, seed: int) -> None:
        self._shop, self._objective, self._cuts = shop, objective, cuts
        self._floor = shop.layout.least_channels
        self._layout, self._rebuilder = layout, rebuilder = shop.layout, shop.rebuilder
        self._point, self._random = shop.engine.point, np.random.Generator(np.random.PCG64(seed))
        self._most = np.array(self._point.equipped.capacities)
        self._ends = np.array([span[:2] for span in self._point.equipped.network.spans])
        self._urgency, self._overhead = rebuilder.urgency.copy(), 0
        self._width = rebuilder.suggested.widths.max() / objective.unit  # in units
        self._examined: set[bytes] = set()  # the sets of lit spans whose weak cuts are known
        self._set_limits = prepared(set_limits, layout, self._most, 0)
        self._count_missing = prepared(count_missing, rebuilder)
        self._use_rungs(np.arange(0, self._most.max() + objective.unit, objective.unit))
        rebuilder.detours = _DETOURS
        self._weigh_equipment(_CHANNEL_SHARE)

    @property
    def _work(self) -> int:
        return self._rebuilder.routings + self._overhead

    def _use_rungs(self, rungs: Limits) -> None:
        """These are the limits that a span may have, unless its own capacity is less."""
        self._rungs = rungs[rungs >= self._objective.least * self._objective.unit]

    def _rung_of(self, channels: object) -> Limits:
        return np.searchsorted(self._rungs, channels)  # type: ignore[call-overload]

    def _limits_at(self, rungs: Limits) -> Limits:
        return np.minimum(self._rungs[np.minimum(rungs, len(self._rungs) - 1)], self._most)

    def _weigh_equipment(self, channel_share: float) -> None:
        """Tell the router and the rebuilder what transponders and regenerators cost."""
        if not (prices := self._point.prices):
            return
        medium, usual = self._layout.medium, float(self._layout.medium.graph.cost.mean())
        dearest = max(
            prices.regenerator, max(prices.modes) + prices.per_size * self._point.sizes[-1]
        )
        of_a_channel = channel_share * self._objective.prices.mean() / self._objective.unit
        per_price = usual * medium.directions / max(of_a_channel, dearest / _DEAREST, 1e-200)
        self._rebuilder.per_price = per_price if dearest else 0
        if isinstance(medium, Regenerated):
            cost = round(per_price * prices.regenerator + usual / 10)
            self._urgency += 2 * (cost - medium.pools.usual_price) * self._shop.regenerators
            medium.pools.usual_price = medium.pools.price[:] = cost

    def _stored(self) -> Fitted:
        self._layout.is_changed[:] = 0
        self._overhead += 5 + len(self._urgency) // 20
        return snapshot(self._layout)

    def _value(self, state: _State) -> float:
        """All that its limits allow is paid for."""
        fitted, prices = state.fitted, self._point.prices
        regenerators = prices.regenerator * sum(fitted.regenerators) if prices else 0
        return self._objective.value_of(
            state.limits, equipment=fitted.transponder_price + regenerators
        )

    def _rank(self, state: _State) -> tuple[float, float]:
        return self._value(state), state.fitted.cost

    def _go_back(self, state: _State, is_the_last: bool = True) -> None:
        if not is_the_last:
            self._layout.is_changed[:] = 1
        arguments = self._layout, state.fitted.plan, state.limits
        prepared(go_back, *arguments)(*arguments)

    def _fits(self, limits: Limits) -> bool:
        """Take out what exceeds these limits, and say whether all finds room again."""
        self._rebuilder.urgency[:] = self._urgency
        self._rebuilder.tolerance = 0.2 * self._rebuilder.usual_cost
        self._set_limits(self._layout, limits, int(self._random.random() * len(self._urgency)))
        self._shop.place_all()
        self._overhead += 5 + len(self._urgency) // 50
        fewest = math.inf
        while 0 < (missing := self._count_missing(self._rebuilder)) < fewest:
            fewest = missing
            self._shop.rebuild(_PATIENCE, missing)
            self._shop.progress()
        return not missing

    def _attempt(self, state: _State, limits: Limits, span: int) -> _State | None:
        """Lower one span's limit. If that fails or costs more, the layout stays as it was."""
        if not self._cuts.allows(limits, span):
            return None
        found = _State(self._stored(), limits) if self._fits(limits) else None
        if found and self._value(found) <= self._value(state):
            return found
        self._go_back(state, is_the_last=not found)
        if not limits[span] and (pattern := bytes(limits > 0)) not in self._examined:
            self._examined.add(pattern)
            self._cuts.add_weak_cuts(limits > 0)
            self._overhead += len(limits)
        return None

    def _lowered(self, state: _State, spans: Iterable[int], end: float) -> _State:
        """Take capacity off each of these spans in turn, in ever smaller bites."""
        floor, whole = self._rung_of(self._floor), self._rung_of(state.limits)
        bites = {x: max(1, whole[x] // (1 if self._random.random() < 0.3 else 8)) for x in spans}
        while bites and self._work < end:
            span, rungs = next(iter(bites)), self._rung_of(state.limits)
            if not (bite := min(bites.pop(span), rungs[span] - floor[span])):
                continue
            rungs[span] -= bite
            found = self._attempt(state, self._limits_at(rungs), span)
            state, bite = (found, bite) if found else (state, bite // 2)
            bites |= {span: bite} if bite else {}
        return self._tightened(state.fitted)

    def _tightened(self, fitted: Fitted | None = None) -> _State:
        """Give the plan that is laid out the limits that it needs."""
        fitted = fitted or self._stored()
        limits = self._limits_at(self._rung_of(fitted.needed))
        self._set_limits(self._layout, limits, 0)
        return _State(fitted, limits)

    def _in_order(self, spans: Limits, state: _State) -> list[int]:
        """The dearest come first, and those whose last unit is hardly used. Chance has a part."""
        in_use = (
            (self._layout.limit - self._layout.medium.free)[: 2 * len(self._most)]
            .reshape(-1, 2)
            .max(axis=1)
        )
        top = np.clip((in_use - state.limits) / self._objective.unit + 1, 0, 1)
        worth = (
            (self._objective.prices + 1e-9) / (0.3 + top) * (0.5 + self._random.random(len(top)))
        )
        return spans[np.argsort(-worth[spans], kind="stable")].tolist()

    def _neighbours(self) -> Limits:
        """Return the spans of a few nodes that lie beside each other."""
        nodes = [self._ends.flat[int(self._random.random() * self._ends.size)]]
        for _ in range(int(3 * self._random.random())):
            near = self._ends[np.isin(self._ends, nodes).any(axis=1)]
            nodes.append(near.flat[int(self._random.random() * near.size)])
        return np.flatnonzero(np.isin(self._ends, nodes).any(axis=1))

    def _shaken(self, state: _State, end: float) -> _State:
        spans, rungs = self._neighbours(), self._rung_of(state.limits)
        for span in spans[self._random.random(len(spans)) < 0.6]:
            rungs[span] += 1 + int(_RAISE * self._width * self._random.random())
        state = state._replace(limits=self._limits_at(rungs))
        self._set_limits(self._layout, state.limits, 0)
        is_near = np.isin(self._ends, self._ends[spans]).any(axis=1)
        further = np.flatnonzero(is_near & (self._random.random(len(rungs)) < 0.3))
        return self._lowered(state, self._in_order(np.union1d(spans, further), state), end)

    def _afresh(self, state: _State, end: float) -> _State:
        self._set_limits(self._layout, self._limits_at(self._rung_of(self._floor)), 0)
        if not self._fits(self._most):
            self._go_back(state)
            return state
        first = _State(self._stored(), self._most)
        return self._lowered(first, self._in_order(np.arange(len(self._most)), first), end)

    def _polished(self, routings: float) -> _State:
        """Within the limits, lower the price of the equipment, and then the channels in use."""
        self._rebuilder.urgency[:], end = 1e30, self._work + routings
        self._rebuilder.tolerance, self._rebuilder.detours = 0, _DETOURS / 4
        while self._work < end:
            self._shop.rebuild(100, 0)
            self._overhead += 10
            self._shop.progress()
        self._rebuilder.detours = _DETOURS
        return self._tightened()

    def run(self, routings: float, bound: float) -> Fitted:
        """The layout must have all lightpaths. It takes about so many calls of the router."""
        every, end, state = (
            np.arange(len(self._most)),
            self._work + 0.85 * routings,
            self._tightened(),
        )
        best = state = self._lowered(state, self._in_order(every, state), end)
        idle, most_idle = 0, _IDLE_ROUNDS * (len(every) + 10) * self._point.settings.planner_effort
        usual = _THRESHOLD * self._objective.prices.mean() * max(self._width, 1)
        while self._work < end and idle < most_idle and self._value(best) > bound:
            idle += 1
            if starts_afresh := idle % (most_idle // _STARTS + 1) == 0:
                found = self._afresh(state, end)
            else:
                found = self._shaken(state, end)
            allowed = usual * self._random.random() * (end - self._work) / routings
            if starts_afresh or self._value(found) <= self._value(state) + allowed:
                state = found
            else:
                self._go_back(state, is_the_last=False)
            if self._rank(found) < self._rank(best):
                best, idle = found, idle * (self._value(found) == self._value(best))
            self._shop.progress(self._value(best) / bound - 1 if bound else None)
        self._go_back(best, is_the_last=False)
        self._weigh_equipment(0)
        state = self._polished(min(0.1 * routings, 60 * len(self._urgency)))
        if len(finer := self._finer_rungs()) > len(self._rungs):
            self._use_rungs(finer)
            state = self._tightened()
            state = self._lowered(state, self._in_order(every, state), self._work + 0.2 * routings)
        return state.fitted

    def _finer_rungs(self) -> Limits:
        """Of the fibres that it lights, a plan should use few bands, or few channels."""
        grid, most = self._point.equipped.grid, int(self._most.max())
        if self._point.settings.dimensioning == "by_span":
            return np.arange(most + 1)
        return np.cumsum([0, *(size for _, size in grid.sections(most))]) if grid else self._rungs
