"""The cost of hydrogen from its own chain alone, which pays for its power what the hub forgoes."""

from __future__ import annotations

from collections import defaultdict
from functools import partial

import numpy as np

from pypsa_hub.assets import asset_types
from pypsa_hub.assets.platform import Carried
from pypsa_hub.finance.business_case import in_lcoh
from pypsa_hub.network.solved import SolvedAsset
from pypsa_hub.network.topology import joined_to
from pypsa_hub.results.books import Books
from pypsa_hub.results.products import Product

_POWER = "electricity"
_IDLE = 1e-6  # MW


def chain_cost(books: Books, hydrogen: Product) -> tuple[float | None, dict[str, float]]:
    """The cost per unit that is made, and its parts: by asset, and by what it takes in."""
    timeline, buses = books.record.timeline.with_tax(due=()), books.record.buses
    if hydrogen.returns or (discounted := timeline.worth(hydrogen.made)) <= 1e-6:
        return None, {}
    idle = (a for a in books.record.assets.values() if not asset_types()[a.type].has_flow)
    if not all(asset.noted(Carried) for asset in idle):
        return None, {}  # records of the first release do not say what a platform carries
    chain = {name for name, asset in books.assets.items() if _is_in_chain(books, asset)}
    taken: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(books.tables.shape))
    for name in sorted(chain):
        for bus, flow in books.injections(books.assets[name]):
            if buses[bus].carrier != "hydrogen":
                taken[bus] -= flow
    power = [bus for bus in taken if buses[bus].carrier == _POWER]
    has_price = {bus: books.onshore.is_quoted(bus) for bus in power}
    # Off the grid nothing is forgone, and the power costs what it takes to make it.
    island = _on_islands(books, {bus for bus in power if not has_price[bus]})
    further, island = island & set(hydrogen.downstream), island - set(hydrogen.downstream)
    shares = {name: _share(books, asset, chain | island) for name, asset in books.assets.items()}

    parts: dict[str, float] = defaultdict(float)
    for entry in books.case.entries:
        if in_lcoh(entry.item) and shares.get(entry.asset):
            parts[entry.asset] -= shares[entry.asset] * timeline.worth(entry.cash, entry.item)
    for name in sorted(further):  # these pay for their part of the island's power
        for bus, flow in books.injections(books.assets[name]):
            if buses[bus].carrier == _POWER:
                parts[_POWER] += timeline.worth(books.at_onshore_price(bus, flow.__mul__))
    intake = sum((taken[bus] for bus in power if has_price[bus]), np.zeros(books.tables.shape))
    bought, tariffs = _purchases(books)
    own = 1 - (bought / intake.clip(_IDLE)).clip(0, 1)
    for bus, flow in taken.items():
        if has_price.get(bus, True):
            cost = partial(_forgone, flow, own * (flow > 0) * (bus in has_price))
            parts[buses[bus].carrier] += timeline.worth(books.at_onshore_price(bus, cost))
    if (paid := tariffs * (intake / bought.clip(_IDLE)).clip(0, 1)).any():
        parts["tariff"] += timeline.worth(books.by_year(paid))
    return sum(parts.values()) / discounted, {key: cost / discounted for key, cost in parts.items()}


def _forgone(flow: np.ndarray, own: np.ndarray, price: np.ndarray) -> np.ndarray:
    """At a negative price, the `own` share of the power would have been curtailed."""
    return np.asarray(flow * (price - own * price.clip(max=0)))


def _is_in_chain(books: Books, asset: SolvedAsset) -> bool:
    """It makes, moves, holds or sells hydrogen, and does not turn it into something else."""
    gives = asset_types()[asset.record.type].conversion(asset).gives
    carriers = {books.record.buses[bus].carrier for bus, _ in books.injections(asset)}
    return "hydrogen" in (gives or carriers)


def _on_islands(books: Books, buses: set[str]) -> set[str]:
    """The assets that are joined to these buses of electricity."""
    record = books.record
    touched = {
        name: {bus for bus, _ in books.injections(asset) if record.buses[bus].carrier == _POWER}
        for name, asset in books.assets.items()
    }
    reached = joined_to(buses, touched.values())
    return {name for name, own in touched.items() if own & reached}


def _share(books: Books, asset: SolvedAsset, chain: set[str]) -> float:
    """A platform counts by the share of what it carries that is in the chain."""
    if not (carried := asset.record.noted(Carried)):
        return float(asset.name in chain)
    sizes = {name: books.assets[name].capacity() for name in carried.carried}
    units = {name: asset_types()[books.assets[name].record.type].capacity_unit for name in sizes}
    sizes = {name: size for name, size in sizes.items() if units[name] == "MW"} or sizes
    total = sum(sizes.values())
    return sum(size for name, size in sizes.items() if name in chain) / total if total else 0.0


def _purchases(books: Books) -> tuple[np.ndarray, np.ndarray]:
    """The MW of electricity that the hub buys, and the EUR/h of tariffs on that."""
    bought, tariffs = np.zeros((2, *books.tables.shape))
    for asset in books.assets.values():
        if not asset_types()[asset.record.type].is_market:
            continue
        for role, part in asset.record.parts.items():
            bus, attr, sign = books.tables.ports(*part)[0]
            if books.record.buses[bus].carrier == _POWER:
                given = (sign * asset.series(attr, role)).clip(0)
                bought += given
                for cost in books.costs.running(asset.record, part):
                    tariffs += given * sign * cost.rate * (cost.item == "tariff")
    shores = [n for n, bus in books.record.buses.items() if bus.host and bus.carrier == _POWER]
    ports = [
        port
        for asset in books.assets.values()
        if shores and not asset_types()[asset.record.type].is_market
        for port in books.injections(asset)
    ]
    for name in shores:
        bought += (-sum((mw for at, mw in ports if at == name), 0 * bought)).clip(0)
    return bought, tariffs
