"""What is shipped in data/sites: named places, foundation costs and synthetic shapes."""

from __future__ import annotations

from functools import cache
from typing import Any

from ruamel.yaml import YAML

from pypsa_hub.shipped import DATA

PLACES_CREDIT = "GeoNames (CC BY 4.0)"


@cache
def _read(name: str) -> dict[str, Any]:
    return YAML(typ="safe").load(DATA / "sites" / f"{name}.yaml")


def places(kind: str) -> dict[str, dict[str, Any]]:
    """The named `sites`, `landings` or `ports`, each with `lon`, `lat` and `source`."""
    return _read("north-sea")[kind]


def synthetic_shapes() -> dict[str, list[str]]:
    return _read("synthetic")


def foundations() -> dict[str, dict[str, dict[str, Any]]]:
    """By type and key, a `value` with its `source`."""
    return _read("foundations")
