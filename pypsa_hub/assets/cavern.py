"""A salt cavern."""

from __future__ import annotations

from typing import Literal

import numpy as np

from pypsa_hub.assets.base import LocalAsset
from pypsa_hub.network.draft import AssetDraft
from pypsa_hub.network.solved import SolvedAsset


class Cavern(LocalAsset):
    """Stores hydrogen. Its capacity is working gas, and it ends the horizon as it began."""

    capacity_unit = "MWh"
    pypsa_carrier = "H2 Store"
    carries_hydrogen = True

    type: Literal["cavern"] = "cavern"

    def build(self, draft: AssetDraft) -> None:
        if self.variable_om:
            draft.refuse("variable_om", "a cavern has no running cost", "Use `fixed_om`.")
        draft.add(
            "Store",
            size=self.size,
            capital=self.capital(draft),
            bus=draft.bus(self.at, "hydrogen"),
            e_cyclic=True,
            e_cyclic_per_period=bool(draft.timeline.periods),
        )

    @classmethod
    def flows(cls, solved: SolvedAsset) -> dict[str, np.ndarray]:
        return {"": solved.series("e")}
