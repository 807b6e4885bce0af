"""Loops over cases of a hub: sweeps, sensitivities, break-evens and designs across futures."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pypsa_hub.studies.study import load_study

__all__ = ["load_study"]


def __getattr__(name: str) -> Any:
    """Imported when first used, so that a worker starts without it."""
    if name != "load_study":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from pypsa_hub.studies.study import load_study

    return load_study
