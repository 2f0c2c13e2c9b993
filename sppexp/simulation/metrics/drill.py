"""Failures that are played through in a copy of a state, with restoration and reprovisioning."""

from typing import Any, NamedTuple, cast

import numpy as np

from sppexp.jit.struct import Ints
from sppexp.routing.constants import REPROVISIONING, RESTORATION
from sppexp.simulation.engine.engine import Engine
from sppexp.simulation.engine.stepper import twin_of
from sppexp.simulation.engine.survival import INTACT, ON_BACKUP
from sppexp.simulation.outages.reactions import Reactions


class Fates(NamedTuple):
    """Flags by lightpath."""

    hit: Any
    lost: Any
    rerouted: Any  # those that were down, and have found a new path
    separated: Any


class Drill:
    def __init__(self, engine: Engine) -> None:
        self._twin = twin_of(engine, engine.point, None)
        live, self._count = self._twin.live, self._twin.live.indices_used
        self.source, self.target, self.service, self.protection = (
            x[: self._count].copy()
            for x in (live.source, live.target, live.service, live.protection)
        )

    def fail(self, *turns: Ints) -> Fates:
        """Cut these sets of links in turn. Afterwards, every lightpath is back on its paths."""
        for links in turns:
            self._twin.change_links(links, 1)
        events = cast(Reactions, self._twin.events)
        state, reason = events.tracker.state[: self._count], events.reason[: self._count]
        lost, separation = state > ON_BACKUP, events.tracker.separation
        ends = separation.component[self.source], separation.component[self.target]
        fates = Fates(
            (state != INTACT) | (reason == RESTORATION) | (reason == REPROVISIONING),
            lost,
            (reason == RESTORATION) & ~lost,
            np.not_equal(*ends) & bool(separation.is_split),
        )
        self._twin.change_links(np.concatenate(turns), -1)
        return fates
