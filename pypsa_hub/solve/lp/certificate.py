"""What can be proven about a program from a point and its duals, whoever found them."""

from __future__ import annotations

import numpy as np

from pypsa_hub.solve.lp.arrays import entry_rows, finite_size, with_values
from pypsa_hub.solve.program import LinearProgram

PROPAGATION_ROUNDS = 12
# On a column that nothing bounds, a reduced cost this small beside its terms is rounding.
DUAL_NOISE = 1e-7


def row_violation(program: LinearProgram, x: np.ndarray) -> np.ndarray:
    activity = program.matrix @ x
    return np.maximum(np.maximum(program.row_lower - activity, activity - program.row_upper), 0)


def row_allowance(program: LinearProgram, x: np.ndarray) -> np.ndarray:
    """How far each row may be missed: 1e-6, and more only where its terms are very large."""
    return 1e-6 + 1e-11 * (abs(program.matrix) @ np.abs(x))


def implied_bounds(
    program: LinearProgram, needs_lower: np.ndarray, needs_upper: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Bounds that every feasible point meets, tightened until the wanted ones are finite."""
    lower, upper = program.lower.copy(), program.upper.copy()
    matrix = program.matrix
    row, column, value = entry_rows(matrix), matrix.indices, matrix.data
    ones = np.ones(matrix.shape[1])
    open_before = np.inf
    for _ in range(PROPAGATION_ROUNDS):
        open_now = np.isinf(lower).sum() + np.isinf(upper).sum()
        wanted = np.isinf(lower[needs_lower]).any() or np.isinf(upper[needs_upper]).any()
        if not wanted or open_now == open_before:
            break
        open_before = open_now
        for entry, limit in ((value, program.row_upper), (-value, -program.row_lower)):
            least = entry * np.where(entry > 0, lower[column], upper[column])
            endless = np.isinf(least)
            least[endless] = 0
            room = limit - with_values(matrix, least) @ ones
            others_end = (with_values(matrix, endless.astype(float)) @ ones)[row] == endless
            reach = np.where(others_end, room[row] + least, np.inf) / entry
            np.minimum.at(upper, column, np.where(entry > 0, reach, np.inf))
            np.maximum.at(lower, column, np.where(entry < 0, reach, -np.inf))
    return lower, upper


def admissible(program: LinearProgram, row_dual: np.ndarray) -> np.ndarray:
    """The duals, without any that press on a limit which their row does not have."""
    pressed = np.where(row_dual > 0, program.row_lower, program.row_upper)
    return np.where(np.isfinite(pressed) & np.isfinite(row_dual), row_dual, 0.0)


def lagrangian_bound(program: LinearProgram, row_dual: np.ndarray, x: np.ndarray) -> float:
    """The least of `cost @ x - dual @ (matrix @ x - limit)` over the columns' bounds.

    It is a lower bound for any duals at all. `x` only sets the reach of columns that no bound,
    stated or implied, holds: rounding noise in their reduced costs is charged over ten times
    the largest value in `x`, and anything more than noise gives minus infinity.
    """
    dual = admissible(program, row_dual)
    limit = np.where(dual > 0, program.row_lower, np.where(dual < 0, program.row_upper, 0.0))
    reduced = program.cost - program.matrix.T @ dual
    lower, upper = implied_bounds(program, reduced > 0, reduced < 0)
    corner = np.where(reduced > 0, lower, np.where(reduced < 0, upper, 0.0))
    endless = np.isinf(corner)
    if endless.any():
        terms = np.abs(program.cost) + abs(program.matrix).T @ np.abs(dual)
        if np.any(np.abs(reduced[endless]) > DUAL_NOISE * (terms[endless] + terms.mean())):
            return -np.inf
        corner[endless] = np.sign(corner[endless]) * 10 * (1 + finite_size(x).max())
    return float(dual @ limit + reduced @ corner)
