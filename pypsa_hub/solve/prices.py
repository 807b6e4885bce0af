"""Prices for a network that was solved with integers, which leaves PyPSA without any."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from pypsa_hub.constraints.expressions.model import HubModel
from pypsa_hub.network.pypsa_state import model_of
from pypsa_hub.network.tables import Tables
from pypsa_hub.solve.backend import Backend
from pypsa_hub.solve.handover import solution_of, with_integers_at
from pypsa_hub.solve.program import LinearProgram
from pypsa_hub.solve.relaxation import Relaxation

UNPRICED = "unpriced"
"""The buses' series that is 1 in a window whose integers have not been held yet."""


@dataclass(frozen=True)
class Priced:
    """A linear program at its optimum. `rows` are the buses' balances, by scenario and step."""

    program: LinearProgram
    x: np.ndarray
    duals: np.ndarray
    rows: np.ndarray
    weight: np.ndarray
    """What a price of 1 counts in the objective."""

    @classmethod
    def of(
        cls, relaxation: Relaxation, program: LinearProgram, x: np.ndarray, duals: np.ndarray
    ) -> Priced:
        model, tables = relaxation.model, relaxation.model.tables
        rows = relaxation.balance_rows(tables.names("Bus"))
        duals = np.pad(duals, (0, len(program.row_lower) - len(duals)))
        return cls(program, x, duals, rows, tables.weight * model.period_weight)

    def write(self, tables: Tables, duals: np.ndarray | None = None) -> None:
        """As PyPSA does, this leaves each scenario's price multiplied by its probability."""
        duals = self.duals if duals is None else duals
        prices = np.where(self.rows >= 0, duals[self.rows], 0.0) / self.weight + 0.0
        columns = pd.Index(tables.names("Bus"), name="name")
        if tables.scenarios:
            levels = [tables.scenarios, columns]
            columns = pd.MultiIndex.from_product(levels, names=["scenario", "name"])
        series = tables.n.c["Bus"].dynamic
        frame = series["marginal_price"].reindex(tables.n.snapshots, columns=columns, fill_value=0)
        frame = frame.astype(float)
        frame.loc[tables.snapshots] = np.hstack(list(prices))
        series["marginal_price"] = frame


priced_models: WeakKeyDictionary[Any, Priced] = WeakKeyDictionary()
"""For as long as a linopy model lives, the program that its prices came from."""
_last_window: list[HubModel] = []


def solved_program(model: HubModel, backend: Backend | None = None) -> Priced | None:
    """The model that a solver has solved, with any integers held. None if it has no duals."""
    linopy = model.linopy
    if linopy.status != "ok" or linopy.is_quadratic:
        return None
    relaxation, x = Relaxation(model), solution_of(model)
    if not relaxation.integer.any():
        duals = np.zeros(len(relaxation.row_labels))
        duals[relaxation.rows_of(linopy.matrices.clabels)] = np.nan_to_num(linopy.matrices.dual)
        return Priced.of(relaxation, relaxation.program, x, duals)
    program = with_integers_at(relaxation.program, relaxation.integer, x)
    solution = (backend or Backend()).lp(program)
    if solution.status != "optimal":
        return None
    return Priced.of(relaxation, program, solution.x, solution.row_dual)


def restore_prices(model: HubModel, backend: Backend | None = None) -> bool:
    """Hold the integers at their solution and read the duals. False if that gives none."""
    if model.linopy not in priced_models:
        if (priced := solved_program(model, backend)) is None:
            return False
        priced_models[model.linopy] = priced
        priced.write(model.tables)
    mark_unpriced(model.tables, False)
    return True


def follow_window(model: HubModel) -> None:
    """Price the window before this one. PyPSA's rolling horizon keeps only its last model."""
    earlier = _last_window.pop() if _last_window else None
    if earlier and earlier.n is model.n and earlier.tables.snapshots.isin(model.n.snapshots).all():
        restore_prices(earlier)
    waits = "I" in model.linopy.type and model.tables.shape[1] < len(model.n.snapshots)
    mark_unpriced(model.tables, waits)
    if waits:
        _last_window.append(model)


def mark_unpriced(tables: Tables, is_unpriced: bool) -> None:
    n, series = tables.n, tables.n.c["Bus"].dynamic
    if not is_unpriced and UNPRICED not in series:
        return
    marks = np.where(n.snapshots.isin(tables.snapshots), is_unpriced, unpriced(n))
    series.pop(UNPRICED, None)
    if marks.any():
        buses = n.c["Bus"].static.index
        series[UNPRICED] = pd.DataFrame(np.outer(marks, np.ones(len(buses))), n.snapshots, buses)


def unpriced(n: Any) -> np.ndarray:
    """Whether each snapshot lies in a window that still has no prices."""
    marks = n.c["Bus"].dynamic.get(UNPRICED)
    if marks is None:
        return np.zeros(len(n.snapshots), dtype=bool)
    return np.asarray((marks.to_numpy() > 0.5).any(axis=1))


def solved_model(n: Any) -> HubModel | None:
    """The model of the solution that the network holds, if it is still there."""
    linopy = model_of(n)
    if linopy is None or linopy.status != "ok":
        return None
    steps = linopy.parameters["snapshots"].to_index()
    is_current = steps.equals(n.snapshots) or pd.Index(list(steps)).isin(list(n.snapshots)).all()
    return HubModel(n) if is_current else None
