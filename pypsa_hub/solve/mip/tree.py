"""Branch and bound: on the design's discrete decisions, then on its ranges, and last on steps."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pypsa_hub.solve import clock
from pypsa_hub.solve.cores import suits_pairs
from pypsa_hub.solve.mip.accuracy import FEW_BLENDS, ROUGH, node_accuracy
from pypsa_hub.solve.mip.branching import (
    Range,
    Rule,
    branch_on_ranges,
    branch_on_step,
    design_blends,
    narrowed,
)
from pypsa_hub.solve.mip.hull import Hull, with_hull
from pypsa_hub.solve.mip.incumbent import Incumbent
from pypsa_hub.solve.mip.rounding import Rounder
from pypsa_hub.solve.mip.splits import Splits
from pypsa_hub.solve.mip.stretches import Stretches
from pypsa_hub.solve.program import LinearProgram, LpSolution
from pypsa_hub.solve.relaxation import Solved

_NEW_SPLITS = 0.2  # with this share of newly blended steps, a node is solved again, not halved
_SAME_DESIGN = 0.005
_LEVELS = FEW_BLENDS + 3  # with the root, a node that has no partner, and the rounding
_LADDERS = 2  # each widens the border of a node's program
_TRIFLE = 0.2  # of the gap
_STALLED, _STALLS = 0.05, 4  # of what a node's bound lacks; nodes in a row

_Relaxed = tuple[Hull | None, LpSolution]


class _Node(NamedTuple):
    program: LinearProgram
    solution: LpSolution | None = None
    split_steps: bool = False
    from_range: bool = False
    near: Mapping[Range, float] = {}
    """The ranges that were halved last, with their values at the parent."""

    def child(self, program: LinearProgram, **changes: Any) -> _Node:
        return _Node(program, None, True, near=self.near)._replace(**changes)


class Tree:
    def __init__(self, root: Solved, rounder: Rounder, incumbent: Incumbent) -> None:
        self.root, self.rounder, self.incumbent = root, rounder, incumbent
        self.relaxation, self.backend = rounder.relaxation, rounder.backend
        self.splits, self.stretches = Splits(self.relaxation), Stretches(root, rounder, incumbent)
        self.sized = np.array(list(self.relaxation.capacities), dtype=int)
        self.rounded_at = [root.x[self.sized]] if len(self.sized) else []
        self.chances, self.stalls, self.by_step = 0, 0, False
        self._paired = suits_pairs(root.program, self.backend.solver)
        self._rounding_pays = True
        self._order, self._nodes = itertools.count(), math.inf
        self._queue = [(incumbent.bound, next(self._order), _Node(root.program, root.solution))]
        self._ends: list[tuple[float, int, _Node]] = []
        self._to_round: list[tuple[bool, float, Solved]] = []

    def search(self, nodes: float = math.inf, by_step: bool = False) -> None:
        """Best bound first, until the gap is met, or time, `nodes` or ways to branch run out.

        It goes on where it left off. With `by_step` there is always a way to branch.
        """
        incumbent, queue, self.by_step = self.incumbent, self._queue, by_step
        while by_step and self._ends:
            heapq.heappush(queue, self._ends.pop())
        self._nodes = nodes
        while self.backend.seconds_left > 0 and incumbent.is_open():
            if not self._advance(self._worth_rounding()):
                break

    def descend(self) -> None:
        """Branch for a few levels, and round the first point whose bound no open node beats.

        Where a design decision holds far more than the gap, rounding the root is of little use.
        """
        for _ in range(_LEVELS):
            if self.incumbent.best or self.backend.seconds_left <= 0:
                return
            self._to_round.sort(key=lambda each: -each[1])
            lowest = self._queue[0][0] if self._queue else math.inf
            is_due = bool(self._to_round) and self._to_round[-1][1] <= lowest
            self._nodes = 0 if is_due else math.inf  # the rounding is likely to end the search
            self._advance([self._to_round.pop()[2]] if is_due else [])

    def _advance(self, points: list[Solved]) -> bool:
        """Round these points and solve the next nodes. False if there was nothing to do."""
        incumbent, queue = self.incumbent, self._queue
        taken: list[tuple[float, int, _Node]] = []
        while (
            self._nodes > 0 and len(points) + len(taken) <= self._paired and self._has_open_node()
        ):
            taken.append(heapq.heappop(queue))
        if not (points or taken):
            return False
        incumbent.report("Branching")
        self.rounded_at += [point.x[self.sized] for point in points]
        relaxed = self._work_on(points, [node for _, _, node in taken])
        for unsolved in taken[len(relaxed) :]:
            heapq.heappush(queue, unsolved)
        for (before, _, node), (hull, solution) in zip(taken, relaxed, strict=False):
            bound = max(before, solution.bound)
            children = self._explore(node, hull, solution, before) if bound < math.inf else []
            for child in children:
                if program := narrowed(self.relaxation, child.program):
                    heapq.heappush(
                        queue, (bound, next(self._order), child._replace(program=program))
                    )
            if not children and bound < math.inf:
                self._ends.append((bound, next(self._order), node.child(node.program)))
            self._nodes -= node.split_steps
            if self.stalls >= _STALLS and math.isfinite(self._nodes):  # the caller has other means
                self._nodes = 0
        incumbent.raise_bound(min((end[0] for end in queue[:1] + self._ends), default=math.inf))
        return True

    def _has_open_node(self) -> bool:
        return bool(self._queue) and self.incumbent.is_open(self._queue[0][0])

    def _work_on(self, points: list[Solved], nodes: list[_Node]) -> list[_Relaxed]:
        """One or two jobs at once. A node is given up if the rounding beside it meets the gap."""
        relax = partial(self._relax, replace(self.incumbent))  # as it is now, whoever ends first
        if len(points) + len(nodes) == 1:
            self._round(points)
            return list(map(relax, nodes))
        with clock.meanwhile(partial(relax, nodes[-1])) as last:
            self._round(points)
            return [*map(relax, nodes[:-1]), last.result()] if self.incumbent.is_open() else []

    def _round(self, points: list[Solved]) -> None:
        for point in points:
            before = self.incumbent.best
            self.incumbent.offer(self.rounder.settle(self.root.program, point))
            self._rounding_pays = self.incumbent.best is not before
            self.stretches.improve()

    def _relax(self, incumbent: Incumbent, node: _Node) -> _Relaxed:
        """No more exactly than the gap needs."""
        if node.solution:
            return None, node.solution
        hull = with_hull(node.program, self.splits, node.near) if node.split_steps else None
        program, best = hull.program if hull else node.program, incumbent.best
        if not self.by_step:
            solution = self.backend.lp(
                program,
                rough=True,
                accuracy=partial(node_accuracy, self.relaxation, incumbent),
                cutoff=best.objective - incumbent.allowance() if best else math.inf,
            )
            if solution.status != "stopped" or not incumbent.is_open(solution.bound):
                return hull, solution
        return hull, self.backend.lp(program)

    def _explore(
        self, node: _Node, hull: Hull | None, solution: LpSolution, before: float
    ) -> list[_Node]:
        """What is left to do in a node, whose bound was `before` until it was solved."""
        program, bound = node.program, max(before, solution.bound)
        if not self.incumbent.is_open(bound):
            return [node]  # a cheaper design would shrink the allowance, and reopen it
        if solution.status not in ("optimal", "close"):
            return []
        x = solution.x[: len(program.cost)]
        is_exact = solution.status == "optimal" and (node.solution or self.by_step)
        allowance = self.incumbent.allowance_near(x, self.relaxation.program.cost)
        trifle = -math.inf if self.by_step else _TRIFLE * allowance
        if blends := design_blends(self.relaxation, x, 1e-6 if is_exact else ROUGH, trifle):
            if node.solution is None and blends[0].money < allowance:
                self._to_round.append((False, bound, self._near(x, solution)))
            halves = (half.of(program) for half in blends[0].halves)
            return [node.child(half, split_steps=node.split_steps) for half in halves]
        if hull is None:
            if node.solution is None:
                self._to_round.append((True, bound, self._near(x, solution)))
            if not self.splits.add(program, x) and not len(self.splits):
                self.splits.add(program, x, every=True)
            if not len(self.splits):
                return []
            supplies = self.splits.supplies(program, x)
            return self._halved(node, x, supplies) or [node.child(program)]

        best = self.incumbent.best
        gained = best is not None and bound - before > _STALLED * (best.objective - before)
        self.stalls = 0 if gained else self.stalls + 1
        # The hull holds nothing back until each range that it can stray in ends at the point.
        is_slack = not (gained or node.from_range)
        children = self._halved(node, x, hull.looseness(solution), cuts=1 + is_slack)
        known = len(self.splits)
        added = self.splits.add(program, x, every=self.stalls >= _STALLS or not children)
        if added > _NEW_SPLITS * known or (added and not children):
            children = [node]
        elif self.by_step and not (children and gained == node.from_range):
            # A way to branch is kept for as long as it raises the bound.
            rules: list[Rule] = [*self.relaxation.multiples, *self.relaxation.model.sos_sets]
            by_step = [node.child(half.of(program)) for half in branch_on_step(rules, x)]
            children = by_step or children
        # Where the bound gains less than it lacks, the best design is likely the weaker side.
        lags = self._rounding_pays and self.incumbent.is_open(2 * bound - before)
        is_due = self.stalls == _STALLS - 1 or (lags and node.from_range)
        last_chance = not children or (is_due and not (len(self.sized) and self._is_known(x)))
        filled = self.splits.filled(program, x) if node.near else x
        self._to_round.append((last_chance, bound, self._near(filled, solution)))
        return children

    def _near(self, x: np.ndarray, solution: LpSolution) -> Solved:
        """A node's point and prices, as a guide to rounding the root's program."""
        duals = solution.row_dual[: len(self.root.program.row_lower)]
        return replace(self.root, solution=replace(solution, status="close", x=x, row_dual=duals))

    def _is_known(self, x: np.ndarray) -> bool:
        is_same = (np.allclose(x[self.sized], sizes, _SAME_DESIGN) for sizes in self.rounded_at)
        return not self.by_step and any(is_same)

    def _halved(
        self, node: _Node, x: np.ndarray, looseness: dict[Range, float], cuts: int = 1
    ) -> list[_Node]:
        chosen, halves = branch_on_ranges(node.program, x, looseness, cuts)
        ranges = [*(each for each in node.near if each not in chosen), *chosen][-_LADDERS:]
        near = {each: each.value(x) for each in ranges if each.value(x) > ROUGH}
        return [node.child(half, from_range=True, near=near) for half in halves]

    def _worth_rounding(self) -> list[Solved]:
        """At most one of the last nodes' points: one that gets no other chance, or else the best.

        Rounding costs as much as a node, so the best is tried less and less often.
        """
        found = [each for each in self._to_round if self.incumbent.is_open(each[1])]
        found.sort(key=lambda each: (not each[0], each[1]))
        self._to_round = [each for each in found[1:] if each[0]]
        if not found:
            return []
        last_chance, _, point = found[0]
        if not last_chance:
            self.chances += 1
            if math.isqrt(self.chances) ** 2 < self.chances or self._is_known(point.x):
                return []
        return [point]
