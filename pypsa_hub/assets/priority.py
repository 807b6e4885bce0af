"""Dispatch by a fixed priority."""

from __future__ import annotations

from collections.abc import Mapping

from pypsa_hub.assets.base import Asset
from pypsa_hub.network.draft import Draft


def build_priority(draft: Draft, assets: Mapping[str, Asset]) -> None:
    raise NotImplementedError
