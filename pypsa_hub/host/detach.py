"""Take a hub out of its host again."""

from __future__ import annotations

from typing import Any

import pandas as pd

from pypsa_hub.errors import InputError, Problem
from pypsa_hub.host.names import check_network
from pypsa_hub.network.appearance import GROUPS
from pypsa_hub.network.logs import quiet
from pypsa_hub.network.pypsa_renames import follow_changes
from pypsa_hub.network.pypsa_state import forget_solution
from pypsa_hub.network.records import META_KEY, HubRecord, Ref, hub_records
from pypsa_hub.results.result import pick_hub


def detach(n: Any, name: str | None = None) -> None:
    """Remove all that `attach` added, in place. Where there are several hubs, `name` picks one."""
    check_network(n)
    follow_changes(n)
    record = pick_hub(n, name)
    if not record.attached:
        cause = f"'{record.name}' is this network, and was not attached to it"
        raise InputError(Problem(cause, "Make another with `hub.to_network()`."))
    parts = set(record.parts)
    buses = _own_buses(n, record, parts)
    with quiet():
        for component in sorted({part.component for part in parts}):
            _remove(n, component, {part.name for part in parts if part.component == component})
        _remove(n, "Bus", buses)
        hubs = {key: hub for key, hub in n.meta[META_KEY]["hubs"].items() if key != record.name}
        n.meta = n.meta | {META_KEY: n.meta[META_KEY] | {"hubs": hubs}}
        _remove(n, "Carrier", _unused_carriers(n))
    forget_solution(n)
    if not hubs:
        n.meta = {key: value for key, value in n.meta.items() if key != META_KEY}
        for component in n.components:
            _drop_if_blank(component, [key for key in GROUPS if key in component.static])


def _own_buses(n: Any, record: HubRecord, parts: set[Ref]) -> set[str]:
    """Refuses where something else would be left on one of them."""
    touching = {
        (Ref(component.name, name), bus)
        for component in n.components
        for column in component.static.filter(regex=r"^bus\d*$")
        for name, bus in zip(_names(component.static.index), component.static[column], strict=True)
        if isinstance(bus, str) and bus
    }
    buses = {bus for ref, bus in touching if ref in parts} | set(record.buses)
    buses -= {name for name, bus in record.buses.items() if bus.host}
    if left := sorted((ref, bus) for ref, bus in touching if bus in buses and ref not in parts):
        (component, name), bus = left[0]
        cause = f"the {component} '{name}' is not the hub's, and is connected to its bus '{bus}'"
        raise InputError(Problem(cause, "Remove it or connect it elsewhere first."))
    return buses


def _names(index: pd.Index) -> pd.Index:
    return index.get_level_values(-1)


def _unused_carriers(n: Any) -> set[str]:
    """Those that a hub has brought, and that nothing has any more."""
    carriers = n.c["Carrier"].static
    if "hub" not in carriers:
        return set()
    used = {carrier for c in n.components if "carrier" in c.static for carrier in c.static.carrier}
    return set(_names(carriers.index)[carriers["hub"].fillna("") != ""]) - used


def _remove(n: Any, kind: str, names: set[str]) -> None:
    """With the columns and series that only these components had."""
    component = n.c[kind]
    static, standard = component.static, component.defaults.index
    rows = static[_names(static.index).isin(names)]
    own = [key for key in rows if key not in standard and not _is_blank(rows[key])]
    for attr, frame in list(component.dynamic.items()):
        component.dynamic[attr] = frame.loc[:, ~_names(frame.columns).isin(names)]
        if attr not in standard and frame.shape[1] and not component.dynamic[attr].shape[1]:
            del component.dynamic[attr]
    component.static = static.drop(index=rows.index)
    _drop_if_blank(component, [key for key in own if key not in GROUPS or not hub_records(n)])


def _is_blank(column: pd.Series) -> bool:
    return bool((column.isna() | (column == "")).all())


def _drop_if_blank(component: Any, columns: list[str]) -> None:
    blank = [key for key in columns if _is_blank(component.static[key])]
    component.static = component.static.drop(columns=blank)
