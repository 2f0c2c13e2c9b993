"""What each risk group, and each pair of spans, would take down if it failed in a sampled state."""

import functools
import itertools
import math
from abc import abstractmethod
from typing import Any

import numpy as np

from sppexp import limits
from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Ints, Longs, LongTable, Struct, zeros
from sppexp.jit.vectors import bit_count, lowest_bit
from sppexp.network.lifetimes import SECONDS_PER_HOUR
from sppexp.points.point import Point
from sppexp.routing.graph import Lists, build_lists, members
from sppexp.routing.legs import route_of
from sppexp.routing.media.booking import BookableMedium
from sppexp.routing.search.components import label_components
from sppexp.routing.search.layers import WORD
from sppexp.simulation.engine.lightpaths import Lightpaths
from sppexp.simulation.engine.survival import (
    ON_BACKUP,
    Damage,
    new_damage,
    switch_over,
    working_legs,
)
from sppexp.simulation.metrics.drill import Drill
from sppexp.simulation.metrics.failure_study import SampledStates
from sppexp.simulation.record import Measurements


class Scenarios(Struct):
    spans: Lists  # by scenario: those that fail at once
    hit: Longs = zeros("count")  # lightpaths whose working path is cut
    lost: Longs = zeros("count")  # those of them that are not restored
    separated: Longs = zeros("count")  # those of them whose ends the scenario separates
    rerouted: Longs = zeros("count")  # those that are down only until they are restored
    damage: Damage
    component: Ints = zeros("nodes")  # scratch
    stack: Ints = zeros("nodes")


class _ScenarioStudy(SampledStates):
    fail_in_turn = False  # whether the network can react between the spans of a scenario

    @abstractmethod
    def _spans(self) -> Lists:
        """Return those of each scenario."""

    def begin(self) -> None:
        super().begin()
        medium, spans, self._lightpaths = self.engine.medium, self._spans(), 0
        sized = Scenarios.sized(count=len(spans.starts) - 1, nodes=medium.graph.nodes)
        self._scenarios = sized(spans=spans, damage=new_damage(medium))

    def look(self, now: float) -> None:
        medium, live = self.engine.medium, self.engine.live
        up = np.flatnonzero(live.size).astype(np.int32)
        # As under outages, lightpaths claim their backups in order of class and of arrival.
        up = up[np.lexsort(np.array([live.number[up], live.service[up] * medium.sharing]))]
        crossing = np.zeros((medium.graph.links // 2, len(up) // WORD + 1), np.int64)
        if self.point.reacts:
            self._play_through()
        else:
            _fail_each(medium, live, up, crossing, self._scenarios)
        self._lightpaths += len(up)

    def _play_through(self) -> None:
        drill, scenarios = Drill(self.engine), self._scenarios
        totals = scenarios.hit, scenarios.lost, scenarios.rerouted, scenarios.separated
        for number, (first, stop) in enumerate(itertools.pairwise(scenarios.spans.starts)):
            links = 2 * scenarios.spans.items[first:stop, None] + np.array([0, 1], np.int32)
            fates = drill.fail(*links) if self.fail_in_turn else drill.fail(links.ravel())
            for total, flags in zip(totals, fates, strict=True):
                total[number] += np.count_nonzero(flags)


class SpanPairStudy(_ScenarioStudy):
    fail_in_turn = True

    @staticmethod
    def applies_to(point: Point) -> bool:
        is_small = len(point.equipped.network.spans) <= limits.PAIRED_SPANS
        return is_small and SampledStates.applies_to(point)

    def _spans(self) -> Lists:
        return _pairs_of(len(self.point.equipped.network.spans))

    def metrics(self) -> Measurements:
        return {
            "studied_lightpaths": self._lightpaths,
            "span_pair_lost": self._scenarios.lost.tolist(),
            "span_pair_separated": self._scenarios.separated.tolist(),
        }


class GroupStudy(_ScenarioStudy):
    @staticmethod
    def applies_to(point: Point) -> bool:
        return bool(point.groups) and SampledStates.applies_to(point)

    def _spans(self) -> Lists:
        return build_lists([group.spans for group in self.point.groups])

    def metrics(self) -> Measurements:
        groups, lost, separated = self.point.groups, self._scenarios.lost, self._scenarios.separated
        rates, down = np.array([(group.rate, group.down_share) for group in groups]).T
        weights = rates / rates.sum() if rates.any() else np.full(len(groups), 1 / len(groups))
        measured: Measurements = {
            "studied_lightpaths": self._lightpaths,
            "disaster_lost": _dot(weights, lost),
            "disaster_separated": _dot(weights, separated),
            "group_names": [group.name for group in groups],
            "group_spans": [list(group.spans) for group in groups],
            "group_down_share": down.tolist(),
            "group_lost": lost.tolist(),
            "group_separated": separated.tolist(),
        }
        if rates.any():
            restoring = rates * (self.point.settings.outages_reroute_s or 0) / SECONDS_PER_HOUR
            measured["expected_lost"] = _dot(down, lost) + _dot(restoring, self._scenarios.rerouted)
            measured["overlap_hit"] = _dot(down * (math.fsum(down) - down), self._scenarios.hit)
        return measured


def _dot(weights: Any, counts: Any) -> float:
    """The same on every processor."""
    return math.fsum(np.multiply(weights, counts))


@functools.lru_cache(1)
def _pairs_of(spans: int) -> Lists:
    return build_lists([*itertools.combinations(range(spans), 2)])


@compiled
def _fail_each(
    medium: BookableMedium, live: Lightpaths, up: Ints, crossing: LongTable, scenarios: Scenarios
) -> None:
    """`crossing` gets a bit for each span and each of `up` whose working path uses it."""
    for place, index in enumerate(up):
        for leg in working_legs(live, index):
            for link in route_of(live.legs, leg):
                crossing[link >> 1, place >> 6] |= 1 << (place & 63)
    for scenario in range(len(scenarios.lost)):
        spans, has_components = members(scenarios.spans, scenario), False
        _set_cuts(scenarios.damage, spans, 1)
        scenarios.damage.switched[:] = 0
        for word in range(crossing.shape[1]):
            hit = 0
            for span in spans:
                hit |= crossing[span, word]
            scenarios.hit[scenario] += bit_count(hit)
            while hit:
                index, hit = up[WORD * word + lowest_bit(hit)], hit & hit - 1
                if switch_over(scenarios.damage, medium, live, index) == ON_BACKUP:
                    continue
                if not has_components:
                    label_components(
                        medium.graph, scenarios.damage.cuts, scenarios.component, scenarios.stack
                    )
                    has_components = True
                scenarios.lost[scenario] += 1
                component = scenarios.component
                ends = component[live.source[index]], component[live.target[index]]
                scenarios.separated[scenario] += ends[0] != ends[1]
        _set_cuts(scenarios.damage, spans, 0)


@inlined
def _set_cuts(damage: Damage, spans: Ints, value: int) -> None:
    for span in spans:
        damage.cuts[2 * span] = damage.cuts[2 * span + 1] = value
