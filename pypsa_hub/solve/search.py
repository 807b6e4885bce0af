"""Relax, round, and close the gap that is left."""

from __future__ import annotations

import heapq
import itertools
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pypsa_hub.constraints.integers import make_exact, unlimited
from pypsa_hub.errors import StoppedError
from pypsa_hub.solve import diagnosis
from pypsa_hub.solve.backend import Backend
from pypsa_hub.solve.branching import branch_on_design, branch_on_range
from pypsa_hub.solve.hull import Splits, with_hull
from pypsa_hub.solve.problem import Problem, Solved, restricted, with_bounds
from pypsa_hub.solve.program import LinearProgram, LpSolution
from pypsa_hub.solve.rounding import Design, Rounder

_SMALL = 250  # steps; up to here the exact optimum is sought, whatever gap was asked for
_SMALL_NODES, _EXACT = 200, 1e-8
_NEW_SPLITS = (
    0.2  # with this share of newly blended steps, a node is solved again before it is halved
)
_SAME_DESIGN = 0.02
_PATIENCE = 300.0  # seconds spent on the gap after the first design, where no limit is given


class _Node(NamedTuple):
    program: LinearProgram
    solution: LpSolution | None = None
    split_steps: bool = False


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
        self._root = root.program
        self._splits = Splits(self.problem)
        self._tried: list[np.ndarray] = []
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
        """Best bound first: over the design's decisions, then over the capacities' ranges."""
        order = itertools.count()
        queue = [(self.bound, next(order), _Node(root.program, root.solution))]
        closed = math.inf
        while queue and self._is_open(queue[0][0]) and self.backend.seconds_left > 0:
            self._report("Branching")
            bound, _, node = heapq.heappop(queue)
            bound, children = self._explore(node, bound)
            for child in children:
                heapq.heappush(queue, (bound, next(order), child))
            closed = closed if children else min(closed, bound)
            self.bound = max(self.bound, min(closed, queue[0][0] if queue else math.inf))

    def _explore(self, node: _Node, bound: float) -> tuple[float, list[_Node]]:
        """The node's bound, and what is left to do in it."""
        program, size = node.program, len(node.program.cost)
        hull = with_hull(program, self._splits) if node.split_steps else None
        solution = node.solution or self.backend.lp(hull.program if hull else program)
        bound = max(bound, solution.bound)
        if solution.status != "optimal" or not self._is_open(bound):
            return bound, []
        x = solution.x[:size]
        if halves := branch_on_design(self.problem, program, x):
            return bound, [_Node(half, None, node.split_steps) for half in halves]
        if hull is None:
            if node.solution is None:
                self._offer(self.rounder.settle(program, Solved(self.problem, program, solution)))
            worth_it = self._is_open(bound) and (self._splits.add(x) or len(self._splits))
            return bound, [_Node(program, None, True)] if worth_it else []

        known = len(self._splits)
        added = self._splits.add(x)
        self._round_at(program, x)
        if not self._is_open(bound):
            return bound, []
        if added > _NEW_SPLITS * known:
            return bound, [node]
        halves = branch_on_range(program, x, hull.looseness(solution), self._allowance(self.gap))
        return bound, [_Node(half, None, True) for half in halves] or ([node] if added else [])

    def _round_at(self, program: LinearProgram, x: np.ndarray) -> None:
        """With the capacities held, the split steps decide themselves. Then let go again."""
        sized = np.array(list(self.problem.capacities), dtype=int)
        if any(np.allclose(x[sized], tried, rtol=_SAME_DESIGN) for tried in self._tried):
            return
        self._tried.append(x[sized])
        held = with_bounds(program, sized, x[sized], x[sized])
        if (held.lower > program.lower).any() or (held.upper < program.upper).any():
            solution = self.backend.lp(with_hull(held, self._splits).program)
            x = solution.x[: len(x)] if solution.status == "optimal" else x
        self._offer(self.rounder.settle(self._root, x))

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
