"""A wind farm."""

from __future__ import annotations

from typing import Annotated, Any, ClassVar, Literal

import numpy as np

from pypsa_hub.assets.base import LocalAsset
from pypsa_hub.network.draft import AssetDraft
from pypsa_hub.network.solved import SolvedAsset
from pypsa_hub.spec.series import Series, series


class Wind(LocalAsset):
    """A wind farm, which may be curtailed freely."""

    pypsa_carrier = "offwind-dc"
    makes: ClassVar[dict[str, str]] = {"electricity": ""}
    in_lcoe = True

    type: Literal["wind"] = "wind"
    profile: Annotated[Series, series("", low=0, high=1)]
    """The available output per unit of capacity."""

    def build(self, draft: AssetDraft) -> None:
        farm = draft.add(
            "Generator",
            size=self.size,
            capital=self.capital(draft),
            bus=draft.bus(self.at, "electricity"),
            p_max_pu=self.profile.values.clip(0, 1),
        )
        draft.charge(farm, "variable_om", self.variable_om)

    @classmethod
    def flows(cls, solved: SolvedAsset) -> dict[str, np.ndarray]:
        output = solved.series("p")
        available = solved.series("p_max_pu") * solved.capacity() * solved.active()
        return {"": output, "curtailed": np.maximum(available - output, 0)}

    @classmethod
    def figures(cls, solved: SolvedAsset) -> dict[str, Any]:
        flows = cls.flows(solved)
        return {
            "output_mwh": solved.yearly(flows[""]),
            "curtailed_mwh": solved.yearly(flows["curtailed"]),
            "full_load_hours": solved.full_load_hours(),
        }
