"""The Cholesky factor L of a sparse positive definite matrix: rounds of rows, then a band.

One flat array holds the matrix and then its factor: the columns of the rounds, each with its
diagonal entry first, and after them the band as LAPACK stores it.
"""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from pypsa_hub.solve.lp.arrays import compact, entry_rows, with_values
from pypsa_hub.solve.lp.plans import Bilinear, pairs_within_rows, slots
from pypsa_hub.solve.lp.rounds import Rounds

REGULARISATION = 1e-12
# Entries worked on at a time where many columns are solved for, so that they stay in cache.
CACHED_ENTRIES = 100_000


class _Round(NamedTuple):
    rows: slice
    entries: slice
    update: Bilinear
    """What earlier rounds subtract from these entries."""
    above: sparse.csr_array
    """These rows of L', with zeros on the diagonal."""


class Cholesky:
    def __init__(self, rounds: Rounds, columns: int):
        """`columns` is how many right-hand sides `forward_columns` will get."""
        pattern = compact(rounds.pattern)
        self._first, self._size = pattern.shape
        self._sparse, self._depth = pattern.nnz, rounds.bandwidth + 1
        self.entries = self._sparse + rounds.band_rows * self._depth
        self._pattern = pattern
        self._diagonal = self.entry(*[np.arange(self._size)] * 2)
        self._scale = np.ones(self._size)

        one, other = pairs_within_rows(pattern, skip=1)
        to = self.entry(pattern.indices[one], pattern.indices[other])
        ends = [0, *rounds.ends, self._size]
        starts = [*pattern.indptr[ends[:-1]], self.entries]
        round_of = np.repeat(np.arange(len(ends) - 1, dtype=np.int16), np.diff(starts))[to]
        by_round = np.split(
            np.argsort(round_of, kind="stable"),
            np.bincount(round_of, minlength=len(ends) - 1).cumsum(),
        )
        self._rounds = [
            _Round(
                slice(*rows),
                slice(start, end),
                Bilinear(to[own] - start, one[own], other[own], (end - start, start)),
                pattern[slice(*rows)],
            )
            for rows, (start, end), own in zip(
                pairwise(ends), pairwise(starts), by_round, strict=False
            )
        ]

        # L below its diagonal, by rows. Its values are where each is kept in the flat array.
        places = with_values(pattern, np.arange(pattern.nnz)).T.tocsr()
        below = compact(sparse.tril(places, -1, format="csr"))
        below.resize((self._size, self._size))
        self._below_entry, self._below_row = below.data.astype(np.intp), entry_rows(below)
        self._below = np.zeros(below.nnz)
        self._by_round = self._pieces(below, ends)
        cuts = np.arange(0, self._size, CACHED_ENTRIES // max(columns, 1) + 1)
        self._by_piece = self._pieces(below, np.union1d(ends, cuts).tolist())

    def _pieces(
        self, below: sparse.csr_array, ends: list[int]
    ) -> list[tuple[slice, sparse.csr_array]]:
        """Runs of rows whose values are views of one array."""
        pieces = [(slice(*rows), below[slice(*rows)]) for rows in pairwise(ends)]
        for rows, piece in pieces:
            piece.data = self._below[below.indptr[rows.start] : below.indptr[rows.stop]]
        return pieces

    def entry(self, row: np.ndarray, column: np.ndarray) -> np.ndarray:
        """Where an entry on or below the diagonal is kept."""
        row, column = row.astype(np.int64), column.astype(np.int64)
        place = self._sparse + (column - self._first) * self._depth + row - column
        in_round = column < self._first
        place[in_round] = slots(self._pattern, column[in_round], row[in_round])
        return place

    def factorise(self, values: np.ndarray, rounding: float) -> bool:
        """Overwrites `values`. Each pivot grows by the share `rounding` of what it started as."""
        least = rounding * values[self._diagonal] + REGULARISATION
        for rows, entries, update, above in self._rounds:
            own = values[entries]
            if entries.start and own.size:
                own -= update(values, values[: entries.start])
            if rows.start < self._first:
                diagonal = above.indptr[:-1]
                scale = 1 / np.sqrt(np.maximum(own[diagonal], 0) + least[rows])
                own[diagonal] = 0
                own *= np.repeat(scale, np.diff(above.indptr))
                self._scale[rows], above.data = scale, own
        np.multiply(values[self._below_entry], -self._scale[self._below_row], out=self._below)
        self._band = values[self._sparse :].reshape(-1, self._depth).T
        if not self._band.size:
            return True
        self._band[0] += least[self._first :]
        self._band, failed = lapack.dpbtrf(self._band, lower=1, overwrite_ab=1)
        return not failed

    def forward(self, values: np.ndarray) -> np.ndarray:
        """Solve with L."""
        result = values * self._scale
        for rows, below in self._by_round[1:]:
            result[rows] += below @ result
        return self._through_band(result, backward=False)

    def backward(self, values: np.ndarray) -> np.ndarray:
        """Solve with L', in place."""
        self._through_band(values, backward=True)
        for rows, _, _, above in reversed(self._rounds[:-1]):
            own = values[rows]
            own -= above @ values
            own *= self._scale[rows]
        return values

    def _through_band(self, values: np.ndarray, *, backward: bool) -> np.ndarray:
        if self._band.size:
            own = values[self._first :]
            own[:] = blas.dtbsv(self._depth - 1, self._band, own, lower=1, trans=int(backward))
        return values

    def forward_columns(self, columns: sparse.csr_array, result: np.ndarray) -> None:
        """Solve with L for many sparse columns, into a dense array in C order."""
        row = entry_rows(columns)
        values, place = columns.data * self._scale[row], row * columns.shape[1] + columns.indices
        for rows, below in self._by_piece:
            own = slice(columns.indptr[rows.start], columns.indptr[rows.stop])
            result[rows] = below @ result if below.nnz else 0
            result.reshape(-1)[place[own]] += values[own]
        self._columns_through_band(result[self._first :])

    def _columns_through_band(self, columns: np.ndarray) -> None:
        factor, width = self._band, self._depth - 1
        row, column = np.triu_indices(width)
        stretch = max(CACHED_ENTRIES // 2 // self._depth, width)
        for start in range(0, len(columns), stretch):
            part = np.array(columns[start : start + stretch], order="F")
            if start:
                spill = np.zeros((width, width))
                spill[row, column] = factor[width + row - column, start - width + column]
                part[:width] -= (spill @ columns[start - width : start])[: len(part)]
            columns[start : start + stretch] = lapack.dtbtrs(
                factor[:, start : start + stretch], part, uplo="L", overwrite_b=1
            )[0]
