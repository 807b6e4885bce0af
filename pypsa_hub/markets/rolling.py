"""Day-by-day operation of a sized hub."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from pypsa_hub.hubfile import HubFile
from pypsa_hub.spec.section import Context


def operate(
    spec: HubFile, context: Context, size: Callable[[], Any], progress: Callable[[str], None]
) -> Any:
    """The operated network. `size()` gives the network solved with perfect foresight."""
    raise NotImplementedError
