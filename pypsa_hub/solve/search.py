"""Relax, round, and close the gap that is left."""

from __future__ import annotations

import heapq
import itertools
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pypsa_hub.constraints.integers import make_exact, unlimited
from pypsa_hub.errors import StoppedError
from pypsa_hub.solve import diagnosis
from pypsa_hub.solve.backend import Backend
from pypsa_hub.solve.branching import branch_on_design
from pypsa_hub.solve.problem import Problem, Solved, restricted
from pypsa_hub.solve.program import LinearProgram
from pypsa_hub.solve.rounding import Design, Rounder

_SMALL = 250  # steps; up to here the exact optimum is sought, whatever gap was asked for
_SMALL_NODES, _EXACT = 200, 1e-8
_PATIENCE = 300.0  # seconds spent on the gap after the first design, where no limit is given


@dataclass
class Search:
    problem: Problem
    backend: Backend
    gap: float
    stake: Callable[[np.ndarray, float], float]
    """What the gap is a share of, in the objective's terms, at a point and its objective."""
    progress: Callable[[str], None]
    best: Design | None = None
    bound: float = -math.inf
    rounder: Rounder = field(init=False)

    def run(self) -> Design:
        self.rounder = Rounder(self.problem, self.backend)
        root = self._relax(self.problem.program)
        self.progress("Rounding")
        self._offer(self.rounder.settle(root.program, root))
        self.backend.deadline = min(self.backend.deadline, self._patience())
        root = self._tighten(root)
        small = math.prod(self.problem.model.tables.shape) <= _SMALL
        if small and self._is_open(self.bound, _EXACT):
            self._branch_and_cut(root.program, _EXACT, _SMALL_NODES)
        if self._is_open(self.bound):
            self._branch(root)
        if self._is_open(self.bound) and not self.problem.model.refiners:
            self._branch_and_cut(root.program, self.gap)
        if self.best is None:
            raise StoppedError(
                "The solve stopped before any design was found. Allow more time with --time-limit."
            )
        return self.best

    def _patience(self) -> float:
        return time.monotonic() + _PATIENCE if math.isinf(self.backend.deadline) else math.inf

    def _relax(self, program: LinearProgram) -> Solved:
        self.progress("Solving the relaxation")
        solution = self.backend.lp(program)
        if solution.status == "infeasible":
            raise diagnosis.explain_infeasible(self.problem, self.backend)
        if solution.status == "unbounded":
            raise diagnosis.explain_unbounded(self.problem, self.backend)
        if solution.status != "optimal":
            raise StoppedError(
                "The solve stopped before it had a first answer. Allow more with --time-limit."
            )
        self.bound = solution.bound
        return Solved(self.problem, program, solution)

    def _tighten(self, root: Solved) -> Solved:
        """Add the families' own cuts, for as long as they are needed and they help."""
        while self.problem.model.tighteners and self._is_open(self.bound):
            cuts = [cut for tighten in self.problem.model.tighteners for cut in tighten(root)]
            program = restricted(root.program, cuts)
            if not cuts or (solution := self.backend.lp(program)).status != "optimal":
                break
            gain, self.bound = solution.bound - self.bound, max(self.bound, solution.bound)
            root = Solved(self.problem, program, solution)
            if self._is_open(self.bound):
                self._offer(self.rounder.settle(program, root))
            if self.best is None or gain < 0.1 * (self.best.objective - self.bound):
                break
        return root

    def _allowance(self, gap: float) -> float:
        if self.best is None:
            return 0.0
        noise = 1e-9 * float(np.abs(self.best.program.cost) @ np.abs(self.best.x)) + 1e-9
        return max(0.99 * gap * self.stake(self.best.x, self.best.objective), noise)

    def _is_open(self, bound: float, gap: float | None = None) -> bool:
        """Whether something with this bound could beat the best design by more than the gap."""
        if self.best is None:
            return bound < math.inf
        return self.best.objective - bound > self._allowance(self.gap if gap is None else gap)

    def _offer(self, design: Design | None) -> None:
        if design is not None and (self.best is None or design.objective < self.best.objective):
            self.best = design

    def _report(self, doing: str) -> None:
        if self.best is None:
            self.progress(doing)
        else:
            stake = max(self.stake(self.best.x, self.best.objective), 1e-9)
            self.progress(f"{doing}; the gap is {(self.best.objective - self.bound) / stake:.2%}")

    def _branch(self, root: Solved) -> None:
        """Best bound first, over the decisions that shape the design."""
        order = itertools.count()
        queue: list[tuple[float, int, LinearProgram]] = [(self.bound, next(order), root.program)]
        closed = math.inf
        while queue and self._is_open(queue[0][0]) and self.backend.seconds_left > 0:
            self._report("Branching")
            bound, _, program = heapq.heappop(queue)
            solution = root.solution if program is root.program else self.backend.lp(program)
            bound = max(bound, solution.bound)
            children = []
            if solution.status == "optimal" and self._is_open(bound):
                children = branch_on_design(self.problem, program, solution.x)
                if not children and program is not root.program:
                    self._offer(
                        self.rounder.settle(program, Solved(self.problem, program, solution))
                    )
            for child in children:
                heapq.heappush(queue, (bound, next(order), child))
            closed = closed if children else min(closed, bound)
            self.bound = max(self.bound, min(closed, queue[0][0] if queue else math.inf))

    @cached_property
    def _exact(self) -> Problem:
        make_exact(self.problem.model)
        return Problem(self.problem.model)

    def _branch_and_cut(self, program: LinearProgram, gap: float, nodes: int | None = None) -> None:
        model = self.problem.model
        if unlimited(model) or self.backend.seconds_left <= 0:
            return
        self._report("Branching on every hour")
        exact = self._exact
        start = None if self.best is None else model.completed(self.best.x[: len(program.cost)])
        solution = self.backend.milp(
            exact.program, exact.integer, self._allowance(gap), start, nodes
        )
        if solution.status == "infeasible" and self.best is None:
            raise diagnosis.explain_infeasible(exact, self.backend, whole=True)
        if solution.status != "infeasible":
            self.bound = max(self.bound, solution.bound)
        if solution.objective < (
            self.best.objective - self._allowance(0) if self.best else math.inf
        ):
            self._offer(
                self.rounder.settle(program, solution.x[: len(program.cost)], everything=True)
            )
