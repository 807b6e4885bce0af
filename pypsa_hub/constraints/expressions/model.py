"""A network's linopy model, as the constraint families write to it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr
from linopy import Constraint, LinearExpression

from pypsa_hub.constraints.expressions.discrete import (
    IntegerMultiple,
    OpenCosts,
    Refiner,
    Sos,
    Tightener,
)
from pypsa_hub.constraints.expressions.linear import ABSENT, Linear
from pypsa_hub.network.pypsa_private import is_multi_period
from pypsa_hub.network.records import NOMINAL
from pypsa_hub.network.tables import Names, Tables

Over = Literal["steps", "design"] | int


class HubModel:
    """Variables and constraints on the axes (scenario, step, name) of `tables`."""

    def __init__(self, n: Any) -> None:
        self.n = n
        self.linopy = n.model
        timed = next(var for _, var in n.model.variables.items() if "snapshot" in var.dims)
        others = {dim: 0 for dim in timed.dims if dim != "snapshot"}
        self._step_coords = timed.labels.isel(others, drop=True).coords
        steps = timed.indexes["snapshot"]
        if isinstance(n.snapshots, pd.MultiIndex):
            steps = pd.MultiIndex.from_tuples(list(steps), names=n.snapshots.names)
        self.tables = Tables(n, steps)
        self.is_multi_period = is_multi_period(n)
        by_period = self.tables.period_weight[self.tables.period][None, :, None]
        self.period_weight = by_period if self.is_multi_period else np.ones_like(by_period)
        """What the objective multiplies each step's period by."""

        self.multiples: list[IntegerMultiple] = []
        self.sos_sets: list[Sos] = []
        self.open_costs: list[OpenCosts] = []
        self.refiners: list[Refiner] = []
        self.tighteners: list[Tightener] = []
        self.tie_costs: list[Linear] = []
        """Minimised among solutions that are equally good."""
        self.shared: dict[str, tuple[list[str], Linear]] = {}
        """Expressions that one family leaves for others, such as a curve's output."""
        self.derived: list[tuple[Linear, Callable[[np.ndarray], np.ndarray]]] = []
        """Variables whose value follows from a solution of the others, and how."""
        self._reports: dict[str, list[tuple[Names, Linear]]] = {}

    @property
    def size(self) -> int:
        """The number of labels, masked ones included."""
        return max(var.range[1] for _, var in self.linopy.variables.items())

    def labels(self, labelled: xr.DataArray, names: Names) -> np.ndarray:
        order = [dim for dim in ("scenario", "snapshot", "name") if dim in labelled.dims]
        shape = [labelled.sizes.get(dim, 1) for dim in ("scenario", "snapshot", "name")]
        values = labelled.transpose(*order).to_numpy().reshape(shape)
        if "scenario" in labelled.dims:
            values = values[labelled.indexes["scenario"].get_indexer(self.tables.scenarios)]
        found = labelled.indexes["name"].get_indexer(list(names))
        return np.where(found >= 0, values[:, :, found], ABSENT).astype(np.int64)

    def variable(self, name: str, names: Names) -> Linear:
        """An existing variable, such as "Link-p"; zero for names that it does not have."""
        if name not in self.linopy.variables:
            return Linear.of(np.full((1, 1, len(names)), ABSENT))
        return Linear.of(self.labels(self.linopy.variables[name].labels, names))

    def capacity(self, component: str, names: Names) -> Linear:
        """A variable where it is sized, and a number where it is fixed."""
        sized = self.variable(f"{component}-{NOMINAL[component]}", names)
        fixed = self.tables.static(component, NOMINAL[component], names)
        same = (fixed == fixed[:1]).all()
        return sized + np.where(sized.has_variables, 0.0, fixed[:1] if same else fixed)

    def shared_or(self, key: str, names: Names, otherwise: Linear) -> Linear:
        if key not in self.shared:
            return otherwise
        known, expression = self.shared[key]
        found = pd.Index(known).get_indexer(list(names))
        return expression.pick(found) + otherwise.where(found < 0)

    def output(self, links: Names) -> Linear:
        """What links deliver at their `bus1`, part load included."""
        plain = self.tables.series("Link", "efficiency", links) * self.variable("Link-p", links)
        return self.shared_or("output", links, plain)

    def intake(self, links: Names) -> Linear:
        """What links take from their `bus0`, standby included."""
        return self.shared_or("intake", links, self.variable("Link-p", links))

    def _coords(self, name: str, names: Names, shape: tuple[int, ...]) -> tuple[list[str], Any]:
        dims, coords = [], xr.Coordinates()
        if self.tables.scenarios and shape[0] == self.tables.shape[0]:
            dims.append("scenario")
            coords = coords.assign(scenario=self.tables.scenarios)
        if shape[1] == self.tables.shape[1]:
            dims.append("snapshot")
            coords = coords.assign(self._step_coords)
        elif shape[1] > 1:
            dims.append(f"{name}_interval")
            coords = coords.assign({dims[-1]: np.arange(shape[1])})
        return [*dims, "name"], coords.assign(name=pd.Index(list(names), dtype=object))

    def _labelled(self, name: str, names: Names, shape: tuple[int, ...], **arrays: Any) -> Any:
        """One dataset, so that nothing is aligned. An array with a fourth axis lists terms."""
        dims, coords = self._coords(name, names, shape)
        sizes, data = [coords.sizes[dim] for dim in dims], {}
        for key, values in arrays.items():
            terms = np.shape(values)[3:]
            full = np.broadcast_to(values, (*shape, *terms)).reshape(*sizes, *terms)
            data[key] = ([*dims, *["_term"] * len(terms)], full.copy())
        return xr.Dataset(data, coords)

    def add_variable(
        self,
        name: str,
        names: Names,
        *,
        over: Over = "steps",
        lower: Any = 0.0,
        upper: Any = np.inf,
        where: Any = True,
        integer: bool = False,
    ) -> Linear:
        """One for each step, one for the whole "design", or one for each of `over` intervals.

        PyPSA copies a variable called `Component-attr` into the network, so give that form only
        to one over steps whose names are that component's.
        """
        axes = {"steps": self.tables.shape, "design": (1, 1)}.get(over)  # type: ignore[arg-type]
        shape = (*(axes or (self.tables.shape[0], int(over))), len(names))
        if not np.any(where):
            return Linear.of(np.full(shape, ABSENT))
        lower, upper = np.array(lower, dtype=float), np.array(upper, dtype=float)
        data = self._labelled(name, names, shape, lower=lower, upper=upper, mask=where)
        mask = None if np.all(where) else data["mask"]
        variable = self.linopy.add_variables(
            data["lower"], data["upper"], name=name, mask=mask, integer=integer
        )
        return Linear.of(variable.labels.to_numpy().reshape(shape).astype(np.int64))

    def _terms(self, name: str, names: Names, terms: Linear, **arrays: Any) -> Any:
        labels = np.where(terms.coeffs == 0, ABSENT, terms.labels)
        coeffs = np.asarray(terms.coeffs, dtype=float)
        return self._labelled(name, names, terms.shape, coeffs=coeffs, vars=labels, **arrays)

    def require(
        self, name: str, names: Names, expression: Linear, sign: str, where: Any = True
    ) -> None:
        """Add the constraint `expression sign 0`, with sign "<=", ">=" or "="."""
        expression = expression.broadcast(np.array(where, ndmin=3).shape)
        where = where & np.isfinite(expression.constant) & expression.has_variables
        if not where.any():
            return
        rhs = np.where(where, -expression.constant, 0.0)
        data = self._terms(
            name, names, expression.where(where), sign=sign, rhs=rhs, scaling=1.0, mask=where
        )
        self.linopy.add_constraints(
            Constraint(data.drop_vars("mask"), self.linopy, skip_broadcast=True),
            name=name,
            mask=None if where.all() else data["mask"],
        )

    def balances(self) -> list[Any]:
        return [c for name, c in self.linopy.constraints.items() if name.endswith("nodal_balance")]

    def inject(self, buses: Names, flow: Linear) -> None:
        """Add each name's flow to the balance of its bus. It must have no constant part."""
        for balance in self.balances():
            self.add_to_rows(balance, buses, flow)

    def add_to_rows(self, balance: Any, rows: Names, flow: Linear) -> None:
        """Add each name's flow to the left side of one of PyPSA's balances, in its row."""
        own = list(balance.indexes["name"])
        members = [[i for i, row in enumerate(rows) if row == name] for name in own]
        if width := max(map(len, members)):
            padded = [position for row in members for position in (row + [-1] * width)[:width]]
            added = flow.pick(padded).fold(width).broadcast((*self.tables.shape, len(own)))
            extra = LinearExpression(self._terms("balance", own, added), self.linopy)
            balance.update(lhs=balance.lhs + extra)

    def _scalar(self, expression: Linear) -> LinearExpression:
        used = (expression.labels != ABSENT) & (expression.coeffs != 0)
        data = {
            "coeffs": ("_term", expression.coeffs[used]),
            "vars": ("_term", expression.labels[used]),
        }
        return LinearExpression(xr.Dataset(data), self.linopy)

    def add_operating_cost(self, rate: Linear) -> None:
        """Add a cost in EUR/h at each step, to the objective and to the CVaR where there is one."""
        cost = rate * (self.tables.weight * self.period_weight)
        if not cost.has_variables.any():
            return
        risk = self.n.risk_preference["omega"] if self.n.has_risk_preference else 0.0
        self._add_to_objective(cost * ((1 - risk) * self.tables.probability))
        for position, scenario in enumerate(self.tables.scenarios if risk else []):
            own = cost.where((np.arange(self.tables.shape[0]) == position)[:, None, None])
            excess = self.linopy.constraints[f"CVaR-excess-{scenario}"]
            excess.update(lhs=excess.lhs - self._scalar(own))

    def add_capital_cost(self, component: str, names: Names, cost: Linear) -> None:
        """Add a cost in the terms of `capital_cost`: paid in each period of service."""
        self._add_to_objective(cost * self.capital_weight(component, names))

    def capital_weight(self, component: str, names: Names) -> np.ndarray | float:
        periods = self.tables.active(component, names) * self.tables.first * self.period_weight
        return periods.sum(axis=1, keepdims=True) if self.is_multi_period else 1.0

    def _add_to_objective(self, cost: Linear) -> None:
        self.linopy.add_objective(
            self.linopy.objective.expression + self._scalar(cost), overwrite=True
        )

    def either(
        self, name: str, names: Names, first: Linear, second: Linear, limit: Any, lazy: bool = False
    ) -> None:
        """Two non-negative variables of which one is zero in each step. `limit` bounds both."""
        order = np.arange(2 * len(names)).reshape(2, -1).T.ravel()
        options = Linear.join([first, second]).pick(order)
        scale = np.tile([0.0, 1.0], (len(names), 1))
        limit = np.array(limit, dtype=float, ndmin=3)
        self.sos_sets.append(Sos(name, names, options, 1, limit, (scale,), True, lazy=lazy))

    def report(self, name: str, names: Names, expression: Linear) -> None:
        """Have the solved network hold an expression as the series `Component-attr`."""
        self._reports.setdefault(name, []).append((names, expression))

    def publish(self, *, constrained: bool = True) -> None:
        """Make the reported expressions variables, which PyPSA writes back by itself.

        The linear programs are smaller without them, so this is put off for as long as it can be.
        """
        for name, parts in self._reports.items():
            names = [own for some, _ in parts for own in some]
            expression = Linear.join([part for _, part in parts])
            variable = self.add_variable(name, names, lower=-np.inf)
            self.derived.append((variable, expression.value))
            if constrained:
                self.require(f"{name}-definition", names, variable - expression, "=")
        self._reports.clear()

    def completed(self, x: np.ndarray) -> np.ndarray:
        """The point `x` with values for the variables that were added after it was found."""
        full = np.zeros(self.size + 1)  # the last entry takes what the label -1 is given
        full[: len(x)] = x
        for variable, value in self.derived:
            full[variable.labels[..., 0]] = value(full)
        return full[:-1]
