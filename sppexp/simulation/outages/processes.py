"""Cuts and repairs, in order of time."""

import math
from collections.abc import Sequence

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Flags, Floats, FloatTable, Ints, Longs, Struct, zeros
from sppexp.network.lifetimes import FailureProcess
from sppexp.routing.graph import Lists, build_lists, members
from sppexp.routing.media.booking import BookableMedium, add_outage
from sppexp.routing.splitmix import advanced, top_bits
from sppexp.simulation.engine.event_queue import (
    EventQueue,
    first_entry,
    first_time,
    new_event_queue,
    set_time,
)


class FailureProcesses(Struct):
    """By process. Each has random numbers of its own, so none depends on the others' rates."""

    links: Lists
    is_down: Flags = zeros("count")
    next_change: EventQueue
    mean_up: Floats
    mean_down: Floats
    seed: Longs
    listed: Floats  # the times of a trace. Each process's end with infinity
    place: Ints  # in `listed`
    first_place: Ints
    period: float  # after which a trace repeats, or infinity
    laps: Longs = zeros("count")  # the periods that have passed
    is_listed: int
    cuts: int = 0
    repairs: int = 0


def new_processes(
    processes: Sequence[FailureProcess], random: np.random.Generator
) -> FailureProcesses:
    count, lengths = len(processes), [len(process.times) + 1 for process in processes]
    return FailureProcesses.sized(count=count)(
        links=build_lists([process.links for process in processes]),
        next_change=new_event_queue(1 << count.bit_length()),
        mean_up=np.array([process.mean_up for process in processes]),
        mean_down=np.array([process.mean_down for process in processes]),
        seed=(random.random(count) * 2**63).astype(np.int64),
        listed=np.concatenate([[*process.times, np.inf] for process in processes]),
        place=np.cumsum([0, *lengths[:-1]]),
        first_place=np.cumsum([0, *lengths[:-1]]),
        period=processes[0].period,
        is_listed=any(process.times for process in processes),
    )


@compiled
def start_processes(processes: FailureProcesses, is_steady: bool) -> None:
    """If `is_steady`, each fails at once with the chance that it is down in the long run."""
    for process, down in enumerate(processes.mean_down):
        _schedule(processes, process, 0.0)
        if is_steady and _draw(processes, process) < down / (processes.mean_up[process] + down):
            set_time(processes.next_change, process, 0.0)


@compiled
def change_links(processes: FailureProcesses, medium: BookableMedium, now: float) -> None:
    """Carry out all cuts and repairs of this instant."""
    while first_time(processes.next_change) == now:
        process = first_entry(processes.next_change)
        processes.is_down[process] ^= 1
        processes.cuts += processes.is_down[process]
        processes.repairs += not processes.is_down[process]
        for link in members(processes.links, process):
            add_outage(medium, link, 1 if processes.is_down[process] else -1)
        _schedule(processes, process, now)


@inlined
def _draw(processes: FailureProcesses, process: int) -> float:
    processes.seed[process] = advanced(processes.seed[process])
    return (top_bits(processes.seed[process], 52) + 0.5) / (1 << 52)


@inlined
def _schedule(processes: FailureProcesses, process: int, now: float) -> None:
    if processes.is_listed:
        time = max(_next_listed(processes, process), now)  # rounding must not turn time back
    else:
        mean = (
            processes.mean_down[process]
            if processes.is_down[process]
            else processes.mean_up[process]
        )
        time = now - mean * math.log(_draw(processes, process))
    set_time(processes.next_change, process, time)


@inlined
def _next_listed(processes: FailureProcesses, process: int) -> float:
    place = processes.place[process]
    if processes.listed[place] == np.inf and processes.period < np.inf:
        place = processes.first_place[process]
        processes.laps[process] += 1
    processes.place[process] = place + 1
    if not processes.laps[process]:
        return processes.listed[place]
    return processes.listed[place] + processes.laps[process] * processes.period


@compiled
def time_with_failures(processes: FailureProcesses, edges: Floats, totals: FloatTable) -> None:
    """Add up, between each two edges, the time of each set of 1, 2 and so on failed processes."""
    now, down = 0.0, 0
    for part in range(len(edges)):
        while now < edges[part]:
            until, sets = min(first_time(processes.next_change), edges[part]), 1.0
            for size in range(totals.shape[1] if part else 0):
                sets *= (down - size) / (size + 1)
                totals[part - 1, size] += sets * (until - now)
            if (now := until) < edges[part]:
                process = first_entry(processes.next_change)
                processes.is_down[process] ^= 1
                down += 1 if processes.is_down[process] else -1
                _schedule(processes, process, now)
