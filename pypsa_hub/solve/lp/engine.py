"""Presolve, try solvers in turn, and believe only what can be checked."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Literal

import numpy as np

from pypsa_hub.solve import clock
from pypsa_hub.solve.lp.arrays import Answer, without_point
from pypsa_hub.solve.lp.banded import Goal, solve_banded
from pypsa_hub.solve.lp.certificate import (
    ROW_ALLOWANCE,
    Box,
    admissible,
    broken_rows,
    implied_bounds,
    lagrangian_bound,
    proves_infeasible,
    snapped,
)
from pypsa_hub.solve.lp.diagnosis import least_shortfall, steepest_ray
from pypsa_hub.solve.lp.general import solve_piqp
from pypsa_hub.solve.lp.highs import solve_highs
from pypsa_hub.solve.lp.presolve import Presolved, presolve, with_plain_bounds
from pypsa_hub.solve.lp.row_reductions import InfeasibleError
from pypsa_hub.solve.program import Accuracy, LinearProgram, LpSolution, LpStatus

Method = Literal["auto", "banded", "piqp", "highs"]

# Up to this many columns after the presolve, the simplex method is as quick, and exact.
SIMPLEX_COLUMNS = 2000
# Beyond this many, a caller who has a point to fall back on waits for no second solver.
SECOND_TRY_COLUMNS = 20_000
# An interior answer stands only if its bound is this close, as a share of all money moved.
PROVEN_GAP = 1e-5
ROUGH_TOLERANCE, ROUGH_ROW_ALLOWANCE = 1e-6, 1e-2


@dataclass(frozen=True)
class _Request:
    method: Method
    tolerance: float
    deadline: float
    rough: bool
    proof: bool
    accuracy: Accuracy | None = None
    cutoff: float = math.inf
    start: np.ndarray | None = None
    is_feasible: bool = False
    diagnose: bool = True


def solve_lp(
    program: LinearProgram,
    *,
    time_limit: float = math.inf,
    tolerance: float = 1e-9,
    method: Method = "auto",
    rough: bool = False,
    proof: bool = True,
    accuracy: Accuracy | None = None,
    cutoff: float = math.inf,
    start: np.ndarray | None = None,
    near: np.ndarray | None = None,
) -> LpSolution:
    """Solve a linear program, and check the answer against it.

    `tolerance` is the interior methods' duality gap as a share of `abs(cost) @ abs(x)`; rows
    hold to 1e-6 whatever it is. `method` names the solver to try first. Unless the status is
    "optimal" or "close", `x` is NaN. "stopped": the time ran out, or every solver failed.

    `rough` is for when only the bound has to be right. Rows then hold to about 1e-2, the bound
    is within 1e-4, and a solver that fails ends the solve as "stopped" with its bound.
    Without `proof`, only the point has to be right, and the bound may be minus infinity.

    Two arguments let the solve end sooner. It may end as "close" once the objective is within
    `accuracy(x)` of the proven bound, and as "stopped" once that bound is above `cutoff`.
    `start` is a feasible point for the first columns, to begin from. The caller can fall back on
    it, so on a large program only one solver is tried. `near` is any point that the optimum is
    likely to be close to.
    """
    tolerance = max(tolerance, ROUGH_TOLERANCE) if rough else tolerance
    deadline = clock.now() + time_limit
    is_feasible, size = start is not None, len(program.cost)
    if (start := near if start is None else start) is not None:
        start = np.pad(start[:size], (0, max(size - len(start), 0)))
    return _solve(
        program,
        _Request(method, tolerance, deadline, rough, proof, accuracy, cutoff, start, is_feasible),
    )


def _solve(program: LinearProgram, request: _Request) -> LpSolution:
    try:
        plain = with_plain_bounds(program)
        found = _solve_plain(plain.program, request)
    except InfeasibleError:
        return _unsolved(program, "infeasible", "presolve")
    if found.status not in ("optimal", "close"):
        return replace(_unsolved(program, found.status, found.solver), bound=found.bound)
    x, dual = plain.restore(found.x, found.row_dual)
    return replace(found, x=np.clip(x, program.lower, program.upper), row_dual=dual)


def _solve_plain(program: LinearProgram, request: _Request) -> LpSolution:
    started = clock.now()
    presolved = presolve(program, request.deadline)
    # Setting a solver up and checking its answer cannot be interrupted, and take about three
    # times as long as the presolve did.
    if clock.has_passed(request.deadline - 3 * (clock.now() - started)):
        return _unsolved(program, "stopped", "presolve")
    reduced = presolved.program
    judge, solver = _Judge(program, presolved, request), "presolve"
    has_fallback = request.is_feasible and reduced.cost.size > SECOND_TRY_COLUMNS
    once = request.rough or has_fallback
    diagnose = request.diagnose and not once
    answers = _answers(reduced, request.method, judge.goal())
    for answer in islice(answers, 1 if once else None):
        solver = answer.solver
        if answer.status != "optimal" and judge.accepted is None:
            if solver.startswith("highs") and answer.status != "stopped":
                return _unsolved(program, answer.status, solver)
            if proves_infeasible(reduced, answer.row_dual, answer.x):
                return _unsolved(program, "infeasible", solver)
        judge.accepts(answer)
        if judge.accepted is not None:
            return judge.accepted
        if diagnose and answer.status != "optimal" and not clock.has_passed(request.deadline):
            diagnose = False
            if status := _diagnosis(reduced, request, may_be_unbounded=judge.bound == -math.inf):
                return _unsolved(program, status, solver)
    bound = judge.bound
    if once or clock.has_passed(request.deadline):
        return replace(_unsolved(program, "stopped", solver), bound=bound)
    # The last resort leaves out the presolve, in case its rounding was at fault.
    last = solve_highs(program, request.deadline, "simplex")
    if last.status == "optimal":
        return _Judge(program, Presolved(program, []), request).restored(last)
    unsolved = _unsolved(program, last.status, last.solver)
    return replace(unsolved, bound=bound) if last.status == "stopped" else unsolved


class _Judge:
    """Checks answers against the whole program, and keeps the one that settles the request."""

    def __init__(self, program: LinearProgram, presolved: Presolved, request: _Request) -> None:
        self.program, self.presolved, self.request = program, presolved, request
        self.accepted: LpSolution | None = None
        self.bound = -math.inf

    def accepts(self, answer: Answer) -> bool:
        if self.accepted is None and np.isfinite(answer.x).all():
            found = self.restored(answer)
            self.bound = max(self.bound, found.bound)
            if found.status == "optimal" and _stands(self.program, found, self.request):
                self.accepted = found
            elif found.bound > self.request.cutoff:
                self.accepted = replace(found, status="stopped")
            elif found.status == "close" and found.objective - found.bound <= self._leeway(found.x):
                self.accepted = found
        return self.accepted is not None

    def _leeway(self, x: np.ndarray) -> float:
        return self.request.accuracy(x) if self.request.accuracy else 0.0

    def _accuracy(self, answer: Answer) -> float:
        return self._leeway(self.presolved.restore(answer.x, answer.row_dual)[0])

    @cached_property
    def _implied(self) -> Box:
        return implied_bounds(self.program)

    def restored(self, answer: Answer) -> LpSolution:
        program, reduced = self.program, self.presolved.program
        x, dual = self.presolved.restore(
            np.clip(answer.x, reduced.lower, reduced.upper), admissible(reduced, answer.row_dual)
        )
        x = snapped(program, x)
        objective, bound = float(program.cost @ x), -math.inf
        if not self.request.proof:  # the stated bounds are mostly enough to check a point
            bound = lagrangian_bound(program, dual, x, (program.lower, program.upper))
        if objective - bound > PROVEN_GAP * (np.abs(program.cost) @ np.abs(x)):
            bound = lagrangian_bound(program, dual, x, self._implied)
        if answer.status == "optimal":
            bound = min(bound, objective)
        return LpSolution(answer.status, x, dual, objective, bound, answer.solver)

    def goal(self) -> Goal:
        """The request in the terms of the presolved program, whose cost lacks a constant."""
        request, cutoff = self.request, self.request.cutoff
        if cutoff < math.inf:
            rows, columns = self.presolved.program.matrix.shape
            cutoff -= (
                self.program.cost @ self.presolved.restore(np.zeros(columns), np.zeros(rows))[0]
            )
        start = None if request.start is None else request.start[self.presolved.columns]
        return Goal(
            request.tolerance,
            request.deadline,
            request.rough,
            self._accuracy if request.accuracy else None,
            cutoff,
            self.accepts,
            start,
            request.is_feasible,
        )


def _answers(program: LinearProgram, method: Method, goal: Goal) -> Iterator[Answer]:
    """Each suitable solver's answer, the likely quickest first, while time remains."""
    tolerance, deadline = goal.tolerance, goal.deadline
    if not program.matrix.nnz:
        yield _without_rows(program)
        return
    small = program.cost.size <= SIMPLEX_COLUMNS
    interior = method == "banded" or (method == "auto" and not small)
    if interior and not clock.has_passed(deadline):
        yield from filter(None, [solve_banded(program, goal)])
    if (interior or method == "piqp") and not clock.has_passed(deadline):
        yield solve_piqp(program, tolerance, deadline)
    if not clock.has_passed(deadline):
        yield solve_highs(program, deadline, "simplex" if small else "hipo")


