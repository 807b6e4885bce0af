"""Splitting a decision in two: one of the design, one of a step, or the range of a capacity."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from pypsa_hub.constraints.expressions.discrete import NOISE, IntegerMultiple, Sos
from pypsa_hub.constraints.expressions.linear import ABSENT
from pypsa_hub.solve.mip.steps import ratio_ranges
from pypsa_hub.solve.program import LinearProgram
from pypsa_hub.solve.relaxation import Relaxation, with_bounds, with_rows

Rule = IntegerMultiple | Sos

_TOLERANCE = 1e-7  # of the simplex, for which a smaller option is at zero already


class Half(NamedTuple):
    """One side of a decision: `lower <= factors @ x[columns] <= upper`."""

    columns: np.ndarray
    factors: np.ndarray
    lower: float = -math.inf
    upper: float = math.inf

    def of(self, program: LinearProgram) -> LinearProgram:
        used = (self.columns != ABSENT) & (self.factors != 0)
        columns, factors = self.columns[used], self.factors[used]
        holds_at_zero = self.upper == 0 and (program.lower[columns] >= 0).all()
        if (factors == 1).all() and (len(columns) == 1 or holds_at_zero):
            return with_bounds(program, columns, self.lower, self.upper)
        row = sparse.csr_array((factors, (0 * columns, columns)), (1, len(program.cost)))
        return with_rows(program, row, np.array([self.lower]), np.array([self.upper]))


class Blend(NamedTuple):
    """A design decision that a relaxed point has not made."""

    money: float
    share: float
    halves: list[Half]


class Range(NamedTuple):
    """That of one capacity's column over another's, or of the capacity itself."""

    over: int
    under: int = ABSENT

    def value(self, x: np.ndarray) -> float:
        return x[self.over] / (1.0 if self.under == ABSENT else max(x[self.under], _TOLERANCE))


def split_options(sos: Sos, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Two sets of options, of which one must be zero, and both of which `x` uses."""
    weights = sos.weights(x)
    order = np.arange(weights.shape[-1])
    used = weights > 1e-7 * weights.sum(-1, keepdims=True)
    first, last = used.argmax(-1), len(order) - 1 - used[..., ::-1].argmax(-1)
    middle = (weights * order).sum(-1) / weights.sum(-1).clip(1e-300)
    if sos.span == 1 and not sos.per_step:  # at the blend's own size, however the options lie
        middle = sos.choice(x) - 1
    if sos.span == 1:
        cut = np.floor(middle).clip(first, last - 1)[..., None]
        below, above = order <= cut, order > cut
    else:
        cut = middle.round().clip(first + 1, last - 1)[..., None]
        below, above = order < cut, order > cut
    exists = sos.labels != ABSENT
    return below & exists, above & exists


def _option_halves(sos: Sos, x: np.ndarray, at: Any) -> list[Half]:
    sides = (sos.labels[at][side[at]] for side in split_options(sos, x))
    return [Half(barred, np.ones(len(barred)), upper=0.0) for barred in sides]


def _count_halves(
    columns: np.ndarray, factors: np.ndarray, below: float, unit: float
) -> list[Half]:
    return [Half(columns, factors, upper=below), Half(columns, factors, lower=below + unit)]


def _unit_halves(multiple: IntegerMultiple, count: int, at: Any) -> list[Half]:
    """At most `count` units, or at least one more. The unit may be sized."""
    quantity, unit = multiple.quantity, multiple.unit.broadcast(multiple.quantity.shape)
    columns = np.concatenate([quantity.labels[at], unit.labels[at]])

    def excess_over(units: int) -> tuple[np.ndarray, float]:
        factors = np.concatenate([quantity.coeffs[at], -units * unit.coeffs[at]])
        return factors, units * unit.constant[at] - quantity.constant[at]

    (fewer, most), (more, least) = excess_over(count), excess_over(count + 1)
    return [Half(columns, fewer, upper=most), Half(columns, more, lower=least)]


