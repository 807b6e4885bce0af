"""The `rfnbo` section."""

from __future__ import annotations

from collections.abc import Mapping

from pypsa_hub.assets.base import Asset
from pypsa_hub.network.draft import Draft
from pypsa_hub.spec.section import Section


class Rfnbo(Section):
    """Match hydrogen with renewable power."""

    def build(self, draft: Draft, assets: Mapping[str, Asset]) -> None:
        raise NotImplementedError
