"""PIQP on a program's arrays: an interior-point method that needs no particular structure."""

from __future__ import annotations

import math
import time

import numpy as np
from scipy import sparse

from pypsa_hub.solve.lp.arrays import Answer
from pypsa_hub.solve.program import LinearProgram, LpStatus


def solve_piqp(program: LinearProgram, tolerance: float, deadline: float) -> Answer:
    """The last iterate and what it suggests. Infeasible and unbounded are only suspicions."""
    import piqp

    solver = piqp.SparseSolver()
    solver.settings.eps_duality_gap_rel = tolerance
    solver.settings.eps_abs, solver.settings.eps_rel = 1e-7, 1e-12
    equal = program.row_lower == program.row_upper
    columns = program.cost.size
    solver.setup(
        sparse.csc_matrix((columns, columns)),
        program.cost,
        sparse.csc_matrix(program.matrix[equal]),
        program.row_lower[equal],
        sparse.csc_matrix(program.matrix[~equal]),
        program.row_lower[~equal],
        program.row_upper[~equal],
        program.lower,
        program.upper,
    )
    if math.isfinite(deadline):
        # PIQP has no clock, so time its start and one iteration, and allow as many as fit.
        most, solver.settings.max_iter = solver.settings.max_iter, 1
        start = time.monotonic()
        solver.solve()
        now = time.monotonic()
        solver.settings.max_iter = int(
            np.clip(2 * (deadline - now) / (now - start + 1e-9), 1, most)
        )
    statuses: dict[object, LpStatus] = {
        piqp.PIQP_SOLVED: "optimal",
        piqp.PIQP_PRIMAL_INFEASIBLE: "infeasible",
        piqp.PIQP_DUAL_INFEASIBLE: "unbounded",
    }
    status = statuses.get(solver.solve(), "stopped")
    result = solver.result
    dual = np.empty(equal.size)
    dual[equal], dual[~equal] = -result.y, result.z_l - result.z_u
    return Answer(status, np.array(result.x), dual, "piqp")
