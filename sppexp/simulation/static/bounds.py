"""What no plan of a point can undercut. Each bound here holds for all its features."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sppexp.planning.cut_needs import CutNeeds
from sppexp.planning.objective import Objective
from sppexp.planning.optimiser import Optimum, Progress, optimise
from sppexp.planning.program import DualPrices
from sppexp.points.point import Point
from sppexp.simulation.static.relaxation import (
    least_transponder_price,
    may_have_paths,
    relaxed,
    with_whole_backups_only,
)

_EFFORT = 0.3  # of that for a plan


class Proof(NamedTuple):
    bound: float
    prices: DualPrices | None  # if they are what proves it


def proof_of(
    point: Point,
    objective: Objective,
    is_exposed: NDArray[np.bool_],
    optimum: Optimum | None,
    seed: int,
    progress: Progress,
) -> Proof:
    """It holds for plans that place all demands, and expose no others than these.

    `optimum` is that of the pooled problem with this objective, if it is known.
    """
    problem = relaxed(point, objective, is_exposed)
    if optimum is None:
        effort, by_pairs = (
            _EFFORT * point.settings.planner_effort,
            with_whole_backups_only(point, problem),
        )
        optimum = optimise(
            by_pairs, may_have_paths(point), effort, seed, lambda *_: progress(), False
        )
    proof = Proof(optimum.bound or 0, optimum.prices)
    if objective.goal == "by_span":
        cuts = CutNeeds(point.equipped.network, problem, point.settings.is_maximal)
        by_cuts = objective.rounded_up(cuts.least_price(objective, progress), problem.directions)
        proof = max(proof, Proof(by_cuts, None), key=lambda found: found.bound)
    if objective.is_money:
        return Proof(objective.rounded_up(proof.bound + least_transponder_price(point), 1), None)
    return proof
