"""Programs with a hub's structure and magnitudes, against SciPy."""

from dataclasses import replace

import numpy as np
import pytest
from lp_programs import Builder, assert_optimal, hub_program, reference

from pypsa_hub.solve.lp import solve_lp
from pypsa_hub.solve.lp.newton import NewtonSystem
from pypsa_hub.solve.lp.ordering import find_ordering
from pypsa_hub.solve.lp.presolve import presolve

SHAPES = {
    "one hub": {},
    "size limits": {"most": 1500},
    "mesh": {"hubs": 3, "hours": 48},
    "scenarios": {"scenarios": 3, "hours": 48},
    "intervals": {"features": ["intervals"]},
    "ramps and starts": {"features": ["ramps"]},
    "yearly totals": {"features": ["totals"], "demand": 100},
    "everything": {
        "hubs": 2,
        "scenarios": 2,
        "hours": 48,
        "demand": 50,
        "features": ["intervals", "ramps", "totals"],
    },
}
METHODS = ["banded", "piqp", "highs"]


def with_capacities(program, values):
    sized = program.step < 0
    lower, upper = (np.where(sized, values, end) for end in (program.lower, program.upper))
    return replace(program, lower=lower, upper=upper)


@pytest.mark.slow
@pytest.mark.parametrize("shape", SHAPES)
def test_each_solver_finds_the_optimum_without_falling_back(shape):
    program = hub_program(1, **SHAPES[shape])
    _, objective = reference(program)
    for method in METHODS:
        found = solve_lp(program, method=method)
        assert_optimal(program, found, objective)
        assert found.solver.startswith(method)


@pytest.mark.parametrize("method", METHODS)
def test_capacities_fixed_at_their_optimum_leave_no_interior_yet_solve(method):
    program = hub_program(2, features=["ramps"])
    best = solve_lp(program, method=method)
    fixed = with_capacities(program, best.x)
    assert_optimal(fixed, solve_lp(fixed, method=method), reference(program)[1])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("excess", "status"), [(1e-5, "optimal"), (-1e-5, "infeasible")])
def test_a_plant_a_hair_too_small_is_told_from_one_just_large_enough(method, excess, status):
    """250 MW of hydrogen at 65 % needs 384.6 MW in every hour; no single row shows that."""
    program = hub_program(3)
    sizes = np.zeros(program.cost.size)
    sizes[:3] = 2000, 250 / 0.65 * (1 + excess), 1e5
    found = solve_lp(with_capacities(program, sizes), method=method)
    assert found.status == status
    # On some processors PIQP calls the larger one infeasible, which the engine must not believe.
    assert found.solver.startswith(method) or (method, status) == ("piqp", "optimal")


@pytest.mark.parametrize("method", METHODS)
def test_a_subsidy_on_unlimited_capacity_is_unbounded_unless_nothing_is_feasible(method):
    program = hub_program(4)
    program.cost[0] = -1.0
    assert solve_lp(program, method=method).status == "unbounded"
    program.upper[1] = 300
    assert solve_lp(program, method=method).status == "infeasible"


def test_inequalities_that_leave_no_interior_are_solved():
    """`a <= b <= c <= a` holds only with equality, which the presolve does not see."""
    lp, hours = Builder(), np.arange(200)
    size = lp.columns(-1, 150.5)
    a, b, c = (lp.columns(hours, cost, upper=100 + hours) for cost in (-3, 1, 1))
    for smaller, larger in [(a, b), (b, c), (c, a), (a, size)]:
        lp.rows([(1, smaller), (-1, larger)], -np.inf, 0)
    found = solve_lp(lp.program(), method="banded")
    # Each hour earns 1 a MW, so size pays up to 149 MW, beyond which only 150 hours use it.
    assert found.objective == pytest.approx(150.5 * 149 - np.minimum(100 + hours, 149).sum())
    assert found.solver == "banded"


def test_what_is_off_is_exactly_off():
    found = solve_lp(hub_program(5, hours=480, hubs=2))
    assert found.solver == "banded"
    assert (found.x == 0).sum() > 100
    assert not np.any((found.x != 0) & (np.abs(found.x) < 1e-5))


@pytest.mark.slow
def test_the_factor_grows_in_step_with_the_horizon():
    """This is what makes an iteration's cost linear in the number of steps."""
    short, long = (
        find_ordering(presolve(hub_program(hours=hours, hubs=3, features=["totals"])).program)
        for hours in (400, 1600)
    )
    assert long.rounds.pattern.nnz < 5 * short.rounds.pattern.nnz
    assert long.rounds.band_rows < 2 * short.rounds.band_rows
    assert long.border == short.border == 3 * (4 + 2)


@pytest.mark.parametrize("shape", ["one hub", "everything"])
@pytest.mark.parametrize("fewest_rows", [1, 8, 10**6], ids=["rounds", "both", "band"])
def test_the_newton_system_solves_its_equations(shape, fewest_rows, monkeypatch):
    monkeypatch.setattr("pypsa_hub.solve.lp.cholesky.CACHED_ENTRIES", 300)
    monkeypatch.setattr("pypsa_hub.solve.lp.rounds.FEWEST_ROWS", fewest_rows)
    ordering = find_ordering(presolve(hub_program(**SHAPES[shape])).program)
    a, g, rng = ordering.equalities, ordering.inequalities, np.random.default_rng(0)
    weight = rng.uniform(0.1, 10, g.shape[0])
    dx, v = rng.normal(size=a.shape[1]), rng.normal(size=a.shape[0])
    system = NewtonSystem(ordering)
    system.factorise(weight, 1e-10)
    found = system.solve(g.T @ (weight * (g @ dx)) + a.T @ v, a @ dx)
    assert np.concatenate(found) == pytest.approx(np.concatenate([dx, v]), abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_a_mesh_is_solved_in_rounds_with_bold_steps(seed):
    program = hub_program(seed, hours=96, hubs=3, features=["ramps", "totals"], most=1500)
    rounds = find_ordering(presolve(program).program).rounds
    assert len(rounds.ends) > 3
    assert 0 < rounds.band_rows < rounds.order.size / 2
    found, objective = solve_lp(program, method="banded"), reference(program)[1]
    assert found.solver == "banded"
    assert_optimal(program, found, objective)
    feasible = solve_lp(replace(program, cost=0 * program.cost), method="banded", proof=False)
    assert_optimal(program, solve_lp(program, method="banded", start=feasible.x), objective)
