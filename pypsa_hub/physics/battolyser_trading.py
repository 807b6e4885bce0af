"""The most a battolyser can earn at given prices under its exact law: a dynamic programme.

The state is `input_to_reach(level)` on an even grid, so charging is a shift. Rounding a whole
exact path to that grid by one random offset keeps every charge a charge and every discharge a
discharge, and keeps the mean of each state. The best path on the grid, with its reach widened to
hold all such roundings, therefore earns at least as much as any exact path, but for the
curvature of the level within a cell, which `bound` adds.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pypsa_hub.physics.battolyser import Cell, input_to_reach, level_after

STATES = 800
_MOST_VALUES = 12_000_000  # long horizons get a coarser grid, to keep within 100 MB
_SETTLING_STEPS = 240


@dataclass(frozen=True)
class Prices:
    """What a MWh is worth to the device in each step. `charge` is usually negative."""

    charge: np.ndarray
    discharge: np.ndarray
    hydrogen: np.ndarray


@dataclass(frozen=True)
class Trading:
    """No cyclic schedule earns more than `bound`. `intake`, from `start`, comes close to it."""

    bound: float
    start: float
    intake: np.ndarray


class _Windows:
    """The maximum of an array over fixed ranges `low[i]..high[i]`, by repeated doubling."""

    def __init__(self, low: np.ndarray, high: np.ndarray, size: int) -> None:
        self.low, self.high = low, high
        depth = np.log2(high - low + 1).astype(int)
        self._table = np.full((depth.max() + 1, size), -np.inf)
        self._left, self._right = depth * size + low, depth * size + high + 1 - 2**depth
        self._doublings = [
            (below[: -(2**k)], below[2**k :], above[: -(2**k)])
            for k, (below, above) in enumerate(pairwise(self._table))
        ]

    def maximum(self, values: np.ndarray) -> np.ndarray:
        self._table[0] = values
        for left, right, out in self._doublings:
            np.maximum(left, right, out=out)
        return np.maximum(self._table.take(self._left), self._table.take(self._right))


@dataclass(frozen=True)
class _Piece:
    """On a piece of the curve, hydrogen is `offset + slope * charge - efficiency * stored`."""

    reach: _Windows
    slope: float
    offset: float
    worst: float
    best: float


class _Grid:
    def __init__(self, cell: Cell, states: int) -> None:
        self.cell = cell
        full = float(input_to_reach(cell.overcharge))
        # Of the sizes near the one asked for, take that whose cells fill the power limit best.
        sizes = np.arange(states, states + states // 4)
        self.top = int(sizes[np.argmin(-cell.limit * sizes / full % 1)])
        self.width = full / self.top
        reach = int(np.ceil(cell.limit / self.width))
        # States past the top stand for a full battery and the input that overflowed.
        self.energy = np.arange(self.top + reach + 1) * self.width
        self.held = np.minimum(np.arange(self.energy.size), self.top)
        self.levels = level_after(self.energy[: self.top + 1])
        overflow = self.energy - self.energy[self.held]
        self.unconverted = self.levels[self.held] + cell.wasted_share * overflow
        self.pieces = [self._piece(k) for k in range(len(cell.loads))]
        below = np.maximum(np.append(0.0, self.levels[:-1]) - cell.drain_limit, 0.0)
        lowest = np.ceil(input_to_reach(below) / self.width).astype(int) - 1
        self.drain = _Windows(np.maximum(lowest, 0), np.arange(self.top + 1), self.top + 1)

    def _piece(self, k: int) -> _Piece:
        inputs, outputs = (points[k : k + 2] for points in self.cell.curve())
        slope = float((outputs[1] - outputs[0]) / (inputs[1] - inputs[0]))
        states = np.arange(self.top + 1)
        low, high = int(inputs[0] / self.width), int(np.ceil(inputs[1] / self.width))
        worst, best = sorted(self.cell.efficiency(inputs).tolist())
        reach = _Windows(states + low, states + high, self.energy.size)
        return _Piece(reach, slope, float(outputs[0] - slope * inputs[0]), worst, best)

    def step_back(self, value: np.ndarray, pay: float, sell: float, gas: float) -> np.ndarray:
        """The value of each state one step earlier."""
        worth = sell * self.cell.round_trip * self.levels
        earlier = worth + self.drain.maximum(value - worth)
        later = value[self.held]
        for piece in self.pieces:
            forgone = gas * (piece.worst if gas > 0 else piece.best)
            gain = (pay + gas * piece.slope) * self.energy - forgone * self.unconverted
            charging = piece.reach.maximum(later + gain) - gain[: self.top + 1]
            np.maximum(earlier, charging + gas * piece.offset, out=earlier)
        return earlier

    def step_forward(
        self, state: int, value: np.ndarray, pay: float, sell: float, gas: float
    ) -> int:
        """The best state to move to, which past the top includes the overflow."""
        lowest = self.drain.low[state]
        down = slice(lowest, state + 1)
        falls = value[down] + sell * self.cell.round_trip * (self.levels[state] - self.levels[down])
        up = slice(state, self.pieces[-1].reach.high[state] + 1)
        charge = self.energy[: up.stop - state]
        converted = charge - (self.unconverted[up] - self.unconverted[state])
        if len(self.pieces) > 1:
            converted *= self.cell.efficiency(charge) / self.pieces[0].slope
        rises = value[self.held[up]] + pay * charge + gas * self.pieces[0].slope * converted
        fall, rise = int(falls.argmax()), int(rises.argmax())
        return lowest + fall if falls[fall] > rises[rise] else state + rise


def best_trading(cell: Cell, prices: Prices, states: int = STATES) -> Trading:
    """Bound the earnings of a cyclic schedule, and find a schedule that nearly reaches them."""
    steps = list(zip(prices.charge, prices.discharge, prices.hydrogen, strict=True))
    states = min(states, _MOST_VALUES // len(steps), int(60 * states / cell.limit))
    grid = _Grid(cell, max(states, 8))
    # Any value of the final level gives a bound; that of the horizon's own start is tightest.
    values = [np.zeros(grid.top + 1)]
    for t in reversed(range(min(_SETTLING_STEPS, 12 * len(steps)))):
        values[0] = grid.step_back(values[0], *steps[t % len(steps)])
    for step in reversed(steps):
        values.append(grid.step_back(values[-1], *step))
    values.reverse()
    earnings = float(np.max(values[0] - values[-1]))

    state = int(values[-1].argmax())
    for t in range(-min(_SETTLING_STEPS, 12 * len(steps)), 0):
        t %= len(steps)
        state = min(grid.step_forward(state, values[t + 1], *steps[t]), grid.top)
    start, intake = float(grid.levels[state]), np.zeros(len(steps))
    for t, step in enumerate(steps):
        move = grid.step_forward(state, values[t + 1], *step)
        if move >= state:
            intake[t] = (move - state) * grid.width
        else:
            intake[t] = (grid.levels[move] - grid.levels[state]) * cell.round_trip
        state = min(move, grid.top)
    bound = earnings + _curvature_allowance(cell, prices, grid.width)
    return Trading(bound, start, np.clip(intake, -cell.limit, cell.limit))


def _curvature_allowance(cell: Cell, prices: Prices, width: float) -> float:
    """The most that reading levels off straight lines between grid points can lose.

    The level bends by less than 0.6 per unit of state squared. A level is bought in one step
    and sold in the next, each at one of three prices, so only their difference counts.
    """
    efficiencies = np.array([min(cell.efficiencies), max(cell.efficiencies)])
    worth = np.column_stack(
        [prices.discharge * cell.round_trip, np.outer(prices.hydrogen, efficiencies)]
    )
    spread = np.roll(worth.max(axis=1), -1) - worth.min(axis=1)
    return 0.6 * width**2 / 8 * float(np.maximum(spread, 0).sum())
