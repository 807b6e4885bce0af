"""Seeded programs full of what the presolve looks for, against SciPy without a presolve."""

import numpy as np
import pytest
from scipy import optimize, sparse

from pypsa_hub.solve.lp import solve_lp
from pypsa_hub.solve.program import LinearProgram


def random_program(seed):
    """Short rows, twins, free and fixed columns, and limits that often just touch a point."""
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(1, 16), rng.integers(2, 14)
    matrix = np.zeros((rows, columns))
    for row in range(rows):
        if row and rng.random() < 0.15:
            matrix[row] = matrix[rng.integers(row)] * rng.choice([-2, 0.3, 1])
            continue
        at = rng.choice(columns, min(columns, rng.choice([0, 1, 2, 2, 2, 3, 3, 5])), replace=False)
        matrix[row, at] = rng.choice([-3, -1, -0.7, 0.1, 1, 1, 2], at.size)
    point = rng.integers(-3, 6, columns).astype(float)
    activity = matrix @ point + (rng.random(rows) < 0.04) * rng.normal(0, 5, rows)

    def room(size, choices):
        return rng.choice(choices, size)

    return LinearProgram(
        cost=rng.choice([-5, -1, 0, 0, 0.5, 1, 4], columns),
        matrix=sparse.csr_array(matrix),
        row_lower=activity - room(rows, [0, 0, 0, 2, np.inf, np.inf]),
        row_upper=activity + room(rows, [0, 0, 0, 3, np.inf]),
        lower=point - room(columns, [0, 0, 1, 4, 9, np.inf]),
        upper=point + room(columns, [0, 2, 5, 7, np.inf]),
        step=np.full(columns, -1),
    )


def reference(program):
    def solve(cost):
        return optimize.milp(
            cost,
            constraints=(program.matrix, program.row_lower, program.row_upper),
            bounds=(program.lower, program.upper),
            options={"presolve": False},
        )

    found = solve(program.cost)
    if found.status == 0:
        return "optimal", found.fun
    return ("unbounded" if solve(0 * program.cost).status == 0 else "infeasible"), None


def assert_complementary(multiplier, value, lower, upper):
    """A multiplier may only press on a limit that the value touches."""
    assert np.all((value >= lower - 1e-6) & (value <= upper + 1e-6))
    distance = np.where(multiplier > 0, value - lower, upper - value)
    assert np.all(np.abs(multiplier) * np.minimum(distance, 1) < 1e-5)


@pytest.mark.parametrize("method", ["highs", "piqp", "banded"])
def test_status_objective_duals_and_bound_agree_with_scipy(method):
    seen = set()
    for seed in range(300):
        program = random_program(seed)
        status, objective = reference(program)
        found = solve_lp(program, method=method)
        seen.add((found.status, found.solver.split("-")[0]))
        assert found.status == status, seed
        if status != "optimal":
            continue
        assert found.objective == pytest.approx(objective, abs=1e-5), seed
        assert objective - 1e-4 <= found.bound <= objective + 1e-9, seed
        assert np.all((found.x >= program.lower) & (found.x <= program.upper)), seed
        activity = program.matrix @ found.x
        assert_complementary(found.row_dual, activity, program.row_lower, program.row_upper)
        reduced_cost = program.cost - program.matrix.T @ found.row_dual
        assert_complementary(reduced_cost, found.x, program.lower, program.upper)
    assert {("optimal", method), ("optimal", "presolve"), ("infeasible", "presolve")} <= seen
    assert "unbounded" in {status for status, _ in seen}
