"""Presolve, pick a solver, and check its answer against the original program."""

from __future__ import annotations

import math
import time
from dataclasses import replace
from typing import Literal

import numpy as np
from scipy import sparse

from pypsa_hub.solve.lp.arrays import Answer, without_point
from pypsa_hub.solve.lp.certificate import lagrangian_bound
from pypsa_hub.solve.lp.highs import solve_highs
from pypsa_hub.solve.lp.interior import solve_piqp
from pypsa_hub.solve.lp.presolve import presolve
from pypsa_hub.solve.lp.row_reductions import InfeasibleError
from pypsa_hub.solve.program import LinearProgram, LpSolution

SIMPLEX_COLUMNS = 3000


def solve_lp(
    program: LinearProgram,
    *,
    time_limit: float = math.inf,
    tolerance: float = 1e-8,
    method: Literal["auto", "piqp", "highs"] = "auto",
) -> LpSolution:
    deadline = time.monotonic() + time_limit
    matrix = sparse.csr_array(program.matrix, dtype=float, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    program = replace(program, matrix=matrix)
    try:
        presolved = presolve(program)
    except InfeasibleError:
        return _no_solution(without_point(program, "infeasible", "presolve"))
    reduced = presolved.program
    small = reduced.cost.size <= SIMPLEX_COLUMNS
    answer = without_point(reduced, "stopped" if reduced.cost.size else "optimal", "presolve")
    if reduced.cost.size and (method == "piqp" or (method == "auto" and not small)):
        answer = solve_piqp(reduced, tolerance)
    if answer.status == "stopped":
        answer = solve_highs(reduced, deadline, "simplex" if small else "hipo")
    if answer.status != "optimal":
        return _no_solution(without_point(program, answer.status, answer.solver))
    x, dual = presolved.restore(np.clip(answer.x, reduced.lower, reduced.upper), answer.row_dual)
    x = np.clip(x, program.lower, program.upper)
    objective = float(program.cost @ x)
    bound = min(objective, lagrangian_bound(program, dual, x))
    return LpSolution("optimal", x, dual, objective, bound, answer.solver)


def _no_solution(answer: Answer) -> LpSolution:
    objective = -math.inf if answer.status == "unbounded" else math.inf
    bound = math.inf if answer.status == "infeasible" else -math.inf
    return LpSolution(answer.status, answer.x, answer.row_dual, objective, bound, answer.solver)
