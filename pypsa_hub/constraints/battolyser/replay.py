"""From a point that obeys the battolyser's planes to one that obeys its law.

The point's charging and discharging are replayed exactly, and the hub is solved again along the
tangent to that path, within a radius that shrinks until the tangent is the law.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pypsa_hub.constraints.battolyser.parts import Device, Energies
from pypsa_hub.constraints.battolyser.tangent import IDLE, Path, replayed, tangent_rows
from pypsa_hub.constraints.battolyser.trade import Trade, best_trade, can_trade, prices_at
from pypsa_hub.constraints.expressions.discrete import Resolve, Restriction, Solution
from pypsa_hub.constraints.expressions.linear import Linear
from pypsa_hub.constraints.expressions.model import HubModel
from pypsa_hub.network.cost_of_capacity import STACK_COLUMNS

_FINAL_RADIUS = 3e-4  # in state of charge; within it the tangent is right to 1e-7
_EXACT = 3e-7
_NEGLIGIBLE = 1e-4
_TAKES_PRICES = 1.15
_ROUNDS = 12
_UNBUILT = 1e-6  # MWh

Paths = dict[Device, Path]


@dataclass
class Replay:
    energies: dict[Device, Energies]

    def mend(self, plan: Any, resolve: Resolve, others: Callable[[], Paths]) -> Any:
        """A point from `resolve` that obeys the law, or None: near `plan`, or on `others`.

        Mending finds only what is best nearby, and the planes may have led the plan far astray.
        """
        mended = self._mend(plan, self._replay(plan), resolve)
        if mended and mended.objective - plan.objective <= _NEGLIGIBLE * abs(plan.objective):
            return mended
        points = filter(None, [mended, self._follow(others(), resolve)])
        return min(points, key=lambda point: point.objective, default=None)

    def _mend(self, plan: Solution, paths: Paths, resolve: Resolve) -> Solution | None:
        return self._converge(paths, self._radius(plan, paths, math.inf), resolve)

    def _follow(self, paths: Paths, resolve: Resolve) -> Solution | None:
        """The point on these very paths, if the rest of the hub can go along."""
        point = self._step(paths, _FINAL_RADIUS, resolve)
        if point is not None and self._miss(point) > _EXACT:
            return self._converge(self._next(point, paths), _FINAL_RADIUS, resolve)
        return point

    def _step(
        self, paths: Paths, radius: float, resolve: Resolve, loose: bool = False
    ) -> Solution | None:
        rows = [tangent_rows(d, self.energies[d], path, radius, loose) for d, path in paths.items()]
        return resolve([row for some in rows for row in some])

    def _converge(self, paths: Paths, radius: float, resolve: Resolve) -> Solution | None:
        loose, last = False, None
        for _ in range(_ROUNDS):
            point = self._step(paths, radius, resolve, loose)
            if point is None and last is not None and (dry := self._dry(last, paths)):
                paths, radius = paths | dry, 3.0
            elif point is None:
                if loose:
                    return None
                loose, radius = radius >= 1, (30 * radius if radius < 0.03 else 3.0)
            # Ties are settled later within these same rows, so a lucky wide step is not enough.
            elif radius <= _FINAL_RADIUS and self._miss(point) <= _EXACT:
                return point
            else:
                paths, loose = self._next(point, paths), False
                radius = self._radius(point, paths, radius)
            last = point
        return None

    def _next(self, point: Solution, last: Paths) -> Paths:
        """The replay. Idle steps that charged and discharged at once now take turns, for good."""
        paths = self._replay(point)
        for device, own in self.energies.items():
            both = np.minimum(own.charge.value(point.x), own.drained.value(point.x))
            both = both > _EXACT * self._nominal(device, point)
            way = np.where(both, (-1) ** both.cumsum(axis=1), last[device].way)
            paths[device] = replace(paths[device], way=way)
        return paths

    def _dry(self, point: Solution, paths: Paths) -> Paths:
        """Paths that never charge where `point` does so without hydrogen, for want of an outlet.

        The law makes some from any charge, and its tangents would only creep towards none.
        """
        changed = {}
        for device, path in paths.items():
            made = self.energies[device].hydrogen.value(point.x) / self._nominal(device, point)
            if (dry := (path.intake > IDLE) & (made < IDLE)).any():
                without = replayed(device, path.intake * ~dry, path.level)
                changed[device] = replace(without, way=np.where(dry, -1, path.way))
        return changed

    def _radius(self, point: Solution, paths: Paths, last: float) -> float:
        """Wide enough to mend what the replay changed, and narrower than the last."""
        unserved = max(path.unserved for path in paths.values())
        needed = min(max(3 * self._miss(point), 3 * unserved), max(last / 4, 2 * unserved), 3.0)
        return needed if needed > _FINAL_RADIUS else _FINAL_RADIUS

    def _nominal(self, device: Device, point: Solution) -> np.ndarray:
        nominal = self.energies[device].nominal.value(point.x)
        return np.where(nominal > _UNBUILT, nominal, np.inf)

    def _miss(self, point: Solution) -> float:
        """The worst step's distance from the law, per nominal MWh."""
        worst = 0.0
        for device, own in self.energies.items():
            step = [q.value(point.x) for q in (own.level, own.charge, own.stored, own.hydrogen)]
            miss = device.miss(own.nominal.value(point.x), *step) * device.active
            miss = np.maximum(miss, np.minimum(step[1], own.drained.value(point.x)))
            worst = max(worst, float((miss / self._nominal(device, point).clip(1.0)).max()))
        return worst

    def _replay(self, point: Solution) -> Paths:
        paths = {}
        for device, own in self.energies.items():
            nominal = self._nominal(device, point)
            intake = (own.charge - own.drained * device.cell.round_trip).value(point.x) / nominal
            paths[device] = replayed(device, intake, own.level.value(point.x) / nominal)
        return paths


