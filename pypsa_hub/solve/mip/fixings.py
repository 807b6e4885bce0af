"""A relaxed point's discrete decisions, rounded, and the rows that hold them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from pypsa_hub.constraints.expressions.discrete import NOISE, IntegerMultiple, Restriction, Sos
from pypsa_hub.solve.program import LinearProgram
from pypsa_hub.solve.relaxation import (
    Relaxation,
    restricted,
    with_bounds,
    with_slack,
)

WHOLE = 1e-4  # of a unit
SLIVER = 0.01  # of a unit's flow, for which no further unit is started
_OPEN = -1
_WORTH_A_START = 0.2  # of a unit
_MOST, _NEARLY_ALL = 2 / 3, 0.95


def blended_counts(multiple: IntegerMultiple, x: np.ndarray) -> np.ndarray:
    """The counts at `x`, made whole wherever a whole number of units can carry the flow."""
    count = multiple.count(x)
    count = np.where(np.abs(count - count.round()) < WHOLE, count.round(), count)
    if multiple.load is None:
        return count
    flow, least = multiple.load
    units = flow.value(x) / multiple.unit.value(x).clip(NOISE)
    fewest, most = np.ceil(units - SLIVER), np.floor(units / least.clip(1e-9) + 1e-4)
    return np.where((count % 1 > 0) & (fewest <= most), count.clip(fewest, most), count)


def round_counts(multiple: IntegerMultiple, x: np.ndarray, ways: np.ndarray | int) -> np.ndarray:
    """Up or down as `ways` has it. Elsewhere the error is carried on, to keep a store's totals.

    Where a start costs, the relaxation keeps a part of a unit on through a whole run. The whole
    unit takes that run over: it can turn down, whereas one that stays off leaves a shortage.
    """
    steady = np.floor(multiple.count(x) + (1 - _WORTH_A_START if multiple.turns_down else 0.5))
    count = blended_counts(multiple, x)
    if multiple.load is not None:
        count = np.where(ways > 0, np.ceil(count), np.where(ways < 0, np.floor(count), count))
    carried = np.floor(count) + np.diff(
        np.floor((count % 1).cumsum(axis=1) + 0.5), axis=1, prepend=0
    )
    return np.where(multiple.steady, steady, carried)


def round_choice(sos: Sos, x: np.ndarray) -> np.ndarray:
    """A size that makes up most of a blend is likelier than the one beside it that covers all."""
    choice, weights = sos.choice(x), sos.weights(x)
    if sos.per_step or sos.span > 1:
        return choice
    heaviest = weights.argmax(-1)
    is_built = sos.positions[0][np.arange(len(sos.names)), heaviest] > 0
    prevails = is_built & (
        weights.max(-1) > (_MOST if sos.covers else _NEARLY_ALL) * weights.sum(-1)
    )
    return np.where(prevails & (np.abs(heaviest - choice) == 1), heaviest, choice)


@dataclass
class Fixings:
    """The decisions made so far: whole counts, and chosen options where they are not open."""

    relaxation: Relaxation
    counts: dict[IntegerMultiple, np.ndarray] = field(default_factory=dict)
    choices: dict[Sos, np.ndarray] = field(default_factory=dict)
    ways: np.ndarray | int = 0
    """For each step, 1 to round its stacks up and -1 to round them down, where that is known."""

    def copy(self) -> Fixings:
        return Fixings(self.relaxation, dict(self.counts), dict(self.choices))

    def extend(self, x: np.ndarray, everything: bool = False, first: bool = False) -> None:
        """Make what `x` blends. `first` leaves open what may be noise or follow from counts."""
        eager_done = not first and all(
            m in self.counts for m in self.relaxation.multiples if not m.lazy
        )
        for multiple in self.relaxation.multiples:
            due = not multiple.lazy or everything or (eager_done and multiple.violated(x).any())
            if due and multiple not in self.counts:
                self.counts[multiple] = round_counts(multiple, x, self.ways)
        moved = self.moved_from(x, self.relaxation.model.multiples, SLIVER)[..., None]
        for sos in self.relaxation.model.sos_sets:
            chosen = self.choices.get(sos, np.full(sos.labels.shape[:-1], _OPEN))
            clearly = sos.excess(x) > SLIVER * (1 + sos.weights(x).sum(-1))
            blended = clearly if first else sos.violated(x)
            due = (blended & ~moved if sos.lazy else blended) | everything | (not sos.per_step)
            self.choices[sos] = np.where((chosen == _OPEN) & due, round_choice(sos, x), chosen)

    def moved_from(self, x: np.ndarray, among: Sequence[IntegerMultiple], by: float) -> np.ndarray:
        """The steps in which one of these counts is fixed more than `by` from its value at `x`."""
        moved = np.zeros(self.relaxation.model.tables.shape, dtype=bool)
        for multiple in self.counts.keys() & among:
            moved |= (np.abs(multiple.count(x) - self.counts[multiple]) > by).any(axis=-1)
        return moved

    def _barred(self) -> np.ndarray:
        barred = [
            sos.labels[sos.outside(chosen) & (chosen != _OPEN)[..., None]]
            for sos, chosen in self.choices.items()
        ]
        return np.concatenate([np.zeros(0, dtype=int), *barred])

    def _rows(self) -> list[Restriction]:
        return [
            Restriction(multiple.quantity - count * multiple.unit, 0.0, 0.0, multiple.where)
            for multiple, count in self.counts.items()
        ]

    def fixed(self, program: LinearProgram) -> LinearProgram:
        return restricted(with_bounds(program, self._barred(), upper=0.0), self._rows())

    def elastic(self, program: LinearProgram, penalty: float) -> LinearProgram:
        """The decisions as wishes, to find out which of them cannot be kept."""
        cost = program.cost.copy()
        barred = self._barred()
        cost[barred] += np.where(
            program.step[barred] < 0, penalty * self.relaxation.model.tables.shape[1], penalty
        )
        fixed = restricted(replace(program, cost=cost), self._rows())
        return with_slack(fixed, np.arange(len(program.row_lower), len(fixed.row_lower)), penalty)

    def give_way(self, x: np.ndarray) -> bool:
        """Move each decision that an elastic solution breaks, the way it is broken."""
        moved = False
        for multiple, count in self.counts.items():
            miss = np.where(multiple.where, multiple.count(x) - count, 0.0)
            miss = np.where(np.abs(miss) > 10 * NOISE, miss, 0.0)
            self.counts[multiple] = count + np.sign(miss) * np.ceil(np.abs(miss) - 10 * NOISE)
            moved |= bool(miss.any())
        for sos, chosen in self.choices.items():
            barred = sos.weights(x) * sos.outside(chosen) * (chosen != _OPEN)[..., None]
            wanted, broken = barred.argmax(-1), barred.sum(-1) > 10 * NOISE
            toward = np.where(wanted > chosen, wanted - sos.span + 1, wanted)
            if sos.span > 1:
                own = sos.choice(x)
                toward = np.where(own != chosen, own, chosen + np.sign(toward - chosen))
            self.choices[sos] = np.where(broken, toward, chosen)
            moved |= bool(broken.any())
        return moved
