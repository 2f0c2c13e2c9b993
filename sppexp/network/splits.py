"""The cheapest sets of modes whose rates add up to at least that of a demand."""

import bisect
import heapq
from collections.abc import Mapping

Cost = tuple[float, ...]  # the first part decides, and the others break ties


class Mixes:
    """Every set of modes that no other beats both in rate and in cost, up to a rate.

    >>> mixes = Mixes({100: (1.0,), 400: (2.5,)}, most=1000)
    >>> mixes.sizes_for(750), mixes.cost_for(750), mixes.sizes_for(450)
    ((400, 350), (5.0,), (400, 50))
    """

    def __init__(self, costs: Mapping[int, Cost], most: int) -> None:
        """`costs` are those of one lightpath, by its rate."""
        zero = tuple(0.0 for _ in next(iter(costs.values())))
        self._totals, self._costs, self._before = list[int](), list[Cost](), list[int]()
        waiting, useful = [(zero, 0, 0)], list[tuple[int, Cost]]()
        for rate in sorted(costs, reverse=True):  # a slower mode must be cheaper to be of use
            useful += [(rate, costs[rate])] if not useful or costs[rate] < useful[-1][1] else []
        while not self._totals or self._totals[-1] < most:
            cost, total, before = heapq.heappop(waiting)
            if self._totals and -total <= self._totals[-1]:
                continue
            for rate, more in useful:
                together = tuple(round(x + y, 9) for x, y in zip(cost, more, strict=True))
                heapq.heappush(waiting, (together, total - rate, len(self._totals)))
            self._totals.append(-total)
            self._costs.append(cost)
            self._before.append(before)

    def cost_for(self, rate: int) -> Cost:
        return self._costs[bisect.bisect_left(self._totals, rate)]

    def sizes_for(self, rate: int) -> tuple[int, ...]:
        """Return what each lightpath carries, the largest first. Only the last may not be full."""
        place, rates, sizes = bisect.bisect_left(self._totals, rate), [], list[int]()
        while place:
            rates.append(self._totals[place] - self._totals[self._before[place]])
            place = self._before[place]
        for full in sorted(rates, reverse=True):
            if rate > 0:
                sizes.append(min(full, rate))
            rate -= full
        return tuple(sizes)
