"""Sparse products whose pattern never changes: planned once, then replayed on new values."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from pypsa_hub.solve.lp.arrays import entry_rows, with_values


def runs(start: np.ndarray, length: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Every (i, j) with `start[i] <= j < start[i] + length[i]`."""
    owner = np.repeat(np.arange(start.size), length)
    return owner, np.arange(owner.size) + (start - np.cumsum(length) + length)[owner]


def pairs_within_rows(matrix: sparse.csr_array, skip: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """Each entry paired with itself and each earlier one of its row, but the first `skip`."""
    start = matrix.indptr[entry_rows(matrix)] + skip
    return runs(start, np.maximum(np.arange(matrix.nnz) - start + 1, 0))


def pattern_of(row: np.ndarray, column: np.ndarray, shape: tuple) -> sparse.csr_array:
    """The distinct entries among these, row by row."""
    places = row.astype(np.int32), column.astype(np.int32)
    return sparse.csr_array((np.ones(row.size), places), shape=shape)


def slots(pattern: sparse.csr_array, row: np.ndarray, column: np.ndarray) -> np.ndarray:
    """Where the pattern keeps these entries."""
    numbered = with_values(pattern, np.arange(pattern.nnz))
    return numbered[row, column] if row.size else np.zeros(0, dtype=int)


class Linear:
    """`result[to] += factor * values[of]`."""

    def __init__(self, to: np.ndarray, factor: np.ndarray, of: np.ndarray, shape: tuple):
        self.matrix = sparse.coo_array((factor, (to.astype(np.int32), of.astype(np.int32))), shape)

    def __call__(self, values: np.ndarray) -> np.ndarray:
        return np.atleast_1d(self.matrix @ values)


class Bilinear:
    """`result[to] += left[of_left] * right[of_right]`."""

    def __init__(self, to: np.ndarray, of_left: np.ndarray, of_right: np.ndarray, shape: tuple):
        self._of_left = of_left
        self._plan = Linear(to, np.zeros(to.size), of_right, shape)

    def __call__(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        left.take(self._of_left, out=self._plan.matrix.data, mode="clip")
        return self._plan(right)
