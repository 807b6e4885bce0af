"""What keeps a hub from being a linear program.

A constraint family states these, and does not say how they are met: `integers.py` turns them
into binaries for any MILP solver, and `solve/` rounds and branches on them directly.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from pypsa_hub.constraints.expressions.linear import ABSENT, Linear

NOISE = 1e-6  # in MW, and as a share of the quantity concerned


@dataclass(frozen=True, eq=False)
class IntegerMultiple:
    """`quantity` is a whole number of `unit`s, such as the stacks that are on."""

    name: str
    names: Sequence[str]
    quantity: Linear
    unit: Linear
    unit_range: tuple[np.ndarray, np.ndarray]
    most: np.ndarray
    where: np.ndarray
    steady: Any = False
    """Where a change of the number costs something, so that rounding must not add changes."""
    turns_down: bool = False
    """A unit that is on can carry less, so one too many does less harm than one too few."""
    lazy: bool = False
    """It tends to come out whole once the others are, and is rounded only if it does not."""
    load: tuple[Linear, np.ndarray] | None = None
    """A flow that the units carry, and the least share of a unit that each must carry."""

    def count(self, x: np.ndarray) -> np.ndarray:
        unit = self.unit.value(x)
        count = self.quantity.value(x) / np.where(unit > NOISE, unit, np.inf)
        return np.where(self.where, count.clip(0, self.most), 0.0)

    def excess(self, x: np.ndarray) -> np.ndarray:
        """How far the quantity is from a whole number of units."""
        count = self.count(x)
        return np.abs(count - count.round()) * self.unit.value(x)

    def violated(self, x: np.ndarray) -> np.ndarray:
        return self.excess(x) > NOISE * (1 + self.unit.value(x))


@dataclass(frozen=True, eq=False)
class Sos:
    """A special ordered set: of each asset's options, only `span` neighbours are above zero.

    With span 1 that is a choice, such as a flow's direction; with span 2, a curve's segment.
    """

    name: str
    names: Sequence[str]
    options: Linear
    """Single non-negative variables, each asset's in a row on the name axis."""
    span: int
    limit: np.ndarray
    """For each asset, the most that one option can be."""
    positions: tuple[np.ndarray, ...]
    """Rising scales of shape (name, option). A blend is rounded to where its mean lies on
    them, and to the lowest of these."""
    per_step: bool
    covers: bool = False
    """An option allows everything up to its position, so a blend is rounded up."""
    lazy: bool = False
    """A step's choice follows from its stacks online, so it is made only once they are whole."""

    @property
    def labels(self) -> np.ndarray:
        """On the axes (scenario, step, name, option)."""
        return self.options.labels.reshape(*self.options.shape[:2], len(self.names), -1)

    def weights(self, x: np.ndarray) -> np.ndarray:
        return np.where(self.labels == ABSENT, 0.0, x[self.labels].clip(0))

    def outside(self, choice: np.ndarray) -> np.ndarray:
        """The options that must be zero, given the first one that need not be."""
        offset = np.arange(self.labels.shape[-1]) - choice[..., None]
        return ((offset < 0) | (offset >= self.span)) & (self.labels != ABSENT)

    def choice(self, x: np.ndarray) -> np.ndarray:
        weights, exists = self.weights(x), self.labels != ABSENT
        total = weights.sum(-1, keepdims=True).clip(1e-300)
        choices = []
        for scale in self.positions:
            mean = (weights * scale).sum(-1, keepdims=True) / total
            if self.covers:
                choices.append(((scale < mean * (1 - 1e-7)) & exists).sum(-1))
            elif self.span == 1:
                choices.append(np.where(exists, np.abs(scale - mean), np.inf).argmin(-1))
            else:
                choices.append(((scale <= mean) & exists).sum(-1) - 1)
        return np.min(choices, axis=0).clip(0, (exists.sum(-1) - self.span).clip(0))

    def excess(self, x: np.ndarray) -> np.ndarray:
        return (self.weights(x) * self.outside(self.choice(x))).sum(-1)

    def violated(self, x: np.ndarray) -> np.ndarray:
        return self.excess(x) > NOISE * (0.1 + 0.1 * self.weights(x).sum(-1))

    def at_stake(self, x: np.ndarray, cost: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The money in each blend, and whether that is all that the blend gains.

        In general it is only how far the costs of the blended options lie apart, or what the
        option that covers them costs more, if that is less.
        """
        weights, costs = self.weights(x), cost[self.labels]
        mean = (weights * costs).sum(-1) / weights.sum(-1).clip(1e-300)
        money = (weights * np.abs(costs - mean[..., None])).sum(-1)
        if self.covers:
            due = np.take_along_axis(costs, self.choice(x)[..., None], -1)[..., 0]
            money = np.minimum(money, np.abs(due - mean) * weights.sum(-1))
        return money, np.zeros(money.shape, dtype=bool)

    def narrow(self, lower: np.ndarray, upper: np.ndarray) -> None:
        """Where the options are ranges of a column, fit the bounds of both to each other."""


@dataclass(frozen=True, eq=False)
class OpenCosts:
    """Capital costs in pieces that are not in the model yet, for want of a fair largest size."""

    component: str
    pieces: dict[str, np.ndarray]
    """By name: rows of low, high, constant and slope."""
    add: Callable[[np.ndarray], None]
    """Puts them into the model, up to a limit for each name."""


@dataclass(frozen=True, eq=False)
class Restriction:
    """Further rows for one linear program: `lower <= expression <= upper` at `where`."""

    expression: Linear
    lower: Any = -np.inf
    upper: Any = np.inf
    where: Any = True


class Solution(Protocol):
    """A solved linear program, as a family's hooks see it."""

    @property
    def x(self) -> np.ndarray: ...

    @property
    def objective(self) -> float: ...

    def price(self, buses: Sequence[str]) -> np.ndarray:
        """Shadow prices in EUR/MWh."""
        ...


Resolve = Callable[[Sequence[Restriction]], Solution | None]
Refiner = Callable[[Solution, Resolve], Solution | None]
"""Given a rounded point, returns one from `resolve` that obeys a law the model only encloses."""
Tightener = Callable[[Solution], Sequence[Restriction]]
"""Given a relaxed point, returns rows that every true solution obeys."""
