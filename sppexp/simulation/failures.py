"""The failure study: fail one or two risks in a sampled state, and count what is restored."""

import numpy as np

from sppexp.jit.compiler import compiled, inlined, prepared
from sppexp.jit.struct import IntTable, LongTable, Struct
from sppexp.routing.graph import Graph, members
from sppexp.routing.media import Medium
from sppexp.simulation.engine import Engine
from sppexp.simulation.lightpaths import (
    BACKUP_PATH,
    WORKING_PATH,
    Lightpaths,
    claim_backup,
    route_in,
)

_DOUBLE_FAILURES = 1000  # for each state; drawn at random where there are more


class Trials(Struct):
    risks: IntTable  # by trial: two risks, the same twice for a single failure
    switched: LongTable
    hit: int = 0
    restored: int = 0


class FailureStudy:
    def __init__(self, engine: Engine, random: np.random.Generator) -> None:
        self._engine, self._random = engine, random
        self.counts = dict.fromkeys(
            ("single_hit", "single_restored", "double_hit", "double_restored"), 0
        )

    def sample(self) -> None:
        medium, live = self._engine.medium, self._engine.live
        count = medium.graph.risks
        if (pairs := count * (count - 1)) > 2 * _DOUBLE_FAILURES:
            numbers = (self._random.random(_DOUBLE_FAILURES) * pairs).astype(int)
        else:
            numbers = np.arange(pairs)
        first, second = np.divmod(numbers, max(count - 1, 1))
        doubles = np.stack([first, second + (second >= first)], axis=1)
        for kind, risks in (
            ("single", np.arange(count).repeat(2).reshape(-1, 2)),
            ("double", doubles),
        ):
            trials = Trials(risks=risks.astype(np.int32), switched=medium.new_switched())
            prepared(_run_trials, medium, live, trials)(medium, live, trials)
            self.counts[f"{kind}_hit"] += trials.hit
            self.counts[f"{kind}_restored"] += trials.restored


@compiled
def _run_trials(medium: Medium, live: Lightpaths, trials: Trials) -> None:
    """The first failure's lightpaths claim their backup channels before the second's."""
    graph = medium.graph
    for trial in range(len(trials.risks)):
        first, second = trials.risks[trial, 0], trials.risks[trial, 1]
        trials.switched[:] = 0
        for turn, risk in enumerate((first, second)):
            for slot in range(len(live.size)):
                if not live.size[slot] or not _meets(graph, live, slot, WORKING_PATH, risk):
                    continue
                ends = graph.node_risk[live.source[slot]], graph.node_risk[live.target[slot]]
                had_turn = turn == 1 and _meets(graph, live, slot, WORKING_PATH, first)
                if had_turn or first in ends or second in ends:
                    continue
                trials.hit += 1
                is_cut = _meets(graph, live, slot, BACKUP_PATH, first)
                is_cut |= not live.hops[slot, BACKUP_PATH]
                if not is_cut and not _meets(graph, live, slot, BACKUP_PATH, second):
                    trials.restored += claim_backup(medium, live, slot, trials.switched)


@inlined
def _meets(graph: Graph, live: Lightpaths, slot: int, which: int, risk: int) -> bool:
    found = False
    for link in route_in(live, slot, which):
        for other in members(graph.risks_of, link):
            found |= other == risk
    return found
