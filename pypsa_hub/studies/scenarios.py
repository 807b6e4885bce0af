"""Size one hub for several futures at once, on PyPSA's scenarios."""

from __future__ import annotations

import re
import warnings
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from pypsa_hub.errors import HubWarning, InputError, Problem, StoppedError
from pypsa_hub.hub import Hub
from pypsa_hub.network.costs import Costs
from pypsa_hub.network.logs import quiet
from pypsa_hub.network.records import HubRecord, hub_records
from pypsa_hub.network.tables import Tables
from pypsa_hub.studies.file import Risk
from pypsa_hub.studies.solving import Summary

_COMPONENTS = ("Bus", "Generator", "Load", "Link", "Store", "StorageUnit")
# What the model reads for each scenario. Anything else is read once, and so must be the same.
_MONEY = re.compile(r".*_rate|.*_cost|marginal_cost_storage")
_BY_FUTURE = re.compile(
    r"[pe]_(min|max)_pu|[pe]_set|e_initial|p_limit|efficiency\d*|quoted_price|matching_exempt"
    r"|wake_pu_\d+|base_price|emissions"
)
_LEAP_DAY = pd.Timedelta(hours=24)
_CONSTANT = "(fixed income and costs)"
_ON_EVERY_STEP = "`sizing_step` is not applied to the shared design: it is sized on every step."


@dataclass(frozen=True)
class Futures:
    hubs: dict[str, Hub]
    weights: tuple[float, ...]
    risk: Risk | None

    def fingerprint(self) -> list[Any]:
        risk = self.risk and self.risk.model_dump()
        return [[hub.fingerprint() for hub in self.hubs.values()], self.weights, risk]


def size_for_all(futures: Futures, **options: Any) -> Summary:
    """What a worker runs. Of the summary, the capacities are the answer."""
    from pypsa_hub.results.result import Result
    from pypsa_hub.solve.strategy import optimize

    n = scenario_network(futures)
    optimize(n, **options)
    summary = Result(n).summary
    checks = summary["audit"]["checks"]
    if failed := [name for name, c in checks.items() if not c["passed"]]:
        raise StoppedError(f"The shared design fails the audit: {', '.join(failed)}.")
    coarse = any(hub.spec.sizing_step is not None for hub in futures.hubs.values())
    return {
        "status": summary["status"],
        "assets": summary["assets"],
        "warnings": [_ON_EVERY_STEP] * coarse,
    }


def _sizing_network(hub: Hub) -> Any:
    """It comes without warnings: `operation` follows when the design is run in each future."""
    with warnings.catch_warnings(action="ignore", category=HubWarning):
        return hub.to_network()


def scenario_network(futures: Futures) -> Any:
    networks = {name: _sizing_network(hub) for name, hub in futures.hubs.items()}
    shortest = min(networks, key=lambda name: len(networks[name].snapshots))
    n = _sizing_network(futures.hubs[shortest])
    for name, other in networks.items():
        _check_horizon_and_finance(n, other, name, shortest)
    # PyPSA cannot write back the solution of a scenario that is named like a component.
    taken = {name for component in _COMPONENTS for name in n.c[component].static.index}
    networks = {name + " (future)" * (name in taken): own for name, own in networks.items()}
    _widen_connections(n, list(networks.values()))
    with quiet():
        if futures.risk:
            _add_constants(n, networks)
        n.set_scenarios(dict(zip(networks, futures.weights, strict=True)))
        for component in _COMPONENTS:
            _fill(n, component, networks, futures.risk is not None)
        if futures.risk:
            n.set_risk_preference(alpha=1 - futures.risk.tail, omega=futures.risk.weight)
    return n


def _refuse(cause: str, remedy: str = "") -> NoReturn:
    usual = "Futures may differ in series, prices and costs. Put other differences in `cases`."
    raise InputError(Problem(cause, remedy or usual, key="futures"))


def _record(n: Any) -> HubRecord:
    return next(iter(hub_records(n).values()))


