"""The decisions that relaxed points blend, which the hull then splits."""

from __future__ import annotations

from dataclasses import replace
from functools import cache

import numpy as np
from scipy import sparse

from pypsa_hub.constraints.expressions.linear import ABSENT, Linear
from pypsa_hub.solve.mip.branching import Range, split_options
from pypsa_hub.solve.mip.steps import Limits, StepRows, unit_of
from pypsa_hub.solve.program import LinearProgram
from pypsa_hub.solve.relaxation import Relaxation, with_bounds

WORTH_SPLITTING = 0.01  # of a stack or a flow; less may be a rough solve's noise
_FEW = 200


class Splits:
    """Decisions of the form `first <= 0 or second <= 0`, gathered from relaxed points."""

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation = relaxation
        self.columns = len(relaxation.program.cost)
        empty = sparse.csr_array((0, self.columns + 1))
        self.first, self.second = empty, empty  # the last column holds the constant
        self._units: dict[tuple[int, int, int], int] = {}  # by rule, entry and cut

    def __len__(self) -> int:
        return self.first.shape[0]

    def add(self, program: LinearProgram, x: np.ndarray, every: bool = False) -> int:
        """Add the decisions that `x` blends, and return how many are new.

        It always takes those whose step could not run the next whole number at these capacities,
        however little it lacks. Most others are ties, so many of them are taken only with `every`.
        """
        before, limits = len(self), cache(lambda: self._limits_at(program, x))
        for number, multiple in enumerate(self.relaxation.model.multiples):
            count = multiple.count(x)
            begun = multiple.violated(x) & (count % 1 > WORTH_SPLITTING)
            blended = begun & (count % 1 < 1 - WORTH_SPLITTING)
            if multiple.load and begun.any():
                if not every and blended.sum() > _FEW:
                    blended &= multiple.steady
                blended |= begun & (count > limits()[multiple])
            below = multiple.quantity - np.floor(count) * multiple.unit
            halves = below, multiple.unit - below
            self._add(number, blended, np.floor(count), unit_of(multiple)[0], *halves)
        for number, sos in enumerate(self.relaxation.model.sos_sets):
            share = sos.excess(x) / (sos.weights(x).sum(-1) + 1)
            blended = sos.violated(x) & (share > WORTH_SPLITTING)
            if sos.per_step and blended.any():
                sides = split_options(sos, x)
                options, count = sos.options, sides[0].shape[-1]
                sums = [options.where(side.reshape(options.shape)).fold(count) for side in sides]
                self._add(-1 - number, blended, sides[0].sum(-1), np.array(ABSENT), *sums)
        return len(self) - before

    def _limits_at(self, program: LinearProgram, x: np.ndarray) -> Limits:
        lower, upper = (np.where(program.step < 0, x, e) for e in (program.lower, program.upper))
        held = replace(program, lower=lower, upper=upper)
        return StepRows(held).most_units(self.relaxation.model.multiples)

    def filled(self, program: LinearProgram, x: np.ndarray) -> np.ndarray:
        """A point to round from, in which a blended step runs if it can at these capacities.

        On a ladder, a step runs only in the slices that allow it, and may so look half idle.
        It cannot count on more from a battery than it has at `x`.
        """
        model = self.relaxation.model
        drawn = model.variable("Link-p", model.tables.having("Link", "discharges")).labels
        drawn = drawn[drawn != ABSENT]
        program = with_bounds(program, drawn, upper=x[drawn])
        spare, point = self.spare(self._limits_at(program, x)), np.append(x, 1.0)
        above, below = self.first @ point, self.second @ point
        fills = (spare >= 0) & (spare < np.inf) & (above > WORTH_SPLITTING * below) & (below > 0)
        entries = self.first[fills][:, :-1].tocoo()
        timed = program.step[entries.col] >= 0
        row, column = entries.row[timed], entries.col[timed]
        online = np.bincount(row, entries.data[timed] * x[column], fills.sum())
        x = x.copy()
        x[column] *= 1 + below[fills][row] / online[row]
        return x

    @property
    def units(self) -> np.ndarray:
        """The capacity whose stacks each decision counts; `ABSENT` if it is not sized."""
        return np.array(list(self._units.values()), dtype=int)

    def supplies(self, program: LinearProgram, x: np.ndarray) -> dict[Range, float]:
        """How many more split steps could run on twice as much of each capacity.

        Until its ratio to the stacks' capacity has a range, the hull holds next to nothing back.
        With several sized plants there is no answer, and the hull has to tell which range matters.
        """
        units, is_free = set(self._units.values()) - {ABSENT}, program.lower < program.upper
        if len(units) != 1 or x[unit := units.pop()] < WORTH_SPLITTING or not is_free[unit]:
            return {}
        lacking, gains = self.spare(self._limits_at(program, x)) < 0, {}
        for over in self.relaxation.capacities if lacking.any() else ():
            if over != unit and is_free[over] and x[over] > WORTH_SPLITTING:
                doubled = np.where(np.arange(len(x)) == over, 2 * x, x)
                can_run = self.spare(self._limits_at(program, doubled)) >= 0
                gains[Range(over, unit)] = float((lacking & can_run).sum())
        return {ratio: steps for ratio, steps in gains.items() if steps}

    def spare(self, limits: Limits) -> np.ndarray:
        """The units that each decision's step has room for, less those of its second side."""
        rule, entry, cut = np.array(list(self._units), dtype=int).reshape(-1, 3).T
        spare = np.full(len(self), np.inf)
        for number, multiple in enumerate(self.relaxation.model.multiples):
            if multiple in limits:
                own = rule == number
                spare[own] = limits[multiple].ravel()[entry[own]] - cut[own] - 1
        return spare

    def _add(
        self,
        rule: int,
        blended: np.ndarray,
        cut: np.ndarray,
        unit: np.ndarray,
        first: Linear,
        second: Linear,
    ) -> None:
        new, unit = np.zeros(blended.shape, dtype=bool), np.broadcast_to(unit, blended.shape)
        for entry in np.flatnonzero(blended):
            key = (rule, int(entry), int(cut.flat[entry]))
            new.flat[entry] = key not in self._units
            self._units[key] = int(unit.flat[entry])

        def grown(rows: sparse.csr_array, side: Linear) -> sparse.csr_array:
            matrix, constant = side.rows(new, self.columns)
            added = sparse.hstack([matrix, sparse.csr_array(constant[:, None])])
            return sparse.vstack([rows, added], format="csr")

        self.first, self.second = grown(self.first, first), grown(self.second, second)
