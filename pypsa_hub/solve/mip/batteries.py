"""What batteries let a step do, for rounding stacks that cannot run on the wind alone."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from pypsa_hub.constraints.battery import storage_parts
from pypsa_hub.constraints.expressions.linear import ABSENT
from pypsa_hub.constraints.expressions.model import HubModel
from pypsa_hub.solve.program import LinearProgram
from pypsa_hub.solve.relaxation import only_columns, row_steps

_GOLDEN = (5**0.5 - 1) / 2
_UNEVEN = 0.02


@dataclass(frozen=True, eq=False)
class Batteries:
    """The columns of their levels, and of those of their capacities that are sized."""

    levels: np.ndarray
    sizes: np.ndarray

    @classmethod
    def of(cls, model: HubModel) -> Batteries | None:
        if not (dischargers := model.tables.having("Link", "discharges")):
            return None
        chargers, stores = storage_parts(model.tables, dischargers)
        sizes = model.capacity("Link", [*chargers, *dischargers]), model.capacity("Store", stores)
        levels = model.variable("Store-e", stores).labels
        columns = np.concatenate([size.labels.ravel() for size in sizes])
        return cls(levels[levels != ABSENT], columns[columns != ABSENT])

    def joining_steps(self, program: LinearProgram, x: np.ndarray) -> LinearProgram:
        """All steps at no cost, joined only by the batteries. Other capacities are held at `x`."""
        first, last = row_steps(program.matrix, program.step)
        has_level = np.diff(program.matrix[:, self.levels].indptr) > 0
        free = program.step >= 0
        free[self.sizes] = True
        rows = np.flatnonzero((last >= 0) & ((first == last) | has_level))
        return replace(only_columns(program, free, x, rows), cost=np.zeros(len(x)))


def uneven(program: LinearProgram) -> LinearProgram:
    """With equal costs, an interior point would spread a calm's shortage over all its steps."""
    return replace(program, cost=program.cost * (1 + _UNEVEN * (program.step * _GOLDEN % 1)))
