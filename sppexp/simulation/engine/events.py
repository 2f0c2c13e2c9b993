"""What happens between two arrivals: departures."""

import numpy as np

from sppexp.jit.compiler import inlined
from sppexp.jit.struct import Struct
from sppexp.routing.answer import Answer
from sppexp.routing.constants import NEW_REQUEST
from sppexp.routing.media.booking import BookableMedium
from sppexp.simulation.engine.block import Block
from sppexp.simulation.engine.event_queue import first_entry, first_time, set_time
from sppexp.simulation.engine.lightpaths import Lightpaths, book, recall, recall_answer, vacate

# What the event loop is to do next. SETTLED ends the changes that follow a cut or a repair.
ARRIVAL, REROUTE, DEPARTURE, PAUSE, SETTLED = range(5)


class Events(Struct):
    """The events of a network in which nothing fails. `Outages` adds cuts and repairs."""

    announces: int  # whether the router wants to hear of departures

    @inlined
    def run_until_arrival(
        self, medium: BookableMedium, live: Lightpaths, answer: Answer, block: Block
    ) -> int:
        while first_time(live.departures) <= block.arrival[block.done]:
            self.depart(medium, live, answer)
            if self.announces:
                return DEPARTURE
        return ARRIVAL

    @inlined
    def depart(self, medium: BookableMedium, live: Lightpaths, answer: Answer) -> None:
        index, time = first_entry(live.departures), first_time(live.departures)
        if self.announces:
            medium.time, medium.reason = time, NEW_REQUEST
            recall(medium, live, index)
            recall_answer(live, index, answer)
        set_time(live.departures, index, np.inf)
        book(medium, live, index, -1, time)
        vacate(live, index)

    @inlined
    def note_lightpath(self, medium: BookableMedium, live: Lightpaths, index: int) -> None:
        """The request in hand has been set up, and has its time of departure."""

    @inlined
    def finish_reroute(
        self, medium: BookableMedium, live: Lightpaths, answer: Answer, outcome: int
    ) -> None:
        """Carry out the router's answer to a task REROUTE, which only `Reactions` gives."""

    def for_lightpaths(self, live: Lightpaths) -> "Events":
        """Return the same events for lightpaths that have been given more room."""
        return self
