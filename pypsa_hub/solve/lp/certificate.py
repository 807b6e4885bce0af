"""What can be proven about a program from a point and its duals, whoever found them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pypsa_hub.solve.lp.arrays import entry_room, finite_size, with_values
from pypsa_hub.solve.program import LinearProgram

ROW_ALLOWANCE = 1e-6
PROPAGATION_ROUNDS, REPAIRS = 12, 3
# On a column that nothing bounds, a reduced cost this small beside its terms is rounding.
DUAL_NOISE = 1e-7

Box = tuple[np.ndarray, np.ndarray]


def row_violation(program: LinearProgram, x: np.ndarray) -> np.ndarray:
    activity = program.matrix @ x
    return np.maximum(np.maximum(program.row_lower - activity, activity - program.row_upper), 0)


def broken_rows(
    program: LinearProgram, x: np.ndarray, allowance: float = ROW_ALLOWANCE
) -> np.ndarray:
    """Rows missed by more than the allowance, which grows where their terms are very large."""
    violation = row_violation(program, x)
    broken = ~(violation <= allowance)
    rounding = 1e-12 * (abs(program.matrix[broken]) @ np.abs(x))
    broken[broken] = ~(violation[broken] <= allowance + rounding)
    return broken


def snapped(program: LinearProgram, x: np.ndarray) -> np.ndarray:
    """Put values that are a hair from a bound, or from zero, on it, unless that breaks a row."""
    x = np.clip(x, program.lower, program.upper)
    clean = np.where(np.abs(x) < 1e-7, 0.0, x)
    for bound in (program.upper, program.lower):
        clean = np.where(np.abs(x - bound) < ROW_ALLOWANCE, bound, clean)
    for _ in range(3):
        broken = broken_rows(program, clean)
        if not broken.any():
            return clean
        involved = program.matrix[broken].indices
        clean[involved] = x[involved]
    return x


def implied_bounds(program: LinearProgram) -> Box:
    """Bounds that every feasible point meets, tightened for as long as more become finite."""
    lower, upper = program.lower.copy(), program.upper.copy()
    signs = (sign * program.matrix.data > 0 for sign in (1, -1))
    positive, negative = (with_values(program.matrix, each.astype(float)) for each in signs)
    open_before = np.inf
    for _ in range(PROPAGATION_ROUNDS):
        no_lower, no_upper = np.isinf(lower), np.isinf(upper)
        open_now = no_lower.sum() + no_upper.sum()
        if open_now in (0, open_before):
            break
        open_before = open_now
        # How many of a row's terms can fall without end, and how many can rise.
        endless = [
            positive @ no_lower + negative @ no_upper,
            positive @ no_upper + negative @ no_lower,
        ]
        for sign, limit in ((1, program.row_upper), (-1, program.row_lower)):
            falling, rising = endless[::sign]
            rows = (falling <= 1) & (rising > 0) & np.isfinite(limit)
            matrix = sign * program.matrix[rows]
            reach = entry_room(matrix, sign * limit[rows], lower, upper) / matrix.data
            np.minimum.at(upper, matrix.indices, np.where(matrix.data > 0, reach, np.inf))
            np.maximum.at(lower, matrix.indices, np.where(matrix.data < 0, reach, -np.inf))
    return lower, upper


def admissible(program: LinearProgram, row_dual: np.ndarray) -> np.ndarray:
    """The duals, without any that press on a limit which their row does not have."""
    pressed = np.where(row_dual > 0, program.row_lower, program.row_upper)
    return np.where(np.isfinite(pressed) & np.isfinite(row_dual), row_dual, 0.0)


def _repaired(
    program: LinearProgram, dual: np.ndarray, columns: np.ndarray, reduced: np.ndarray
) -> np.ndarray:
    """Scale the duals of these columns' rows, each column's by one share, to price them at cost.

    The error moves to the columns beside them: from a capacity without a `max` to its flows.
    """
    own = program.matrix[:, columns]
    share = reduced[columns] / (np.abs(dual) @ abs(own)).clip(1e-300)
    return admissible(program, dual + np.abs(dual) * (own.sign() @ share.clip(-1e6, 1e6)))


def lagrangian_bound(
    program: LinearProgram, row_dual: np.ndarray, x: np.ndarray, box: Box | None = None
) -> float:
    """The least of `cost @ x - dual @ (matrix @ x - limit)` over the `box` of implied bounds.

    It is a lower bound for any duals at all. `x` only sets the reach of columns that the box
    leaves open: rounding noise in their reduced costs is charged over ten times the largest
    value in `x`. More than noise gives minus infinity, unless the duals can be repaired.
    """
    dual, (lower, upper) = admissible(program, row_dual), box or implied_bounds(program)
    for _ in range(1 + REPAIRS):
        reduced = program.cost - program.matrix.T @ dual
        corner = np.where(reduced > 0, lower, np.where(reduced < 0, upper, 0.0))
        if not (endless := np.isinf(corner)).any():
            break
        terms = np.abs(program.cost) + abs(program.matrix).T @ np.abs(dual)
        wrong = endless & (np.abs(reduced) > DUAL_NOISE * (terms + terms.mean()))
        if not wrong.any():
            break
        dual = _repaired(program, dual, np.flatnonzero(wrong), reduced)
    else:
        return -np.inf
    corner[endless] = np.sign(corner[endless]) * 10 * (1 + finite_size(x).max(initial=0))
    limit = np.where(dual > 0, program.row_lower, np.where(dual < 0, program.row_upper, 0.0))
    return float(dual @ limit + reduced @ corner)


def proves_infeasible(program: LinearProgram, row_dual: np.ndarray, x: np.ndarray) -> bool:
    """Farkas's lemma: with no costs at all, the duals still bound the cost above zero."""
    dual = admissible(program, row_dual)
    largest = np.abs(dual).max(initial=0)
    if not largest:
        return False
    dual = dual / largest
    free_of_cost = replace(program, cost=np.zeros(program.cost.size))
    return lagrangian_bound(free_of_cost, dual, x) > ROW_ALLOWANCE + 1e-9 * np.abs(dual).sum()
