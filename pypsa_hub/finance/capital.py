"""What a capacity costs to build, keep and replace.

`Capital` gives both the components' cost attributes and the items and years that those are split
into, so that nothing can be in one and not in the other.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict

from pypsa_hub.finance.timeline import Timeline

BUILT = 1e-6  # a smaller capacity is solver noise, and pays no fixed cost
ROUNDING = 1e-6
# Chords this short lie within 0.003 % below a power law, so the bound on the NPV stays true.
_CHORD_RATIO, _SMALLEST_CHORD = 1.03, 1e-3
_SMALL, ENDLESS = 0.1, 1e9  # MW or MWh: chords reach down to the one, and stop at the other


class Piece(NamedTuple):
    """Between the capacities `low` and `high`, the cost is `constant + slope * capacity`."""

    low: float
    high: float
    constant: float
    slope: float

    def cost(self, capacity: float) -> float:
        return self.constant + self.slope * capacity

    def distance(self, capacity: float) -> float:
        """How far the capacity lies outside the piece."""
        return max(self.low - capacity, capacity - self.high, 0.0)


def piece_at(pieces: Sequence[Piece], capacity: float) -> int:
    """The place of the cheapest piece that holds the capacity, or else of the nearest."""
    noise = BUILT * (1 + capacity)
    ranks = [(max(piece.distance(capacity), noise), piece.cost(capacity)) for piece in pieces]
    return ranks.index(min(ranks))


def stack_charge(charges: Sequence[tuple[float, float]], full_load_hours: float) -> float:
    """The cost of the longest stack life that allows this use, from `Capital.stack_charges`."""
    allowed = (cost for hours, cost in charges if full_load_hours <= hours * (1 + ROUNDING))
    return next(allowed, charges[-1][1] if charges else 0.0)


class Capital(BaseModel):
    """Costs in EUR, per unit of capacity where the name says `unit`."""

    model_config = ConfigDict(frozen=True)

    unit_cost: float = 0.0
    fixed_cost: float = 0.0
    reference: float = 1.0
    exponent: float = 1.0
    steps: tuple[tuple[float, float], ...] = ()
    unit_om: float = 0.0
    om_share: float = 0.0
    unit_fee: float = 0.0
    grant_share: float = 0.0
    unit_removal: float = 0.0
    removal_share: float = 0.0
    lifetime: int | None = None
    replace: bool = True
    build_year: int | None = None
    stack_life: float = math.inf
    stack_unit_cost: float = 0.0
    stack_reference: float = 0.0
    """Where stacks cost a share of capital that is not proportional: the capital per unit of
    capacity for which `stack_unit_cost` holds."""

    def capex(self, capacity: float) -> float:
        if capacity <= BUILT or math.isinf(capacity):
            return 0.0
        scaled = self.unit_cost * self.reference * (capacity / self.reference) ** self.exponent
        holding = [cost for size, cost in self.steps if size >= capacity * (1 - ROUNDING)]
        return self.fixed_cost + scaled + min(holding, default=0.0)

    def stack_base(self, capacity: float) -> float:
        """The units of capacity for which stacks are paid."""
        return self.capex(capacity) / self.stack_reference if self.stack_reference else capacity

    def with_stack_share(self, share: float, low: float, high: float) -> Capital:
        """Stacks cost this share of the capital of whichever capacity is built."""
        if self.is_linear or not self.capex(min(high, ENDLESS)):
            return self.model_copy(update={"stack_unit_cost": share * self.unit_cost})
        sizes = [high] if low == high else [size for span in self.spans(low, high) for size in span]
        least = min(self.capex(size) / size for size in sizes if self.capex(size))
        reference = least if low < high else 0.0
        return self.model_copy(
            update={"stack_unit_cost": share * least, "stack_reference": reference}
        )

    @property
    def is_linear(self) -> bool:
        return not self.fixed_cost and not self.steps and self.exponent == 1

    @property
    def shares(self) -> dict[str, float]:
        """Its costs that are shares of capital, for further capital of the same asset."""
        return self.model_dump(include={"om_share", "grant_share", "removal_share"})

    def service(self, timeline: Timeline) -> tuple[int, int]:
        """The year it is built and the last year it runs."""
        start = timeline.start_of(self.build_year)
        if self.replace or self.lifetime is None or not timeline.periods:
            return start, timeline.years
        return start, timeline.start_of((self.build_year or timeline.periods[0]) + self.lifetime)

    def running(self, timeline: Timeline) -> np.ndarray:
        """Whether it runs in each year."""
        start, end = self.service(timeline)
        year = np.arange(timeline.years + 1)
        return (year > start) & (year <= end)

    def cash(
        self, capacity: float, full_load_hours: float, timeline: Timeline
    ) -> dict[str, np.ndarray]:
        """Cash by item and year, costs negative."""
        size = capacity if math.isfinite(capacity) else 0.0
        cash = self._cash(self.capex(capacity), size, timeline)
        cash["stack"] = self.stack_base(size) * self._stack_cash(
            self.stack_years(full_load_hours), timeline
        )
        return cash

    def _cash(self, capex: float, capacity: float, timeline: Timeline) -> dict[str, np.ndarray]:
        year = np.arange(timeline.years + 1)
        end, running = self.service(timeline)[1], self.running(timeline)
        builds = self._build_years(timeline)
        first = year == (builds[0] if builds else -1)
        life_left = 0.0
        if timeline.salvage and self.lifetime and builds and end == timeline.years:
            life_left = max(0.0, 1 - (end - builds[-1]) / self.lifetime)
        removal = (self.unit_removal * capacity + self.removal_share * capex) * bool(builds)
        return {
            "capex": -capex * first,
            "grant": self.grant_share * capex * first,
            "replacement": -capex * np.isin(year, builds[1:]),
            "salvage": capex * life_left * (year == end),
            "decommissioning": -removal * (year == end),
            "fixed_om": -(self.unit_om * capacity + self.om_share * capex) * running,
            "fee": -self.unit_fee * capacity * running,
        }

    def _build_years(self, timeline: Timeline) -> list[int]:
        start, end = self.service(timeline)
        again = self.lifetime if self.replace and self.lifetime else timeline.years
        return list(range(start, end, again))

    def ages(self, timeline: Timeline) -> np.ndarray:
        """The whole years that it has run before each year, since it was last built."""
        year, builds = np.arange(timeline.years + 1), np.array([0, *self._build_years(timeline)])
        ages = year - 1 - builds[(np.searchsorted(builds, year) - 1).clip(0)]
        return ages * self.running(timeline)

    def stack_years(self, full_load_hours: float) -> float:
        """The whole years that a stack lasts."""
        if full_load_hours <= 0 or math.isinf(self.stack_life):
            return math.inf
        return max(1, math.floor(self.stack_life / full_load_hours * (1 + ROUNDING)))

    def _stack_cash(self, lasts: float, timeline: Timeline) -> np.ndarray:
        """Per unit. A rebuilt plant comes with new stacks, and none is bought in the last year."""
        cash = np.zeros(timeline.years + 1)
        if lasts < timeline.years:
            lives = pairwise([*self._build_years(timeline), self.service(timeline)[1]])
            for built, ended in lives:
                cash[built + int(lasts) : ended : int(lasts)] = -self.stack_unit_cost
        return cash

    def annualised(self, cash: Mapping[str, np.ndarray], timeline: Timeline) -> float:
        """The even yearly payment, before tax, that is worth these items."""
        worth = sum(timeline.worth(flow, item) for item, flow in cash.items())
        annuity = timeline.annuity(*self.service(timeline))
        return -worth / annuity if annuity else 0.0

    def yearly_cost(self, capex: float, capacity: float, timeline: Timeline) -> float:
        """The even yearly payment, over its years of service, that is worth all but the stacks."""
        return self.annualised(self._cash(capex, capacity, timeline), timeline)

    def stack_charges(self, timeline: Timeline) -> list[tuple[float, float]]:
        """For each stack life in whole years: the most full-load hours a year, and the yearly
        cost per unit. The list runs from light use to heavy use."""
        if not self.stack_unit_cost or math.isinf(self.stack_life):
            return []
        shortest = int(min(self.stack_years(8760), timeline.years))
        charges: dict[float, float] = {}
        for lasts in range(timeline.years, shortest - 1, -1):
            cost = self.annualised({"stack": self._stack_cash(lasts, timeline)}, timeline)
            charges[cost] = min(8760, self.stack_life / lasts)
        return [(hours, cost) for cost, hours in charges.items()]

    def spans(self, low: float, high: float) -> list[tuple[float, float]]:
        """The ranges of capacity over which the capital is taken to be straight."""
        high = max(low, ENDLESS) if math.isinf(high) else high
        if self.steps:
            sizes = sorted({min(size, high) for size, _ in self.steps if size >= low})
            spans = [(size, size) for size in sizes]
        elif self.exponent == 1:
            spans = [(low, high)]
        else:
            first = max(low, min(high * _SMALLEST_CHORD, _SMALL))
            count = math.ceil(math.log(high / first) / math.log(_CHORD_RATIO)) + 1
            spans = list(pairwise(sorted({low, high, *np.geomspace(first, high, count)[:-1]})))
        return spans

    def pieces(self, low: float, high: float, timeline: Timeline) -> list[Piece]:
        """The yearly cost between two capacities, as straight pieces of which one applies."""
        spans = self.spans(low, high)
        unbuilt = [Piece(0.0, 0.0, 0.0, 0.0)] if low == 0 else []
        return [*unbuilt, *(self.piece(start, end, timeline) for start, end in spans)]

    def piece(self, low: float, high: float, timeline: Timeline) -> Piece:
        """The chord of the yearly cost between two capacities."""
        per_capex, per_unit = _yearly_rates(self, timeline)
        left, right = (
            per_capex * (self.capex(size) or self.fixed_cost) + per_unit * size
            for size in (low, high)
        )
        slope = (right - left) / (high - low) if high > low else 0.0
        return Piece(float(low), float(high), left - slope * low, slope)


@lru_cache(maxsize=64)
def _yearly_rates(capital: Capital, timeline: Timeline) -> tuple[float, float]:
    """The yearly cost is linear in the capital and the capacity, and a curve has many chords."""
    return capital.yearly_cost(1.0, 0.0, timeline), capital.yearly_cost(0.0, 1.0, timeline)
