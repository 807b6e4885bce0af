"""Hold the capacities of one solve in other cases."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from pypsa_hub.assets.base import Asset
from pypsa_hub.errors import InputError, Problem
from pypsa_hub.hub import Hub
from pypsa_hub.studies.axes import Changes
from pypsa_hub.studies.solving import Summary

Design = dict[str, dict[str, float | None]]
"""The figures of each asset, as in summary.json."""

# Their capacity is what they were asked for, or follows from other assets.
_NOT_DESIGNED = ("demand", "platform")
_OTHER_COSTS = ("sizes", "diameters", "fixed_om", "fee")


def design_of(summary: Summary) -> Design:
    return summary["assets"]


def read_design(path: Path) -> Design:
    file = path / "summary.json" if path.is_dir() else path
    try:
        design = design_of(json.loads(file.read_text("utf-8")))
        if all(isinstance(asset["capacity"], int | float | None) for asset in design.values()):
            return design
        reason = "a capacity is not a number"
    except OSError as error:
        reason = str(error.strerror)
    except (ValueError, KeyError, TypeError, AttributeError):
        reason = "it holds no capacities"
    remedy = "Give the summary.json that `pypsa-hub run` wrote."
    raise InputError(Problem(f"cannot take a design from this file: {reason}", remedy, str(file)))


def holding(hub: Hub, design: Design, own: Iterable[Changes] = ()) -> Changes:
    """The changes that fix the hub's capacities at the design's, but for those set in `own`."""
    own_paths = [f"{path}." for changes in own for path in changes]
    held: Changes = {}
    for name in hub.assets:
        for key in _capacity_keys(name, hub.assets) if name in design else ():
            path, size = f"assets.{name}.{key}", design[name].get(key)
            if size is not None and not any(given.startswith(f"{path}.") for given in own_paths):
                held[path] = size
    return held


def _capacity_keys(name: str, assets: Mapping[str, Asset]) -> Iterator[str]:
    """A capacity that has neither a limit nor a cost is no decision, and stays unlimited."""
    asset = assets[name]
    given = asset.model_fields_set
    is_carried = any(name in getattr(other, "carries", ()) for other in assets.values())
    has_cost = is_carried or any("capex" in key or key in _OTHER_COSTS for key in given)
    if asset.type not in _NOT_DESIGNED and (has_cost or "capacity" in given):
        yield "capacity"
    if asset.type == "battery" and "hours" not in given and given & {"power", "power_capex"}:
        yield "power"
