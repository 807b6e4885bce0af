"""The solvers behind the strategy, and its clock."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import cast

import numpy as np

from pypsa_hub.errors import InputError, Problem, suggest
from pypsa_hub.solve.lp import solve_lp
from pypsa_hub.solve.lp.engine import Method
from pypsa_hub.solve.milp import solve_milp
from pypsa_hub.solve.other_solvers import solve_by_linopy
from pypsa_hub.solve.program import LinearProgram, LpSolution

_OWN = ("auto", "piqp", "highs")
_OVERTIME = 15.0  # seconds


@dataclass
class Backend:
    solver: str = "auto"
    deadline: float = math.inf
    used: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        if self.solver not in _OWN:
            from linopy import available_solvers

            if self.solver not in available_solvers:
                remedy = suggest(self.solver, [*_OWN, *available_solvers])
                raise InputError(Problem(f"the solver '{self.solver}' is not installed", remedy))

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    @contextmanager
    def overtime(self) -> Iterator[None]:
        """A little time beyond the limit, to finish what has been found within it."""
        deadline = self.deadline
        self.deadline = max(deadline, time.monotonic() + _OVERTIME)
        try:
            yield
        finally:
            self.deadline = deadline

    def lp(self, program: LinearProgram, rough: bool = False, proof: bool = True) -> LpSolution:
        """With `rough` only the bound has to be right, and without `proof` only the point."""
        if self.seconds_left <= 0:
            return self._stopped(program)
        if self.solver in _OWN:
            method = cast(Method, self.solver)
            solution = solve_lp(
                program, time_limit=self.seconds_left, method=method, rough=rough, proof=proof
            )
        else:
            solution = solve_by_linopy(program, None, self.solver, self.seconds_left, 0.0)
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
        """To an absolute `gap`. A tenth of the time is kept for cleaning up the answer."""
        if self.seconds_left <= 0:
            return self._stopped(program)
        seconds = 0.9 * self.seconds_left
        if self.solver in _OWN:
            solution = solve_milp(program, integer, seconds, gap, start, nodes)
        else:
            solution = solve_by_linopy(program, integer, self.solver, seconds, gap)
        self.used.append(solution.solver)
        return solution

    def _stopped(self, program: LinearProgram) -> LpSolution:
        x, duals = np.full(len(program.cost), np.nan), np.zeros(len(program.row_lower))
        return LpSolution("stopped", x, duals, math.inf, -math.inf, self.solver)
