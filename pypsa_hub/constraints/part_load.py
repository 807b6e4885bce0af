"""Minimum load, the part-load curve, standby and starts, on any link.

Each point of a curve has a weight: the capacity that runs at that point. The weights add up to
the capacity that is on, and give the link's flow at each port. This is linear in a sized
capacity, needs no big-M, and is the convex hull of the curve.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterator

import numpy as np

from pypsa_hub.constraints.expressions.discrete import IntegerMultiple, Sos
from pypsa_hub.constraints.expressions.history import History
from pypsa_hub.constraints.expressions.integers import option_names
from pypsa_hub.constraints.expressions.linear import Linear
from pypsa_hub.constraints.expressions.model import HubModel
from pypsa_hub.constraints.expressions.ports import of_port, on_arrival, plain_flow, replace_flow
from pypsa_hub.constraints.expressions.stacks import Stacks, maintained_share, read_stacks
from pypsa_hub.constraints.expressions.violations import Violation, violation
from pypsa_hub.errors import HubWarning
from pypsa_hub.network.solved import cold_starts
from pypsa_hub.network.tables import Tables

_STATE_COLUMNS = ("min_load", "standby_load", "must_run", "modules", "start_cost", "max_starts")


def define_part_load(model: HubModel) -> None:
    stacks, tables = read_stacks(model.tables), model.tables
    _report_idling(model, stacks.names if stacks else [])
    if stacks is None:
        return
    names = stacks.names
    power, capacity = model.variable("Link-p", names), model.capacity("Link", names)
    weights = _follow_curve(model, stacks, power)
    online = weights.fold(stacks.loads.shape[1])
    standby = model.add_variable("Link_standby", names, where=stacks.active & stacks.has_standby)
    warm = online + standby

    spare = warm - _in_service(model, names)
    model.require("Link-online-upper", names, spare, "<=", stacks.active & stacks.switches)
    model.require("Link-online-all", names, spare, "=", stacks.active & ~stacks.switches)
    _count_stacks(model, stacks, capacity, online, warm)
    started = _count_starts(model, stacks, capacity, warm)
    _keep_warm(model, stacks, online, warm)

    drawn = stacks.standby_load * standby
    if drawn.has_variables.any():
        model.inject(tables.text("Link", "bus0", names), -drawn)
    output = _feed_ports(model, stacks, weights)
    for key, expression in (("online", online), ("output", output), ("intake", power + drawn)):
        model.shared[key] = (names, expression)
    model.report("Link-p0", names, power + drawn)
    model.report("Link-p1", names, -output)
    model.report("Link-online", names, online)
    model.report("Link-standby", names, standby)
    model.tie_costs += [standby, started]


def define_other_outputs(model: HubModel) -> None:
    """Tell the other families what PyPSA's delayed and piecewise links deliver."""
    tables = model.tables
    known, output = model.shared.get("output", ([], None))
    special = [*tables.having("Link", "delay"), *tables.piecewise("Link", "efficiency")]
    if names := [name for name in dict.fromkeys(special) if name not in known]:
        flow = plain_flow(model, names, "1", tables.series("Link", "efficiency", names))
        flow = on_arrival(tables, names, "1", flow)
        model.shared["output"] = ([*known, *names], Linear.join([output, flow]) if output else flow)


def _in_service(model: HubModel, names: list[str]) -> Linear:
    """The capacity that is not under PyPSA's maintenance."""
    capacity, share = model.capacity("Link", names), maintained_share(model.tables, "Link", names)
    if not share.any():
        return capacity
    fixed = model.variable("Link-maintenance", names) * capacity.constant
    return capacity - (fixed + model.variable("Link-maintenance_capacity", names)) * share


def _report_idling(model: HubModel, stacked: list[str]) -> None:
    """Stacks with no least load never have to stop, so all of them are on."""
    tables = model.tables
    names = [name for name in tables.having("Link", *_STATE_COLUMNS) if name not in stacked]
    if "min_load" in tables.n.c["Link"].static:
        others = [n for n in tables.names("Link") if n not in stacked and n not in names]
        stated = (tables.static("Link", "min_load", others, np.nan) == 0).any(axis=(0, 1))
        names += [name for name, own in zip(others, stated, strict=True) if own]
    if names:
        whole = _in_service(model, names).broadcast((*tables.shape, 1))
        limited = np.isfinite(whole.constant)
        online = whole.where(limited) + model.variable("Link-p", names).where(~limited)
        model.report("Link-online", names, online.where(tables.active("Link", names)))


