"""The failure study: fail one or two risks in a sampled state, and count what is restored."""

from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from sppexp.jit.compiler import compiled, prepared
from sppexp.jit.struct import IntTable, Struct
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
from sppexp.simulation.record import Measurements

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
        self._single, self._double = np.zeros((2, 2), np.int64)

    def look(self, now: float) -> None:
        count = self.engine.medium.graph.risks
        if (pairs := count * (count - 1)) > 2 * _DOUBLE_FAILURES:
            numbers = (self._random.random(_DOUBLE_FAILURES) * pairs).astype(int)
        else:
            numbers = np.arange(pairs)
        first, second = np.divmod(numbers, max(count - 1, 1))
        self._single += self._try(np.arange(count)[:, None])
        self._double += self._try(np.stack([first, second + (second >= first)], axis=1))

    def _try(self, risks: NDArray[np.int64]) -> tuple[int, int]:
        medium, live = self.engine.medium, self.engine.live
        trials = Trials(risks=risks.astype(np.int32), damage=new_damage(medium))
        prepared(_run_trials, medium, live, trials)(medium, live, trials)
        return trials.hit, trials.restored

    def metrics(self) -> Measurements:
        return {
            "single_hit": int(self._single[0]),
            "single_restored": int(self._single[1]),
            "double_hit": int(self._double[0]),
            "double_restored": int(self._double[1]),
        }


class Trials(Struct):
    risks: IntTable  # by trial: those that fail, in turn
    damage: Damage  # a link's `cuts` have a bit for each turn
    hit: int = 0
    restored: int = 0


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
                    trials.hit += 1
                    trials.restored += switch_over(damage, medium, live, index) == ON_BACKUP
