"""What a sweep wants to have run. Later rounds follow from whole earlier ones, not from timing."""

import functools
import heapq
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from sppexp.points.point import Point
from sppexp.runner.planning.jobs import ReplicaRequest, Results, estimated_seconds, replicas_needed
from sppexp.runner.planning.rare import is_rare, pilot_for, tuned_by
from sppexp.runner.planning.searches import Search, searches_of
from sppexp.settings.options import Options
from sppexp.stats.summary import relative_margins

_REPLICAS_OF_A_SEARCH = 3  # for each curve, roughly, as a multiple of `replicas`
_PIECES_OF_A_SHARD = 30


class Task(NamedTuple):
    """It cannot be split among shards."""

    seconds: float
    name: str
    rounds: Callable[[Results], Iterator[Sequence[ReplicaRequest]]]
    search: Search | None = None


def tasks_of(points: Sequence[Point], options: Options) -> list[Task]:
    tasks = []
    # A shard's replicas of a point lie together where that keeps the balance, to share a file.
    total = sum(estimated_seconds(point) * point.settings.replicas for point in points)
    piece = total / options.shard[1] / _PIECES_OF_A_SHARD if options.shard else math.inf
    for point in (point for point in points if not point.is_search):
        count, seconds = point.settings.replicas, estimated_seconds(point)
        if point.settings.precision:
            rounds = functools.partial(_until_precise, point)
            tasks.append(Task(count * seconds, point.key, rounds))
            continue
        size = max(1, int(min(piece / seconds, count)))
        for first in range(0, count, size):
            own = range(count)[first : first + size]
            rounds = functools.partial(_once, ReplicaRequest(point, own))
            tasks.append(Task(len(own) * seconds, point.key, rounds))
    for search in searches_of(points, options.target_blocking):
        seconds = sum(estimated_seconds(x) * x.settings.replicas for x in search.points)
        tasks.append(Task(_REPLICAS_OF_A_SEARCH * seconds, search.key, search.rounds, search))
    return _share_of(tasks, *options.shard) if options.shard else tasks


def _share_of(tasks: Sequence[Task], mine: int, shards: int) -> list[Task]:
    """Shards take the longest task first, each time to the least loaded."""
    loads, own = [(0.0, number) for number in range(min(shards, len(tasks)))], []
    for task in sorted(tasks, key=lambda task: (-task.seconds, task.name)):
        load, number = loads[0]
        heapq.heapreplace(loads, (load + task.seconds, number))
        if number == mine:
            own.append(task)
    return own


def _once(request: ReplicaRequest, _: Results) -> Iterator[list[ReplicaRequest]]:
    yield [request]


def _until_precise(point: Point, results: Results) -> Iterator[list[ReplicaRequest]]:
    settings, done, wanted = point.settings, 0, point.settings.replicas
    while wanted > done:
        yield [request := ReplicaRequest(point, range(done, wanted))]
        if (sample := results.sample_of(request)) is None:
            return
        if point.chances is None and is_rare(point, sample):
            yield [request := pilot_for(point)]
            if pilot := results.pilot_of(request):
                yield from _until_precise(tuned_by(pilot, point), results)
            return
        goal = settings.precision or 0, settings.max_replicas
        done, wanted = wanted, replicas_needed(wanted, relative_margins(sample)[0], *goal)
