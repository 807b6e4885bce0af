"""Solve a network by the fast strategy, and write the answer into it."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pypsa_hub import constraints, defaults
from pypsa_hub.constraints.expressions.model import HubModel
from pypsa_hub.network.costs import cost_checksums
from pypsa_hub.network.logs import quiet
from pypsa_hub.network.pypsa_state import count_sized, expect_solution, objective_of, post_process
from pypsa_hub.network.records import SolveRecord, hub_records, store_solve
from pypsa_hub.solve import clock, handover
from pypsa_hub.solve.backend import Backend
from pypsa_hub.solve.cores import blas_threads_for
from pypsa_hub.solve.gap_base import gap_base_of
from pypsa_hub.solve.mip.derived_limits import prepare_relaxation
from pypsa_hub.solve.mip.incumbent import Incumbent
from pypsa_hub.solve.mip.rounding import Candidate
from pypsa_hub.solve.mip.search import Search
from pypsa_hub.solve.options import check_options
from pypsa_hub.solve.prices import Priced, mark_unpriced, priced_models, restore_prices
from pypsa_hub.solve.progress import with_details
from pypsa_hub.solve.relaxation import Relaxation
from pypsa_hub.solve.reuse import create_model
from pypsa_hub.solve.ties import settle_ties

RECORDED = "hub_solve"
"""The parameter of a linopy model whose solve the network's record is of."""


@dataclass(frozen=True)
class PypsaOptions:
    """What `n.optimize` would pass on, to the model and to the solver."""

    model: Mapping[str, Any] = field(default_factory=dict)
    solver: Mapping[str, Any] = field(default_factory=dict)
    assign_all_duals: bool = False


def build_model(
    n: Any,
    extra_functionality: Callable[..., Any] | None = None,
    options: Mapping[str, Any] | None = None,
) -> HubModel:
    """PyPSA's model of the network with every family added, and nothing yet made integer."""
    with quiet():
        expect_solution(n)
        create_model(n, options or {})
        n.model.parameters = n.model.parameters.assign({RECORDED: True})
        model = constraints.relaxed_model(n)
        if extra_functionality is not None:
            model.publish()
            extra_functionality(n, n.model.parameters["snapshots"].to_index())
    return model


def optimize(
    n: Any,
    *,
    gap: float = defaults.GAP,
    time_limit: float | None = None,
    solver: str = "auto",
    extra_functionality: Callable[..., Any] | None = None,
    progress: Callable[[str], None] | None = None,
    options: PypsaOptions | None = None,
) -> SolveRecord:
    """Solve a network that is known to be consistent, in place. Nothing is audited here."""
    check_options(
        gap, time_limit, solver, extra_functionality=extra_functionality, progress=progress
    )
    options = options or PypsaOptions()
    started = time.monotonic()
    limits = solver.lower(), started + (time_limit or math.inf)
    backend, simplex = Backend(*limits), handover.SimplexBackend(*limits)
    with with_details(progress) as announce:
        announce("Building the model")
        model = build_model(n, extra_functionality, options.model)
        built = time.monotonic()
        if (
            backend.solver in ("auto", "highs")
            and handover.is_a_host(n)
            and handover.is_wide(model)
        ):
            backend = simplex
        if options.solver or handover.needs_a_general_solver(model):
            with quiet():
                bound, approximate = _solve_whole(model, backend, options), False
        else:
            with clock.keeping_the_best(), quiet():
                bound, approximate = _search(
                    model, backend, gap, announce, options.assign_all_duals
                )
    objective = objective_of(n)
    bound = objective - max(n.objective - bound, 0.0)
    record = SolveRecord(
        objective=objective,
        bound=bound if bound > -math.inf else None,
        target_gap=gap,
        costs=cost_checksums(model.tables),
        sized=count_sized(n),
        approximate=approximate,
        solver=", ".join(dict.fromkeys(backend.used)),
        seconds={"model": built - started, "solve": time.monotonic() - built},
    )
    store_solve(n, record)
    return record


