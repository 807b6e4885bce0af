"""Two programs that always have an optimum, and say why another one has none."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from pypsa_hub.solve.program import LinearProgram


def least_shortfall(program: LinearProgram) -> LinearProgram:
    """Add one last column that bends the rows towards a point inside the bounds.

    Its value is the largest bend of any row, and its least value is zero exactly where the
    program is feasible.
    """
    activity = program.matrix @ np.clip(0.0, program.lower, program.upper)
    bend = np.clip(activity, program.row_lower, program.row_upper) - activity
    largest = np.abs(bend).max(initial=0) or 1.0
    column = sparse.csr_array(bend[:, None] / largest)
    return replace(
        program,
        cost=np.append(np.zeros(program.cost.size), 1.0),
        matrix=sparse.hstack([program.matrix, column], format="csr"),
        lower=np.append(program.lower, 0.0),
        upper=np.append(program.upper, 2 * largest),
        step=np.append(program.step, -1),
    )


def steepest_ray(program: LinearProgram) -> LinearProgram:
    """The directions in which nothing ever stops x, cut off at one. A negative cost is a ray."""
    return replace(
        program,
        row_lower=np.where(np.isfinite(program.row_lower), 0.0, -np.inf),
        row_upper=np.where(np.isfinite(program.row_upper), 0.0, np.inf),
        lower=np.where(np.isfinite(program.lower), 0.0, -1.0),
        upper=np.where(np.isfinite(program.upper), 0.0, 1.0),
    )
