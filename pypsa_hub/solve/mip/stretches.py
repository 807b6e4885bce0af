"""Solve short stretches of time exactly, where rounding has lost most.

With the rest of the horizon held at the best design, a stretch gives a better design. With the
rest replaced by its shadow prices, it gives a better bound (Lagrangian decomposition).
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pypsa_hub.constraints.expressions.discrete import NOISE
from pypsa_hub.solve.cores import each_solved, suits_pairs
from pypsa_hub.solve.lp.arrays import entry_rows
from pypsa_hub.solve.mip.incumbent import Incumbent
from pypsa_hub.solve.mip.rounding import Rounder
from pypsa_hub.solve.program import LinearProgram, LpSolution
from pypsa_hub.solve.relaxation import Solved, row_steps, rows_as_bounds

_FIRST_LENGTH = 48  # steps
_NODES = 100
_ACCURACY = 0.1  # of a stretch's loss
_SAMPLE = 4  # stretches, from which the gain of the others is foreseen
_WORTH_WHILE = 0.25  # of what is missing from the gap


class _Stretch(NamedTuple):
    columns: np.ndarray
    accuracy: float


class Stretches:
    def __init__(self, root: Solved, rounder: Rounder, incumbent: Incumbent) -> None:
        self.root, self.rounder, self.incumbent = root, rounder, incumbent
        self.relaxation, self.backend = rounder.relaxation, rounder.backend
        self.steps = math.prod(self.relaxation.model.tables.shape)
        self.length = _FIRST_LENGTH
        self._paired = suits_pairs(root.program, self.backend.solver)
        # The steps that are improved already, in which design, and in stretches of what length.
        self._improved, self._improved_in = np.zeros(self.steps, dtype=bool), (incumbent.best, 0)

    @cached_property
    def _program(self) -> LinearProgram:
        return rows_as_bounds(self.root.program, self.root.program.step >= 0)

    @cached_property
    def _by_column(self) -> sparse.csc_array:
        return self._program.matrix.tocsc()

    def improve(self) -> None:
        """Look for a better dispatch of the best design."""
        incumbent, program = self.incumbent, self._program
        if incumbent.best is None or not self._applies():
            return
        incumbent.report("Improving the dispatch")
        x, gains = incumbent.best.x[: len(program.cost)].copy(), [0.0][:0]
        counts = self._counts(x)
        self._improved &= self._improved_in == (incumbent.best, self.length)

        def solve(stretch: _Stretch) -> LpSolution:
            rows = np.unique(self._by_column[:, stretch.columns].indices)
            return self._solve(stretch, rows, program.cost[stretch.columns], x, counts)

        # Two that are solved at once may both use up one row's slack. `settle` mends that.
        stretches = self._worst_first(x, gains, among=~self._improved)
        for (columns, _), found in each_solved(solve, stretches, self._paired):
            self._improved[program.step[columns]] = True
            gains.append(max(program.cost[columns] @ x[columns] - found.objective, 0.0))
            if gains[-1] > 0:
                x[columns] = found.x[: len(columns)]
        if sum(gains) > _WORTH_WHILE * min(incumbent.shortfall(), incumbent.allowance()):
            with self.backend.overtime():
                incumbent.offer(self.rounder.settle(self.root.program, x))
        self._improved_in = incumbent.best, self.length

    def prove(self) -> None:
        """Raise the bound by what whole numbers cost in each stretch. Nothing may be sized."""
        incumbent, program, root = self.incumbent, self._program, self.root
        is_free = program.lower < program.upper
        if incumbent.best is None or self.relaxation.sizes_anything or not self._applies():
            return
        incumbent.report("Bounding stretches of time")
        duals, counts = root.solution.row_dual, self._counts(root.x)
        reduced = program.cost - duals @ program.matrix
        entries = np.bincount(
            entry_rows(program.matrix), is_free[program.matrix.indices], len(duals)
        )

        def gain_of(stretch: _Stretch) -> float:
            columns = stretch.columns
            rows, inside = np.unique(self._by_column[:, columns].indices, return_counts=True)
            rows = rows[inside == entries[rows]]
            cost = reduced[columns] + duals[rows] @ program.matrix[rows][:, columns]
            bound = self._solve(stretch, rows, cost, root.x, counts, start=False).bound
            return max(bound - cost @ root.x[columns], 0.0) if bound < math.inf else 0.0

        gains, ahead = [0.0][:0], incumbent.bound - root.solution.bound
        stretches = self._worst_first(incumbent.best.x[: len(reduced)], gains, ahead)
        for _, gain in each_solved(gain_of, stretches, self._paired):
            gains.append(gain)
        incumbent.raise_bound(min(root.solution.bound + sum(gains), incumbent.best.objective))

    def _applies(self) -> bool:
        model = self.relaxation.model
        return bool(model.multiples) and not model.refiners and self.incumbent.is_open()

    def _worst_first(
        self, x: np.ndarray, gains: list[float], ahead: float = 0.0, among: np.ndarray | bool = True
    ) -> Iterator[_Stretch]:
        """Until the `gains` meet the gap or stop growing."""
        program, root = self._program, self.root
        change, duals = x - root.x, root.solution.row_dual
        # At the relaxation's prices, the gap is a sum of losses that each belong to a step.
        # No stretch wins back the rent of a capacity, which it must take as it is.
        is_free = program.lower < program.upper
        has_no_rent = abs(program.matrix) @ (is_free & (program.step < 0)) == 0
        losses = [
            (program.cost - duals @ program.matrix) * change,
            duals * (program.matrix @ change) * has_no_rent,
        ]
        steps = np.concatenate([program.step, row_steps(program.matrix, program.step)[1]])
        loss = np.bincount(steps + 1, np.concatenate(losses), self.steps + 1)[1:] * among
        blended = sum(
            m.violated(root.x).any(axis=-1).ravel() for m in self.relaxation.model.multiples
        )
        starts = _cuts(loss + loss.mean() * blended, self.length)
        lost = np.add.reduceat(loss, starts)
        order, ends = np.argsort(-lost), np.append(starts[1:], self.steps)
        needed = ahead + self.incumbent.shortfall() + 0.1 * self.incumbent.allowance()
        for waiting, number in enumerate(order):
            done, missing = len(gains), needed - sum(gains)
            if missing <= 0 or lost[number] <= 0 or self.backend.seconds_left <= 0:
                return
            if done >= _SAMPLE:
                recovered = sum(gains[done // 2 :]) / lost[order[done // 2 : done]].sum()
                if recovered * lost[order[waiting:]].clip(0).sum() < _WORTH_WHILE * missing:
                    return
            inside = (program.step >= starts[number]) & (program.step < ends[number])
            yield _Stretch(np.flatnonzero(is_free & inside), _ACCURACY * lost[number])

    def _counts(self, x: np.ndarray) -> tuple[sparse.csc_array, np.ndarray]:
        """The numbers that must be whole, as `matrix @ x + constant`, with the units as in `x`."""
        rows = []
        for multiple in self.relaxation.multiples:
            unit = multiple.unit.value(x)
            count = multiple.quantity * (1 / unit.clip(NOISE))
            rows.append(count.rows(multiple.where & (unit > NOISE), len(x)))
        matrices, constants = zip(*rows, strict=True)
        return sparse.vstack(matrices, format="csc"), np.concatenate(constants)

    def _solve(
        self,
        stretch: _Stretch,
        rows: np.ndarray,
        cost: np.ndarray,
        x: np.ndarray,
        counts: tuple[sparse.csc_array, np.ndarray],
        start: bool = True,
    ) -> LpSolution:
        """These rows and columns with their whole numbers. Other columns are held at `x`."""
        program, matrix, columns = self._program, self._program.matrix[rows], stretch.columns
        own, counted = matrix[:, columns], counts[0][:, columns]
        held = matrix @ x - own @ x[columns]
        numbers = np.unique(counted.indices)
        now, counted = (counts[0] @ x + counts[1])[numbers], counted[numbers]
        rest, blank = now - counted @ x[columns], np.zeros(len(numbers))
        alone = LinearProgram(
            np.concatenate([cost, blank]),
            sparse.block_array(
                [[own, None], [counted, -sparse.eye_array(len(numbers))]], format="csr"
            ),
            np.concatenate([program.row_lower[rows] - held, -rest]),
            np.concatenate([program.row_upper[rows] - held, -rest]),
            np.concatenate([program.lower[columns], blank]),
            np.concatenate([program.upper[columns], blank + np.inf]),
            np.concatenate([program.step[columns], blank.astype(int)]),
        )
        integer = np.arange(len(alone.cost)) >= len(columns)
        point = np.concatenate([x[columns], now.round()]) if start else None
        return self.backend.milp(alone, integer, stretch.accuracy, point, _NODES)


def _cuts(unrest: np.ndarray, length: int) -> np.ndarray:
    """The first steps of stretches of about this length, where there is least `unrest` around."""
    near = np.convolve(unrest, np.bartlett(length // 2 + 3))[length // 4 + 1 :]
    starts = [0]
    while (earliest := starts[-1] + length // 2) + length <= len(unrest):
        starts.append(earliest + int(near[earliest : earliest + length].argmin()))
    return np.array(starts)