@dataclass
class ExactLaw(Replay):
    """A model's refiner. Over a whole horizon it also tries the best trading, and gives cuts."""

    model: HubModel
    _trades: dict[Device, Trade] = field(default_factory=dict)
    _just_cut: bool = False
    _trading_helps: bool = True
    _best: float = math.inf

    def __post_init__(self) -> None:
        self._note_hydrogen()

    def __call__(self, plan: Solution, resolve: Resolve) -> Solution | None:
        exact = self._exact_point(plan, resolve)
        if exact is not None and exact.objective < self._best:
            self._best = exact.objective
            self._note_hydrogen(plan, exact)
        return exact

    def _exact_point(self, plan: Solution, resolve: Resolve) -> Solution | None:
        """Follow the plan itself, or else the best trading at its prices, or else mend the plan."""
        paths, just_cut, self._just_cut = self._replay(plan), self._just_cut, False
        if self._replay_suffices(plan, paths) and (exact := self._follow(paths, resolve)):
            return exact
        trades = self._trades_at(plan)
        overstated = sum(trade.overstated(plan) for trade in trades.values())
        traded = None
        if self._trading_helps and (overstated or just_cut):
            traded = self._follow(paths | {d: trade.path for d, trade in trades.items()}, resolve)
        # Where the device does not move the prices, it loses no more than was overstated.
        if traded and traded.objective - plan.objective <= _TAKES_PRICES * overstated:
            return traded
        if just_cut and self._best < math.inf:  # a cut moves the bound, and hardly the plan
            return traded
        mended = self._mend(plan, paths, resolve)
        points = filter(None, [traded, mended, mended and self._with_takers(mended, resolve)])
        best = min(points, key=lambda point: point.objective, default=None)
        self._trading_helps = best is traded
        if best is None and self._best == math.inf:  # as where its hydrogen has nowhere to go
            idle = {d: replayed(d, 0 * p.intake, p.level * d.is_pinned) for d, p in paths.items()}
            return self._follow(idle, resolve)
        return best

    def _with_takers(self, mended: Solution, resolve: Resolve) -> Solution | None:
        """Of several devices, those that move no price and wear no stack do best by trading."""
        worn = self.model.tables.having("Link", *STACK_COLUMNS)
        takers = {
            device: trade.path
            for device, trade in self._trades.items()
            if device.charger not in worn and trade.is_at(prices_at(self.model, device, mended))
        }
        is_mixed = 0 < len(takers) < len(self.energies)
        return self._follow(self._replay(mended) | takers, resolve) if is_mixed else None

    def _replay_suffices(self, plan: Solution, paths: Paths) -> bool:
        """Whether the replay serves every load and makes the plan's hydrogen, worth for worth."""
        lost = worth = 0.0
        for device, path in paths.items():
            own, gas = self.energies[device], prices_at(self.model, device, plan)[2]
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

    def tighten(self, point: Solution) -> list[Restriction]:
        """No device earns more at the point's prices than its best exact schedule does."""
        cuts = [trade.cut() for trade in self._trades_at(point).values() if trade.overstated(point)]
        self._just_cut = bool(cuts)
        return cuts

    def _trades_at(self, point: Solution) -> dict[Device, Trade]:
        for device in filter(can_trade, self.energies):
            prices, last = prices_at(self.model, device, point), self._trades.get(device)
            if last is None or not last.is_at(prices):
                self._trades[device] = best_trade(device, self.energies[device], prices)
        return self._trades

    def _note_hydrogen(self, plan: Solution | None = None, exact: Solution | None = None) -> None:
        """Keep the yearly hydrogen that the planes promised beside what the law gave."""
        tables, static = self.model.tables, self.model.n.c["Link"].static
        for device in self.energies:
            weights = tables.period_weight * (np.bincount(tables.period, device.active.flat) > 0)
            rate = self._made_nearby(device) * (1 / tables.hours)
            row = static.index.get_level_values(-1) == device.name
            for column, point in (("planned_hydrogen", plan), ("replayed_hydrogen", exact)):
                static.loc[row, column] = math.nan
                if point is not None and weights.any():
                    yearly = tables.per_period(rate.value(point.x)[..., 0])
                    static.loc[row, column] = yearly @ weights / weights.sum()
