"""The one place where HiGHS is run."""

from collections.abc import Sequence
from typing import Any

import highspy
import numpy as np

from sppexp.errors import SppexpError

Status = highspy.HighsModelStatus
Entries = tuple[Sequence[int], Sequence[int]]  # of a column: its rows, and its values there


def new_solver(model: highspy.HighsLp, columns: Sequence[Entries], **options: Any) -> highspy.Highs:
    """`model` has the costs, and the limits of the rows and of the columns."""
    model.num_col_, model.num_row_ = len(columns), len(model.row_lower_)
    model.a_matrix_.start_ = np.cumsum([0, *(len(rows) for rows, _ in columns)])
    model.a_matrix_.index_ = [row for rows, _ in columns for row in rows]
    model.a_matrix_.value_ = [float(value) for _, values in columns for value in values]
    solver = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        solver.setOptionValue(name, value)
    solver.passModel(model)
    return solver


def run(solver: highspy.Highs, *expected: Status) -> Status:
    """Return how it ended, which is optimal or else one of `expected`."""
    # HiGHS keeps the number of threads of a thread's first solve, and refuses any other. The
    # user's program may solve with more, before us or after us.
    solver.resetGlobalScheduler(True)
    try:
        solver.run()
    finally:
        solver.resetGlobalScheduler(True)
    if (status := solver.getModelStatus()) not in (Status.kOptimal, *expected):
        raise SppexpError(f"the solver HiGHS failed: {solver.modelStatusToString(status)}")
    return status
