"""From a point that obeys the battolyser's planes to one that obeys its law.

The point's charging and discharging are replayed exactly, and the hub is solved again along the
tangent to that path, within a radius that shrinks until the tangent is the law.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from pypsa_hub.constraints.battolyser_parts import Device, Energies
from pypsa_hub.constraints.battolyser_tangent import IDLE, Path, tangent_rows
from pypsa_hub.constraints.discrete import Point, Resolve, Restriction
from pypsa_hub.constraints.model import HubModel
from pypsa_hub.physics.battolyser import replay
from pypsa_hub.physics.battolyser_trading import Prices, best_trading

_FINAL_RADIUS = 3e-4  # in state of charge; within it the tangent is right to 1e-7
_EXACT = 3e-7
_ROUNDS = 12
_UNBUILT = 1e-6  # MWh

Paths = dict[Device, Path]


@dataclass
class ExactLaw:
    model: HubModel
    energies: dict[Device, Energies]
    _traded: Paths = field(default_factory=dict)
    """The best trading at the prices of the last cut, which is still to be tried as a path."""
    _best: float = math.inf

    def __post_init__(self) -> None:
        self._note_plan(None)

    def refine(self, plan: Point, resolve: Resolve) -> Point | None:
        replayed, traded = self._replay(plan), self._traded
        self._traded = {}
        exact = self._converge(replayed | traded, _FINAL_RADIUS, resolve) if traded else None
        exact = exact or self._converge(replayed, self._radius(plan, replayed, math.inf), resolve)
        if exact is not None and exact.objective < self._best:
            self._best = exact.objective
            self._note_plan(plan)
        return exact

    def _converge(self, paths: Paths, radius: float, resolve: Resolve) -> Point | None:
        loose = False
        for _ in range(_ROUNDS):
            rows = [
                row
                for device, path in paths.items()
                for row in tangent_rows(device, self.energies[device], path, radius, loose)
            ]
            point = resolve(rows)
            if point is None:
                if loose:
                    return None
                loose, radius = radius >= 1, (30 * radius if radius < 0.03 else 3.0)
            # Ties are settled later within these same rows, so a lucky wide step is not enough.
            elif radius <= _FINAL_RADIUS and self._miss(point) <= _EXACT:
                return point
            else:
                paths, loose = self._replay(point), False
                radius = self._radius(point, paths, radius)
        return None

    def _radius(self, point: Point, paths: Paths, last: float) -> float:
        """Wide enough to mend what the replay changed, and narrower than the last."""
        unserved = max(path.unserved for path in paths.values())
        needed = min(max(3 * self._miss(point), 3 * unserved), max(last / 4, 2 * unserved), 3.0)
        return needed if needed > _FINAL_RADIUS else _FINAL_RADIUS

    def _nominal(self, device: Device, point: Point) -> np.ndarray:
        nominal = self.energies[device].nominal.value(point.x)
        return np.where(nominal > _UNBUILT, nominal, np.inf)

    def _miss(self, point: Point) -> float:
        """The worst step's distance from the law, per nominal MWh."""
        worst = 0.0
        for device, own in self.energies.items():
            step = [q.value(point.x) for q in (own.level, own.charge, own.stored, own.hydrogen)]
            miss = device.miss(own.nominal.value(point.x), *step) * device.active
            worst = max(worst, float((miss / self._nominal(device, point).clip(1.0)).max()))
        return worst

    def _replay(self, point: Point) -> Paths:
        paths = {}
        for device, own in self.energies.items():
            nominal = self._nominal(device, point)
            intake = (own.charge - own.drained * device.cell.round_trip).value(point.x) / nominal
            paths[device] = _replayed(device, intake, own.level.value(point.x) / nominal)
        return paths

    def tighten(self, point: Point) -> list[Restriction]:
        """No device earns more at the point's prices than its best exact schedule does."""
        rows = []
        for device, own in self.energies.items():
            if not device.cyclic or len(device.cells) > 1:
                continue
            power, gas, cost = self._prices(device, point)
            earned = own.hydrogen * gas - own.charge * (power + cost)
            earned += own.drained * (power * device.cell.round_trip)
            most, intake, level = np.zeros((3, *power.shape))
            for run in device.runs():
                prices = Prices(-(power + cost)[run], power[run], gas[run])
                best = best_trading(device.cell, prices)
                most[run], intake[run] = best.bound / len(best.intake), best.intake
                level[run] = best.start
            # Divided by the prices' size, so that the row is as well scaled as any other.
            scale = max(float(np.abs([power, gas]).mean()), 1e-9) * math.sqrt(power.shape[1])
            excess = (earned - own.nominal * most).where(device.active) * (1 / scale)
            excess = excess.sum_by(self.model.tables.period)
            if (excess.value(point.x) > 1e-6).any():
                rows.append(Restriction(excess, upper=0.0, where=excess.has_variables))
                self._traded[device] = _replayed(device, intake, level)
        return rows

    def _prices(self, device: Device, point: Point) -> tuple[np.ndarray, ...]:
        """Of electricity and hydrogen at the device, and its own cost of charging."""
        tables = self.model.tables
        grid = tables.text("Link", "bus0", [device.charger])
        outlet = tables.text("Link", "bus1", [device.name])
        cost = tables.series("Link", "marginal_cost", [device.charger])
        return point.price(grid), point.price(outlet), cost

    def _note_plan(self, plan: Point | None) -> None:
        """Keep the yearly hydrogen that the planes promised, to report it beside the replay's."""
        tables, static = self.model.tables, self.model.n.c["Link"].static
        for device, own in self.energies.items():
            planned = math.nan
            if plan is not None and device.active.any():
                rate = (own.hydrogen.value(plan.x) / tables.hours)[..., 0]
                weights = tables.period_weight * (
                    np.bincount(tables.period, device.active.flat) > 0
                )
                planned = float(tables.per_period(rate) @ weights / weights.sum())
            static.loc[static.index.get_level_values(-1) == device.name, "planned_output"] = planned


def _replayed(device: Device, intake: np.ndarray, guess: np.ndarray) -> Path:
    """The exact path of `intake`, which starts where `guess` does unless it is cyclic."""
    intake = np.where(np.abs(intake) > IDLE, intake, 0.0)
    level, unserved = np.zeros(intake.shape), 0.0
    for run in device.runs():
        exact = replay(device.cell, intake[run], float(guess[run][0]), device.cyclic)
        level[run] = exact.before
        # What is missed from one charge to the next must all come from the first of them.
        spells = np.bincount(np.cumsum(intake[run] > 0), exact.unserved)
        unserved = max(unserved, float(spells.max()) / device.cell.round_trip)
    return Path(level, intake, unserved)