def _follow_curve(model: HubModel, stacks: Stacks, power: Linear) -> Linear:
    names, count = stacks.names, stacks.loads.shape[1]
    exists = np.repeat(stacks.active, count, axis=2) & ~np.isnan(stacks.loads).ravel()
    weights = model.add_variable("Link_weight", option_names(names, count), where=exists)
    model.require("Link-curve-input", names, power - _on_curve(weights, stacks.loads), "=")
    if count > 2:
        largest = model.tables.capacity_range("Link", names)[1]
        positions = np.nan_to_num(stacks.loads), np.nan_to_num(stacks.outputs)
        model.sos_sets.append(
            Sos("Link_segment", names, weights, 2, largest, positions, per_step=True)
        )
    return weights


def _on_curve(weights: Linear, curve: np.ndarray) -> Linear:
    return (weights * np.nan_to_num(curve).ravel()).fold(curve.shape[1])


def _feed_ports(model: HubModel, stacks: Stacks, weights: Linear) -> Linear:
    """Make each port's flow follow the load. Returns what arrives at `bus1`."""
    names, tables = stacks.names, model.tables
    output = _on_curve(weights, stacks.outputs).where(stacks.has_curve)
    output += plain_flow(model, names, "1", stacks.efficiency).where(~stacks.has_curve)
    has_auxiliary = tables.static("Link", "auxiliary", names).any(axis=(0, 1))
    differs = stacks.has_curve | has_auxiliary | _varies_on_the_way(tables, names, "1")
    replace_flow(model, names, "1", output, differs)

    loss = model.variable("Link-p", names) - output
    for port, curve in stacks.port_curves.items():
        share = stacks.loss_shares[port]
        follows = ~np.isnan(curve[:, 0]) | share.any(axis=(0, 1))
        _warn_of_gains(tables, stacks, port, ~follows)
        own = np.flatnonzero(differs := follows | _varies_on_the_way(tables, names, port))
        if own.size:
            efficiency = tables.series("Link", of_port("efficiency", port), names)
            flow = plain_flow(model, names, port, efficiency).where(~follows)
            flow += _on_curve(weights, curve) + loss * share
            replace_flow(model, names, port, flow, differs)
            arriving = on_arrival(tables, names, port, flow).pick(own)
            model.shared[f"port{port}"] = ([names[link] for link in own], arriving)
            model.report(f"Link-p{port}", [names[link] for link in own], -arriving)
    return on_arrival(tables, names, "1", output)


def _warn_of_gains(tables: Tables, stacks: Stacks, port: str, constant: np.ndarray) -> None:
    """Waste heat at a constant share, beside an efficiency that rises at part load."""
    share = tables.series("Link", of_port("efficiency", port), stacks.names).max(axis=(0, 1))
    total = stacks.outputs / stacks.loads.clip(1e-9) + share[:, None]
    at_full = np.nanmax(stacks.outputs, axis=1) + share
    gains = (np.nanmax(total, axis=1) > 1 + 1e-9) & (at_full <= 1 + 1e-9) & (share > 0)
    buses = tables.text("Link", f"bus{port}", stacks.names)
    for link in np.flatnonzero(gains & constant & stacks.has_curve & np.array(buses, dtype=bool)):
        message = (
            f"Link '{stacks.names[link]}': at part load its outputs pass 100 % of its input, since "
            f"`efficiency{port}` is constant. For waste heat, use `loss_share{port}`."
        )
        warnings.warn(message, HubWarning, stacklevel=2)


def _varies_on_the_way(tables: Tables, names: list[str], port: str) -> np.ndarray:
    """PyPSA balances a delayed flow at the efficiency on arrival, but reports that on departure."""
    delayed = np.isin(names, tables.having("Link", of_port("delay", port)))
    return delayed & np.isin(names, tables.varying("Link", of_port("efficiency", port)))


def _count_stacks(
    model: HubModel, stacks: Stacks, capacity: Linear, online: Linear, warm: Linear
) -> None:
    by_size, power = stacks.module_size > 0, model.variable("Link-p", stacks.names)
    low, high = model.tables.capacity_range("Link", stacks.names)
    unit = (capacity * (1 / stacks.modules)).where(~by_size) + stacks.module_size
    unit_range = stacks.size(low), stacks.size(high)
    most = np.where(
        by_size, np.floor(high / np.where(by_size, stacks.module_size, 1) + 1e-9), stacks.modules
    )
    for name, quantity, applies in (
        ("Link_online", online, stacks.switches),
        ("Link_warm", warm, stacks.has_standby),
    ):
        where = np.broadcast_to(stacks.active & applies & (high > 0), online.shape)
        if where.any():
            model.multiples.append(
                IntegerMultiple(
                    name,
                    stacks.names,
                    quantity,
                    unit,
                    unit_range,
                    most,
                    where,
                    steady=stacks.counts_starts | (stacks.standby_time > 0),
                    turns_down=True,
                    lazy=quantity is warm,
                    load=None if quantity is warm else (power, stacks.loads[:, 0]),
                )
            )


