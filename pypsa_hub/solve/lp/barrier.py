"""A primal-dual interior-point method on an ordered program.

Mehrotra's predictor-corrector with Gondzio's centrality correctors. Slacks `s` and their duals
`z` move by relative amounts, which makes the ratio test one minimum.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pypsa_hub.solve.lp.newton import NewtonSystem
from pypsa_hub.solve.lp.ordering import Ordering
from pypsa_hub.solve.program import LpStatus

CLOSING_ROUNDS = 8
# A store's level adds up many flows, and from a cramped start it grows only slowly.
LEVEL_ROOM = 16
WARM = 0.1  # of the usual room and products, from a point near the optimum
KNOWN_ROOM = 0.01  # from a point that is known to be feasible
# Limits give way by this share of the mean product. Rows that leave no interior, as "off" does,
# would otherwise drive their duals so high that rounding swamps the prices.
LEEWAY = 1e-2
# Among a million limits a few always block the step. A bold step goes this many times as far,
# and a slack or dual that it would take below this share of itself stays at that share.
BOLD_LENGTH, LEAST_SHARE = 3.0, 0.3
# Far from the optimum, a few second-order terms are huge and mean nothing.
LARGEST_CORRECTION = 10.0
# A level far from its limits costs next to nothing to move, which rounding turns into missed
# rows. Damping grows by this factor each time that shows, from the least to the most.
LEAST_DAMPING, MOST_DAMPING, DAMPING_GROWTH = 1e-10, 1e-6, 30


class Start(NamedTuple):
    room: float
    """The least slack, as a share of the most by which the first point misses a limit."""
    product: float


# The first is quicker. The second suits a program whose duals must grow far beyond its costs.
NEAR, FAR = Start(0.1, 1.0), Start(0.5, 100.0)


class _Direction(NamedTuple):
    x: np.ndarray
    y: np.ndarray
    s: np.ndarray
    z: np.ndarray
    primal_step: float
    dual_step: float


def _longest_step(relative_change: np.ndarray) -> float:
    return 1 / max(1.0, -relative_change.min())


def _moved(values: np.ndarray, change: np.ndarray, step: float, bold: bool) -> float:
    """Change slacks or duals in place, and return the length of the step that was taken."""
    bold = bold and step <= 0.8
    step = min(0.9, BOLD_LENGTH * step) if bold else step
    change *= step
    change += 1
    values *= np.maximum(change, LEAST_SHARE, out=change) if bold else change
    return step


class Barrier:
    def __init__(self, ordering: Ordering, row_tolerance: np.ndarray, slack_tolerance: float):
        self.ordering, self.system = ordering, NewtonSystem(ordering)
        self.a, self.g = ordering.equalities, ordering.inequalities
        self.a_transposed, self.g_transposed = self.a.T, self.g.T
        self.row_tolerance, self.slack_tolerance = row_tolerance, slack_tolerance
        self.room = np.where(abs(self.g) @ ordering.is_level > 0, LEVEL_ROOM, 1.0)
        # A corrector costs one more solve, which pays where a factorisation costs many.
        self.correctors = 1 if ordering.rounds.bandwidth + ordering.border < 20 else 2

    def start(self, start: Start) -> None:
        """Near the limits that are small; a huge limit says little about where x lies."""
        floor, target = self.ordering.floor, self.ordering.target
        weight = 1 / (self.room + np.abs(floor)) ** 2
        self.system.factorise(weight, LEAST_DAMPING)
        x = self.system.solve(self.g_transposed @ (weight * floor), target)[0]
        self.start_at(x, self.room, start)

    def start_near(self, x: np.ndarray) -> None:
        """From the optimum of a like program. It may miss a few limits by far."""
        self.start_at(x, WARM * self.room, Start(0.0, WARM))

    def start_at(
        self, x: np.ndarray, room: np.ndarray | float = KNOWN_ROOM, start: Start = NEAR
    ) -> None:
        self.x, self.damping, self.leeway = x, LEAST_DAMPING, np.inf
        slack = self.g @ x - self.ordering.floor
        self.s = np.maximum(np.abs(slack), np.maximum(room, -start.room * slack.min()))
        self.y, self.z = np.zeros(self.ordering.target.size), start.product / self.s
        self.measure()

    def measure(self) -> None:
        ordering = self.ordering
        self.priced = self.a_transposed @ self.y + self.g_transposed @ self.z
        self.dual_miss = ordering.cost - self.priced
        self.row_miss = ordering.target - self.a @ self.x
        self.slack_miss = ordering.floor + self.s - self.g @ self.x
        self.products = self.s * self.z
        size = np.abs(self.x)
        self.reach = 1 + size.max()
        self.turnover = 1e-3 + np.abs(ordering.cost) @ size
        self.gap = self.products.sum() / self.turnover
        self.dual_error = np.abs(self.dual_miss) @ (1e-3 + size) / self.turnover
        self.primal_error = max(
            self.row_error(self.row_miss),
            (np.abs(self.slack_miss) - 1e-14 * self.s).max() / self.slack_tolerance,
        )

    def dual_objective(self) -> float:
        return self.ordering.target @ self.y + self.ordering.floor @ self.z

    def row_error(self, miss: np.ndarray) -> float:
        return (np.abs(miss) / (self.row_tolerance + 1e-15 * self.reach)).max(initial=0)

    def missed(self) -> float:
        """What the missed rows and limits are worth at the duals, as a share of the turnover."""
        worth = np.abs(self.y) @ np.abs(self.row_miss) + self.z @ np.abs(self.slack_miss)
        return worth / self.turnover

    def errors(self, tolerance: float) -> np.ndarray:
        """The gap and the dual and primal errors, each as a multiple of what is allowed."""
        return np.array([self.gap / tolerance, self.dual_error / tolerance / 10, self.primal_error])

    def suspicion(self) -> LpStatus | None:
        """What diverging iterates suggest. The caller must prove it."""
        if (
            self.primal_error > 1
            and self.dual_objective() > 1e3 * self.reach * np.abs(self.priced).sum()
        ):
            return "infeasible"
        return "unbounded" if self.reach > 1e9 and self.dual_error > 1e-9 else None

    def direction(self, aim: np.ndarray | float) -> _Direction:
        """The Newton step that changes each product `s * z` by the share `aim` of itself."""
        pull = self.lag + aim
        pull *= self.z
        dx, minus_dy = self.system.solve(self.g_transposed @ pull - self.dual_miss, self.row_miss)
        ds = self.g @ dx
        ds /= self.s
        ds -= self.lag
        dz = np.subtract(aim, ds, out=pull)
        return _Direction(dx, -minus_dy, ds, dz, _longest_step(ds), _longest_step(dz))

    def refined(self, move: _Direction) -> _Direction:
        """Solve once more for what rounding and regularisation made the step miss."""
        priced = self.a_transposed @ move.y + self.g_transposed @ (self.z * move.z)
        dx, minus_dy = self.system.solve(priced - self.dual_miss, self.row_miss - self.a @ move.x)
        self.close_rows(self.row_miss - self.a @ (move.x + dx), dx, minus_dy)
        change = self.g @ dx / self.s
        ds, dz = move.s + change, move.z - change
        steps = _longest_step(ds), _longest_step(dz)
        return _Direction(move.x + dx, move.y - minus_dy, ds, dz, *steps)

    def close_rows(self, miss: np.ndarray, dx: np.ndarray, minus_dy: np.ndarray) -> None:
        """Add to a step what closes its rows, by conjugate gradients.

        Regularisation is felt in a few directions, such as a store's level over a long stretch.
        Plain refinement crawls along those; this takes about one round for each.
        """
        along_x, along_y, previous = 0 * dx, 0 * minus_dy, np.inf
        for _ in range(CLOSING_ROUNDS):
            if self.row_error(miss) < max(0.3, 0.1 * self.primal_error):
                return
            new_x, new_y = self.system.solve(np.zeros(dx.size), miss)
            size = miss @ new_y
            along_x, along_y = new_x + size / previous * along_x, new_y + size / previous * along_y
            effect = self.a @ along_x
            length = size / (along_y @ effect)
            if not 0 < length < np.inf:
                return
            dx += length * along_x
            minus_dy += length * along_y
            miss, previous = miss - length * effect, size

    def products_after(self, move: _Direction, further: float = 0) -> np.ndarray:
        primal, dual = min(1, move.primal_step + further), min(1, move.dual_step + further)
        result = move.s + 1 / primal
        result *= move.z + 1 / dual
        result *= self.products
        result *= primal * dual
        return result

    def corrected_direction(self, bold: bool) -> _Direction:
        move = self.direction(-1.0)
        mean = self.products.mean()
        centre = mean * min(0.2, (self.products_after(move).mean() / mean) ** 3)
        aim = centre / self.products
        second_order = move.s * move.z
        aim -= second_order.clip(-LARGEST_CORRECTION, LARGEST_CORRECTION) if bold else second_order
        aim -= 1
        move = self.direction(aim)
        for _ in range(self.correctors):
            if min(move.primal_step, move.dual_step) > 0.7:
                break
            trial = self.products_after(move, further=0.35)
            push = np.clip(trial, 0.1 * centre, 10 * centre)
            push -= trial
            np.maximum(push, -10 * centre, out=push)
            push /= self.products
            aim += push
            better = self.direction(aim)
            if better.primal_step + better.dual_step < 1.01 * (move.primal_step + move.dual_step):
                break
            move = better
        return self.refined(move) if self.gap < 1e-5 else move

    def advance(self, bold: bool) -> None:
        """What a bold step holds back shows in the residuals, and later steps close it."""
        self.system.factorise(self.z / self.s, self.damping)
        self.leeway = min(self.leeway, LEEWAY * self.products.mean())
        self.lag = (self.slack_miss - self.leeway) / self.s
        move, missed = self.corrected_direction(bold), self.row_error(self.row_miss)
        margin = np.clip(min(move.primal_step, move.dual_step), 0.9, 0.99999)
        self.x += _moved(self.s, move.s, margin * move.primal_step, bold) * move.x
        self.y += _moved(self.z, move.z, margin * move.dual_step, bold) * move.y
        self.measure()
        if self.row_error(self.row_miss) > max(missed, 1, 0.01 * self.primal_error):
            self.damping = min(self.damping * DAMPING_GROWTH, MOST_DAMPING)

    def is_sharp(self) -> bool:
        """Whether every limit that holds x is met so closely that x can be snapped onto it."""
        gained_by_missing = self.z @ self.slack_miss / self.turnover
        return bool(
            gained_by_missing < 1e-9 and np.all(self.s[self.s < self.z] < self.slack_tolerance)
        )
