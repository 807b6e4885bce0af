"""netCDF files in any folder.

On Windows the netCDF library cannot reach a folder such as `C:/Users/Søren` (netcdf4-python issue
1482). Such files go through memory instead, on every system, so that this route is tested.
"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

# Dispatch repeats its values, so this is both smaller and quicker than PyPSA's default.
_COMPRESSION = {"zlib": True, "complevel": 1, "shuffle": False}


def _is_reachable(path: Path) -> bool:
    return str(path.resolve()).isascii()


def open_netcdf(source: Path | bytes, **options: Any) -> Any:
    """A Dataset that is read only as far as it is used, and must be closed."""
    import netCDF4
    import xarray as xr

    if isinstance(source, Path) and _is_reachable(source):
        return xr.open_dataset(source.resolve(), engine="netcdf4", **options)
    content: Any = np.memmap(source, mode="r") if isinstance(source, Path) else source
    file = netCDF4.Dataset("memory.nc", memory=content)
    return xr.open_dataset(xr.backends.NetCDF4DataStore(file), **options)


def read_network(n: Any, path: Path) -> None:
    """Into an empty PyPSA network."""
    if _is_reachable(path):
        n.import_from_netcdf(path.resolve())
    else:
        with open_netcdf(path) as dataset:
            n.import_from_netcdf(dataset.load())


def write_network(n: Any, path: Path) -> None:
    if _is_reachable(path):
        n.export_to_netcdf(path.resolve(), compression=_COMPRESSION)
    else:
        dataset = n.export_to_netcdf(compression=_COMPRESSION)
        with pd.option_context("future.infer_string", False):  # as PyPSA does, to keep empty cells
            path.write_bytes(dataset.to_netcdf(engine="netcdf4"))
