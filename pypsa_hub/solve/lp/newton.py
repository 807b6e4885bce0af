"""The Newton system of a laid-out program, factorised by blocks, band and border.

With G the inequalities, A the equalities and H = G' diag(weight) G + damping I, it is

    H dx + A' v = f
    A dx        = g

The blocks of H are eliminated first, all at once. That leaves the "outer" unknowns: the short
rows, whose matrix is sparse and positive definite, then a small dense border. The "edge" is the
part that joins those two.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from pypsa_hub.solve.lp.arrays import compact, entry_rows
from pypsa_hub.solve.lp.cholesky import REGULARISATION, Cholesky
from pypsa_hub.solve.lp.ordering import Ordering
from pypsa_hub.solve.lp.plans import Bilinear, Linear, pairs_within_rows, pattern_of, runs, slots

ROUNDING = 1e-15


class _Blocks:
    """The blocks' entries in one flat array, and the inverses of their Cholesky factors."""

    def __init__(self, blocks: list[tuple[int, int]]):
        self._shapes = blocks
        size, count = np.array(blocks, dtype=int).reshape(-1, 2).T
        group, offset = runs(0 * size, size * count)
        self._ends = np.cumsum(size * size * count)
        self.entries = int((size * size * count).sum())
        self.size, self.stride = size[group], count[group]
        self.place = offset // self.stride
        self._first = (self._ends - size * size * count)[group] + offset % self.stride
        row, place = runs(0 * self.place, self.place + 1)
        column = self.sibling(row, place)
        self._stored = self.entry(row, column)
        self.inverse = compact(
            sparse.coo_array((np.ones(row.size), (row, column)), shape=(group.size,) * 2)
        )
        self.inverse_transposed = self.inverse.T  # the same values, not a copy

    def sibling(self, column: np.ndarray, place: np.ndarray) -> np.ndarray:
        """The column at another place of the same block."""
        return column + (place - self.place[column]) * self.stride[column]

    def entry(self, row: np.ndarray, column: np.ndarray) -> np.ndarray:
        within = self.place[row] * self.size[row] + self.place[column]
        return self._first[row] + within * self.stride[row]

    def factorise(self, values: np.ndarray, damping: float, rounding: float) -> np.ndarray:
        """Overwrites `values`, and returns the inverse factors in the same arrangement."""
        inverses = np.zeros(self.entries)
        for (size, count), end in zip(self._shapes, self._ends, strict=True):
            span = slice(end - size * size * count, end)
            block, inverse = (each[span].reshape(size, size, count) for each in (values, inverses))
            least = [rounding * block[j, j] + damping for j in range(size)]
            for j in range(size):
                inverse[j, j] = 1 / np.sqrt(np.maximum(block[j, j], 0) + least[j])
                inverse[j, :j] *= inverse[j, j]
                below = block[j + 1 :, j] * inverse[j, j]
                for i, factor in enumerate(below, start=j + 1):
                    block[i, j + 1 : i + 1] -= factor * below[: i - j]
                    inverse[i, : j + 1] -= factor * inverse[j, : j + 1]
        inverses.take(self._stored, out=self.inverse.data, mode="clip")
        return inverses


