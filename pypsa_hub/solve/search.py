"""Relax, round, and close the gap that is left."""

from __future__ import annotations

import math
import time
from functools import cached_property

from pypsa_hub.constraints.integers import make_exact, unlimited
from pypsa_hub.errors import StoppedError
from pypsa_hub.solve import diagnosis
from pypsa_hub.solve.backend import Backend
from pypsa_hub.solve.incumbent import Incumbent
from pypsa_hub.solve.parts import search_by_part
from pypsa_hub.solve.problem import Problem, Solved, restricted
from pypsa_hub.solve.program import LinearProgram
from pypsa_hub.solve.rounding import Design, Rounder
from pypsa_hub.solve.tree import Tree

# Up to this many discrete decisions, the exact optimum is sought whatever gap was asked for.
_TINY_SIZED, _TINY_FIXED = 100, 500
_EXACT, _TINY_NODES = 1e-8, 200
_SMALL, _SMALL_NODES = 1500, 30  # steps; up to here a MILP solver soon beats splitting ranges
_PATIENCE = 300.0  # seconds spent on the gap after the first rounding, where no limit is given


class Search:
    def __init__(self, problem: Problem, backend: Backend, incumbent: Incumbent) -> None:
        self.problem, self.backend, self.incumbent = problem, backend, incumbent
        self.rounder = Rounder(problem, backend)

    def run(self) -> Design:
        incumbent, steps = self.incumbent, math.prod(self.problem.model.tables.shape)
        root = self._relax()
        incumbent.report("Rounding")
        incumbent.offer(self.rounder.settle(root.program, root))
        if math.isinf(self.backend.deadline):
            self.backend.deadline = time.monotonic() + _PATIENCE
        root = self._tighten(root)
        if self._is_tiny() and incumbent.is_open(gap=_EXACT):
            self._branch_and_cut(root.program, _EXACT, _TINY_NODES)
        nodes = _SMALL_NODES if steps <= _SMALL else math.inf
        if incumbent.is_open() and not self.problem.model.refiners:
            search_by_part(root, self.rounder, incumbent, nodes)
        if incumbent.is_open():
            Tree(root, self.rounder, incumbent).search(nodes)
        if incumbent.is_open() and not self.problem.model.refiners:
            self._branch_and_cut(root.program, incumbent.gap)
        if incumbent.best is None:
            raise self._no_design()
        return incumbent.best

    def _is_tiny(self) -> bool:
        problem = self.problem
        decisions = sum(int(multiple.where.sum()) for multiple in problem.multiples)
        decisions += sum(math.prod(rule.labels.shape[:-1]) for rule in problem.model.exclusives)
        few_steps = math.prod(problem.model.tables.shape) <= _TINY_FIXED
        return few_steps and decisions <= (_TINY_SIZED if problem.capacities else _TINY_FIXED)

    def _relax(self) -> Solved:
        self.incumbent.report("Solving the relaxation")
        solution = self.backend.lp(self.problem.program)
        if solution.status == "infeasible":
            raise diagnosis.explain_infeasible(self.problem, self.backend)
        if solution.status == "unbounded":
            raise diagnosis.explain_unbounded(self.problem, self.backend)
        if solution.status != "optimal":
            raise self._no_design()
        self.incumbent.raise_bound(solution.bound)
        return Solved(self.problem, self.problem.program, solution)

    def _no_design(self) -> Exception:
        if self.incumbent.bound == math.inf:
            exact = self.problem if unlimited(self.problem.model) else self._exact
            return diagnosis.explain_infeasible(exact, self.backend, whole=True)
        remedy = "Allow more time with --time-limit."
        if self.backend.seconds_left > 0 and self.problem.model.refiners:
            remedy = (
                "No dispatch obeyed a battolyser's exact law; it may be too small for its loads."
            )
        elif self.backend.seconds_left > 0:
            remedy = "Give every sized capacity a `max`, or try another --solver."
        return StoppedError(f"The solve stopped before it had found any design. {remedy}")

    def _tighten(self, root: Solved) -> Solved:
        """Add the families' own cuts, for as long as they are needed and they help."""
        incumbent, tighteners = self.incumbent, self.problem.model.tighteners
        while tighteners and incumbent.is_open():
            incumbent.report("Tightening")
            cuts = [cut for tighten in tighteners for cut in tighten(root)]
            program = restricted(root.program, cuts)
            if not cuts or (solution := self.backend.lp(program)).status != "optimal":
                break
            gain = solution.bound - incumbent.bound
            incumbent.raise_bound(solution.bound)
            root = Solved(self.problem, program, solution)
            if incumbent.is_open():
                incumbent.offer(self.rounder.settle(program, root))
            if incumbent.best is None or gain < 0.1 * (incumbent.best.objective - incumbent.bound):
                break
        return root

    @cached_property
    def _exact(self) -> Problem:
        make_exact(self.problem.model)
        return Problem(self.problem.model)

    def _branch_and_cut(self, program: LinearProgram, gap: float, nodes: int | None = None) -> None:
        model, incumbent, size = self.problem.model, self.incumbent, len(program.cost)
        if unlimited(model) or self.backend.seconds_left <= 0:
            return
        incumbent.report("Branching on every step")
        exact, best = self._exact, incumbent.best
        start = None if best is None else model.completed(best.x[:size])
        solution = self.backend.milp(
            exact.program, exact.integer, incumbent.allowance(gap), start, nodes
        )
        if solution.status != "infeasible" or best is None:
            incumbent.raise_bound(solution.bound)
        if solution.objective < (best.objective - incumbent.allowance(0) if best else math.inf):
            incumbent.offer(self.rounder.settle(program, solution.x[:size], everything=True))
