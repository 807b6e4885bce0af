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
from pypsa_hub.constraints.linear import Linear
from pypsa_hub.constraints.model import HubModel
from pypsa_hub.physics.battolyser import replay
from pypsa_hub.physics.battolyser_trading import Prices, best_trading

_FINAL_RADIUS = 3e-4  # in state of charge; within it the tangent is right to 1e-7
_EXACT = 3e-7
_NEGLIGIBLE = 1e-4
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
        self._note_hydrogen()

    def refine(self, plan: Point, resolve: Resolve) -> Point | None:
        replayed, traded = self._replay(plan), self._traded
        self._traded = {}
        radius = self._radius(plan, replayed, math.inf)
        exact = self._step(replayed | traded, _FINAL_RADIUS, resolve) if traded else None
        if exact is None and radius > _FINAL_RADIUS and self._replay_suffices(plan, replayed):
            exact = self._step(replayed, _FINAL_RADIUS, resolve)
        if exact is None:
            exact = self._converge(replayed, radius, resolve)
        elif self._miss(exact) > _EXACT:
            exact = self._converge(self._replay(exact), _FINAL_RADIUS, resolve)
        if exact is not None and exact.objective < self._best:
            self._best = exact.objective
            self._note_hydrogen(plan, exact)
        return exact

    def _step(
        self, paths: Paths, radius: float, resolve: Resolve, loose: bool = False
    ) -> Point | None:
        rows = [tangent_rows(d, self.energies[d], path, radius, loose) for d, path in paths.items()]
        return resolve([row for some in rows for row in some])

    def _replay_suffices(self, plan: Point, paths: Paths) -> bool:
        """Whether the replay serves every load and makes the plan's hydrogen, worth for worth."""
        lost = worth = 0.0
        for device, path in paths.items():
            own, gas = self.energies[device], self._prices(device, plan)[1]
            exact = device.split(path.level, path.intake.clip(0))[1] * own.nominal.value(plan.x)
            lost += abs(float((gas * (own.hydrogen.value(plan.x) - exact)).sum()))
            worth += float(np.abs(gas * self._made_nearby(device).value(plan.x)).sum())
        served = all(path.unserved < _FINAL_RADIUS for path in paths.values())
        return served and lost <= _NEGLIGIBLE * worth

    def _made_nearby(self, device: Device) -> Linear:
        """The MWh of hydrogen made at the device's place, where an electrolyser may stand in."""
        tables, links = self.model.tables, self.model.tables.names("Link")
        outlet = tables.text("Link", "bus1", [device.name])[0]
        gas, *inputs = tables.text("Bus", "carrier", [outlet, *tables.text("Link", "bus0", links)])
        known = {other.name: own.hydrogen for other, own in self.energies.items()}
        made = [
            known[link] if link in known else self.model.output([link]) * tables.hours
            for link, end, takes in zip(
                links, tables.text("Link", "bus1", links), inputs, strict=True
            )
            if end == outlet and (takes != gas or link in known)
        ]
        return Linear.join(made).sum(2)

    def _converge(self, paths: Paths, radius: float, resolve: Resolve) -> Point | None:
        loose = False
        for _ in range(_ROUNDS):
            point = self._step(paths, radius, resolve, loose)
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
            miss = np.maximum(miss, np.minimum(step[1], own.drained.value(point.x)))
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

    def _note_hydrogen(self, plan: Point | None = None, exact: Point | None = None) -> None:
        """Keep the yearly hydrogen that the planes promised beside what the law gave."""
        tables, static = self.model.tables, self.model.n.c["Link"].static
        for device in self.energies:
            weights = tables.period_weight * (np.bincount(tables.period, device.active.flat) > 0)
            rate, row = (
                self._made_nearby(device) * (1 / tables.hours),
                static.index.get_level_values(-1) == device.name,
            )
            for column, point in (("planned_hydrogen", plan), ("replayed_hydrogen", exact)):
                static.loc[row, column] = math.nan
                if point is not None and weights.any():
                    yearly = tables.per_period(rate.value(point.x)[..., 0])
                    static.loc[row, column] = yearly @ weights / weights.sum()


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
