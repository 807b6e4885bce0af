"""The best design so far, and the bound that no design can beat."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pypsa_hub.solve.mip.rounding import Candidate

_MARGIN = 0.97  # of the gap; the rest is for the accounts, which price scale on the true curve
_ERROR = 1e-5


@dataclass
class Incumbent:
    gap: float
    gap_base: Callable[[np.ndarray, float], float]
    """What the gap is a share of, in the objective's terms, at a point and its objective."""
    progress: Callable[[str], None]
    best: Candidate | None = None
    bound: float = -math.inf

    def offer(self, candidate: Candidate | None) -> None:
        if candidate is not None and (
            self.best is None or candidate.objective < self.best.objective
        ):
            self.best = candidate

    def raise_bound(self, bound: float) -> None:
        """A bound that the best design clearly beats comes from a solver's error, and is left."""
        if self.best is not None:
            turnover = float(np.abs(self.best.program.cost) @ np.abs(self.best.x))
            if bound > self.best.objective + self.allowance() + _ERROR * (1 + turnover):
                return
        self.bound = max(self.bound, bound)

    def allowance(self, gap: float | None = None) -> float:
        """The gap in the objective's terms."""
        if self.best is None:
            return 0.0
        noise = 1e-8 * float(np.abs(self.best.program.cost) @ np.abs(self.best.x)) + 1e-9
        gap_base = self.gap_base(self.best.x, self.best.objective)
        return max(_MARGIN * (self.gap if gap is None else gap) * gap_base, noise)

    def allowance_near(self, x: np.ndarray, cost: np.ndarray) -> float:
        """Before there is a design, about what it will be for one near this relaxed point."""
        return self.allowance() if self.best else _MARGIN * self.gap * self.gap_base(x, cost @ x)

    def is_open(self, bound: float | None = None, gap: float | None = None) -> bool:
        """Whether something with this bound could beat the best design by more than the gap."""
        bound = self.bound if bound is None else bound
        if self.best is None:
            return bound < math.inf
        return self.best.objective - bound > self.allowance(gap)

    def shortfall(self) -> float:
        """How much nearer the best design and the bound must come."""
        return (self.best.objective if self.best else math.inf) - self.bound - self.allowance()

    def report(self, doing: str) -> None:
        if self.best is not None:
            gap_base = max(self.gap_base(self.best.x, self.best.objective), 1e-9)
            doing += f"; the gap is {(self.best.objective - self.bound) / gap_base:.2%}"
        self.progress(doing)
