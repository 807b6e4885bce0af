"""From a relaxed point to one that obeys every discrete rule: round, fix, solve again."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pypsa_hub.constraints.expressions.discrete import IntegerMultiple, Restriction
from pypsa_hub.network.records import hub_records
from pypsa_hub.solve.backend import Backend
from pypsa_hub.solve.cores import is_small
from pypsa_hub.solve.face import is_as_good, optimal_face
from pypsa_hub.solve.mip.batteries import Batteries
from pypsa_hub.solve.mip.fixings import SLIVER, WHOLE, Fixings, round_counts
from pypsa_hub.solve.mip.single_steps import cheaper_ways, fit_steps
from pypsa_hub.solve.program import LinearProgram
from pypsa_hub.solve.relaxation import (
    Relaxation,
    Solved,
    restricted,
    with_bounds,
)

_SHRUNK = 0.75
_MANY_UNBUILT = 8
_NEAR_TIE = 1e-7  # of all money moved: a loss that leaves the prices as good as they were
_ROUNDS, _REPAIRS = 8, 12
_ALL_FROM_ROUND = 2  # waste that moves to another hour whenever one is fixed ends here


@dataclass(frozen=True, eq=False)
class Candidate(Solved):
    """A point that obeys every rule. `open_program` is its program without the `fixings`."""

    open_program: LinearProgram
    fixings: Fixings

    def held_program(self) -> LinearProgram:
        """Its program with every discrete decision held."""
        fixings = self.fixings.copy()
        fixings.extend(self.x, everything=True)
        for multiple in self.fixings.counts:  # its own program holds these already
            del fixings.counts[multiple]
        return fixings.fixed(self.program)


@dataclass
class Rounder:
    relaxation: Relaxation
    backend: Backend
    batteries: Batteries | None = None
    """With these, a step may count on what they hold, and on their `sizes` growing."""

    def settle(
        self, program: LinearProgram, near: Solved | np.ndarray, everything: bool = False
    ) -> Candidate | None:
        """A point of `program` that obeys every rule, if rounding from `near` finds one."""
        fixings = Fixings(self.relaxation)
        if isinstance(near, Solved) and not self.batteries:
            fixings.ways = cheaper_ways(near, self.backend, self._penalty())
        if isinstance(near, Solved) and near.program is program and near.is_exact:
            candidate = self._rounds(program, fixings, near)
        else:
            x = near.x if isinstance(near, Solved) else near
            fixings.counts = {
                m: round_counts(m, x, fixings.ways)
                for m in self.relaxation.multiples
                if not (m.lazy and m.violated(x).any())
            }
            fixings.extend(x, everything, first=True)
            fit_steps(program, fixings, x, set(), self.backend, self.batteries)
            candidate = self._rounds(program, fixings, self._solve_near(program, fixings, x))
        for refine in self.relaxation.model.refiners:
            if candidate is not None:
                refined = refine(candidate, partial(self._resolve, candidate))
                candidate = refined if isinstance(refined, Candidate) else None
        return candidate

    def _resolve(
        self, candidate: Candidate, restrictions: Sequence[Restriction]
    ) -> Candidate | None:
        program, fixings = (
            restricted(candidate.open_program, restrictions),
            candidate.fixings.copy(),
        )
        fixings.choices = {
            rule: made for rule, made in fixings.choices.items() if not rule.per_step
        }
        return self._rounds(program, fixings, self._solve(program, fixings))

    def _rounds(
        self, program: LinearProgram, fixings: Fixings, point: Solved | None
    ) -> Candidate | None:
        for number in range(_ROUNDS):
            if point is None:
                break
            if self.relaxation.is_discrete_at(point.x):
                return Candidate(self.relaxation, point.program, point.solution, program, fixings)
            known = dict(fixings.counts)
            fixings.extend(point.x, everything=number >= _ALL_FROM_ROUND)
            fit_steps(program, fixings, point.x, set(known), self.backend, self.batteries)
            tied = (
                self._among_ties(program, fixings, point, known)
                if point.program is not program
                else None
            )
            point = tied or self._solve_near(program, fixings, point.x)
        return None

    def _among_ties(
        self,
        program: LinearProgram,
        fixings: Fixings,
        point: Solved,
        known: dict[IntegerMultiple, np.ndarray],
    ) -> Solved | None:
        """What a rounded point still blends is often a tie, which a far smaller program settles."""
        if any((fixings.counts[multiple] != count).any() for multiple, count in known.items()):
            return None
        counts = {m: count for m, count in fixings.counts.items() if m not in known}
        # A capacity that is held a hair short may leave a blended step no room within its ties.
        near = self.relaxation.blended_steps(point.x)[:, None] + np.arange(-1, 2)
        face = optimal_face(point, point.program, near[near >= 0])
        face = replace(fixings, counts=counts).fixed(face)
        solution = self.backend.lp(face, proof=False, start=point.x)
        if solution.status != "optimal" or not is_as_good(solution.x, point, _NEAR_TIE):
            return None
        duals = np.zeros(len(face.row_lower))
        duals[: len(point.solution.row_dual)] = point.solution.row_dual
        moved = replace(point.solution, x=solution.x, row_dual=duals)
        return Solved(self.relaxation, fixings.fixed(program), moved)

    def _solve_near(self, program: LinearProgram, fixings: Fixings, x: np.ndarray) -> Solved | None:
        """Where a rule over several steps is kept only by shrinking the stacks, it gives way."""
        point = self._without_unbuilt(program, fixings, x) or self._solve(program, fixings, x)
        if point is None or not _has_shrunk(point, x):
            return point
        sized, trial = np.array(list(self.relaxation.capacities)), fixings.copy()
        at_least = with_bounds(
            program, sized, np.minimum((1 - SLIVER) * x[sized], program.upper[sized])
        )
        other = self._solve(at_least, trial) and self._solve(program, trial)
        if other is None or other.objective >= point.objective:
            return point
        fixings.counts, fixings.choices = trial.counts, trial.choices
        return other

    def _without_unbuilt(
        self, program: LinearProgram, fixings: Fixings, x: np.ndarray
    ) -> Solved | None:
        """In a mesh, the many options that `x` leaves unbuilt are most of the work."""
        sized = np.array(list(self.relaxation.capacities), dtype=int)
        is_option = (
            (program.cost[sized] > 0) & (program.lower[sized] == 0) & (program.upper[sized] > 0)
        )
        unbuilt = sized[is_option & (x[sized] < SLIVER)]
        hubs = hub_records(self.relaxation.model.n).values()
        is_host = not hubs or any(hub.attached for hub in hubs)  # its options cap its prices
        if len(unbuilt) < _MANY_UNBUILT or self.batteries or is_host or is_small(program):
            return None
        fixed = fixings.fixed(with_bounds(program, unbuilt, upper=0.0))
        solution = self.backend.lp(fixed, proof=False, near=x)
        return Solved(self.relaxation, fixed, solution) if solution.status == "optimal" else None

    def _solve(
        self, program: LinearProgram, fixings: Fixings, near: np.ndarray | None = None
    ) -> Solved | None:
        for _ in range(_REPAIRS):
            fixed = fixings.fixed(program)
            solution = self.backend.lp(fixed, proof=False, near=near)
            if solution.status == "optimal":
                return Solved(self.relaxation, fixed, solution)
            if solution.status != "infeasible" or not (fixings.counts or fixings.choices):
                break
            elastic = self.backend.lp(fixings.elastic(program, self._penalty()), proof=False)
            if elastic.status != "optimal" or not fixings.give_way(elastic.x):
                break
        return None

    def _penalty(self) -> float:
        """Per MW and step: far above what any energy is worth."""
        program, tables = self.relaxation.program, self.relaxation.model.tables
        running = np.abs(program.cost[program.step >= 0]).max(initial=0.0)
        capital = np.abs(program.cost[list(self.relaxation.capacities)]).max(initial=0.0)
        return 10 * max(running, capital / min(tables.shape[1], 100), 1.0)


def _has_shrunk(point: Solved, x: np.ndarray) -> bool:
    """Whether some stacks are far smaller than at `x`, and at a loss."""
    cost, multiples = point.relaxation.program.cost, point.relaxation.model.multiples
    x = x[: len(cost)]
    loses = point.objective - cost @ x > WHOLE * (np.abs(cost) @ np.abs(x))
    return loses and any(
        (m.unit.value(point.x) < _SHRUNK * m.unit.value(x) - SLIVER).any() for m in multiples
    )
