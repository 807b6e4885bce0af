"""The links of a cable or a pipeline, which lose in both directions."""

from __future__ import annotations

from typing import Any

import numpy as np

from pypsa_hub.costs.capital import Capital
from pypsa_hub.network.draft import AssetDraft
from pypsa_hub.network.records import Ref
from pypsa_hub.network.solved import SolvedAsset


def add_transport(
    draft: AssetDraft,
    ends: tuple[str, str],
    *,
    size: tuple[float, float],
    capital: Capital,
    efficiency: float,
    variable_om: float,
    one_way: bool,
    **attrs: Any,
) -> Ref:
    """Join two buses. The capacity counts at the sending end."""
    # One reversible link would create energy in reverse, and earn its variable cost.
    paired = not one_way and (efficiency < 1 or variable_om > 0)
    attrs["efficiency"] = efficiency
    lowest = 0.0 if one_way or paired else -1.0
    forward = draft.add(
        "Link", size=size, capital=capital, bus0=ends[0], bus1=ends[1], p_min_pu=lowest, **attrs
    )
    draft.charge(forward, "variable_om", variable_om)
    if paired:
        reverse = draft.add(
            "Link",
            "reverse",
            size=size,
            bus0=ends[1],
            bus1=ends[0],
            reverse_of=forward.name,
            **attrs,
        )
        draft.charge(reverse, "variable_om", variable_om)
    return forward


def transport_flows(solved: SolvedAsset) -> dict[str, np.ndarray]:
    """What is sent, negative from the far end, and what is lost on the way."""
    sent = solved.series("p0")
    loss = sent + solved.series("p1")
    if solved.has("reverse"):
        back = solved.series("p0", "reverse")
        sent, loss = sent - back, loss + back + solved.series("p1", "reverse")
    return {"": sent, "loss": loss} if (solved.series("efficiency") < 1).any() else {"": sent}
