"""Every cash flow of a solved hub, by asset, item and year."""

from __future__ import annotations

from collections.abc import Iterator, Set
from typing import NamedTuple

import numpy as np

from pypsa_hub.network.records import Charge, HubRecord
from pypsa_hub.network.solved import SolvedAsset
from pypsa_hub.network.tables import Tables

HOST = "(host)"
"""Stands for the network that a hub is attached to, where it trades with it."""
INTERNAL = ("trade", "congestion_rent")
"""Items paid within the hub, which add up to nothing."""


class Entry(NamedTuple):
    asset: str
    item: str
    cash: np.ndarray


class Books:
    def __init__(self, record: HubRecord, tables: Tables, transports: Set[str]) -> None:
        """`transports` are the asset types whose margin is congestion rent."""
        self.record, self.tables = record, tables
        self.assets = {
            name: SolvedAsset(name, asset, tables) for name, asset in record.assets.items()
        }
        self._transports = transports
        self._prices = {bus: self._settlement_price(bus) for bus in record.buses}

    def by_year(self, rate: np.ndarray) -> np.ndarray:
        """A rate per hour on the axes (scenario, step), as a total for each year from year 0."""
        period = self.record.timeline.period_of_year
        return np.where(period >= 0, self.tables.per_period(rate)[period], 0.0)

    def shadow_price(self, bus: str) -> np.ndarray:
        """In EUR/MWh. PyPSA leaves each scenario's price multiplied by its probability."""
        return (self.tables.series("Bus", "marginal_price", [bus]) / self.tables.probability)[
            ..., 0
        ]

    def _settlement_price(self, bus: str) -> np.ndarray:
        if self.record.settlement == "hub":
            return self.shadow_price(bus)
        shore = self.record.buses[bus].settles_at
        quoted = self.tables.series("Bus", "quoted_price", [shore], np.nan)[..., 0]
        return self.shadow_price(shore) if np.isnan(quoted).any() else quoted

    def entries(self) -> list[Entry]:
        found: dict[tuple[str, str], np.ndarray] = {}
        parts = [entry for asset in self.assets.values() for entry in self._of_asset(asset)]
        for asset, item, cash in [*parts, *self._of_host()]:
            found[asset, item] = found.get((asset, item), 0.0) + cash
        largest = max((np.abs(cash).max() for cash in found.values()), default=0.0)
        return [
            Entry(*key, cash) for key, cash in found.items() if np.abs(cash).max() > 1e-12 * largest
        ]

    def _of_asset(self, asset: SolvedAsset) -> Iterator[Entry]:
        for role, capital in asset.record.capital.items():
            hours = asset.full_load_hours(role) if capital.stack_unit_cost else 0.0
            for item, cash in capital.cash(
                asset.capacity(role), hours, self.record.timeline
            ).items():
                yield Entry(asset.name, item, cash)
        for charge in asset.record.charges:
            yield from self._charged(asset, charge)
        earned = sum(flow * self._prices[bus] for bus, flow in self._injections(asset))
        is_rent = asset.record.type in self._transports and self.record.settlement == "hub"
        yield Entry(
            asset.name, "congestion_rent" if is_rent else "trade", self.by_year(np.asarray(earned))
        )

    def _charged(self, asset: SolvedAsset, charge: Charge) -> Iterator[Entry]:
        role = next(role for role, part in asset.record.parts.items() if part == charge.part)
        if charge.on == "output":
            amount = -asset.series("p1", role)
        elif charge.on == "cold_start":
            amount = asset.series(charge.on, role) / self.tables.hours[..., 0]
        else:
            amount = asset.series(charge.on, role)
        cost = amount * asset.series(charge.column, role)
        shares = {charge.item: np.ones_like(cost)}
        if charge.item in ("electricity", "hydrogen"):
            bought = (amount > 0) & (charge.part.component == "Generator")
            shares = {f"{charge.item}_sales": ~bought, f"{charge.item}_purchases": bought}
        for item, share in shares.items():
            cash = -self.by_year(cost * share)
            if charge.years is not None:
                first = np.argmax(self.by_year(asset.active(role)) > 0)
                cash[first + charge.years :] = 0.0
            yield Entry(asset.name, item, cash)

    def _injections(self, asset: SolvedAsset) -> Iterator[tuple[str, np.ndarray]]:
        for role, part in asset.record.parts.items():
            for bus, attr, sign in self.tables.ports(*part):
                if bus in self.record.buses:
                    yield bus, sign * asset.series(attr, role)

    def _of_host(self) -> Iterator[Entry]:
        for name, bus in self.record.buses.items():
            if bus.host:
                flows = [
                    f
                    for asset in self.assets.values()
                    for at, f in self._injections(asset)
                    if at == name
                ]
                sold, price = np.sum(flows, axis=0), self.shadow_price(name)
                yield Entry(HOST, f"{bus.carrier}_sales", self.by_year(sold.clip(min=0) * price))
                yield Entry(
                    HOST, f"{bus.carrier}_purchases", self.by_year(sold.clip(max=0) * price)
                )
                yield Entry(HOST, "trade", -self.by_year(sold * self._prices[name]))
