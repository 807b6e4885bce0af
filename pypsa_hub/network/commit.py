"""Put a builder's components into a network."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from pypsa_hub.network.appearance import carrier_looks, dressed, let_group
from pypsa_hub.network.builder import HubBuilder
from pypsa_hub.network.order import in_own_order
from pypsa_hub.network.records import store_hub
from pypsa_hub.network.tables import ZERO_IS_A_VALUE

_ORDER = ("Bus", "Generator", "Load", "Link", "Store", "StorageUnit")


def commit(builder: HubBuilder, n: Any, onto_snapshots: Callable[[np.ndarray], np.ndarray]) -> None:
    """`onto_snapshots` turns a series of the builder into one value for each of `n.snapshots`."""
    components = dressed(builder)
    carriers = {attrs["carrier"] for attrs in components.values()}
    known = set(n.c["Carrier"].static.index.get_level_values(-1))
    if new := sorted(carriers - known):
        n.add("Carrier", new, **(_blanks(n, "Carrier") | carrier_looks(builder, components, new)))
    ordered = in_own_order(components)
    for component in _ORDER:
        refs = components if component == "Bus" else ordered  # places keep their order
        rows = {ref.name: components[ref] for ref in refs if ref.component == component}
        if rows:
            _add(n, component, rows, onto_snapshots)
    let_group(n)
    store_hub(n, builder.record)


def _blanks(n: Any, component: str) -> dict[str, Any]:
    """Empty values for a host's own columns. Gaps would change their types, and break saving."""
    tables = n.c[component]
    own = tables.static.drop(columns=tables.defaults.index, errors="ignore")
    blanks = {"boolean": False, "integer": 0, "string": ""}
    kinds = {
        column: pd.api.types.infer_dtype(own[column])
        for column in own
        if column not in ZERO_IS_A_VALUE or not pd.api.types.is_integer_dtype(own[column])
    }
    return {column: blanks[kind] for column, kind in kinds.items() if kind in blanks and len(own)}


def _add(
    n: Any,
    component: str,
    rows: dict[str, dict[str, Any]],
    onto_snapshots: Callable[[np.ndarray], np.ndarray],
) -> None:
    static: dict[str, dict[str, Any]] = {}
    dynamic: dict[str, dict[str, np.ndarray]] = {}
    for name, attrs in rows.items():
        for attr, value in attrs.items():
            if isinstance(value, np.ndarray) and (value != value.flat[0]).any():
                dynamic.setdefault(attr, {})[name] = onto_snapshots(value)
            else:
                plain = value.flat[0].item() if isinstance(value, np.ndarray) else value
                static.setdefault(attr, {})[name] = plain

    defaults = n.c[component].defaults["default"]
    columns = {}
    for attr, values in static.items():
        is_text = isinstance(next(iter(values.values())), str)
        if attr in defaults.index:
            columns[attr] = [values.get(name, defaults[attr]) for name in rows]
        elif is_text:
            columns[attr] = [values.get(name, "") for name in rows]
        else:  # floats throughout, since netCDF cannot save booleans mixed with gaps
            blank = 1.0 if attr.startswith("efficiency") else np.nan
            columns[attr] = [float(values.get(name, blank)) for name in rows]
    n.add(component, list(rows), **(_blanks(n, component) | columns))

    tables = n.c[component]
    for attr, values in static.items():
        if attr not in defaults.index and isinstance(next(iter(values.values())), str):
            tables.static[attr] = tables.static[attr].fillna("")
    for attr, series in dynamic.items():
        frame = pd.DataFrame(series, index=n.snapshots).rename_axis(columns="name")
        if n.has_scenarios:
            frame = pd.concat(dict.fromkeys(n.scenarios, frame), names=["scenario"], axis=1)
        earlier = tables.dynamic.get(attr)
        has_earlier = earlier is not None and earlier.shape[1]
        tables.dynamic[attr] = pd.concat([earlier, frame], axis=1) if has_earlier else frame