def _without_rows(program: LinearProgram) -> Answer:
    idle = np.clip(0.0, program.lower, program.upper)
    x = np.where(program.cost > 0, program.lower, np.where(program.cost < 0, program.upper, idle))
    status: LpStatus = "optimal" if np.isfinite(x).all() else "unbounded"
    return Answer(status, x, np.zeros(program.matrix.shape[0]), "presolve")


def _stands(program: LinearProgram, found: LpSolution, request: _Request) -> bool:
    # Where all that costs anything is at zero, a bound can only be close beside a unit of each.
    turnover = 1 + np.abs(program.cost) @ (np.abs(found.x) + (not request.proof))
    allowed = max(PROVEN_GAP, 100 * request.tolerance) * turnover
    proven = found.objective - found.bound <= allowed
    on_vertex = found.solver.startswith("highs")
    allowance = ROUGH_ROW_ALLOWANCE if request.rough else ROW_ALLOWANCE
    excused = not request.proof and found.bound == -math.inf
    return (
        bool(proven or on_vertex or excused) and not broken_rows(program, found.x, allowance).any()
    )


def _diagnosis(
    program: LinearProgram, request: _Request, *, may_be_unbounded: bool
) -> LpStatus | None:
    """Whether a program on which a solver failed is infeasible or unbounded; None if neither."""
    request = replace(
        request, accuracy=None, cutoff=math.inf, start=None, is_feasible=False, diagnose=False
    )
    shortfall = _solve(least_shortfall(program), request)
    if shortfall.bound > ROW_ALLOWANCE:
        return "infeasible"
    if shortfall.objective > ROW_ALLOWANCE or not may_be_unbounded:
        return None
    ray = _solve(steepest_ray(program), request)
    descends = ray.objective < -1e-6 * (1 + np.abs(program.cost) @ np.abs(ray.x))
    return "unbounded" if descends else None


def _unsolved(program: LinearProgram, status: LpStatus, solver: str) -> LpSolution:
    _, x, dual, _ = without_point(program, status, solver)
    objective = -math.inf if status == "unbounded" else math.inf
    bound = math.inf if status == "infeasible" else -math.inf
    return LpSolution(status, x, dual, objective, bound, solver)
