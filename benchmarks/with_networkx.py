"""FIR as a researcher would first write it."""

import heapq
import random
import time
from collections import Counter, defaultdict
from itertools import pairwise

import networkx as nx

from sppexp.network.model import Network


def simulate(network: Network, wavelengths: int, load: float, requests: int) -> tuple[float, float]:
    """Returns the blocking probability, and the CPU seconds for each request."""
    graph, rng = nx.DiGraph(network.links), random.Random(1)
    working_on, conflicts = Counter(), defaultdict(Counter)

    def reserved(link: tuple[int, int]) -> int:
        return max(conflicts[link].values(), default=0)

    def has_room(link: tuple[int, int]) -> bool:
        return working_on[link] + reserved(link) < wavelengths

    def route(source: int, target: int) -> tuple[list, list]:
        nodes = nx.dijkstra_path(graph, source, target, lambda a, b, _: has_room((a, b)) or None)
        spans = [frozenset(link) for link in pairwise(nodes)]

        def backup_cost(a: int, b: int, _: dict) -> int | None:
            if frozenset((a, b)) in spans:
                return None
            if max(conflicts[a, b][span] for span in spans) < reserved((a, b)):
                return 1
            return 10_000 if has_room((a, b)) else None

        backup = nx.dijkstra_path(graph, source, target, backup_cost)
        return list(pairwise(nodes)), list(pairwise(backup))

    def book(working: list, backup: list, change: int) -> None:
        for link in working:
            working_on[link] += change
            for spare in backup:
                conflicts[spare][frozenset(link)] += change

    started, now, departures, blocked = time.process_time(), 0.0, [], 0
    warm_up = int(5 * load)
    for number in range(warm_up + requests):
        now += rng.expovariate(load)
        while departures and departures[0][0] <= now:
            book(*heapq.heappop(departures)[1], -1)
        try:
            pair = route(*rng.sample(range(len(graph)), 2))
        except nx.NetworkXNoPath:
            blocked += number >= warm_up
            continue
        book(*pair, 1)
        heapq.heappush(departures, (now + rng.expovariate(1), pair))
    return blocked / requests, (time.process_time() - started) / (warm_up + requests)
