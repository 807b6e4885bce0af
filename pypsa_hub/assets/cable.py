"""A power cable."""

from __future__ import annotations

from typing import Literal

from pypsa_hub.assets.transport import Transport
from pypsa_hub.network.draft import AssetDraft


class Cable(Transport):
    """Carries electricity both ways, and loses in both. Capacity counts at the sending end.

    The technologies `hvac` and `hvdc` give it losses and costs by length.
    """

    pypsa_carrier = "DC"
    in_lcoe = True

    type: Literal["cable"] = "cable"

    def build(self, draft: AssetDraft) -> None:
        ends = draft.bus(self.start, "electricity"), draft.bus(self.end, "electricity")
        self.add_links(draft, ends, self.size)
