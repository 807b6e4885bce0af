"""Set up the interior-point method for a program, and decide when it has done enough."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pypsa_hub.solve import clock
from pypsa_hub.solve.lp.arrays import Answer
from pypsa_hub.solve.lp.barrier import FAR, NEAR, Barrier
from pypsa_hub.solve.lp.ordering import find_ordering
from pypsa_hub.solve.lp.scaling import scale
from pypsa_hub.solve.program import LinearProgram, LpStatus
from pypsa_hub.solve.progress import report_detail

MOST_ITERATIONS = 400
# Give up when this many iterations have not halved the distance from an answer. After half
# of them, start again from further inside; the second time, take no more bold steps.
PATIENCE = 30
SHARPENING_ITERATIONS = 4
# From this duality gap on, an iterate shows enough of the optimum to say how exact it must be.
FIRST_GUIDE = 3e-3
# A bound charges the duals' error over the columns' whole ranges, which is about this much more.
BOUND_ERROR = 5
FINEST_TOLERANCE = 1e-12
# In the program's own units, and well inside what the final check allows.
ROW_TOLERANCE, ROUGH_ROW_TOLERANCE = 2e-7, 3e-3
# Beyond these, dense arithmetic on the band loses to a general sparse factorisation.
WIDEST = 700
MOST_ENTRIES = 4e8


@dataclass(frozen=True)
class Goal:
    """What ends the solve. The iterates only suggest that it is met; `accepts` proves it."""

    tolerance: float
    deadline: float
    rough: bool
    accuracy: Callable[[Answer], float] | None
    cutoff: float
    accepts: Callable[[Answer], bool]
    start: np.ndarray | None = None
    is_feasible: bool = False


class _Run:
    def __init__(self, program: LinearProgram, goal: Goal):
        scaled = scale(program)
        self.ordering, self.goal = find_ordering(scaled.program), goal
        self.x_unit, self.dual_unit, self.money = scaled.x_unit, scaled.dual_unit, scaled.cost_unit
        miss = ROUGH_ROW_TOLERANCE if goal.rough else ROW_TOLERANCE
        self.row_tolerance = miss / scaled.row_unit[self.ordering.equality_source]
        self.slack_tolerance = miss / float(np.median(scaled.x_unit))
        self.refused_at, self.ask_at, self.accuracy = math.inf, FIRST_GUIDE, 0.0

    def suits(self) -> bool:
        rounds, border = self.ordering.rounds, self.ordering.border
        entries = rounds.bandwidth * rounds.band_rows + border * rounds.order.size
        narrow = rounds.bandwidth + border <= WIDEST and entries <= MOST_ENTRIES
        return narrow and self.ordering.floor.size > 0

    def answer(self, barrier: Barrier, status: LpStatus) -> Answer:
        x = barrier.x[self.ordering.column_position] * self.x_unit
        dual = self.ordering.row_dual(barrier.y, barrier.z) * self.dual_unit
        return Answer(status, x, dual, "banded")

    def early_answer(self, barrier: Barrier) -> Answer | None:
        """A proof costs a few iterations, so one that fails waits for real progress."""
        goal, money = self.goal, self.money * barrier.turnover
        if goal.accuracy and barrier.gap < self.ask_at:
            self.accuracy = goal.accuracy(self.answer(barrier, "close"))
            is_settled = self.accuracy and barrier.gap < FIRST_GUIDE / 10
            self.ask_at = 0.0 if is_settled else barrier.gap / 10
        distance = barrier.gap + BOUND_ERROR * barrier.dual_error
        if distance > self.refused_at / 3:
            return None
        if barrier.dual_objective() * self.money - barrier.dual_error * money > goal.cutoff:
            answer = self.answer(barrier, "stopped")
        elif distance * money < self.accuracy and barrier.missed() * money < self.accuracy:
            answer = self.answer(barrier, "close")
        else:
            return None
        self.refused_at, self.ask_at = distance, barrier.gap
        return answer if goal.accepts(answer) else None

    def iterate(self) -> Answer:
        barrier = Barrier(self.ordering, self.row_tolerance, self.slack_tolerance)
        if self.goal.start is None:
            barrier.start(NEAR)
        else:
            begin = barrier.start_at if self.goal.is_feasible else barrier.start_near
            begin(self.ordering.point(self.goal.start / self.x_unit))
        record, idle, restarted, careful = np.full(3, np.inf), 0, False, False
        tolerance, nearest, close = self.goal.tolerance, np.inf, None
        for number in range(MOST_ITERATIONS):
            report_detail(f"iteration {number}, duality gap {barrier.gap:.0e}")
            errors = np.maximum(barrier.errors(tolerance), 1)
            if errors.max() == 1:
                nearest, close = 0, self.sharpened(barrier, tolerance)
                if self.goal.accepts(close) or tolerance < FINEST_TOLERANCE:
                    return close
                tolerance /= 100  # the bound is the usual cause, and it follows the duals' error
            if status := barrier.suspicion():
                return self.answer(barrier, status)
            if early := self.early_answer(barrier):
                return early
            # Rounding can spoil the last digits. An answer this close is still worth checking.
            if (distance := barrier.errors(max(tolerance, 1e-7)).max()) < min(nearest, 5):
                nearest, close = distance, self.answer(barrier, "optimal")
            halved = errors < record / 2
            record, idle = np.where(halved, errors, record), 0 if halved.any() else idle + 1
            stuck = idle > (5 if close else PATIENCE) or not np.isfinite(errors).all()
            if stuck or clock.has_passed(self.goal.deadline):
                break
            if idle > PATIENCE / 2 and not restarted:
                record, idle, restarted = np.full(3, np.inf), 0, True
                barrier.start(FAR)
            careful |= idle > PATIENCE / 2
            barrier.advance(bold=not careful and self.is_far(barrier, tolerance))
        return close or self.answer(barrier, "stopped")

    def is_far(self, barrier: Barrier, tolerance: float) -> bool:
        """From the optimum, and from showing that there is none: then the dual runs ahead."""
        ahead = barrier.dual_objective() - self.ordering.cost @ barrier.x
        return bool(barrier.gap > 100 * tolerance and ahead < barrier.turnover)

    def sharpened(self, barrier: Barrier, tolerance: float) -> Answer:
        """Go on for a few iterations, so that what is off can be reported as exactly off.

        This close to the optimum each one gains several digits, until rounding takes over.
        """
        best = self.answer(barrier, "optimal")
        for _ in range(0 if self.goal.rough else SHARPENING_ITERATIONS):
            if barrier.is_sharp() or barrier.gap < 1e-15 or clock.has_passed(self.goal.deadline):
                break
            barrier.advance(bold=False)
            if barrier.errors(tolerance).max() <= 1:
                best = self.answer(barrier, "optimal")
        return best


def solve_banded(program: LinearProgram, goal: Goal) -> Answer | None:
    """The best iterate and what it suggests, or None where the program does not suit a band."""
    run = _Run(program, goal)
    if not run.suits() or clock.has_passed(goal.deadline):
        return None
    try:
        with np.errstate(all="ignore"):
            return run.iterate()
    except FloatingPointError:
        return None
