"""Shrink a program by repeated reductions, and carry its answer back."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from itertools import cycle, islice

import numpy as np
from scipy import sparse

from pypsa_hub.solve import clock
from pypsa_hub.solve.lp.arrays import PrimalDual
from pypsa_hub.solve.lp.chains import chained_columns
from pypsa_hub.solve.lp.column_reductions import settled_columns, substituted_columns
from pypsa_hub.solve.lp.row_reductions import (
    Undo,
    parallel_rows,
    reconciled,
    settled_rows,
    singleton_rows,
)
from pypsa_hub.solve.program import LinearProgram

REDUCTIONS = (
    singleton_rows,
    settled_columns,
    settled_rows,
    chained_columns,
    substituted_columns,
    parallel_rows,
)
MOST_ROUNDS = 40
# The presolve ends when no reduction removes this share of the program.
LEAST_PROGRESS = 0.002
# These are tried again only once the program has shrunk by this share.
COSTLY, COSTLY_PROGRESS = (substituted_columns, parallel_rows), 0.05


@dataclass(frozen=True)
class Presolved:
    program: LinearProgram
    undos: list[Undo]
    columns: np.ndarray | slice = field(default_factory=lambda: slice(None))
    """The original columns that are left."""

    def restore(self, x: np.ndarray, row_dual: np.ndarray) -> PrimalDual:
        """The original program's values and duals, from the reduced program's."""
        for undo in reversed(self.undos):
            x, row_dual = undo(x, row_dual)
        return x, row_dual


def with_plain_bounds(program: LinearProgram) -> Presolved:
    """The same columns in tidy arrays, with the rows that are only bounds stated as bounds."""
    matrix = sparse.csr_array(program.matrix, dtype=float, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    cost, *limits = (
        np.asarray(values, dtype=float)
        for values in (
            program.cost,
            program.row_lower,
            program.row_upper,
            program.lower,
            program.upper,
        )
    )
    if not (np.isfinite(cost).all() and np.isfinite(matrix.data).all()):
        raise ValueError("a cost or a coefficient of the linear program is not a finite number")
    if any(np.isnan(values).any() for values in limits):
        raise ValueError("a bound or a right-hand side of the linear program is not a number")
    rows, columns = reconciled(*limits[:2]), reconciled(*limits[2:])
    program = LinearProgram(cost, matrix, *rows, *columns, np.asarray(program.step, dtype=int))
    reduction = singleton_rows(program)
    return Presolved(reduction[0], [reduction[1]]) if reduction else Presolved(program, [])


def presolve(program: LinearProgram, deadline: float = math.inf) -> Presolved:
    """Raises `InfeasibleError` where the reductions alone show that there is no answer."""
    # Steps travel with their columns. Ranks keep their order, and also tell the columns apart.
    step, by_step = program.step, np.argsort(program.step, kind="stable")
    program, undos = replace(program, step=np.argsort(by_step)), []
    fruitless, tried_at = 0, dict.fromkeys(COSTLY, math.inf)
    for reduce in islice(cycle(REDUCTIONS), MOST_ROUNDS * len(REDUCTIONS)):
        size = sum(program.matrix.shape)
        is_due = size < (1 - COSTLY_PROGRESS) * tried_at.get(reduce, math.inf)
        if is_due and reduce in COSTLY:
            tried_at[reduce] = size
        if is_due and (reduction := reduce(program)):
            program, undo = reduction
            undos.append(undo)
        fruitless = 0 if sum(program.matrix.shape) < (1 - LEAST_PROGRESS) * size else fruitless + 1
        if fruitless == len(REDUCTIONS) or clock.has_passed(deadline):
            break
    columns = by_step[program.step]
    return Presolved(replace(program, step=step[columns]), undos, columns)
