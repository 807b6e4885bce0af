"""Shrink a program by repeated reductions, and carry its answer back."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from pypsa_hub.solve.lp.column_reductions import settled_columns, substituted_columns
from pypsa_hub.solve.lp.row_reductions import (
    Point,
    Undo,
    parallel_rows,
    reconciled,
    settled_rows,
    singleton_rows,
)
from pypsa_hub.solve.program import LinearProgram

REDUCTIONS = (singleton_rows, settled_columns, settled_rows, substituted_columns, parallel_rows)
MOST_ROUNDS = 40
# Another round pays only while the last one removed this share of the program.
LEAST_PROGRESS = 0.002


@dataclass(frozen=True)
class Presolved:
    program: LinearProgram
    undos: list[Undo]

    def restore(self, x: np.ndarray, row_dual: np.ndarray) -> Point:
        """The original program's values and duals, from the reduced program's."""
        for undo in reversed(self.undos):
            x, row_dual = undo(x, row_dual)
        return x, row_dual


def presolve(program: LinearProgram) -> Presolved:
    """Raises `InfeasibleError` where the reductions alone show that there is no answer."""
    lower, upper = reconciled(program.lower, program.upper)
    row_lower, row_upper = reconciled(program.row_lower, program.row_upper)
    program = replace(program, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper)
    undos = []
    for _ in range(MOST_ROUNDS):
        size = sum(program.matrix.shape)
        for reduce in REDUCTIONS:
            if reduction := reduce(program):
                program, undo = reduction
                undos.append(undo)
        if sum(program.matrix.shape) >= (1 - LEAST_PROGRESS) * size:
            break
    return Presolved(program, undos)
