"""Vectorised helpers on the rows and entries of a linear program."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pypsa_hub.solve.program import LinearProgram, LpStatus

PrimalDual = tuple[np.ndarray, np.ndarray]


class Answer(NamedTuple):
    """What one solver says about one program, before anything is checked."""

    status: LpStatus
    x: np.ndarray
    row_dual: np.ndarray
    solver: str


def without_point(program: LinearProgram, status: LpStatus, solver: str) -> Answer:
    rows, columns = program.matrix.shape
    return Answer(status, np.full(columns, np.nan), np.zeros(rows), solver)


def entry_rows(matrix: sparse.csr_array) -> np.ndarray:
    """The row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def with_values(matrix: sparse.csr_array, values: np.ndarray) -> sparse.csr_array:
    """The same pattern holding other values."""
    return sparse.csr_array((values, matrix.indices, matrix.indptr), shape=matrix.shape)


def reduce_rows(
    matrix: sparse.csr_array, operation: np.ufunc, values: np.ndarray, empty: float = 0.0
) -> np.ndarray:
    """The `np.minimum` or `np.maximum` in each row, of one value an entry."""
    filled = np.diff(matrix.indptr) > 0
    result = np.full(matrix.shape[0], empty, dtype=values.dtype)
    result[filled] = values[matrix.indptr[:-1][filled]]
    operation.at(result, entry_rows(matrix), values)  # on short rows, far quicker than `reduceat`
    return result


def activity_range(
    matrix: sparse.csr_array, lower: np.ndarray, upper: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The least and the most that each row can add up to within the columns' bounds."""
    at_lower = matrix.data * lower[matrix.indices]
    at_upper = matrix.data * upper[matrix.indices]
    ones = np.ones(matrix.shape[1])
    return (
        with_values(matrix, np.minimum(at_lower, at_upper)) @ ones,
        with_values(matrix, np.maximum(at_lower, at_upper)) @ ones,
    )


def entry_room(
    matrix: sparse.csr_array, ceiling: np.ndarray, lower: np.ndarray, upper: np.ndarray
) -> np.ndarray:
    """The most that each entry can add to `matrix @ x <= ceiling`, given its row's others."""
    row, column, value = entry_rows(matrix), matrix.indices, matrix.data
    least = value * np.where(value > 0, lower[column], upper[column])
    endless = np.isinf(least)
    least[endless] = 0
    room = ceiling - np.bincount(row, least, ceiling.size)
    others_end = np.bincount(row, endless, ceiling.size)[row] == endless
    return np.where(others_end, room[row] + least, np.inf)


def keep_rows(program: LinearProgram, keep: np.ndarray) -> LinearProgram:
    return replace(
        program,
        matrix=program.matrix[keep],
        row_lower=program.row_lower[keep],
        row_upper=program.row_upper[keep],
    )


def keep_columns(program: LinearProgram, keep: np.ndarray) -> LinearProgram:
    return replace(
        program,
        cost=program.cost[keep],
        matrix=program.matrix[:, keep],
        lower=program.lower[keep],
        upper=program.upper[keep],
        step=program.step[keep],
    )


def spread(values: np.ndarray, keep: np.ndarray) -> np.ndarray:
    """Put values back where `keep` is true, with zeros between."""
    full = np.zeros(keep.size)
    full[keep] = values
    return full


def finite_size(values: np.ndarray) -> np.ndarray:
    """Absolute values, with zero in place of infinity."""
    return np.where(np.isfinite(values), np.abs(values), 0.0)


def first_of_each(groups: np.ndarray, rank: np.ndarray) -> np.ndarray:
    """The position of the lowest rank within each group."""
    order = np.lexsort((rank, groups))
    return order[np.diff(groups[order], prepend=-1) != 0]


def compact(matrix: sparse.sparray) -> sparse.csr_array:
    """With 32-bit indices, which products with a vector read faster."""
    matrix = sparse.csr_array(matrix)
    indices, starts = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    return sparse.csr_array((matrix.data, indices, starts), shape=matrix.shape)
