"""The technology catalogue: defaults for assets, each with its year and source."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import RootModel

from pypsa_hub import shipped
from pypsa_hub.spec.document import read_document
from pypsa_hub.spec.section import Section, validate


class Figure(Section):
    """One default."""

    value: Any
    """The value with its unit, as a hub file would give it."""
    year: int
    """The year of the figure."""
    source: str
    """Where it comes from."""


class Technology(Section):
    """An entry that an asset names with `technology`."""

    type: str
    """The asset type it is for."""
    description: str = ""
    """One line about it."""
    values: dict[str, Figure]
    """Defaults for the asset's keys."""


_CatalogueFile = RootModel[dict[str, Technology]]


def _read(path: Path) -> dict[str, Technology]:
    return validate(_CatalogueFile, read_document(path)).root


@cache
def _shipped() -> dict[str, Technology]:
    files = sorted((shipped.DATA / "technologies").glob("*.yaml"))
    return {name: entry for path in files for name, entry in _read(path).items()}


def technologies(own_files: Iterable[Path] = ()) -> dict[str, Technology]:
    """The shipped entries, with those of the user's own files added or put in their place."""
    return _shipped() | {name: entry for path in own_files for name, entry in _read(path).items()}
