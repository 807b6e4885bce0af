"""A linear program as plain arrays, and its answer."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

LpStatus = Literal["optimal", "close", "infeasible", "unbounded", "stopped"]
Accuracy = Callable[[np.ndarray], float]
"""How far a point like this one may be from the optimum, in the objective's terms."""


@dataclass(frozen=True)
class LinearProgram:
    """Minimise `cost @ x` with `row_lower <= matrix @ x <= row_upper`, `lower <= x <= upper`.

    `step` is each column's position in time, or -1 for a column such as a capacity that
    belongs to no step. Scenarios and periods follow one another on this axis.
    """

    cost: np.ndarray
    matrix: sparse.csr_array
    row_lower: np.ndarray
    row_upper: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    step: np.ndarray

    def groups(self) -> tuple[np.ndarray, np.ndarray]:
        """A number for each column and each row. Those that hang together have the same."""
        graph = sparse.block_array([[None, self.matrix.T], [self.matrix, None]])
        group = connected_components(graph, directed=False)[1]
        return group[: len(self.cost)], group[len(self.cost) :]


@dataclass(frozen=True)
class LpSolution:
    """`row_dual` is d(objective)/d(right-hand side). No feasible x costs less than `bound`.

    A "close" x only shows about where the optimum lies. It may break rows.
    """

    status: LpStatus
    x: np.ndarray
    row_dual: np.ndarray
    objective: float
    bound: float
    solver: str

    @classmethod
    def stopped(cls, program: LinearProgram, solver: str) -> LpSolution:
        """No point, and nothing proven."""
        rows, columns = program.matrix.shape
        return cls("stopped", np.full(columns, np.nan), np.zeros(rows), np.inf, -np.inf, solver)
