"""A hub's series on other snapshots: each takes the mean over the hours that it covers."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse


@dataclass(frozen=True)
class Averaging:
    """Snapshot i covers the hub's steps from `starts[i]` to `ends[i]` of its `period[i]`."""

    starts: np.ndarray
    ends: np.ndarray
    period: np.ndarray

    @classmethod
    def in_blocks(cls, steps: int, size: int, periods: int) -> Averaging:
        """`size` steps at a time in each period. The last block may be shorter."""
        starts = np.arange(0, steps, size)
        period = np.repeat(np.arange(periods), len(starts))
        starts = np.tile(starts, periods)
        return cls(starts, np.minimum(starts + size, steps), period)

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """`values` are on the hub's steps, or on (period, step), or one for each period."""
        if values.ndim == 2 and (values == values[:, :1]).all():
            return values[self.period, 0]
        means = self._shares(values.shape[-1]) @ np.atleast_2d(values).T
        own = means[np.arange(len(means)), self.period if means.shape[1] > 1 else 0]
        return own.clip(values.min(), values.max())  # rounding must not lift a profile above 1

    def _shares(self, steps: int) -> sparse.csr_array:
        first = np.floor(self.starts).astype(int)
        counts = np.ceil(self.ends).astype(int) - first
        row = np.repeat(np.arange(len(first)), counts)
        step = first[row] + np.arange(len(row)) - (counts.cumsum() - counts)[row]
        overlap = np.minimum(self.ends[row], step + 1) - np.maximum(self.starts[row], step)
        shares = overlap / (self.ends - self.starts)[row]
        return sparse.csr_array((shares, (row, step)), shape=(len(first), steps))
