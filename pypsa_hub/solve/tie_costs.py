"""The costs that choose among points which are equally good."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pypsa_hub.constraints.expressions.linear import ABSENT, Linear
from pypsa_hub.constraints.expressions.model import HubModel
from pypsa_hub.solve.backend import Backend
from pypsa_hub.solve.face import is_as_good, optimal_face
from pypsa_hub.solve.program import LinearProgram
from pypsa_hub.solve.relaxation import Relaxation, Solved, with_columns, with_rows


class TieCosts(NamedTuple):
    """What a MW that is not sold, a MW that flows and a MWh in store each cost in a step."""

    sale: float
    flow: float
    stock: float
    online: float = 0.0
    """For a MW of stacks that are on."""

    def of(self, model: HubModel, columns: int) -> np.ndarray:
        """The cost of each column. A flow that can be negative is left out."""
        tables = model.tables
        generators, links = tables.names("Generator"), tables.names("Link")
        sinks = tables.series("Generator", "p_min_pu", generators) < 0
        one_way = tables.series("Link", "p_min_pu", links) >= 0
        cost = np.zeros(columns + 1)  # the last entry takes what is absent
        for term in (
            model.variable("Generator-p", generators) * (self.sale * sinks),
            model.variable("Store-e", tables.names("Store")) * self.stock,
            model.variable("Link-p", links) * (self.flow * one_way),
            *(tie * self.flow for tie in model.tie_costs),
            *(multiple.quantity * self.online for multiple in model.multiples),
        ):
            np.add.at(cost, term.labels, term.coeffs)
        return cost[:-1]


_TIES = TieCosts(sale=100.0, flow=1.0, stock=1e-3)
_MANY_STEPS = 0.1


def wastes(relaxation: Relaxation, x: np.ndarray, noise: float = 0.0) -> bool:
    """Whether many steps blend options, by more than `noise` in MW."""
    rules = (sos for sos in relaxation.model.sos_sets if sos.per_step)
    blends = (sos.excess(x) > noise if noise else sos.violated(x) for sos in rules)
    return any(blend.mean() > _MANY_STEPS for blend in blends)


def without_waste(point: Solved, backend: Backend) -> Solved:
    """An equally good point to round from, where this one blends options in many steps.

    While hydrogen is worth nothing, an interior point runs at any load and below the curve.
    Rounding would fix those arbitrary loads, and so take away the surplus that made it free.
    """
    relaxation = point.relaxation
    if not (point.is_exact and wastes(relaxation, point.x)):
        return point
    program = with_tie_costs(relaxation, optimal_face(point, point.program))
    solution = backend.lp(program, proof=False, start=point.x)
    if solution.status != "optimal" or not is_as_good(solution.x, point):
        return point
    return replace(point, solution=replace(point.solution, x=solution.x[: len(point.x)]))


def with_tie_costs(relaxation: Relaxation, program: LinearProgram) -> LinearProgram:
    model, tables = relaxation.model, relaxation.model.tables
    cost, links = _TIES.of(model, len(program.cost)), tables.names("Link")
    cost[list(relaxation.capacities)] = 2 * _TIES.sale * np.prod(tables.shape)
    reversible = model.variable("Link-p", links).where(tables.series("Link", "p_min_pu", links) < 0)
    return _with_size_costs(replace(program, cost=cost), reversible)


def _with_size_costs(program: LinearProgram, flow: Linear) -> LinearProgram:
    """Charge for a flow in either direction, by splitting it into two."""
    columns = flow.labels[flow.labels != ABSENT]
    count, first = len(columns), len(program.cost)
    program = with_columns(
        program, np.full(2 * count, _TIES.flow), np.tile(program.step[columns], 2)
    )
    entries = (
        np.repeat([1.0, -1.0, 1.0], count),
        (np.tile(np.arange(count), 3), np.concatenate([columns, first + np.arange(2 * count)])),
    )
    split = sparse.csr_array(entries, shape=(count, len(program.cost)))
    return with_rows(program, split, np.zeros(count), np.zeros(count))
