"""The time to find the groups of a map, and how often `disjoint=maximal` exposes the fewest."""

import functools
import itertools
import logging
import operator
import time
from collections.abc import Iterator

import networkx as nx

import sppexp
from benchmarks.measure import print_table
from sppexp.network.disks import disk_groups

_CASES = ("nsfnet", 300), ("nsfnet", 600), ("cost239", 200), ("sndlib/polska", 100)
_CASES += ("sndlib/nobel-germany", 80), ("nobel_eu", 300)


def _times() -> Iterator[list[object]]:
    network = sppexp.load_network("gabriel/500/0")
    for radius in (20, 100, 300):
        started, groups = time.process_time(), disk_groups(network, radius)
        yield [radius, f"{len(groups):,}", f"{time.process_time() - started:.1f}"]


def _fewest(name: str, radius: int) -> list[object]:
    """Against every pair of simple paths. Sets of risks are bits."""
    network = sppexp.load_network(name)
    groups = [
        *((x,) for x in range(len(network.spans))),
        *(x.spans for x in disk_groups(network, radius)),
    ]
    risks = [
        sum(1 << at for at, own in enumerate(groups) if x in own) for x in range(len(network.spans))
    ]
    graph = nx.Graph((a, b, {"span": at}) for at, (a, b, *_) in enumerate(network.spans))

    def met(spans: Iterator[int]) -> int:
        return functools.reduce(operator.or_, (risks[span] for span in spans), 0)

    keys = {"failure": "srlg", "disaster_radius": radius, "disjoint": "maximal"}
    live, exposing, fewest = sppexp.Provisioner(network, **keys), 0, 0
    for ends in (pairs := [*itertools.combinations(graph, 2)]):
        paths = nx.all_simple_edge_paths(graph, *ends)
        sets = sorted(
            {met(graph.edges[x]["span"] for x in path) for path in paths}, key=int.bit_count
        )
        kept: list[int] = []
        for own in sets:  # a path that meets all risks of another is of no use
            kept += [own] if all(other & ~own for other in kept) else []
        least = min(
            (a & b).bit_count() for a, b in itertools.combinations_with_replacement(kept, 2)
        )
        live.release(found := live.route(*(network.nodes[end] for end in ends)))
        working, backup = (
            met(x // 2 for x in own) for own in (found.working_links, found.backup_links)
        )
        exposing += least > functools.reduce(operator.and_, kept).bit_count()
        fewest += (working & (backup or working)).bit_count() == least
    return [f"{network.name}, {radius} km", len(pairs), exposing, fewest]


def measure() -> None:
    logging.disable(logging.WARNING)
    print_table(["Radius on 500 nodes", "Groups", "CPU s"], _times())
    header = ["Network, radius", "Pairs", "Must expose some", "Got the fewest"]
    print_table(header, itertools.starmap(_fewest, _CASES))
