"""A hub's linopy model as arrays whose columns are its variable labels."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from pypsa_hub.constraints.expressions.discrete import IntegerMultiple, Restriction, Sos
from pypsa_hub.constraints.expressions.linear import ABSENT, Linear
from pypsa_hub.constraints.expressions.model import HubModel
from pypsa_hub.network.records import NOMINAL
from pypsa_hub.solve.lp.arrays import entry_rows, keep_rows, reduce_rows
from pypsa_hub.solve.program import LinearProgram, LpSolution


class Relaxation:
    """The model as it stands now. Columns and rows that are added to it later come after these."""

    def __init__(self, model: HubModel) -> None:
        self.model = model
        matrices, size = model.linopy.matrices, model.size
        columns, rows = matrices.vlabels, matrices.A
        cost, lower, upper = np.zeros((3, size))
        cost[columns], lower[columns], upper[columns] = matrices.c, matrices.lb, matrices.ub
        self.integer = np.zeros(size, dtype=bool)
        self.integer[columns] = np.isin(matrices.vtypes, ("B", "I"))
        if rows is None:
            rows = sparse.csr_array((0, len(columns)))
        matrix = sparse.csr_array(
            (rows.data, columns[rows.indices], rows.indptr), (rows.shape[0], size)
        )
        row_lower = np.where(matrices.sense == "<", -np.inf, matrices.b)
        row_upper = np.where(matrices.sense == ">", np.inf, matrices.b)
        step, order = self._steps(size), self._row_order(matrix, matrices.clabels)
        self.row_labels = matrices.clabels[order]
        program = LinearProgram(cost, matrix, row_lower, row_upper, lower, upper, step)
        self.program = rows_as_bounds(keep_rows(program, order), step < 0)  # to branch on

    def _row_order(self, matrix: sparse.csr_array, labels: np.ndarray) -> np.ndarray:
        """Each constraint's rows by their columns. PyPSA sorts some by name, which decides ties."""
        starts = sorted(rows.range[0] for _, rows in self.model.linopy.constraints.items())
        latest = reduce_rows(matrix, np.maximum, matrix.indices)
        centre = matrix @ np.arange(matrix.shape[1])
        return np.lexsort((centre, latest, np.searchsorted(starts, labels, side="right")))

    def _steps(self, size: int) -> np.ndarray:
        steps = np.full(size + 1, -1)
        scenarios, per_scenario = self.model.tables.shape
        position = np.arange(scenarios * per_scenario).reshape(scenarios, -1)
        for _, variable in self.model.linopy.variables.items():
            if "snapshot" in variable.dims:
                axes = [dim for dim in ("scenario", "snapshot") if dim in variable.dims]
                labels = variable.labels.transpose(..., *axes).to_numpy()
                steps[labels] = position if "scenario" in axes else position[0]
        return steps[:size]

    def rows_of(self, constraint_labels: np.ndarray) -> np.ndarray:
        """The matrix rows of linopy's constraint labels; -1 where there is none."""
        return self._row_of_label[constraint_labels]

    @cached_property
    def _row_of_label(self) -> np.ndarray:
        rows = np.full(self.row_labels.max(initial=0) + 2, -1)
        rows[self.row_labels] = np.arange(len(self.row_labels))
        return rows

    def balance_rows(self, buses: Sequence[str]) -> np.ndarray:
        labels = [self.model.labels(balance.labels, buses) for balance in self.model.balances()]
        return self.rows_of(np.max(labels, axis=0))

    @cached_property
    def capacities(self) -> dict[int, tuple[str, str]]:
        """The component and name behind each capacity column."""
        found: dict[int, tuple[str, str]] = {}
        for component, nominal in (NOMINAL | {"Line": "s_nom", "Transformer": "s_nom"}).items():
            names = self.model.tables.names(component)
            labels = self.model.variable(f"{component}-{nominal}", names).labels.ravel()
            found |= {
                int(c): (component, name)
                for c, name in zip(labels, names, strict=True)
                if c != ABSENT
            }
        return found

    @property
    def sizes_anything(self) -> bool:
        return bool((self.program.lower < self.program.upper)[list(self.capacities)].any())

    @cached_property
    def modules(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The columns that count modules, those of their capacities, and each module's size."""
        program, matrix = self.program, self.program.matrix
        is_pair = (
            (np.diff(matrix.indptr) == 2) & (program.row_lower == 0) & (program.row_upper == 0)
        )
        entries = matrix.indptr[:-1][is_pair, None] + np.arange(2)
        entries = np.concatenate([entries, entries[:, ::-1]])
        (count, capacity), factors = matrix.indices[entries].T, matrix.data[entries].T
        size = -factors[0] / factors[1]
        is_design = (program.step[count] < 0) & (program.step[capacity] < 0)
        found = self.integer[count] & is_design & (size > 0)
        return count[found], capacity[found], size[found]

    @cached_property
    def multiples(self) -> list[IntegerMultiple]:
        """The families' own, and any integer variable that PyPSA or the user has added."""
        columns = np.flatnonzero(self.integer)[None, None]
        if not columns.size:
            return self.model.multiples
        least = self.program.lower[columns]
        least = np.where(np.isfinite(least), np.ceil(least - 1e-9), -1e6)
        most, one = np.floor(self.program.upper[columns] + 1e-9) - least, np.ones(columns.shape)
        others = IntegerMultiple(
            "integers",
            [],
            Linear.of(columns) - least,
            Linear.fixed(1),
            (one, one),
            most,
            one > 0,
            True,
        )
        return [*self.model.multiples, others]

    def parts(self) -> np.ndarray:
        """A number for each column. Those that a row or a discrete rule joins have the same."""
        part = self.program.groups()[0]
        counted = [(m.quantity - m.unit).labels for m in self.model.multiples]
        for labels in [*counted, *(rule.labels for rule in self.model.sos_sets)]:
            first = np.broadcast_to(labels.max(-1, keepdims=True, initial=ABSENT), labels.shape)
            ends = part[labels[labels != ABSENT]], part[first[labels != ABSENT]]
            joined = sparse.coo_array((np.ones(len(ends[0])), ends), shape=(part.max() + 1,) * 2)
            part = connected_components(joined, directed=False)[1][part]
        return part

    def blended_steps(self, x: np.ndarray) -> np.ndarray:
        """Those in which `x` breaks one of the families' rules."""
        blended = np.zeros(self.model.tables.shape, dtype=bool)
        for multiple in self.model.multiples:
            blended |= multiple.violated(x).any(axis=-1)
        for sos in self.model.sos_sets:
            blended |= sos.violated(x).any(axis=-1) & sos.per_step
        return np.flatnonzero(blended)

    def is_discrete_at(self, x: np.ndarray) -> bool:
        rules: list[IntegerMultiple | Sos] = [*self.multiples, *self.model.sos_sets]
        return not any(rule.violated(x).any() for rule in rules)


@dataclass(frozen=True, eq=False)
class Solved:
    """An optimal point of `program`, which is the relaxation with some of its decisions made."""

    relaxation: Relaxation
    program: LinearProgram
    solution: LpSolution

    @property
    def x(self) -> np.ndarray:
        return self.solution.x

    @property
    def is_exact(self) -> bool:
        """Otherwise it only shows about where the optimum lies, and may break rows."""
        return self.solution.status == "optimal"

    @property
    def objective(self) -> float:
        cost = self.relaxation.program.cost
        return float(cost @ self.x[: len(cost)])

    def price(self, buses: Sequence[str]) -> np.ndarray:
        model, rows = self.relaxation.model, self.relaxation.balance_rows(buses)
        weight = model.tables.weight * model.period_weight * model.tables.probability
        return np.where(rows >= 0, self.solution.row_dual[rows], 0.0) / weight


def rows_as_bounds(program: LinearProgram, wanted: np.ndarray) -> LinearProgram:
    """PyPSA writes bounds as rows. Copy those of the `wanted` columns into their bounds."""
    single = np.flatnonzero(np.diff(program.matrix.indptr) == 1)
    return bounded_by(
        program, single[wanted[program.matrix.indices[program.matrix.indptr[single]]]]
    )


def bounded_by(program: LinearProgram, single: np.ndarray) -> LinearProgram:
    """Copy these rows, of one entry each, into their columns' bounds."""
    entry = program.matrix.indptr[single]
    column, factor = program.matrix.indices[entry], program.matrix.data[entry]
    ends = np.sort([program.row_lower[single] / factor, program.row_upper[single] / factor], axis=0)
    lower, upper = program.lower.copy(), program.upper.copy()
    np.maximum.at(lower, column, ends[0])
    np.minimum.at(upper, column, ends[1])
    return replace(program, lower=lower, upper=upper)


def only_columns(
    program: LinearProgram, free: np.ndarray, x: np.ndarray | float, rows: np.ndarray | None = None
) -> LinearProgram:
    """The others are held at `x`. It keeps `rows`, or else every row with a `free` column."""
    if rows is None:
        rows = np.flatnonzero(abs(program.matrix) @ free.astype(float))
    lower, upper = (np.where(free, end, x) for end in (program.lower, program.upper))
    return replace(keep_rows(program, rows), lower=lower, upper=upper)


def with_rows(
    program: LinearProgram, matrix: sparse.csr_array, lower: np.ndarray, upper: np.ndarray
) -> LinearProgram:
    return replace(
        program,
        matrix=sparse.vstack([program.matrix, matrix], format="csr"),
        row_lower=np.concatenate([program.row_lower, lower]),
        row_upper=np.concatenate([program.row_upper, upper]),
    )


def with_columns(
    program: LinearProgram,
    cost: np.ndarray,
    step: np.ndarray,
    entries: sparse.sparray | None = None,
    lower: float = 0.0,
) -> LinearProgram:
    """Further columns without an upper bound. `entries` are their coefficients in the rows."""
    if entries is None:
        entries = sparse.csr_array((program.matrix.shape[0], len(cost)))
    return replace(
        program,
        cost=np.concatenate([program.cost, cost]),
        matrix=sparse.hstack([program.matrix, sparse.csr_array(entries)], format="csr"),
        lower=np.concatenate([program.lower, np.full(len(cost), lower)]),
        upper=np.concatenate([program.upper, np.full(len(cost), np.inf)]),
        step=np.concatenate([program.step, step]),
    )


def with_slack(program: LinearProgram, rows: np.ndarray, cost: np.ndarray | float) -> LinearProgram:
    """Let `rows` be missed at a cost. The new columns are all that is added, then all removed."""
    count = len(rows)
    entries = sparse.csr_array(
        (np.repeat([1.0, -1.0], count), (np.tile(rows, 2), np.arange(2 * count))),
        shape=(program.matrix.shape[0], 2 * count),
    )
    steps = np.tile(row_steps(program.matrix[rows], program.step)[1], 2)
    return with_columns(program, np.tile(np.broadcast_to(cost, count), 2), steps, entries)


def row_steps(matrix: sparse.csr_array, step: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first and the last step of each row's columns; -1 for a row of capacities alone."""
    row, steps = entry_rows(matrix), step[matrix.indices]
    last = np.full(matrix.shape[0], -1)
    np.maximum.at(last, row, steps)
    first = last.copy()
    np.minimum.at(first, row[steps >= 0], steps[steps >= 0])
    return first, last


def restricted(program: LinearProgram, restrictions: Sequence[Restriction]) -> LinearProgram:
    for rule in restrictions:
        shape = np.broadcast_shapes(
            rule.expression.shape, *map(np.shape, (rule.lower, rule.upper, rule.where))
        )
        where = np.broadcast_to(rule.where, shape)
        matrix, constant = rule.expression.rows(where, len(program.cost))
        lower, upper = (
            np.broadcast_to(end, shape)[where] - constant for end in (rule.lower, rule.upper)
        )
        program = with_rows(program, matrix, lower, upper)
    return program


def with_bounds(
    program: LinearProgram, columns: np.ndarray, lower: object = -np.inf, upper: object = np.inf
) -> LinearProgram:
    """Bounds that are only ever made tighter."""
    low, high = program.lower.copy(), program.upper.copy()
    low[columns] = np.maximum(low[columns], np.asarray(lower))
    high[columns] = np.minimum(high[columns], np.asarray(upper))
    return replace(program, lower=low, upper=high)
