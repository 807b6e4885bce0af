"""Ageing in the cash flows.

The dispatch is that of a plant of mean age. Each year earns more or less than that, by the output
that it has more or less, at what the dispatch says that this output is worth.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from pypsa_hub.assets.keys.ageing import Ageing
from pypsa_hub.finance import ageing
from pypsa_hub.finance.capital import Capital
from pypsa_hub.finance.timeline import Timeline
from pypsa_hub.network.records import HubRecord
from pypsa_hub.network.solved import SolvedAsset
from pypsa_hub.network.topology import joined_to

if TYPE_CHECKING:
    from pypsa_hub.results.result import Result


def output_by_year(asset: SolvedAsset, timeline: Timeline) -> np.ndarray:
    """As a share of a new plant's."""
    capital = asset.record.capital.get("", Capital())
    if (noted := asset.record.noted(Ageing)) is None:
        return np.ones(timeline.years + 1)
    if noted.lost_a_year:
        return ageing.output_by_age(capital, timeline, noted.lost_a_year)
    return ageing.output_by_use(capital, timeline, noted.lost_an_hour, asset.full_load_hours())


def deviation(asset: SolvedAsset, timeline: Timeline) -> np.ndarray | None:
    """Each year's share of the worth of its output that is booked as `ageing`, if any is."""
    noted = asset.record.noted(Ageing)
    if noted is None or not noted.ages_in_cash_flows:
        return None
    return ageing.deviation(output_by_year(asset, timeline), timeline, noted.sales_escalation)


def weighed_by_sales(record: HubRecord, result: Result) -> Timeline | None:
    """The timeline for a second solve, where a farm's markets escalate at different rates."""
    assets, found = record.assets, {}
    for plant in assets.values():
        if (noted := plant.noted(Ageing)) and noted.sales_differ:
            cash = result.cashflow[result.cashflow["item"].str.endswith("_sales")]
            sold = cash.groupby("asset")["present_value"].sum()
            near = joined_to(plant.places[:1], (asset.places for asset in assets.values()))
            sales = [
                (max((charge.escalation for charge in asset.charges), key=abs), sold[name])
                for name, asset in assets.items()
                if sold.get(name, 0) > 0 and near.intersection(asset.places)
            ]
            rates, worth = zip(*sales or [(noted.sales_escalation, 1.0)], strict=True)
            found[plant.places[0]] = float(np.average(rates, weights=worth))
    update = {"sales_escalation": tuple(found.items())}
    return record.timeline.model_copy(update=update) if found else None
