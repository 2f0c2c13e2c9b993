"""Cuts and repairs, in order of time."""

import math

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Flags, Floats, Ints, Longs, Struct
from sppexp.routing.graph import Lists, build_lists, members
from sppexp.routing.media import Medium
from sppexp.routing.splitmix import advanced, top_bits
from sppexp.settings.outages import OutagePlan
from sppexp.simulation.timetable import Timetable, first_entry, first_time, new_timetable, set_time


class Hazards(Struct):
    """By hazard. Each has random numbers of its own, so none depends on the others' rates."""

    links: Lists
    is_down: Flags
    next_change: Timetable
    mean_up: Floats
    mean_down: Floats
    seed: Longs
    listed: Floats  # the times of a trace. Each hazard's end with infinity
    place: Ints  # in `listed`
    is_listed: int
    cuts: int = 0


def new_hazards(plan: OutagePlan, random: np.random.Generator) -> Hazards:
    count, lengths = len(plan.hazards), [len(hazard.times) + 1 for hazard in plan.hazards]
    return Hazards(
        links=build_lists([hazard.links for hazard in plan.hazards]),
        is_down=np.zeros(count, np.uint8),
        next_change=new_timetable(1 << count.bit_length()),
        mean_up=np.array([hazard.mean_up for hazard in plan.hazards]),
        mean_down=np.array([hazard.mean_down for hazard in plan.hazards]),
        seed=(random.random(count) * 2**63).astype(np.int64),
        listed=np.concatenate([[*hazard.times, np.inf] for hazard in plan.hazards]),
        place=np.cumsum([0, *lengths[:-1]]),
        is_listed=any(hazard.times for hazard in plan.hazards),
    )


@compiled
def start_hazards(hazards: Hazards) -> None:
    for hazard in range(len(hazards.is_down)):
        _schedule(hazards, hazard, 0.0)


@compiled
def change_links(hazards: Hazards, medium: Medium, now: float) -> bool:
    """Carry out all cuts and repairs of this instant. Was there a cut?"""
    cuts = hazards.cuts
    while first_time(hazards.next_change) == now:
        hazard = first_entry(hazards.next_change)
        hazards.is_down[hazard] ^= 1
        hazards.cuts += hazards.is_down[hazard]
        for link in members(hazards.links, hazard):
            medium.add_outage(link, 1 if hazards.is_down[hazard] else -1)
        _schedule(hazards, hazard, now)
    return hazards.cuts > cuts


@inlined
def _schedule(hazards: Hazards, hazard: int, now: float) -> None:
    if hazards.is_listed:
        time = hazards.listed[hazards.place[hazard]]
        hazards.place[hazard] += 1
    else:
        hazards.seed[hazard] = advanced(hazards.seed[hazard])
        survival = (top_bits(hazards.seed[hazard], 52) + 0.5) / (1 << 52)
        mean = hazards.mean_down[hazard] if hazards.is_down[hazard] else hazards.mean_up[hazard]
        time = now - mean * math.log(survival)
    set_time(hazards.next_change, hazard, time)