def _count_starts(model: HubModel, stacks: Stacks, capacity: Linear, warm: Linear) -> Linear:
    """A period is entered warm, so its first step has no start."""
    names, history = stacks.names, History.of(model.tables)
    run = history.run
    counted = stacks.active & stacks.counts_starts & ~history.own_mask(run.first)
    started = model.add_variable("Link_cold_start", names, where=counted)
    was_warm = history.past("Link", "online", names) + history.past("Link", "standby", names)
    before = history.own(history.after(was_warm, warm).before())
    model.require("Link-cold_start-lower", names, started - warm + before, ">=", counted)
    model.add_operating_cost(started * (stacks.start_cost / model.tables.hours))
    if (limited := np.isfinite(stacks.max_starts)).any():
        so_far = history.after(cold_starts(run, names), started)
        yearly = (so_far * (run.yearly / run.hours)).sum_by(run.period)
        allowed = capacity * np.where(limited, stacks.max_starts, 0)
        model.require("Link-cold_start-limit", names, yearly - allowed, "<=", limited)
    return started


def _keep_warm(model: HubModel, stacks: Stacks, online: Linear, warm: Linear) -> None:
    history = History.of(model.tables)
    online = history.after(history.past("Link", "online", stacks.names), online)
    for lag, within in _lags(history.run, stacks):
        cooled = warm - history.own(online.before(lag))
        model.require(f"Link-warm-{lag}", stacks.names, cooled, ">=", history.own_mask(within))


def _lags(tables: Tables, stacks: Stacks) -> Iterator[tuple[int, np.ndarray]]:
    """Each number of steps back, and where a step starts within `standby_time` of that one."""
    ends, can_wait = tables.hours.cumsum(axis=1), stacks.has_standby.any(axis=1, keepdims=True)
    for lag in range(1, tables.shape[1]):
        earlier = np.arange(tables.shape[1]) - lag
        same_period = (earlier >= 0) & (tables.period[earlier] == tables.period)
        idle = ends - tables.hours - ends[:, earlier]
        within = same_period[None, :, None] & (idle < stacks.standby_time - 1e-9) & can_wait
        if not within.any():
            return
        yield lag, within


def audit_part_load(tables: Tables) -> Iterator[Violation]:
    stacks = read_stacks(tables)
    if stacks is None:
        return
    names, capacity = stacks.names, tables.capacity("Link", stacks.names)
    power, intake, online, standby = (
        tables.series("Link", attr, names) for attr in ("p", "p0", "online", "standby")
    )
    out = maintained_share(tables, "Link", names) * tables.series("Link", "maintenance", names)
    in_service = capacity * (1 - out)

    def check(name: str, excess: np.ndarray) -> Violation:
        return violation(tables, name, names, excess, capacity)

    yield check("minimum load", np.maximum(stacks.loads[:, 0] * online - power, power - online))
    yield check("must run", (in_service - online) * stacks.active * ~stacks.switches)
    yield check("standby draw", np.abs(intake - power - stacks.standby_load * standby))
    yield check("stacks within capacity", online + standby - in_service)

    unit = stacks.size(capacity).clip(1e-9)
    yield check(
        "whole stacks",
        np.max([np.abs(mw - (mw / unit).round() * unit) for mw in (online, standby)], 0),
    )

    for lag, within in _lags(tables, stacks):
        cooled = np.roll(online, lag, axis=1) - online - standby
        yield check("standby time", (cooled - tables.series("Link", "tripped", names)) * within)
    if np.isfinite(stacks.max_starts).any():
        rate = cold_starts(tables, names) * tables.yearly / tables.hours
        yearly = np.add.reduceat(rate, np.flatnonzero(tables.first), axis=1)
        limit = np.where(np.isfinite(stacks.max_starts), stacks.max_starts, 0) * capacity
        excess = np.where(np.isfinite(stacks.max_starts), yearly - limit, 0)
        yield violation(tables, "limit on starts", names, excess, 8760 * capacity)
