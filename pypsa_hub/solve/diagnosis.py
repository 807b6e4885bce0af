"""Say why a hub has no best answer."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pypsa_hub.constraints.expressions.linear import ABSENT
from pypsa_hub.errors import InfeasibleError
from pypsa_hub.network.records import NOMINAL, Ref, hub_records
from pypsa_hub.network.tables import Tables
from pypsa_hub.solve.backend import Backend
from pypsa_hub.solve.conflicts import rule_rows, rules_in_the_way, when
from pypsa_hub.solve.lp.arrays import entry_rows, with_values
from pypsa_hub.solve.program import LinearProgram, LpSolution
from pypsa_hub.solve.relaxation import Relaxation, with_bounds, with_slack

_SHOWN_BUSES = 5


def explain_infeasible(
    relaxation: Relaxation, backend: Backend, whole: bool = False
) -> InfeasibleError:
    """Let the balances be missed, as little and as late as can be, and report where they are.

    With `whole`, the relaxation's integer variables are kept whole.
    """
    tables, program = relaxation.model.tables, relaxation.program
    places = {
        name: f"{bus.carrier} at '{bus.place}'"
        for record in hub_records(tables.n).values()
        for name, bus in record.buses.items()
    }
    buses = tables.names("Bus")
    rows = relaxation.balance_rows(buses)
    exists = rows >= 0
    # Missing a balance where nothing is asked for would only hide the demand behind a loss.
    loaded = np.abs(program.row_lower[rows]) > 0
    cost = (2 - np.linspace(0, 0.1, tables.shape[1]))[None, :, None] * np.where(loaded, 0.2, 1.0)
    cost = cost * np.array([1.0 if bus in places else 3.0 for bus in buses])
    lenient = with_slack(
        replace(program, cost=np.zeros_like(program.cost)), rows[exists], cost[exists]
    )
    # A store could move a whole year's shortfall into one step, so a step misses no more than
    # is asked in it.
    asked = np.abs(program.row_lower[rows[exists]])
    columns = len(program.cost) + np.flatnonzero(asked)
    lenient = with_bounds(lenient, columns, upper=asked[asked > 0])
    solution = _least_missed(relaxation, lenient, backend, whole)
    if solution.status != "optimal":
        return _contradiction(relaxation, backend, whole)
    added, removed = solution.x[len(program.cost) :].reshape(2, -1)
    short = np.zeros(rows.shape)
    short[exists] = added - removed
    missed = np.abs(short) > max(1e-6, 1e-4 * np.abs(short).max())
    lines = []
    for bus in np.argsort(-np.abs(short).sum(axis=(0, 1)))[:_SHOWN_BUSES]:
        if len(steps := np.flatnonzero(missed[..., bus].any(axis=0))):
            worst = short[..., bus].flat[np.abs(short[..., bus]).argmax()]
            energy = (np.abs(short) * tables.hours)[..., bus].sum(axis=1).max()
            lines.append(
                f"  {places.get(buses[bus], f'bus {buses[bus]!r}')} cannot balance "
                f"{when(relaxation, steps)}{_asked_by(tables, buses[bus])}: "
                f"{energy:,.6g} MWh in all {'are missing' if worst > 0 else 'are left over'}."
            )
    lines += _in_the_way(relaxation, solution)
    remedy = "A store, a market or a lower demand can also close a balance."
    return InfeasibleError("\n".join(["The hub is infeasible.", *lines, remedy]))


def _least_missed(
    relaxation: Relaxation, lenient: LinearProgram, backend: Backend, whole: bool
) -> LpSolution:
    """With prices, for which whole numbers are held as they were found."""
    # A limit on a capacity is also a row, which has a name and can be missed.
    sized = np.isin(np.arange(len(lenient.cost)), list(relaxation.capacities))
    lower, upper = np.where(sized, 0.0, lenient.lower), np.where(sized, np.inf, lenient.upper)
    lenient = replace(lenient, lower=lower, upper=upper)
    if whole and len(columns := np.flatnonzero(relaxation.integer)):
        integer = np.isin(np.arange(len(lenient.cost)), columns)
        found = backend.milp(lenient, integer, 1e-6, nodes=500)
        if not np.isfinite(found.x).all():
            return found
        lenient = with_bounds(lenient, columns, *[found.x[columns].round()] * 2)
    found = backend.lp(lenient)
    if found.status != "optimal":
        return found
    # A price is arbitrary unless other prices lead from it to something that is missed.
    is_priced = np.abs(found.row_dual) > 1e-7 * np.abs(found.row_dual).max()
    priced = with_values(
        lenient.matrix, lenient.matrix.data * is_priced[entry_rows(lenient.matrix)]
    )
    of_column, of_row = replace(lenient, matrix=priced != 0).groups()
    missed = lenient.cost * found.x
    is_short = np.isin(of_row, of_column[missed > 1e-6 * missed.max()])
    return replace(found, row_dual=found.row_dual * is_short)


def _in_the_way(relaxation: Relaxation, found: LpSolution) -> list[str]:
    lines = rules_in_the_way(relaxation, found.row_dual)
    return ["These rules are in the way:", *lines] if lines else []


def _contradiction(relaxation: Relaxation, backend: Backend, whole: bool) -> InfeasibleError:
    """No energy from outside would help, so let the rules themselves be missed."""
    program = relaxation.program
    lenient = with_slack(replace(program, cost=0 * program.cost), rule_rows(relaxation), 1.0)
    solution = _least_missed(relaxation, lenient, backend, whole)
    lines = _in_the_way(relaxation, solution) if solution.status == "optimal" else []
    if lines:
        return InfeasibleError("\n".join(["The hub is infeasible.", *lines]))
    if backend.seconds_left <= 0:
        return InfeasibleError(
            "The hub is infeasible, and time ran out before the cause was found. "
            "Allow more with --time-limit."
        )
    return InfeasibleError(
        "The hub is infeasible whatever its balances: its limits contradict each other. "
        "Check `min` and `max` capacities against `sizes`, `module_size` and `limits`."
    )


def _asked_by(tables: Tables, bus: str) -> str:
    loads, assets = tables.names("Load"), _asset_names(tables)
    at_bus = zip(loads, tables.text("Load", "bus", loads), strict=True)
    names = [repr(assets.get(Ref("Load", load), load)) for load, at in at_bus if at == bus]
    return f", with the demand of {', '.join(names)}" if names else ""


def _asset_names(tables: Tables) -> dict[Ref, str]:
    return {
        ref: name
        for record in hub_records(tables.n).values()
        for name, asset in record.assets.items()
        for ref in asset.parts.values()
    }


def explain_unbounded(relaxation: Relaxation, backend: Backend) -> InfeasibleError:
    """Find a direction in which the profit grows for ever, and report what grows along it."""
    program, tables = relaxation.program, relaxation.model.tables

    def cone(bound: np.ndarray, otherwise: float) -> np.ndarray:
        return np.where(np.isfinite(bound), 0.0, otherwise)

    ray = backend.lp(
        replace(
            program,
            cost=program.cost
            + 1e-6 * np.isin(np.arange(len(program.cost)), list(relaxation.capacities)),
            row_lower=cone(program.row_lower, -np.inf),
            row_upper=cone(program.row_upper, np.inf),
            lower=cone(program.lower, -1.0),
            upper=cone(program.upper, 1.0),
        )
    ).x
    growing = [Ref(*ref) for column, ref in relaxation.capacities.items() if ray[column] > 1e-4]
    sized = bool(growing)
    if not sized:
        for component in NOMINAL:
            names = tables.names(component)
            labels = relaxation.model.variable(f"{component}-p", names).labels[..., 0]
            moving = ((np.abs(ray[labels]) > 1e-4) & (labels != ABSENT)).any(axis=(0, 1))
            growing += [Ref(component, name) for name in np.array(names)[moving]]
    assets = _asset_names(tables)
    listed = list(dict.fromkeys(f"'{assets.get(ref, ref.name)}'" for ref in growing))
    remedy = f"Give {'its capacity' if len(listed) == 1 else 'one of their capacities'} a `max`."
    if not sized:
        remedy = "Limit what is sold or bought, as in `sell: 500 MW`."
    cause = f"The hub is unbounded: nothing limits {', '.join(listed) or 'its profit'}."
    return InfeasibleError(f"{cause} {remedy}", "unbounded")
