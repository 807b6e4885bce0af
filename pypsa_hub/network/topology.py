"""How a builder's buses hang together: what can be reached, and which market is nearest."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import permutations
from typing import NoReturn

import numpy as np

from pypsa_hub.errors import InputError, Problem, suggest
from pypsa_hub.network.builder import HubBuilder, bus_carrier, buses_of
from pypsa_hub.network.graphs import Edges, distances

Names = dict[str, list[str]]


def _link_buses(builder: HubBuilder) -> Iterator[list[str]]:
    for ref, attrs in builder.components.items():
        if ref.component == "Link":
            yield buses_of(attrs)


def _edges(joined: Iterable[Iterable[str]]) -> Edges:
    return {(start, end): 1 for group in joined for start, end in permutations(group, 2)}


def joined_to(starts: Iterable[str], routes: Iterable[Iterable[str]]) -> set[str]:
    """The places or buses that can be reached from these, given those of each asset."""
    return set(distances(_edges(routes), starts))


def choose_onshore_prices(builder: HubBuilder) -> None:
    """Point each bus at the nearest markets or host buses of its carrier, or else contracts."""
    buses = builder.record.buses
    ranks = builder.quote_ranks | {name: 0 for name, bus in buses.items() if bus.host}
    for carrier in {bus.carrier for bus in buses.values()}:
        same = {name for name, bus in buses.items() if bus.carrier == carrier}
        inner = {
            ref.name
            for ref, attrs in builder.components.items()
            if ref.component == "Bus" and attrs["carrier"] == bus_carrier(carrier)
        }
        passable = same | inner
        links = ([bus for bus in link if bus in passable] for link in _link_buses(builder))
        # A connection counts once, also if it has buses of its own.
        edges = {(start, end): (start in same) + (end in same) for start, end in _edges(links)}
        for name in same:
            distance = distances(edges, [name])
            order = {bus: (ranks[bus], far) for bus, far in distance.items() if bus in ranks}
            nearest = sorted(bus for bus in order if order[bus] == min(order.values()))
            buses[name].settles_at = nearest[0] if nearest else name
            if len(nearest) > 1:
                buses[name].settles_among = {bus: _before(bus, edges, distance) for bus in nearest}
    for place, keys in builder.places.items():
        for market in keys.home_market:
            _settle_at_home(builder, place, market)


def _before(bus: str, edges: Edges, distance: dict[str, float]) -> list[str]:
    """Its neighbours on the shortest ways to it."""
    ways = ((start, length) for (start, end), length in edges.items() if end == bus)
    return sorted(start for start, length in ways if distance[start] + length == distance[bus])


def _settle_at_home(builder: HubBuilder, place: str, market: str) -> None:
    def refuse(cause: str, remedy: str) -> NoReturn:
        raise InputError(builder.document.problem(("places", place, "home_market"), cause, remedy))

    markets = {name: a.exchange for name, a in builder.assets.items() if a.is_market and a.exchange}
    if market not in markets:
        refuse(f"there is no market '{market}'", suggest(market, markets))
    if builder.record.settlement == "hub":
        refuse("under `settlement: hub` every place has its own price", "Remove one of the two.")
    carrier = markets[market].carrier
    own = [b for b in builder.record.buses.values() if (b.place, b.carrier) == (place, carrier)]
    if not own:
        refuse(f"nothing at '{place}' takes or gives {carrier}", f"Remove '{market}'.")
    attrs = builder.components[builder.record.assets[market].parts[""]]
    for bus in own:
        if bus.home_market:
            refuse(f"'{bus.home_market}' and '{market}' both trade {carrier}", "Keep one.")
        bus.home_market, bus.settles_among = market, {}
        bus.settles_at = attrs.get("bus") or attrs["bus1"]  # a link leads to the host's bus


def _sources_and_sinks(builder: HubBuilder) -> tuple[Names, Names]:
    """For each bus, the assets that can put energy into the hub there, and take it out."""
    sources: Names = defaultdict(list)
    sinks: Names = defaultdict(list)
    for name, asset in builder.record.assets.items():
        trade = builder.assets[name].exchange  # it counts at a capacity of zero too
        for ref in asset.parts.values():
            attrs = builder.components[ref]
            if ref.component == "Generator":
                gives = np.any(np.asarray(attrs.get("p_max_pu", 1)) > 0) or "p_min_pu" not in attrs
                if gives or (trade and trade.buys):
                    sources[attrs["bus"]].append(name)
                if np.any(np.asarray(attrs.get("p_min_pu", 0)) < 0) or (trade and trade.sells):
                    sinks[attrs["bus"]].append(name)
            elif ref.component != "Link":
                sinks[attrs["bus"]].append(name)
    return sources, sinks


def unreachable(builder: HubBuilder) -> list[Problem]:
    """Groups of places that are cut off from every source or from every user."""
    buses = builder.record.buses
    by_place: Names = defaultdict(list)
    for name, bus in buses.items():
        by_place[bus.place].append(name)
    edges, groups = _edges([*_link_buses(builder), *by_place.values()]), list[set[str]]()
    for name in buses:
        if not any(name in group for group in groups):
            groups.append(set(distances(edges, [name])))
    sources, sinks = _sources_and_sinks(builder)
    problems = []
    for group in groups:
        at_places = [bus for name, bus in buses.items() if name in group]
        givers = {asset for bus in group for asset in sources[bus]}
        takers = {asset for bus in group for asset in sinks[bus]}
        is_alive = givers and takers and len(givers | takers) > 1
        if is_alive or not at_places or any(bus.host for bus in at_places):
            continue
        places = list(dict.fromkeys(bus.place for bus in at_places))
        listed = ", ".join(f"'{place}'" for place in places)
        cause = f"nothing can reach {listed}: no wind or market supplies it"
        remedy = "Connect it with a cable or a pipeline, or add a market there that may `buy`."
        if givers:
            cause = f"{listed} is cut off: what '{min(givers)}' supplies can reach no user"
            remedy = "Connect it with a cable or a pipeline, or add a market there."
        if len(alone := givers | takers) == 1 and builder.assets[min(alone)].trades:
            cause = f"'{min(alone)}' has nothing to trade with: it is cut off at {listed}"
            remedy = "Connect it with a cable or a pipeline, add an asset there, or remove it."
        problems.append(builder.document.problem(("places", places[0]), cause, remedy))
    return problems


def dead_ends(builder: HubBuilder) -> list[str]:
    """Warnings about places that are not used, and buses that only one asset touches."""
    touching: Names = defaultdict(list)
    for name, asset in builder.record.assets.items():
        for ref in asset.parts.values():
            for bus in buses_of(builder.components[ref]):
                if name not in touching[bus]:
                    touching[bus].append(name)
    warnings = [
        f"'{touching[name][0]}' is the only asset with {bus.carrier} at '{bus.place}', "
        "so nothing can flow there."
        for name, bus in builder.record.buses.items()
        if len(touching[name]) == 1 and not bus.host
    ]
    used = {place for asset in builder.record.assets.values() for place in asset.places}
    return warnings + [
        f"No asset is at '{place}'." for place in builder.places if place not in used
    ]
