"""The points that are as good as an optimal one, and share its prices."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pypsa_hub.solve.program import LinearProgram
from pypsa_hub.solve.relaxation import Solved

_FREE = 1e-7  # a dual this small, against the running costs, holds nothing in place


def optimal_face(
    point: Solved, program: LinearProgram, open_steps: np.ndarray | None = None
) -> LinearProgram:
    """What the duals hold in place stays as it is, solver noise included, but in `open_steps`."""
    x, duals = point.x, point.solution.row_dual
    duals = np.pad(duals, (0, len(program.row_lower) - len(duals)))
    running = np.abs(program.cost[program.step >= 0]).max(initial=0.0)
    threshold = _FREE * max(running, 1.0)
    activity = program.matrix @ x
    slack = np.minimum(activity - program.row_lower, program.row_upper - activity)
    held = (np.abs(duals) > threshold) & (slack < 1e-2)
    room = np.minimum(x - program.lower, program.upper - x)
    fixed = (np.abs(program.cost - duals @ program.matrix) > threshold) & (room < 1e-2)
    if open_steps is not None:
        is_open = np.isin(program.step, open_steps)
        fixed &= ~is_open
        held &= abs(program.matrix) @ is_open == 0
    held |= program.row_lower == program.row_upper
    fixed |= program.lower >= program.upper
    if not point.solution.solver.endswith("simplex"):
        # An interior solution shares out tied capacities evenly already, where a vertex does
        # not. Holding those that cost something takes a large program apart.
        fixed |= (program.step < 0) & (program.cost != 0)
    return replace(
        program,
        row_lower=np.where(held, activity, np.minimum(program.row_lower, activity)),
        row_upper=np.where(held, activity, np.maximum(program.row_upper, activity)),
        lower=np.where(fixed, x, program.lower),
        upper=np.where(fixed, x, program.upper),
    )


def is_as_good(x: np.ndarray, point: Solved, worse: float = 1e-9) -> bool:
    cost = point.relaxation.program.cost
    x = x[: len(cost)]
    return bool(cost @ x <= point.objective + worse * (np.abs(cost) @ np.abs(x) + 1))
