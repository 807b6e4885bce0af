"""A power cable."""

from __future__ import annotations

from typing import Annotated, Literal

import numpy as np

from pypsa_hub.assets.base import Connection
from pypsa_hub.assets.transport import add_transport, transport_flows
from pypsa_hub.network.draft import AssetDraft
from pypsa_hub.network.solved import SolvedAsset
from pypsa_hub.spec import fields


class Cable(Connection):
    """Carries electricity both ways, and loses in both. Capacity counts at the sending end."""

    pypsa_carrier = "DC"
    in_lcoe = True
    transports = True

    type: Literal["cable"] = "cable"
    efficiency: Annotated[float, fields.efficiency()] = 1.0
    """The share of what is sent that arrives."""
    one_way: bool = False
    """Flows only from `from` to `to`."""

    def build(self, draft: AssetDraft) -> None:
        add_transport(
            draft,
            (draft.bus(self.start, "electricity"), draft.bus(self.end, "electricity")),
            size=self.size,
            capital=self.capital(draft),
            efficiency=self.efficiency,
            variable_om=self.variable_om,
            one_way=self.one_way,
        )

    @classmethod
    def flows(cls, solved: SolvedAsset) -> dict[str, np.ndarray]:
        return transport_flows(solved)
