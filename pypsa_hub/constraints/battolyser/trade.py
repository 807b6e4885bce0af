"""A battolyser's best exact schedule at a point's prices: a cut, and a path worth trying."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from pypsa_hub.constraints.battolyser.parts import Device, Energies
from pypsa_hub.constraints.battolyser.tangent import Path, replayed
from pypsa_hub.constraints.expressions.discrete import Restriction, Solution
from pypsa_hub.constraints.expressions.linear import Linear
from pypsa_hub.constraints.expressions.model import HubModel
from pypsa_hub.physics.battolyser.trading import Prices, best_trading


@dataclass(frozen=True, eq=False)
class Trade:
    """`excess` is what a schedule earns above the best exact one, in the objective's terms.

    It has one entry for each scenario and period, and no exact schedule makes it positive.
    """

    prices: np.ndarray
    excess: Linear
    path: Path

    def is_at(self, prices: np.ndarray) -> bool:
        return np.allclose(prices, self.prices, 0, 1e-6 * np.abs(prices).mean())

    def cut(self) -> Restriction:
        scale = max(float(np.abs(self.prices).mean()), 1e-9) * math.sqrt(self.prices.shape[2])
        return Restriction(self.excess * (1 / scale), upper=0.0, where=self.excess.has_variables)

    def overstated(self, point: Solution) -> float:
        """By how much the point earns more than the law allows; 0 where that is only noise."""
        excess = float(self.excess.value(point.x).clip(0).sum())
        return excess if excess > 1e-7 * np.abs(self.prices).sum() else 0.0


def can_trade(device: Device) -> bool:
    return device.cyclic and len(device.cells) == 1 and not np.ptp(device.kept)


def prices_at(model: HubModel, device: Device, point: Solution) -> np.ndarray:
    """The worth in the objective of a MWh taken, a MWh given, and a MWh of hydrogen."""
    tables = model.tables
    power = point.price(tables.text("Link", "bus0", [device.charger]))
    gas = point.price(tables.text("Link", "bus1", [device.name]))
    cost = tables.series("Link", "marginal_cost", [device.charger])
    weight = tables.weight * model.period_weight * tables.probability / tables.hours
    return np.array([-power - cost, power, gas]) * weight


def best_trade(device: Device, own: Energies, prices: np.ndarray) -> Trade:
    most, intake, level = np.zeros((3, *prices.shape[1:]))
    kept, first = float(device.kept.flat[0]), device.first_level()
    ends = None if first is None else (first, first)
    for run in device.runs():
        own_prices = Prices(*(price[run] for price in prices))
        best = best_trading(device.cell, own_prices, kept=kept, ends=ends)
        most[run], intake[run] = best.bound / len(best.intake), best.intake
        level[run] = best.start * kept
    given = own.drained * device.cell.round_trip
    earned = own.charge * prices[0] + given * prices[1] + own.hydrogen * prices[2]
    excess = (earned - own.nominal * most).where(device.active).sum_by(device.tables.period)
    return Trade(prices, excess, replayed(device, intake, level))
