"""What a hub makes: how much of each product, at what levelised cost, and with what emissions."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pypsa_hub.assets import asset_types
from pypsa_hub.finance.business_case import BusinessCase
from pypsa_hub.finance.ledger import Entry
from pypsa_hub.network.builder import InTonnes
from pypsa_hub.network.graphs import distances
from pypsa_hub.network.solved import SolvedAsset
from pypsa_hub.physics.hydrogen import KG_PER_MWH
from pypsa_hub.results.books import Books
from pypsa_hub.spec.units import Measure, held_in

_DOWNSTREAM = "(downstream)"
_NOTHING = 1e-5  # MW


class Product(NamedTuple):
    """What is `made` in each year, and the part of the business case that it must pay for."""

    carrier: str
    made: np.ndarray
    case: BusinessCase
    downstream: list[str]
    """The assets that are left out of `case`."""
    returns: bool
    """It is converted and made again, so `made` is net of what is converted."""

    @property
    def yearly(self) -> float:
        return float(self.made[1:].mean())

    def cost(self) -> tuple[float | None, dict[str, float]]:
        return self.case.levelised(self.made, product=self.carrier)


def in_own_units(solved: SolvedAsset, figures: dict[str, Any]) -> dict[str, Any]:
    """An asset's figures, in t where its carrier is counted so."""
    if not solved.record.noted(InTonnes):
        return figures
    renamed = {re.sub("_mw$", "_t_per_h", re.sub("_mwh$", "_t", k)): v for k, v in figures.items()}
    return renamed | {"unit": held_in(figures["unit"], Measure(by_mass=True))}


class Products:
    def __init__(self, books: Books) -> None:
        self._books = books
        self._kinds = {name: asset_types()[a.record.type] for name, a in books.assets.items()}
        self._plants = {name: self._kinds[name].conversion(a) for name, a in books.assets.items()}
        self._declared = books.record.sections.get("carriers", {})

    def of(self, carrier: str, per_mwh: float = 1.0) -> Product:
        """Counted in a unit of which `per_mwh` make a MWh."""
        books, plants = self._books, self._plants.values()
        flow = np.zeros(books.tables.shape) + sum(p.gives.get(carrier, 0.0) for p in plants)
        entries, later = books.case.entries, []
        if returns := carrier in self._made_from(carrier, running=True):
            flow = flow - sum(plant.takes.get(carrier, 0.0) for plant in plants)
        elif later := self._downstream(carrier):
            entries = [entry for entry in entries if entry.asset not in later]
            entries += self._paid_by(later, carrier)
        made = books.by_year(flow).clip(0) * per_mwh
        return Product(carrier, made, replace(books.case, entries=entries), later, returns)

    def _made_from(self, carrier: str, running: bool = False) -> set[str]:
        """The main products that follow from a carrier. Power made of it is a by-product."""
        edges: dict[tuple[str, str], float] = {}
        for takes, gives in self._plants.values():
            for main, flow in list(gives.items())[:1]:
                if main != "electricity" and not (running and flow.max() < _NOTHING):
                    edges |= {(taken, main): 1 for taken in takes}
        return set(distances(edges, (main for taken, main in edges if taken == carrier)))

    def _flows(self, name: str) -> Iterator[tuple[str, str, np.ndarray]]:
        """Each bus of an asset, its carrier, and what the asset gives there."""
        for bus, flow in self._books.injections(self._books.assets[name]):
            yield bus, self._books.record.buses[bus].carrier, flow

    def _downstream(self, carrier: str) -> list[str]:
        """The assets that make, hold, move or sell what is made of a carrier."""
        later = self._made_from(carrier) - {carrier}
        return [
            name
            for name, plant in self._plants.items()
            if later
            and (carrier not in plant.gives or later & plant.takes.keys())
            and any(own in later for _, own, _ in self._flows(name))
        ]

    def _paid_by(self, names: list[str], product: str) -> list[Entry]:
        """What these assets take besides the product, as if it were sold to them."""
        paid: dict[str, Any] = defaultdict(float)
        for name in names:
            for bus, carrier, flow in self._flows(name):
                paid[carrier] -= self._books.settled(bus, flow)
        return [
            Entry(_DOWNSTREAM, f"{carrier}_sales", cash)
            for carrier, cash in paid.items()
            if carrier != product and np.abs(cash).max() > 1.0
        ]

    def _is_product(self, carrier: str) -> bool:
        """It is some plant's main output, and it leaves the hub."""
        buses = self._books.record.buses
        return any(list(plant.gives)[:1] == [carrier] for plant in self._plants.values()) and any(
            buses[bus].host or (kind.trades and flow.min() < -_NOTHING)
            for name, kind in self._kinds.items()
            for bus, own, flow in self._flows(name)
            if own == carrier
        )

    def _kg_per_unit(self, carrier: str) -> float | None:
        if carrier == "hydrogen":
            return KG_PER_MWH
        keys = self._declared[carrier]
        return 1e3 if keys["unit"] == "t" else keys["energy"] and 1e3 / keys["energy"]

    def figures(self) -> dict[str, Any]:
        """The summary's `products`, and its `emissions_kg` if a market states any."""
        rates = (self._kinds[name].emitted(asset) for name, asset in self._books.assets.items())
        emitted = [self._books.by_year(rate)[1:].mean() for rate in rates if rate is not None]
        products = {}
        for carrier in ["hydrogen", *filter(self._is_product, self._declared)]:
            product, kg = self.of(carrier), self._kg_per_unit(carrier)
            made, (cost, parts) = product.yearly, product.cost()
            if cost is None:
                continue
            products[carrier] = {
                "unit": self._declared.get(carrier, {}).get("unit", "MWh"),
                "made": made,
                "made_kg": kg and made * kg,
                "cost": cost,
                "cost_per_kg": kg and cost / kg,
                "cost_breakdown": parts,
            }
            if emitted:
                each = sum(emitted) / made
                products[carrier] |= {"emissions": each, "emissions_per_kg": kg and each / kg}
        return {"products": products} | ({"emissions_kg": sum(emitted)} if emitted else {})
