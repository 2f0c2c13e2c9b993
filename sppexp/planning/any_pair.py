"""Whether a demand has a pair of paths at all. A search that runs out of steps cannot tell."""

import highspy
import numpy as np

from sppexp.planning.problem import LinkPair
from sppexp.planning.solver import Status, new_solver, run
from sppexp.routing.graph import Graph


def any_pair(graph: Graph, source: int, target: int) -> LinkPair | None:
    """Return a pair that meets no common risk.

    An integer program sends two flows, and gives each risk to one of them. It has no limit, so
    None is a proof.
    """
    links, nodes, starts = graph.links, graph.nodes, graph.risks_of.starts.tolist()
    tails, heads = graph.tail[:links].tolist(), graph.head[:links].tolist()
    columns: list[tuple[list[int], list[int]]] = [
        ([first + tail, first + head], [1, -1])
        for first in (0, nodes)
        for tail, head in zip(tails, heads, strict=True)
    ]
    columns += [([], []) for _ in range(graph.risks)]  # 1 gives the risk to the working path
    balance = np.zeros(nodes)
    balance[[source, target]] = 1, -1
    upper = [*balance, *balance]
    for link in range(links):
        for risk in graph.risks_of.items[starts[link] : starts[link + 1]].tolist():
            for role in range(2 if risk != graph.node_risk[target] else 0):
                for column, value in ((role * links + link, 1), (2 * links + risk, 2 * role - 1)):
                    columns[column][0].append(len(upper))
                    columns[column][1].append(value)
                upper.append(role)

    model = highspy.HighsLp()
    model.col_cost_ = np.repeat([1.0, 0.0], [2 * links, graph.risks])
    model.col_lower_, model.col_upper_ = np.zeros(len(columns)), np.ones(len(columns))
    model.row_lower_ = np.append([balance, balance], np.full(len(upper) - 2 * nodes, -np.inf))
    model.row_upper_ = np.array(upper, float)
    model.integrality_ = [highspy.HighsVarType.kInteger] * len(columns)
    solver = new_solver(model, columns, mip_rel_gap=1.0)  # any pair will do
    if run(solver, Status.kInfeasible) == Status.kInfeasible:
        return None
    flows = np.reshape(solver.getSolution().col_value[: 2 * links], (2, links)) > 0.5
    working, backup = (_path_in(np.flatnonzero(x).tolist(), graph, source, target) for x in flows)
    return working, backup


def _path_in(flow: list[int], graph: Graph, source: int, target: int) -> tuple[int, ...]:
    """A flow may hold loops beside its path."""
    paths: dict[int, tuple[int, ...]] = {source: ()}
    while target not in paths:
        for link in flow:
            if (tail := int(graph.tail[link])) in paths:
                paths.setdefault(int(graph.head[link]), (*paths[tail], link))
    return paths[target]