def _search(
    model: HubModel, backend: Backend, gap: float, progress: Callable[[str], None], all_duals: bool
) -> tuple[float, bool]:
    prepare_relaxation(model, backend)
    relaxation, hubs = Relaxation(model), hub_records(model.n).values()
    is_plain = not hubs and not handover.has_rules(model)
    if is_plain and relaxation.integer.any() and backend.solver in ("auto", "highs"):
        progress("Branching on every step")
        solution = handover.branch_and_cut(relaxation, backend, gap)
        write_solution(relaxation, solution.x, solution.row_dual, all_duals)
        return solution.bound, False

    incumbent = Incumbent(gap, gap_base_of(relaxation), progress)
    is_direct = relaxation.integer.any() and isinstance(backend, handover.SimplexBackend)
    search = handover.DirectSearch if is_direct else Search
    with blas_threads_for(relaxation.program):
        candidate = search(relaxation, backend, incumbent).run()
    approximate = bool(model.refiners) and incumbent.is_open() and backend.seconds_left > 0
    x = candidate.x[: len(relaxation.program.cost)]
    if not (is_plain and isinstance(backend, handover.SimplexBackend)):  # a vertex, as PyPSA's
        progress("Settling ties")
        if units := model.tables.names("StorageUnit"):
            model.tie_costs.append(model.variable("StorageUnit-p_store", units))
        with backend.overtime(), blas_threads_for(relaxation.program):
            x = settle_ties(candidate, backend)
    if any(hub.attached for hub in hubs):
        priced_models[model.linopy] = _priced(candidate)
    write_solution(relaxation, x, candidate.solution.row_dual, all_duals)
    return incumbent.bound, approximate


def _priced(candidate: Candidate) -> Priced:
    """With every discrete decision held, as it is after PyPSA's own solve."""
    program = candidate.held_program()
    return Priced.of(candidate.relaxation, program, candidate.x, candidate.solution.row_dual)


def write_solution(
    relaxation: Relaxation, x: np.ndarray, row_dual: np.ndarray, all_duals: bool = False
) -> None:
    """Give the network a point and its duals, as if linopy had found them."""
    from linopy.constants import Result, Solution, Status

    model = relaxation.model
    model.publish(constrained=False)
    duals = np.zeros(max(con.range[1] for _, con in model.linopy.constraints.items()))
    duals[relaxation.row_labels] = row_dual[: len(relaxation.row_labels)]
    x, cost = model.completed(x) + 0.0, relaxation.program.cost
    solution = Solution(objective=float(cost @ x[: len(cost)]))
    with quiet():
        model.linopy.assign_result(Result(Status.from_termination_condition("optimal"), solution))
        _store(model.linopy, x, duals + 0.0)
        _assign(model.n, all_duals)
    mark_unpriced(model.tables, False)


def _store(model: Any, x: np.ndarray, duals: np.ndarray) -> None:
    """By position. linopy aligns each array with its own labels, which outlasts a small solve."""
    from linopy import Constraint

    for _, variable in model.variables.items():
        values = x[slice(*variable.range)].reshape(variable.shape)
        variable.data["solution"] = variable.dims, values / variable.solver_scaling.values
    for _, rows in model.constraints.items():
        values = duals[slice(*rows.range)].reshape(rows.shape)
        values = values * rows.scaling.values / model.objective.scaling
        if isinstance(rows, Constraint):
            rows.data["dual"] = rows.coord_dims, values
        else:
            rows.dual = values


def _assign(n: Any, all_duals: bool) -> None:
    n.optimize.assign_solution()
    n.optimize.assign_duals(all_duals)
    post_process(n)


def _solve_whole(model: HubModel, backend: Backend, options: PypsaOptions) -> float:
    bound = handover.solve_whole(model, backend, options.solver)
    _assign(model.n, options.assign_all_duals)
    mark_unpriced(model.tables, "I" in model.linopy.type)
    if "I" in model.linopy.type:
        with backend.overtime():
            restore_prices(model, backend)
    return bound
