"""A component whose capacity is a multiple of another's."""

from __future__ import annotations

import json
import math
from typing import Any

from pypsa_hub.network.draft import AssetDraft
from pypsa_hub.network.records import Ref


def add_tied(
    draft: AssetDraft,
    component: str,
    role: str,
    leader: Ref,
    size: tuple[float, float],
    factor: float,
    **attrs: Any,
) -> Ref:
    """Add a component `factor` times as large as `leader`, which is sized within `size`."""
    if size[0] == size[1]:
        return draft.add(component, role, size=(size[0] * factor, size[0] * factor), **attrs)
    follows = json.dumps([[*leader, float(factor)]])
    return draft.add(component, role, size=(0.0, math.inf), follows=follows, **attrs)
