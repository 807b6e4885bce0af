"""The solvers behind the strategy, and its clock."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import cast

import numpy as np

from pypsa_hub.errors import InputError, Problem, suggest
from pypsa_hub.solve import clock
from pypsa_hub.solve.lp import solve_lp
from pypsa_hub.solve.lp.engine import Method
from pypsa_hub.solve.milp import solve_milp
from pypsa_hub.solve.other_solvers import solve_by_linopy
from pypsa_hub.solve.program import Accuracy, LinearProgram, LpSolution

_OWN = ("auto", "piqp", "highs")
# The search ends this share of a time limit early, and finishing may end as much too late.
_MARGIN, _LEAST_MARGIN = 0.05, 0.5
_MOST_RESERVE = 0.2
_OVERTIME = 15.0  # seconds for finishing, where no limit is given


@dataclass
class Backend:
    solver: str = "auto"
    deadline: float = math.inf
    """When the search ends. Given at the start, it is the limit for the whole solve."""
    used: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._started, self._limit = clock.now(), self.deadline
        self._finish_by, self._longest = math.inf, 0.0
        if self.solver not in _OWN:
            from linopy import available_solvers

            if self.solver not in available_solvers:
                remedy = suggest(self.solver, [*_OWN, *available_solvers])
                raise InputError(Problem(f"the solver '{self.solver}' is not installed", remedy))

    @property
    def seconds_left(self) -> float:
        return clock.seconds_until(self.deadline)

    @contextmanager
    def overtime(self) -> Iterator[None]:
        """Time beyond the search's, to finish what it has found. Ctrl-C does not cut it short."""
        deadline, least = self.deadline, clock.now() + max(_OVERTIME, self._longest)
        wanted = least if clock.is_interrupted() else max(deadline, least)
        self.deadline = min(wanted, self._finish_by)
        try:
            with clock.never_stopping():
                yield
        finally:
            self.deadline = deadline

    def _keep_time_for_the_result(self) -> None:
        """Once the model is built. Reading its solution back will take about as long again."""
        if self._limit == math.inf or self._finish_by < math.inf:
            return
        seconds = self._limit - self._started
        reserve = min(clock.now() - self._started, _MOST_RESERVE * seconds)
        self.deadline = min(self.deadline, self._limit - reserve - _MARGIN * seconds)
        self._finish_by = self._limit - reserve + max(_MARGIN * seconds, _LEAST_MARGIN)

    def lp(
        self,
        program: LinearProgram,
        rough: bool = False,
        proof: bool = True,
        tolerance: float = 1e-9,
        accuracy: Accuracy | None = None,
        cutoff: float = math.inf,
        start: np.ndarray | None = None,
        near: np.ndarray | None = None,
    ) -> LpSolution:
        """With `rough` only the bound has to be right, and without `proof` only the point.

        The later arguments are `solve_lp`'s. Other solvers need none of them.
        """
        self._keep_time_for_the_result()
        started = clock.now()
        if self.seconds_left <= 0:
            return LpSolution.stopped(program, self.solver)
        if self.solver in _OWN:
            method = cast(Method, self.solver)
            solution = solve_lp(
                program,
                time_limit=self.seconds_left,
                tolerance=tolerance,
                method=method,
                rough=rough,
                proof=proof,
                accuracy=accuracy,
                cutoff=cutoff,
                start=start,
                near=near,
            )
        else:
            solution = solve_by_linopy(program, None, self.solver, self.seconds_left, 0.0)
        if solution.status == "stopped" and clock.is_interrupted():
            return solution
        if (solution.status, solution.solver) == ("stopped", "presolve"):
            self.deadline = min(self.deadline, clock.now())  # too little is left for a program
        self._longest = max(self._longest, clock.now() - started)
        self.used.append(solution.solver)
        return solution

    def milp(
        self,
        program: LinearProgram,
        integer: np.ndarray,
        gap: float,
        start: np.ndarray | None = None,
        nodes: int | None = None,
    ) -> LpSolution:
        """To an absolute `gap`. Some of the time is kept for cleaning up the answer."""
        if self.seconds_left <= 0:
            return LpSolution.stopped(program, self.solver)
        seconds = 0.95 * self.seconds_left
        if self.solver in _OWN:
            solution = solve_milp(program, integer, seconds, gap, start, nodes)
        else:
            solution = solve_by_linopy(program, integer, self.solver, seconds, gap)
        self.used.append(solution.solver)
        return solution
