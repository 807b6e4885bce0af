"""Prices that escalate and output that ages, over the project's years."""

from __future__ import annotations

from typing import Annotated, Any

import numpy as np

from pypsa_hub.assets.base import LocalAsset
from pypsa_hub.finance import ageing
from pypsa_hub.network.builder import AssetBuilder, HubBuilder
from pypsa_hub.network.records import Note
from pypsa_hub.network.topology import joined_to
from pypsa_hub.spec.fields import quantity

_YEARLY = {"": ("1/year",)}


class Ageing(Note):
    """How an asset's output falls. `sales_escalation` weighs the years."""

    sales_escalation: float
    lost_a_year: float = 0.0
    lost_an_hour: float = 0.0
    ages_in_cash_flows: bool = True
    sales_differ: bool = False
    """Its escalation is the plain mean of several, which a solve has yet to weigh."""


def _escalations(hub: HubBuilder, place: str) -> list[float]:
    """Of the prices at which a plant here could sell, or else of what it was found to sell."""
    if place in (found := dict(hub.record.timeline.sales_escalation)):
        return [found[place]]
    near = joined_to([place], (asset.places for asset in hub.assets.values()))
    return [
        trade.escalation
        for asset in hub.assets.values()
        if (trade := asset.exchange) and trade.sells and trade.price is not None
        if near.intersection(asset.places)
    ] or [0.0]


def note_ageing(builder: AssetBuilder, **loss: Any) -> None:
    rates = _escalations(builder.hub, builder.record.places[0])
    noted = Ageing(sales_escalation=float(np.mean(rates)), **loss)
    if noted.lost_a_year and len(set(rates)) > 1 and not builder.timeline.replayed:
        noted = noted.model_copy(update={"sales_differ": True})
        builder.hub.record.warnings.append(
            f"'{builder.name}' ages, and sells at prices that escalate at different rates. `run` "
            "and `solve` weigh these by what is sold. Any other route takes their plain mean."
        )
    builder.record.note(noted)


class Trader(LocalAsset):
    """The key that all assets with a `price` share."""

    trades = True

    escalation: Annotated[
        float, quantity("", low=-0.5, high=0.5, hydrogen=False, forms=_YEARLY)
    ] = 0.0
    """How much the price grows each year, on top of inflation. `price` is that of year 1."""

    def finish(self, builder: AssetBuilder) -> None:
        is_priced = self.exchange and self.exchange.price is not None
        is_charged = any(charge.escalation for charge in builder.record.charges)
        if self.escalation and not (is_priced and is_charged):
            cause = "it has no price of its own that could escalate"
            remedy = "Remove `escalation`." if is_priced else "Give `price`."
            builder.refuse("escalation", cause, remedy)


class AgeingSource(LocalAsset):
    """A source whose output falls with its age."""

    degradation: Annotated[float, quantity("", high=0.5, hydrogen=False, forms=_YEARLY)] = 0.0
    """The share of its output that it loses each year, as in `0.5 %/year`."""

    def aged(self, hub: HubBuilder) -> np.ndarray | float:
        timeline = hub.record.timeline
        if not self.degradation:
            return 1.0
        output = ageing.output_by_age(self.service(), timeline, self.degradation)
        means = ageing.mean_output(output, timeline, float(np.mean(_escalations(hub, self.at))))
        return means[:, None] if timeline.periods else float(means[0])

    def finish(self, builder: AssetBuilder) -> None:
        if not self.degradation:
            return
        share = self.aged(builder.hub)
        for part in builder.record.parts.values():
            attrs = builder.hub.components[part]
            for column in ("p_max_pu", "p_min_pu") if part.component == "Generator" else ():
                if np.min(attrs.get(column, -1.0)) >= 0:  # what it draws does not age
                    attrs[column] = attrs[column] * share
        note_ageing(builder, lost_a_year=self.degradation)