def _check_horizon_and_finance(n: Any, other: Any, name: str, shortest: str) -> None:
    if _record(n).timeline != _record(other).timeline:
        _refuse(f"'{name}' and '{shortest}' differ in their `finance`")
    steps = [float(network.snapshot_weightings["stores"].iloc[0]) for network in (n, other)]
    longer = pd.Timedelta(hours=steps[0]) * (len(other.snapshots) - len(n.snapshots))
    if steps[0] != steps[1] or longer > (pd.Timedelta(0) if n.has_periods else _LEAP_DAY):
        cause = f"'{name}' and '{shortest}' differ in their step or length"
        _refuse(cause, "Give all futures one step, and lengths within a leap day of each other.")


def _widen_connections(n: Any, networks: list[Any]) -> None:
    """A demand's connection is as large as its peak, which is the highest of all futures."""
    parts = (asset.parts.get("connection") for asset in _record(n).assets.values())
    tables = [network.c["Generator"].static for network in networks]
    for name in (part.name for part in parts if part):
        if all(name in table.index for table in tables):
            peak = max(table.at[name, "p_nom"] for table in tables)
            for table in tables:
                table.at[name, "p_nom"] = peak


def _add_constants(n: Any, networks: dict[str, Any]) -> None:
    """PyPSA's CVaR ranks scenarios by their running costs alone. So what no decision changes,
    such as the income from a demand, becomes the running cost of 1 MW that always flows."""
    if n.has_periods:
        _refuse("`risk` does not go with investment periods", "Remove one of them.")
    constants = np.array([Costs(_record(own), Tables(own)).constant() for own in networks.values()])
    costs = (constants - constants.min()) / 8760
    for network, cost in zip([n, *networks.values()], [0.0, *costs], strict=True):
        network.add("Bus", _CONSTANT)
        network.add("Generator", _CONSTANT, bus=_CONSTANT, p_nom=1.0, marginal_cost=cost)
        network.add("Load", _CONSTANT, bus=_CONSTANT, p_set=1.0)


def _fill(n: Any, component: str, networks: dict[str, Any], risk: bool) -> None:
    """Give each scenario of `n` its own future's values."""
    tables = {name: network.c[component] for name, network in networks.items()}
    first, *others = tables
    names = tables[first].static.index
    for other in others:
        if len(odd := names.symmetric_difference(tables[other].static.index)):
            _refuse(f"only one of '{first}' and '{other}' has the {component} '{odd[0]}'")
    if names.empty:
        return
    static = pd.concat({name: t.static for name, t in tables.items()}, names=["scenario"])
    for column in static:
        if _MONEY.fullmatch(column) and column not in n.c[component].defaults.index:
            given = static[column].notna().groupby(level="name").transform("any")
            static[column] = static[column].mask(given & static[column].isna(), 0.0)
        _check_shared(static, column, risk)
    n.c[component].static = static.reindex(n.c[component].static.index)

    varying = {attr for t in tables.values() for attr, frame in t.dynamic.items() if frame.shape[1]}
    for attr in sorted(varying):
        frames = {
            name: _series(t, attr, tables.values(), n.snapshots) for name, t in tables.items()
        }
        n.c[component].dynamic[attr] = pd.concat(frames, names=["scenario", "name"], axis=1)


def _check_shared(static: pd.DataFrame, column: str, risk: bool) -> None:
    is_capital = column == "capital_cost"
    if not is_capital and (_MONEY.fullmatch(column) or _BY_FUTURE.fullmatch(column)):
        return
    if is_capital:
        sized = static.filter(like="_extendable").any(axis=1)
        static = static[sized & risk]
    differs = static[column].astype(str).groupby(level="name").nunique(dropna=False) > 1
    if differs.any() and is_capital:
        cause = (
            f"the capital cost of '{differs.idxmax()}' differs, and a CVaR sees running costs only"
        )
        _refuse(cause, "Remove `risk`, or put that cost in `cases`.")
    if differs.any():
        _refuse(f"the futures differ in the {column} of '{differs.idxmax()}'")


def _series(own: Any, attr: str, every: Any, snapshots: pd.Index) -> pd.DataFrame:
    """One future's series by position, with a constant where only other futures have a series."""
    names = dict.fromkeys(name for t in every for name in t.dynamic.get(attr, ()))
    given = own.dynamic.get(attr, pd.DataFrame())
    constant = own.static[attr].fillna(0.0) if attr in own.static else {}
    columns = {
        name: given[name].to_numpy()[: len(snapshots)] if name in given else constant.get(name, 0.0)
        for name in names
    }
    return pd.DataFrame(columns, index=snapshots)
