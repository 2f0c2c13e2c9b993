"""The failure study: fail one or two risks in a sampled state, and count what is restored."""

from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from sppexp.jit.compiler import compiled, prepared
from sppexp.jit.struct import IntTable, LongTable, Struct, zeros
from sppexp.jit.vectors import lowest_bit
from sppexp.points.point import Point
from sppexp.routing.constants import UNPROTECTED
from sppexp.routing.graph import members
from sppexp.routing.media.booking import BookableMedium
from sppexp.simulation.engine.lightpaths import Lightpaths
from sppexp.simulation.engine.survival import (
    ON_BACKUP,
    Damage,
    cuts_on,
    new_damage,
    switch_over,
    working_legs,
)
from sppexp.simulation.engine.traffic import FAILURES, random_stream
from sppexp.simulation.metrics.collector import Collector
from sppexp.simulation.metrics.drill import Drill
from sppexp.simulation.record import ClassTotals, Measurements, OfLightpaths

_DOUBLE_FAILURES = 1000  # for each state; drawn at random where there are more


class SampledStates(Collector):
    """It looks at `failure_samples` states, evenly spread over the counted requests."""

    is_timed: ClassVar[bool] = False

    @staticmethod
    def applies_to(point: Point) -> bool:
        return bool(point.settings.failure_samples)

    def begin(self) -> None:
        settings = self.point.settings
        samples = min(settings.failure_samples or 0, settings.requests)
        self.stops = {settings.requests * (number + 1) // samples for number in range(samples)}


class FailureStudy(SampledStates):
    def begin(self) -> None:
        super().begin()
        self._random = random_stream(self.point.settings, self.engine.replica, FAILURES)
        # By class: the lightpaths that were hit, and those of them that were restored.
        self._single, self._double = np.zeros((2, len(self.point.served), 2), np.int64)

    def look(self, now: float) -> None:
        count = self.engine.medium.graph.risks
        if (pairs := count * (count - 1)) > 2 * _DOUBLE_FAILURES:
            numbers = (self._random.random(_DOUBLE_FAILURES) * pairs).astype(int)
        else:
            numbers = np.arange(pairs)
        first, second = np.divmod(numbers, max(count - 1, 1))
        self._single += self._try(np.arange(count)[:, None])
        self._double += self._try(np.stack([first, second + (second >= first)], axis=1))

    def _try(self, risks: NDArray[np.int64]) -> Any:
        medium, live = self.engine.medium, self.engine.live
        if self.point.reacts:
            return self._play_through(risks)
        sized = Trials.sized(classes=len(self._single))
        trials = sized(risks=risks.astype(np.int32), damage=new_damage(medium))
        prepared(_run_trials, medium, live, trials)(medium, live, trials)
        return trials.counts

    def _play_through(self, trials: NDArray[np.int64]) -> Any:
        graph, drill = self.engine.medium.graph, Drill(self.engine)
        links = np.split(graph.links_of.items, graph.links_of.starts[1:-1])
        ends = graph.node_risk[[drill.source, drill.target]]
        hit, restored = np.zeros((2, len(drill.source)), np.int64)
        for risks in trials.tolist():
            fates = drill.fail(*(links[risk] for risk in risks))
            is_hit = fates.hit & ((ends != risks[0]) & (ends != risks[-1])).all(axis=0)
            hit += is_hit
            restored += is_hit & ~fates.lost
        reroutes = np.array([bool(own.reroute) for own in self.point.served])
        counts = (drill.protection != UNPROTECTED) | reroutes[drill.service]
        by_class = (np.bincount(drill.service, x * counts, len(reroutes)) for x in (hit, restored))
        return np.column_stack([*by_class]).astype(np.int64)

    def metrics(self) -> Measurements:
        return {**self._counts(slice(None))}

    def class_metrics(self, service: int) -> ClassTotals:
        return {**self._counts(slice(service, service + 1))}

    def _counts(self, classes: slice) -> OfLightpaths:
        single, double = (x[classes].sum(axis=0).tolist() for x in (self._single, self._double))
        return {
            "single_hit": single[0],
            "single_restored": single[1],
            "double_hit": double[0],
            "double_restored": double[1],
        }


class Trials(Struct):
    risks: IntTable  # by trial: those that fail, in turn
    damage: Damage  # a link's `cuts` have a bit for each turn
    counts: LongTable = zeros("classes", 2)  # hit, and restored


@compiled
def _run_trials(medium: BookableMedium, live: Lightpaths, trials: Trials) -> None:
    """The first failure's lightpaths claim their backup channels before the second's.

    Lightpaths without a backup are left out, as nothing is meant to restore them.
    """
    graph, damage = medium.graph, trials.damage
    for trial in range(len(trials.risks)):
        risks = trials.risks[trial]
        damage.cuts[:] = 0
        damage.switched[:] = 0
        for turn, risk in enumerate(risks):
            for link in members(graph.links_of, risk):
                damage.cuts[link] |= 1 << turn
        for turn in range(len(risks)):
            for index in range(live.indices_used):
                turns = (
                    cuts_on(damage, live.legs, working_legs(live, index)) if live.size[index] else 0
                )
                if lowest_bit(turns) != turn or live.protection[index] == UNPROTECTED:
                    continue
                ends = graph.node_risk[live.source[index]], graph.node_risk[live.target[index]]
                if risks[0] not in ends and risks[len(risks) - 1] not in ends:
                    counts = trials.counts[live.service[index]]
                    counts[0] += 1
                    counts[1] += switch_over(damage, medium, live, index) == ON_BACKUP