class NewtonSystem:
    def __init__(self, ordering: Ordering):
        self._blocks = _Blocks(ordering.blocks)
        self._local, self._rows = ordering.block_columns, ordering.target.size
        self._short, self._border = ordering.rounds.order.size, ordering.border
        self._outer = self._short + self._border
        self._factor = Cholesky(ordering.rounds, self._border)
        self._solved_edge = np.zeros((self._short, self._border))
        self._plan_elimination(*self._plan_assembly(ordering))
        self._plan_outer(ordering.equalities[:, self._local :].tocoo())

    def _plan_assembly(self, ordering: Ordering) -> tuple[np.ndarray, np.ndarray]:
        """Plan the entries of the system; return the pattern that joins outer to block columns."""
        local, outer = self._local, self._outer
        limits = ordering.inequalities.sorted_indices()
        one, other = pairs_within_rows(limits)
        high, low = limits.indices[one].astype(np.int64), limits.indices[other].astype(np.int64)
        product, weight = limits.data[one] * limits.data[other], entry_rows(limits)[one]
        row = entry_rows(ordering.equalities)
        column, value = ordering.equalities.indices.astype(np.int64), ordering.equalities.data
        to_outer = self._rows - local

        inner, corner, near = high < local, low >= local, column < local
        mixed = ~inner & ~corner
        places = np.append(low[mixed], column[near]), np.append(high[mixed] + to_outer, row[near])
        pattern = pattern_of(*places, (local, outer))
        of_limits, of_rows = np.split(slots(pattern, *places), [np.count_nonzero(mixed)])
        self._fixed_coupling = np.bincount(of_rows, value[near], pattern.nnz)

        to = np.empty(one.size, dtype=np.int64)
        to[inner] = self._blocks.entry(high[inner], low[inner])
        to[mixed] = self._blocks.entries + of_limits
        self._corner_start = self._blocks.entries + pattern.nnz
        first = self._short - to_outer
        to[corner] = (
            self._corner_start + (high[corner] - first) * self._border + low[corner] - first
        )
        shape = (self._corner_start + self._border**2, limits.shape[0])
        self._assembly = Linear(to, product, weight, shape)
        return entry_rows(pattern), pattern.indices

    def _plan_elimination(self, column: np.ndarray, node: np.ndarray) -> None:
        """Plan `reach = inverse factors @ coupling`."""
        blocks, outer = self._blocks, self._outer
        entry, place = runs(blocks.place[column], (blocks.size - blocks.place)[column])
        later = blocks.sibling(column[entry], place)
        self._reach = pattern_of(later, node[entry], (self._local, outer))
        to, shape = slots(self._reach, later, node[entry]), (self._reach.nnz, blocks.entries)
        self._eliminate = Bilinear(to, entry, blocks.entry(later, column[entry]), shape)
        self._reach_transposed = self._reach.T

    def _plan_outer(self, direct: sparse.coo_array) -> None:
        """Plan `reach' @ reach`, less the equalities' `direct` entries in the border's columns.

        The result is flat: the short rows' matrix, then the edge, then the border's corner.
        """
        short, border, factor = self._short, self._border, self._factor
        one, other = pairs_within_rows(self._reach)
        high = np.concatenate([self._reach.indices[one], direct.col + self._rows]) - short
        low = np.concatenate([self._reach.indices[other], direct.row]).astype(np.int64)
        inner, corner = high < 0, low >= short
        edge = ~inner & ~corner
        places = low[edge], high[edge]
        self._edge = pattern_of(*places, (short, border))
        before_corner = factor.entries + self._edge.nnz
        to = np.empty(low.size, dtype=np.int64)
        to[inner] = factor.entry(high[inner] + short, low[inner])
        to[edge] = factor.entries + slots(self._edge, *places)
        to[corner] = before_corner + high[corner] * border + low[corner] - short
        shape = (before_corner + border**2, self._reach.nnz)
        self._square = Bilinear(to[: one.size], one, other, shape)
        self._direct = to[one.size :].copy(), direct.data

    def factorise(self, weight: np.ndarray, damping: float) -> None:
        """Raises `FloatingPointError` if no sensible regularisation gives a factor."""
        for rounding in ROUNDING * np.logspace(0, 8, 5):
            if self._try_factorise(weight, damping, rounding):
                return
        raise FloatingPointError("the Newton system has no factor")

    def _try_factorise(self, weight: np.ndarray, damping: float, rounding: float) -> bool:
        border, entries = self._border, self._factor.entries
        values = self._assembly(weight)
        inverses = self._blocks.factorise(values, damping, rounding)
        coupling = values[self._blocks.entries : self._corner_start] + self._fixed_coupling
        self._reach.data = self._reach_transposed.data = self._eliminate(coupling, inverses)
        outer = self._square(self._reach.data, self._reach.data)
        outer[self._direct[0]] -= self._direct[1]
        if not self._factor.factorise(outer[:entries], rounding):
            return False
        if not border:
            return True
        self._edge.data = outer[entries : -(border**2)]
        self._factor.forward_columns(self._edge, self._solved_edge)
        gathered = outer[-(border**2) :].reshape(border, border)
        own = values[self._corner_start :].reshape(border, border)
        corner = np.tril(gathered - own - self._solved_edge.T @ self._solved_edge)
        is_row = np.arange(border) < self._rows - self._short
        corner += np.tril(corner, -1).T + np.diag(
            np.where(
                is_row,
                rounding * gathered.diagonal() + REGULARISATION,
                -rounding * own.diagonal() - damping,
            )
        )
        *self._corner, failed = lapack.dgetrf(corner)
        return not failed

    def solve(self, f: np.ndarray, g: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Returns `dx` and `v`."""
        short, edge = self._short, self._solved_edge
        inner = self._blocks.inverse @ f[: self._local]
        outer = self._reach_transposed @ inner - np.concatenate([g, f[self._local :]])
        forward = self._factor.forward(outer[:short])
        if self._border:
            outer[short:] = lapack.dgetrs(*self._corner, outer[short:] - forward @ edge)[0]
            forward -= edge @ outer[short:]
        outer[:short] = self._factor.backward(forward)
        inner -= self._reach @ outer
        local = self._blocks.inverse_transposed @ inner
        return np.concatenate([local, outer[self._rows :]]), outer[: self._rows]