def design_blends(
    relaxation: Relaxation, x: np.ndarray, noise: float, trifle: float = -math.inf
) -> list[Blend]:
    """The design decisions that `x` blends, from the most money in one to the least.

    Where the money is the same, the most blended comes first. Blends that are known to gain less
    than `trifle` between them count as made.
    """
    program = relaxation.program
    found: list[Blend] = []
    known: list[Blend] = []
    for sos in relaxation.model.sos_sets:
        if not sos.per_step:
            weights, x = sos.weights(x), x.copy()  # a trace of a huge option would move the cut
            x[sos.labels[(weights > 0) & (weights < noise * weights.sum(-1, keepdims=True))]] = 0
            blend = sos.excess(x) / sos.weights(x).sum(-1).clip(1e-300) * sos.violated(x)
            money, is_known = sos.at_stake(x, program.cost)
            for at in map(tuple, np.argwhere(blend > noise)):
                decision = Blend(money[at], blend[at], _option_halves(sos, x, at))
                (known if is_known[at] else found).append(decision)
    if sum(decision.money for decision in known) >= trifle:
        found += known
    whole = np.flatnonzero(relaxation.integer & (program.step < 0))
    fraction = np.abs(x[whole] - x[whole].round())
    for column, share in zip(whole[fraction > noise], fraction[fraction > noise], strict=True):
        halves = _count_halves(np.array([column]), np.ones(1), math.floor(x[column]), 1.0)
        found.append(Blend(share * abs(program.cost[column]), share, halves))
    return sorted(found, key=lambda decision: decision[:2], reverse=True)


def narrowed(relaxation: Relaxation, program: LinearProgram) -> LinearProgram | None:
    """Each capacity's range ends at sizes that can still be built. None if one has no such size.

    The rows say as much, but the hull of a step reads only the bounds.
    """
    lower, upper = program.lower.copy(), program.upper.copy()
    for sos in relaxation.model.sos_sets:
        sos.narrow(lower, upper)
    count, capacity, size = relaxation.modules
    np.maximum.at(lower, count, np.ceil(lower[capacity] / size - NOISE))
    np.minimum.at(upper, count, np.floor(upper[capacity] / size + NOISE))
    lower[capacity], upper[capacity] = size * lower[count], size * upper[count]
    is_empty = (lower > upper + NOISE)[program.step < 0].any()
    return None if is_empty else replace(program, lower=lower, upper=upper)


def branch_on_step(rules: Sequence[Rule], x: np.ndarray) -> list[Half]:
    """The two halves of the first broken rule at its earliest step."""
    for rule in rules:
        for at in map(tuple, np.argwhere(rule.violated(x))):
            if isinstance(rule, IntegerMultiple):
                return _unit_halves(rule, math.floor(rule.count(x)[at]), at)
            halves = _option_halves(rule, x, at)
            if all(x[half.columns].sum() > _TOLERANCE for half in halves):
                return halves
    return []


def branch_on_ranges(
    program: LinearProgram, x: np.ndarray, looseness: dict[Range, float], cuts: int
) -> tuple[list[Range], list[LinearProgram]]:
    """The ranges that loosen the bound most, up to `cuts` of them, and the parts of the program."""
    ranges, parts = [], [program]
    for chosen in sorted(looseness, key=looseness.__getitem__, reverse=True):
        (over, under), at = chosen, chosen.value(x)
        low, high = program.lower[over], program.upper[over]
        if under != ABSENT:
            low, high = ratio_ranges(program).get((over, under), (0.0, math.inf))
        if high - low < 1e-6 * (1 + abs(low)):
            continue
        if math.isfinite(high):
            cut = np.clip(at, low + 0.2 * (high - low), high - 0.2 * (high - low))
        else:
            cut = (
                1.5 * at + 1
                if under == ABSENT
                else max(at if at > 1.04 * low else 1.25 * low, 1e-3)
            )
        if under == ABSENT:
            halves = _count_halves(np.array([over]), np.ones(1), cut, 0.0)
        else:
            halves = _count_halves(np.array([over, under]), np.array([1.0, -cut]), 0.0, 0.0)
        ranges.append(chosen)
        parts = [half.of(part) for part in parts for half in halves]
        if len(ranges) == cuts:
            break
    return ranges, parts if ranges else []
