"""The planner on its test cases, beside a plain integer program that gets the same time."""

import itertools
import time

import networkx as nx
import numpy as np

import sppexp
from benchmarks.measure import print_table, run_python
from sppexp.planning.annealing import evaluated, first_plan
from sppexp.planning.program import Program
from sppexp.points.build import build_points
from sppexp.simulation.static.relaxation import may_have_paths, relaxed

_CASES = "nsfnet", "cost239", "usnet", "germany50", "sndlib/nobel-germany"
_WORKING_PATHS, _BACKUPS = 3, 4


def _keys(name: str) -> dict[str, object]:
    """One lightpath for each ordered pair. The last network has its own demands."""
    network = sppexp.load_network(name)
    if name == "germany50":
        network = nx.Graph([span[:2] for span in network.spans], name=name)
    return {"topology": network, "traffic": "static", "wavelengths": 1000}


def optimised(name: str, effort: float = 1) -> dict[str, float]:
    started = time.process_time()
    record = sppexp.simulate(planner="optimise", planner_effort=effort, **_keys(name))
    return record | {"seconds": time.process_time() - started}


def _plain_program(name: str, seconds: float) -> float:
    """It chooses among a few short pairs for each demand, and starts from a greedy plan."""
    (point,) = build_points([_keys(name)], say_notes=False)
    problem, graph = relaxed(point), nx.DiGraph()
    for link, ends in enumerate(point.equipped.network.links):
        graph.add_edge(*ends, link=link)

    def paths(among: nx.DiGraph, source: int, target: int, count: int) -> list[list[int]]:
        if not nx.has_path(among, source, target):
            return []
        return [*itertools.islice(nx.shortest_simple_paths(among, source, target), count)]

    start = first_plan(problem, may_have_paths(point), lambda: None)
    program = Program(problem, start.routes)
    for kind, ends in enumerate(np.transpose(program.kinds[:2]).tolist()):
        for working in paths(graph, *ends, _WORKING_PATHS):
            used = [*itertools.pairwise(working), *itertools.pairwise(working[::-1])]
            for backup in paths(nx.restricted_view(graph, (), used), *ends, _BACKUPS):
                hops = (itertools.pairwise(path) for path in (working, backup))
                program.add(kind, tuple(tuple(graph.edges[x]["link"] for x in own) for own in hops))
    return evaluated(problem, program.solve(start.routes, time_limit=seconds)).value


def _row(name: str) -> list[object]:
    record, rerouted = optimised(name), sppexp.simulate(**_keys(name))
    cost, bound, seconds = (record[x] for x in ("plan_cost", "plan_bound", "seconds"))
    costs = rerouted["working_channels"] + rerouted["reserved_channels"], cost, bound
    costs += _plain_program(name, seconds), record["dedicated_cost"]
    return [name, *(f"{x:,.0f}" for x in costs), f"{cost / bound - 1:.2%}", f"{seconds:.0f}"]


def measure() -> None:
    optimised("cost239", 0.01)  # compiles
    header = ["Network", "`reroute`", "`optimise`", "Bound", "Plain program", "Dedicated"]
    print_table([*header, "Gap", "CPU s"], map(_row, _CASES))
    usage = run_python("-c", "from benchmarks.planning import *; optimised('germany50')")
    print(f"\ngermany50 takes {usage.megabytes:,.0f} MB.")
