"""A store with one link in and one link out, which share a rating and never run at once.

The link out names the store in the column `discharges`, and the link in in `charged_by`.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from pypsa_hub.constraints.expressions.linear import Linear
from pypsa_hub.constraints.expressions.model import HubModel
from pypsa_hub.constraints.expressions.violations import Violation, violation
from pypsa_hub.errors import InputError, Problem, suggest
from pypsa_hub.network.tables import Names, Tables


def storage_parts(tables: Tables, dischargers: Names) -> tuple[list[str], list[str]]:
    """The charging link and the store of each discharging link."""
    found = []
    for component, column in (("Link", "charged_by"), ("Store", "discharges")):
        known, named = tables.names(component), tables.text("Link", column, dischargers)
        for link, name in zip(dischargers, named, strict=True):
            if name not in known:
                cause = f"its `{column}` names '{name}', which is not an active {component}"
                raise InputError(Problem(cause, suggest(name, known), key=f"Link '{link}'"))
        found.append(named)
    return found[0], found[1]


def level_before(model: HubModel, stores: Names) -> Linear:
    """From the step's own variables, so that it holds however the horizon is entered."""
    return (
        model.variable("Store-e", stores) + model.variable("Store-p", stores) * model.tables.hours
    )


def define_battery(model: HubModel) -> None:
    tables = model.tables
    if not (names := tables.having("Link", "discharges")):
        return
    chargers, stores = storage_parts(tables, names)
    charge, drain = model.variable("Link-p", chargers), model.variable("Link-p", names)
    round_trip, active = tables.series("Link", "efficiency", names), charge.has_variables
    shared = charge + drain * round_trip - model.capacity("Link", chargers)
    model.require("Link-storage-power", names, shared, "<=", active)
    # Nothing passes straight through, which keeps even a free converter from burning energy.
    before = level_before(model, stores)
    model.require("Link-storage-drain", names, drain * tables.hours - before, "<=", active)
    filled = model.variable("Store-e", stores) + drain * tables.hours
    model.require(
        "Link-storage-fill", names, filled - model.capacity("Store", stores), "<=", active
    )

    # A battolyser goes on taking power when it is full, and states its own modes.
    cells = tables.text("Link", "bus0", tables.having("Link", "battolyser"))
    plain = np.flatnonzero(~np.isin(tables.text("Store", "bus", stores), cells))
    if plain.size:
        by_power = tables.capacity_range("Link", chargers)[1] / _least(round_trip)
        by_energy = tables.capacity_range("Store", stores)[1] / tables.hours.min()
        by_energy = by_energy / _least(tables.series("Link", "efficiency", chargers))
        limit = np.minimum(by_power, by_energy)
        own = [names[at] for at in plain]
        flows = charge.pick(plain), drain.pick(plain)
        model.either("Link_battery", own, *flows, limit[..., plain], lazy=True)


def _least(efficiency: np.ndarray) -> np.ndarray:
    return efficiency.min(axis=1, keepdims=True).clip(1e-3, 1)


def audit_battery(tables: Tables) -> Iterator[Violation]:
    if names := tables.having("Link", "discharges"):
        chargers = storage_parts(tables, names)[0]
        charge, drain = tables.series("Link", "p", chargers), tables.series("Link", "p", names)
        rating = tables.capacity("Link", chargers)
        used = (charge - tables.series("Link", "p1", names)) * tables.active("Link", chargers)
        yield violation(tables, "shared rating", names, used - rating, rating)
        yield violation(
            tables,
            "no charging while discharging",
            names,
            np.minimum(charge, drain),
            charge + drain,
        )
