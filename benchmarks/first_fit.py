"""A plan as one would make it by hand, to hold the planner's against. It shares no planning code.

The largest demand comes first. It takes the shortest route, and as its backup the shortest that
avoids it. Each lightpath has the fastest mode that reaches, but no faster one than it needs. Where
none reaches, the mode that goes furthest is regenerated as late as can be. Every leg takes the
lowest window that it may have, and backups share slots and regenerators.
"""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import networkx as nx

from sppexp.network.formats import Format, RateEntry
from sppexp.points.point import Point

Span = frozenset[int]


class Mode(NamedTuple):
    size: int  # that it carries
    slots: int
    km: float
    price: float


class FirstFit:
    """For two-way lightpaths and span failures."""

    def __init__(self, point: Point) -> None:
        assert point.listed is not None and point.equipped.bidirectional
        self._point, self._graph = point, nx.Graph()
        self._graph.add_weighted_edges_from((x[:3] for x in point.equipped.network.spans), "km")
        self._fibre = point.settings.fibre_channels or 10**6
        # Slots are bits. A backup may not share those that one of its working spans would call on.
        self._firm, self._reserved = defaultdict[Span, int](int), defaultdict[Span, int](int)
        self._called_on = defaultdict[tuple[Span, Span], int](int)
        self._counts = Counter[tuple[Span, Span | None]]()  # the same where channels are pooled
        self._regenerators = Counter[tuple[int, Span | None]]()
        self._transponder_price = 0.0
        for *ends, size, service in sorted(
            zip(*point.listed[2:], strict=True), key=lambda x: -x[2]
        ):
            self._serve(int(ends[0]), int(ends[1]), int(size), point.served[service].protection)

    def _modes(self, size: int) -> list[Mode]:
        grid, prices = self._point.equipped.grid, self._point.prices
        if grid is None:
            return [Mode(size, size, math.inf, 0)]
        return [
            Mode(x.mbps, x.slots + grid.guard, x.reach / 1000, prices.modes[at] if prices else 0)
            if isinstance(x, RateEntry)
            else Mode(size, grid.widths(size)[at], x.reach / 1000, 0)
            for at, x in enumerate(grid.table)
            if isinstance(x, RateEntry | Format)
        ]

    def _routes(self, source: int, target: int, protection: str) -> list[list[int]]:
        """A backup crosses its working path only at a bridge."""
        bridges = {*map(frozenset, nx.bridges(self._graph))}
        for working in nx.shortest_simple_paths(self._graph, source, target, "km"):
            avoided = [x for x in itertools.pairwise(working) if frozenset(x) not in bridges]
            others = nx.restricted_view(self._graph, (), avoided)
            if protection == "none" or not avoided:
                return [working]
            if nx.has_path(others, source, target):
                return [working, nx.shortest_path(others, source, target, "km")]
        raise ValueError("no pair of paths")

    def _serve(self, source: int, target: int, size: int, protection: str) -> None:
        routes, modes = self._routes(source, target, protection), self._modes(size)
        km = min(
            max(nx.path_weight(self._graph, x, "km") for x in routes), max(x.km for x in modes)
        )
        able = [mode for mode in modes if mode.km >= km]
        spans = [{*map(frozenset, itertools.pairwise(route))} for route in routes]
        while size > 0:
            mode = min(able, key=lambda x: (max(size - x.size, 0), x.price, x.slots))
            size -= mode.size
            self._book(routes[0], mode, [None])
            for backup in routes[1:]:
                self._book(
                    backup, mode, [*spans[0] - spans[1]] if protection == "shared" else [None]
                )
            self._transponder_price += (
                2 * mode.price * (len(routes) if protection == "dedicated" else 1)
            )

    def _legs(self, route: Sequence[int], km: float) -> Iterator[list[int]]:
        leg = [route[0]]
        for node in route[1:]:
            if nx.path_weight(self._graph, [*leg, node], "km") > km:
                yield leg
                leg = [leg[-1]]
            leg.append(node)
        yield leg

    def _book(self, route: Sequence[int], mode: Mode, risks: Sequence[Span | None]) -> None:
        """The risk None stands for what is not shared."""
        for number, leg in enumerate(self._legs(route, mode.km)):
            spans, closed = [*map(frozenset, itertools.pairwise(leg))], 0
            self._regenerators.update((leg[0], risk) for risk in risks if number)
            self._counts.update(itertools.product(spans, risks))
            for span, risk in itertools.product(spans, risks):
                closed |= self._firm[span] | (
                    self._called_on[span, risk] if risk else self._reserved[span]
                )
            window = next(
                window
                for first in itertools.count()
                if first % self._fibre + mode.slots <= self._fibre
                if not closed & (window := (1 << mode.slots) - 1 << first)
            )
            for span, risk in itertools.product(spans, risks):
                (self._reserved if risk else self._firm)[span] |= window
                if risk:
                    self._called_on[span, risk] |= window

    @property
    def needed(self) -> list[int]:
        """Channels by span."""
        spans = [frozenset(span[:2]) for span in self._point.equipped.network.spans]
        if self._point.equipped.converters is None:
            return [_in_use(self._counts, span) for span in spans]
        return [(self._firm[span] | self._reserved[span]).bit_length() for span in spans]

    @property
    def fibres(self) -> list[int]:
        return [math.ceil(count / self._fibre) for count in self.needed]

    @property
    def price(self) -> float:
        prices = self._point.prices
        assert prices is not None
        regenerators = sum(_in_use(self._regenerators, node) for node in self._graph)
        of_fibres = (
            price * count * fibres
            for price, counts in prices.of_fibres.values()
            for count, fibres in zip(counts, self.fibres, strict=True)
        )
        return self._transponder_price + prices.regenerator * regenerators + sum(of_fibres)


def _in_use(
    counts: "Counter[tuple[Span, Span | None]] | Counter[tuple[int, Span | None]]", place: object
) -> int:
    here = {risk: count for (at, risk), count in counts.items() if at == place}
    return here.pop(None, 0) + max(here.values(), default=0)
