"""Any solver that linopy knows, on the strategy's arrays."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from pypsa_hub.solve.program import LinearProgram, LpSolution, LpStatus

# Each solver's names for a time limit in seconds, an absolute gap and a relative gap.
_OPTIONS = {
    "highs": ("time_limit", "mip_abs_gap", "mip_rel_gap"),
    "gurobi": ("TimeLimit", "MIPGapAbs", "MIPGap"),
    "copt": ("TimeLimit", "AbsGap", "RelGap"),
    "cplex": ("timelimit", "mip.tolerances.absmipgap", "mip.tolerances.mipgap"),
    "xpress": ("timelimit", "mipabsstop", "miprelstop"),
    "scip": ("limits/time", "limits/absgap", "limits/gap"),
    "cbc": ("sec", "allowableGap", "ratioGap"),
    "mosek": (
        "MSK_DPAR_OPTIMIZER_MAX_TIME",
        "MSK_DPAR_MIO_TOL_ABS_GAP",
        "MSK_DPAR_MIO_TOL_REL_GAP",
    ),
}


def solver_options(solver: str, seconds: float, gap: float | None) -> dict[str, Any]:
    if solver not in _OPTIONS:
        return {}
    time_limit, absolute, relative = _OPTIONS[solver]
    options: dict[str, Any] = {time_limit: float(seconds)} if math.isfinite(seconds) else {}
    return options if gap is None else options | {absolute: float(gap), relative: 0.0}


def solve_by_linopy(
    program: LinearProgram, integer: np.ndarray | None, solver: str, seconds: float, gap: float
) -> LpSolution:
    is_integer = np.zeros(len(program.cost), dtype=bool) if integer is None else integer
    model, labels, blocks = _as_model(program, is_integer)
    options = solver_options(solver, seconds, gap if is_integer.any() else None)
    _, condition = model.solve(solver_name=solver, **options)
    status: LpStatus = "stopped"
    if condition in ("optimal", "unbounded"):
        status = condition
    elif condition.startswith("infeasible"):
        status = "infeasible"

    x, duals = np.full(len(labels), np.nan), np.zeros(len(program.row_lower))
    if model.status == "ok":
        x = np.concatenate([var.solution.to_numpy() for _, var in model.variables.items()])[labels]
        x = np.where(np.isnan(x) & (status == "optimal"), 0.0, x).clip(program.lower, program.upper)
    if status == "optimal" and not is_integer.any():
        for rows, constraint in blocks:
            duals[rows] += constraint.dual.to_numpy()
    objective = float(program.cost @ x) if np.isfinite(x).all() else math.inf
    proven = {"optimal": objective - gap, "infeasible": math.inf}.get(status, -math.inf)
    return LpSolution(status, x, duals, objective, proven, solver)


def _as_model(program: LinearProgram, integer: np.ndarray) -> tuple[Any, np.ndarray, list[Any]]:
    import linopy
    import xarray as xr

    model, labels = linopy.Model(), np.empty(len(integer), dtype=int)
    for kind, chosen in (("real", ~integer), ("whole", integer)):
        if chosen.any():
            lower, upper = (
                xr.DataArray(end[chosen], dims=kind) for end in (program.lower, program.upper)
            )
            variable = model.add_variables(lower, upper, name=kind, integer=kind == "whole")
            labels[chosen] = variable.labels.to_numpy()

    def expression(coeffs: np.ndarray, columns: np.ndarray, *dims: str) -> Any:
        data = {"coeffs": ([*dims, "_term"], coeffs), "vars": ([*dims, "_term"], labels[columns])}
        return linopy.LinearExpression(xr.Dataset(data), model)

    model.add_objective(expression(program.cost, np.arange(len(labels))))
    matrix, lengths = program.matrix, np.diff(program.matrix.indptr)
    equal = program.row_lower == program.row_upper
    sides = (
        ("=", program.row_lower, equal),
        (">=", program.row_lower, ~equal & np.isfinite(program.row_lower)),
        ("<=", program.row_upper, ~equal & np.isfinite(program.row_upper)),
    )
    blocks: list[Any] = []
    for sign, side, applies in sides:
        for length in np.unique(lengths[applies & (lengths > 0)]):
            rows = np.flatnonzero(applies & (lengths == length))
            entries = matrix.indptr[rows][:, None] + np.arange(length)
            dim = f"row_{len(blocks)}"
            lhs = expression(matrix.data[entries], matrix.indices[entries], dim)
            blocks.append(
                (rows, model.add_constraints(lhs, sign, xr.DataArray(side[rows], dims=dim)))
            )
    return model, labels, blocks
