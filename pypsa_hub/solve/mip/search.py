"""Relax, round, and close the gap that is left."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property, partial

from pypsa_hub.constraints.expressions.integers import make_exact, unlimited
from pypsa_hub.errors import StoppedError
from pypsa_hub.solve import clock, diagnosis
from pypsa_hub.solve.backend import Backend
from pypsa_hub.solve.cores import suits_pairs
from pypsa_hub.solve.mip.accuracy import FEW_BLENDS, root_accuracy, weighty_blends
from pypsa_hub.solve.mip.batteries import Batteries
from pypsa_hub.solve.mip.derived_limits import derive_limits
from pypsa_hub.solve.mip.incumbent import Incumbent
from pypsa_hub.solve.mip.parts import independent_parts, search_by_part
from pypsa_hub.solve.mip.rounding import Candidate, Rounder
from pypsa_hub.solve.mip.steady import aiming_closer, is_unsteady
from pypsa_hub.solve.mip.steps import StepRows, within
from pypsa_hub.solve.mip.tree import Tree
from pypsa_hub.solve.program import LinearProgram
from pypsa_hub.solve.relaxation import Relaxation, Solved, restricted
from pypsa_hub.solve.tie_costs import without_waste

# Up to this many discrete decisions, the exact optimum is sought whatever gap was asked for.
_TINY_SIZED, _TINY_FIXED = 100, 500
_EXACT, _TINY_NODES = 1e-8, 200
_SMALL, _SMALL_NODES = 1500, 30  # steps; up to here a MILP solver soon beats splitting ranges
_POLISHED_STEPS = 5000  # nodes times steps
_DESCENT = 10  # times the relaxation's time: about what branching before the first rounding takes
_PATIENCE = 300.0  # seconds spent on the gap after the first rounding, where no limit is given


class Search:
    def __init__(self, relaxation: Relaxation, backend: Backend, incumbent: Incumbent) -> None:
        self.relaxation, self.backend, self.incumbent = relaxation, backend, incumbent
        self.rounder = Rounder(relaxation, backend)
        self._is_quick = suits_pairs(relaxation.program, backend.solver)
        self._tree: Tree | None = None

    def run(self) -> Candidate:
        incumbent, steps = self.incumbent, math.prod(self.relaxation.model.tables.shape)
        started, root = clock.now(), self._relax()
        if self._branches_first(root, clock.now() - started):
            self._tree = Tree(root, self.rounder, incumbent)
            self._tree.descend()
        incumbent.report("Rounding")
        self._round(without_waste(root, self.backend))
        if math.isinf(self.backend.deadline):
            self.backend.deadline = clock.now() + _PATIENCE
        root = self._tighten(root)
        if self._is_tiny() and incumbent.is_open(gap=_EXACT):
            self._branch_and_cut(root.program, _EXACT, _TINY_NODES)
        if incumbent.is_open():
            self._close_gap(root, _SMALL_NODES if steps <= _SMALL else math.inf)
        if incumbent.best is None:
            raise self._no_design()
        if is_unsteady(self.relaxation, incumbent):
            with aiming_closer(incumbent):
                self._polish(root, steps)
        return incumbent.best

    def _branches_first(self, root: Solved, seconds: float) -> bool:
        """Not where that would leave a user waiting long for a first design, or without one."""
        stakes = [] if root.is_exact else weighty_blends(self.relaxation, self.incumbent, root.x)
        has_time = self.backend.seconds_left > _DESCENT * seconds
        return self._is_quick and has_time and 0 < len(stakes) <= FEW_BLENDS

    def _round(self, root: Solved) -> None:
        """Relaxed, a part of a stack runs on a light wind. A whole one needs a battery for that.

        So a second rounding follows the batteries, and lets them grow. Later points size them well.
        """
        incumbent, model = self.incumbent, self.relaxation.model
        if incumbent.best is None:
            incumbent.offer(self.rounder.settle(root.program, root))
        has_minimum = any(multiple.load for multiple in model.multiples)
        batteries = Batteries.of(model) if has_minimum and not model.refiners else None
        if batteries and incumbent.is_open():
            incumbent.offer(replace(self.rounder, batteries=batteries).settle(root.program, root))
            self.rounder.batteries = replace(batteries, sizes=batteries.sizes[:0])

    def _polish(self, root: Solved, steps: int) -> None:
        """A fixed amount of work, so that the result does not depend on the machine."""
        tree = Tree(root, self.rounder, self.incumbent)
        tree.stretches.length *= 2
        tree.stretches.improve()
        tree.search(_POLISHED_STEPS // steps if steps > _TINY_FIXED else _SMALL_NODES)
        if steps <= _TINY_FIXED and self.incumbent.is_open():
            self._branch_and_cut(root.program, self.incumbent.gap, _TINY_NODES)

    def _close_gap(self, root: Solved, nodes: float) -> None:
        """The cheapest means first. The last one ends only with the gap or the time."""
        incumbent, is_exact = self.incumbent, not self.relaxation.model.refiners
        tree = self._tree or Tree(root, self.rounder, incumbent)
        stretches = tree.stretches
        stretches.improve()
        if incumbent.is_open() and is_exact:
            search_by_part(root, self.rounder, incumbent, nodes)
        tree.search(nodes)
        if not is_exact:
            return
        while (
            incumbent.is_open()
            and self.backend.seconds_left > 0
            and stretches.length < stretches.steps / 4
        ):
            stretches.prove()
            stretches.length *= 2
            stretches.improve()
        if incumbent.is_open():
            self._branch_and_cut(root.program, incumbent.gap)
        tree.search(by_step=True)

    def _is_tiny(self) -> bool:
        relaxation = self.relaxation
        decisions = sum(int(multiple.where.sum()) for multiple in relaxation.multiples)
        decisions += sum(math.prod(rule.labels.shape[:-1]) for rule in relaxation.model.sos_sets)
        few_steps = math.prod(relaxation.model.tables.shape) <= _TINY_FIXED
        if not (few_steps and relaxation.capacities):
            return few_steps and decisions <= _TINY_FIXED
        return decisions <= _TINY_SIZED * len(independent_parts(relaxation.program))

    def _relax(self) -> Solved:
        self.incumbent.report("Solving the relaxation")
        relaxation, model = self.relaxation, self.relaxation.model
        program, multiples = relaxation.program, model.multiples
        if any((multiple.unit_range[0] > 0).any() for multiple in multiples):
            program = within(program, StepRows(program).most_units(multiples))
        # The families' own cuts and laws, and the bound of a given plant, need an exact point.
        may_end_early = relaxation.sizes_anything and not (model.tighteners or model.refiners)
        accuracy = partial(root_accuracy, relaxation, self.incumbent, self._is_quick)
        solution = self.backend.lp(program, accuracy=accuracy if may_end_early else None)
        if solution.status == "infeasible" and program is not self.relaxation.program:
            program = self.relaxation.program  # to tell whether the whole numbers are the cause
            solution = self.backend.lp(program)
        if solution.status == "infeasible":
            raise diagnosis.explain_infeasible(self.relaxation, self.backend)
        if solution.status == "unbounded":
            raise diagnosis.explain_unbounded(self.relaxation, self.backend)
        if solution.status not in ("optimal", "close"):
            raise self._no_design()
        self.incumbent.raise_bound(solution.bound)
        return Solved(self.relaxation, program, solution)

    def _no_design(self) -> Exception:
        if self.incumbent.bound == math.inf:
            derive_limits(self.relaxation.model, self.backend, self.relaxation)
            exact = self.relaxation if unlimited(self.relaxation.model) else self._exact
            return diagnosis.explain_infeasible(exact, self.backend, whole=True)
        remedy = "Allow more time with --time-limit."
        if self.backend.seconds_left > 0 and self.relaxation.model.refiners:
            remedy = (
                "No dispatch obeyed a battolyser's exact law; it may be too small for its loads."
            )
        elif self.backend.seconds_left > 0:
            remedy = "Give every sized capacity a `max`, or try another --solver."
        return StoppedError(f"The solve stopped before it had found any design. {remedy}")

    def _tighten(self, root: Solved) -> Solved:
        """Add the families' own cuts, for as long as they are needed and they help."""
        incumbent, tighteners = self.incumbent, self.relaxation.model.tighteners
        while tighteners and incumbent.is_open():
            incumbent.report("Tightening")
            cuts = [cut for tighten in tighteners for cut in tighten(root)]
            program = restricted(root.program, cuts)
            if not cuts or (solution := self.backend.lp(program)).status != "optimal":
                break
            gain = solution.bound - incumbent.bound
            incumbent.raise_bound(solution.bound)
            root = Solved(self.relaxation, program, solution)
            if incumbent.is_open():
                incumbent.offer(self.rounder.settle(program, root))
            if incumbent.best is None or gain < 0.1 * (incumbent.best.objective - incumbent.bound):
                break
        return root

    @cached_property
    def _exact(self) -> Relaxation:
        make_exact(self.relaxation.model)
        return Relaxation(self.relaxation.model)

    def _branch_and_cut(self, program: LinearProgram, gap: float, nodes: int | None = None) -> None:
        model, incumbent, size = self.relaxation.model, self.incumbent, len(program.cost)
        known = incumbent.best.x if incumbent.best else None
        derive_limits(model, self.backend, self.relaxation, known)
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
