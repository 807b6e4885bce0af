"""What a siting run found, and the folder that holds it."""

from __future__ import annotations

import json
import logging
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError
from ruamel.yaml import YAML

from pypsa_hub.errors import InputError, Problem
from pypsa_hub.report.page import FILE
from pypsa_hub.result.folder import plain, staged, write_csv, write_json

SUMMARY, PACKAGE, HUBS = "siting.json", "siting.gpkg", "hubs.yaml"
_TABLES = ("chosen", "supply", "distance")


@dataclass(frozen=True, eq=False, repr=False)
class SitingResult:
    """Money is in EUR, LCOH in EUR/kg, and geometry in degrees."""

    summary: dict[str, Any]
    """The content of siting.json."""
    sites: gpd.GeoDataFrame
    """A row a site, with the screen's figures."""
    chosen: pd.DataFrame
    """A row an hourly solve, beside the screen's figures."""
    supply: pd.DataFrame
    """By country, the cells from cheapest to dearest."""
    distance: pd.DataFrame
    """Each concept at a typical site, against the length of its route."""
    layers: dict[str, gpd.GeoDataFrame]
    """Routes, exclusions and the other layers of the GeoPackage."""
    hubs: dict[str, Any] | None
    """The chosen sites as one hub file, which `load` takes."""

    def save(self, folder: str | Path) -> None:
        """Write every result file. An earlier result there stays whole if this fails."""
        from pypsa_hub.siting.page import page
        from pypsa_hub.siting.picture import save_map

        with staged(folder) as staging:
            write_csv(pd.DataFrame(self.sites.drop(columns="geometry")), staging / "sites.csv")
            for name in _TABLES:
                write_csv(getattr(self, name), staging / f"{name}.csv")
            tables = {name: getattr(self, name) for name in ("sites", *_TABLES)}
            _write_package(tables | self.layers, staging / PACKAGE)
            self._write_hubs(staging / HUBS)
            save_map(self, staging / "map.png")
            (staging / FILE).write_text(page(self), "utf-8")
            write_json(self.summary, staging / SUMMARY)

    def _write_hubs(self, path: Path) -> None:
        if self.hubs is None:  # an earlier run's sites must not stay behind
            path.write_text("# No site was chosen.\n", "utf-8")
            return
        writer = YAML()
        writer.default_flow_style, writer.width = None, 4096  # no value is broken in two
        writer.dump(_as_yaml(self.hubs), path)

    @classmethod
    def load(cls, folder: str | Path) -> SitingResult:
        """Open a folder that `site` wrote."""
        folder = Path(folder)
        try:
            summary = json.loads((folder / SUMMARY).read_bytes())
            names = gpd.list_layers(folder / PACKAGE)["name"]
            found = {name: gpd.read_file(folder / PACKAGE, layer=name) for name in names}
            tables = {name: found.pop(name) for name in ("sites", *_TABLES)}
            hubs = YAML(typ="safe").load(folder / HUBS) if (folder / HUBS).exists() else None
        except (OSError, ValueError, KeyError, DataLayerError, DataSourceError) as error:
            cause = f"cannot open this as a siting result ({error})"
            raise InputError(Problem(cause, "Run `site` again.", str(folder))) from None
        return cls(summary, **tables, layers=found, hubs=hubs)

    def __repr__(self) -> str:
        counts = self.summary["counts"]
        return f"<SitingResult '{self.summary['name']}': {counts['usable']:,} usable sites>"


def _write_package(tables: dict[str, pd.DataFrame], path: Path) -> None:
    # Importing PyPSA turns on INFO messages everywhere, and pyogrio has one for each layer.
    logger = logging.getLogger("pyogrio")
    level = logger.level
    logger.setLevel(logging.WARNING)
    try:
        for name, table in tables.items():
            pyogrio.write_dataframe(table, path, layer=name)
    finally:
        logger.setLevel(level)


def _as_yaml(value: Any) -> Any:
    """Like `plain`, but keys stay numbers, and nothing is shared that would become an alias."""
    if isinstance(value, dict):
        return {key: _as_yaml(item) for key, item in value.items()}
    return [_as_yaml(item) for item in value] if isinstance(value, list) else plain(value)
