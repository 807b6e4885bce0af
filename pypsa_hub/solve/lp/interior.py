"""PIQP on a program's arrays."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from pypsa_hub.solve.lp.arrays import Answer, without_point
from pypsa_hub.solve.program import LinearProgram


def solve_piqp(program: LinearProgram, tolerance: float) -> Answer:
    import piqp

    solver = piqp.SparseSolver()
    solver.settings.eps_duality_gap_rel = tolerance
    solver.settings.eps_rel = 1e-12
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
    if solver.solve() != piqp.PIQP_SOLVED:
        return without_point(program, "stopped", "piqp")
    result = solver.result
    dual = np.empty(equal.size)
    dual[equal], dual[~equal] = -result.y, result.z_l - result.z_u
    return Answer("optimal", np.array(result.x), dual, "piqp")
