"""The uses for which a market may buy, as the columns of `constraints/purchases.py`."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Sequence
from typing import Annotated, NamedTuple

import numpy as np

from pypsa_hub.errors import suggest
from pypsa_hub.network.builder import AssetBuilder, HubBuilder
from pypsa_hub.network.graphs import distances
from pypsa_hub.network.records import Ref
from pypsa_hub.spec.fields import Name, one_or_list
from pypsa_hub.spec.section import Mark

Uses = Annotated[tuple[Name, ...], one_or_list(), Mark.NAMES_ASSETS]
_COLUMN_OF = {"standby": "standby_load", "min_load": "min_load"}
NEEDS = (*_COLUMN_OF, "own_load")


class _Draw(NamedTuple):
    part: Ref
    what: str
    bus: str


def _arriving_shares(hub: HubBuilder, start: str) -> dict[str, float]:
    """For each bus that a carrier reaches from `start`: how much arrives by the best way."""

    def carrier(bus: str) -> str:
        return hub.components.get(Ref("Bus", bus), {}).get("carrier", "")

    edges: dict[tuple[str, str], float] = {}
    for ref, link in hub.components.items():
        if ref.component == "Link" and carrier(link["bus0"]) == carrier(link["bus1"]):
            loss = max(0.0, -math.log(np.min(link.get("efficiency", 1.0))))
            ends = link["bus0"], link["bus1"]
            for way in (ends, ends[::-1]) if np.min(link.get("p_min_pu", 0.0)) < 0 else (ends,):
                edges[way] = min(loss, edges.get(way, loss))
    losses = distances(edges, [start])
    return {bus: math.exp(-loss) for bus, loss in losses.items() if bus in hub.record.buses}


def _takes(hub: HubBuilder, part: Ref) -> Iterator[_Draw]:
    """Where a component only ever takes."""
    attrs = hub.components[part]
    if part.component == "Link" and np.min(attrs.get("p_min_pu", 0.0)) >= 0:
        yield _Draw(part, "0", attrs["bus0"])
        for port in range(2, 10):
            if attrs.get(f"efficiency{port}", 0.0) < 0:
                yield _Draw(part, str(port), attrs[f"bus{port}"])
    elif part.component == "Load" or np.max(attrs.get("p_max_pu", 1.0)) <= 0:
        yield _Draw(part, "", attrs["bus"])


def _draws(hub: HubBuilder, use: str, named: Sequence[str]) -> Iterator[_Draw]:
    for name, record in hub.record.assets.items():
        for role, part in record.parts.items():
            attrs = hub.components[part]
            if name in named:  # all that it takes counts already
                yield from _takes(hub, part) if name == use else ()
            elif role == use:
                yield from _takes(hub, part)
            elif use in _COLUMN_OF and _COLUMN_OF[use] in attrs:
                yield _Draw(part, use, attrs["bus0"])


def limit_purchases(builder: AssetBuilder, bus: str, uses: Sequence[str], last: bool) -> None:
    """Hold the market at `bus` to the draw of `uses`, or to what its farms leave of that."""
    hub, shares = builder.hub, _arriving_shares(builder.hub, bus)
    named = [use for use in uses if use not in NEEDS]
    draws: list[_Draw] = []
    for use in dict.fromkeys(uses):
        if use in named and use not in hub.assets:
            cause = f"'{use}' is neither a use nor an asset"
            builder.refuse("buy_for", cause, suggest(use, [*NEEDS, *hub.assets]))
        if use in named and (hub.assets[use].transports or hub.assets[use].is_market):
            builder.refuse("buy_for", f"'{use}' only passes it on", "Name what uses it.")
        found = [draw for draw in _draws(hub, use, named) if draw.bus in shares]
        if use in named and not found:
            cause = f"'{use}' draws nothing of its own that this market can supply"
            builder.refuse("buy_for", cause, "Leave it out, or connect the two.")
        draws += found
    if not draws:
        cause = f"nothing that this market can supply has {' or '.join(uses) or 'been named'}"
        builder.refuse("buy_for", cause, "Name another use, or remove `buy_for`.")
    _refuse_shared(builder, draws)
    attrs = hub.components[builder.record.parts[""]]
    through = [part.name for part in builder.record.parts.values()]
    listed = [[*draw.part, draw.what, 1 / shares[draw.bus]] for draw in draws]
    attrs["buy_for"] = json.dumps({"through": through, "uses": listed})
    if last:
        attrs["last_resort"] = json.dumps(_farms(builder, draws))


def _refuse_shared(builder: AssetBuilder, draws: list[_Draw]) -> None:
    own = {draw.part for draw in draws}
    for name, record in builder.hub.record.assets.items():
        given = builder.hub.components[record.parts[""]].get("buy_for") if record.parts else None
        if given and own & {Ref(*use[:2]) for use in json.loads(given)["uses"]}:
            cause = f"'{name}' buys for the same asset, so its needs would count twice"
            builder.refuse("buy_for", cause, "Let one of the two markets buy for it.")


def _farms(builder: AssetBuilder, draws: list[_Draw]) -> list[str]:
    """The generators of the variable sources that stand where the uses are."""
    hub, buses = builder.hub, {draw.bus for draw in draws}
    if len(buses) > 1:
        remedy = "Name the uses of one place."
        builder.refuse("last_resort", "the uses are at several places", remedy)
    parts = [hub.record.assets[n].parts[""] for n, a in hub.assets.items() if a.is_variable_source]
    farms = [part.name for part in parts if hub.components[part]["bus"] in buses]
    if any("wake_sizes" in hub.components[part] for part in parts if part.name in farms):
        cause = "the output per MW of a farm here depends on its size, by its `layout`"
        builder.refuse("last_resort", cause, "Fix that farm's capacity.")
    if not farms:
        cause = "no wind or solar farm supplies the uses at their place"
        builder.refuse("last_resort", cause, "Remove it.")
    return farms
