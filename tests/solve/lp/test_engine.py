"""Prices by hand, fallbacks, the clock, and input that is not a program."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from lp_programs import Builder, assert_optimal, hub_program, reference
from scipy import sparse

from pypsa_hub.solve.lp import banded, engine, solve_lp
from pypsa_hub.solve.lp.certificate import lagrangian_bound
from pypsa_hub.solve.program import LinearProgram


def merit_order(demand):
    """100 MW at 20 EUR/MWh and 50 MW at 70."""
    lp = Builder()
    cheap, dear = lp.columns(0, 20, upper=100), lp.columns(0, 70, upper=50)
    balance = lp.rows([(1, cheap), (1, dear)], demand, demand)[0]
    return lp.program(), balance


@pytest.mark.parametrize(("demand", "price"), [(0, 20), (60, 20), (120, 70), (150, 70)])
def test_a_balance_that_the_presolve_removes_keeps_its_price(demand, price):
    program, balance = merit_order(demand)
    found = solve_lp(program)
    assert found.solver == "presolve"
    assert found.row_dual[balance] == price
    assert found.objective == found.bound == 20 * min(demand, 100) + 70 * max(demand - 100, 0)


def test_a_flow_held_constant_is_limited_by_its_worst_hour_and_priced_there():
    """1,000 equal flows earn 2 each. One more MW in the hour with only 7 is worth 2,000."""
    lp, hours = Builder(), np.arange(1000)
    flow = lp.columns(hours, -2)
    lp.rows([(1, flow[1:]), (-1, flow[:-1])], 0, 0)
    supply = lp.rows([(1, flow)], -np.inf, np.where(hours == 400, 7, 9))
    found = solve_lp(lp.program())
    assert found.solver == "presolve"
    assert np.all(found.x == 7)
    assert found.row_dual[supply] == pytest.approx(np.where(hours == 400, -2000, 0))
    assert found.bound == pytest.approx(-14000)


def test_demand_above_all_supply_is_infeasible():
    found = solve_lp(merit_order(150.001)[0])
    assert (found.status, found.bound) == ("infeasible", np.inf)
    assert np.isnan(found.x).all()


@pytest.mark.parametrize("lie", ["point", "duals", "infeasible", "unbounded"])
def test_a_wrong_answer_is_caught_and_the_next_solver_is_asked(lie, monkeypatch):
    program = hub_program(hours=48)

    def lying(reduced, goal):
        answer = banded.solve_banded(reduced, replace(goal, accepts=lambda _: True))
        if lie == "point":
            return answer._replace(x=answer.x - 1e-3)
        if lie == "duals":
            return answer._replace(row_dual=answer.row_dual / 2)
        return answer._replace(status=lie)

    monkeypatch.setattr(engine, "solve_banded", lying)
    found = solve_lp(program, method="banded")
    assert found.solver == "piqp"
    assert_optimal(program, found, reference(program)[1])


def test_a_rough_solve_still_gives_a_true_and_close_bound():
    program = hub_program(hubs=2, hours=48)
    found, objective = solve_lp(program, method="banded", rough=True), reference(program)[1]
    assert (found.status, found.solver) == ("optimal", "banded")
    assert objective - 1e-4 * np.abs(program.cost) @ np.abs(found.x) < found.bound <= objective


def test_a_rough_solve_that_fails_keeps_its_bound_and_asks_no_other_solver(monkeypatch):
    monkeypatch.setattr(banded, "MOST_ITERATIONS", 5)
    program = hub_program(most=1500)
    found = solve_lp(program, method="banded", rough=True)
    assert (found.status, found.solver) == ("stopped", "banded")
    assert -np.inf < found.bound < reference(program)[1]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("most", [1500, np.inf])
def test_a_solve_that_ends_early_has_proven_its_reason(seed, most):
    program = hub_program(seed, hubs=2, hours=48, most=most)
    objective = reference(program)[1]
    room = 0.01 * abs(objective)
    found = solve_lp(program, method="banded", rough=True, accuracy=lambda _: room)
    assert found.status == "close" or (found.status, most) == ("optimal", np.inf)
    assert found.objective - room <= found.bound <= objective
    found = solve_lp(program, method="banded", cutoff=objective - 10 * room)
    assert objective - 10 * room < found.bound <= objective + 1e-9 * room
    assert found.status == "stopped"
    assert_optimal(program, solve_lp(program, method="banded", cutoff=objective + room), objective)


def test_a_program_too_wide_for_the_band_goes_to_piqp(monkeypatch):
    monkeypatch.setattr(banded, "WIDEST", 1)
    assert solve_lp(hub_program(hours=48), method="banded").solver == "piqp"


def test_running_out_of_time_stops_with_a_valid_bound(monkeypatch):
    """On a clock that advances a second with each iteration."""
    seconds = []
    monkeypatch.setattr("pypsa_hub.solve.clock.time", SimpleNamespace(monotonic=seconds.__len__))
    monkeypatch.setattr(banded, "report_detail", seconds.append)
    program = hub_program(most=1500)
    found = solve_lp(program, time_limit=6, method="banded")
    assert (found.status, len(seconds)) == ("stopped", 6)
    assert -np.inf < found.bound < reference(program)[1]


@pytest.mark.parametrize("method", ["banded", "piqp", "highs"])
def test_no_time_at_all_starts_no_solver(method):
    found = solve_lp(hub_program(hours=24), time_limit=0, method=method)
    assert (found.status, found.bound) == ("stopped", -np.inf)


@pytest.mark.slow
def test_nothing_is_printed():
    """In a new process, because HiGHS prints its banner only once."""
    script = (
        "from lp_programs import hub_program; from pypsa_hub.solve.lp import solve_lp\n"
        "for method in ('highs', 'piqp', 'banded'): solve_lp(hub_program(hours=24), method=method)"
    )
    tests = Path(__file__).parent.parent
    setup = f"import sys; sys.path[:0] = {[str(tests), str(tests.parent)]}\n"
    run = subprocess.run([sys.executable, "-c", setup + script], capture_output=True, check=True)
    assert run.stdout + run.stderr == b""


def test_a_program_with_nothing_in_it_costs_nothing():
    empty = np.zeros(0)
    found = solve_lp(LinearProgram(empty, sparse.csr_array((0, 0)), *[empty] * 5))
    assert (found.status, found.objective, found.bound) == ("optimal", 0, 0)


@pytest.mark.parametrize("field", ["cost", "row_upper", "lower"])
def test_nan_is_refused_rather_than_solved_around(field):
    program = merit_order(60)[0]
    with pytest.raises(ValueError, match="number"):
        solve_lp(replace(program, **{field: getattr(program, field) * np.nan}))


def test_a_dual_above_the_cost_of_its_slack_still_gives_a_bound():
    """Of a demand of 10, at most 4 come at a cost of 1, and the rest costs 5: 34 in all."""
    matrix, endless = sparse.csr_array([[1.0, 1.0]]), np.array([np.inf])
    limits = np.array([10.0]), endless, np.zeros(2), np.array([4, np.inf])
    program = LinearProgram(np.array([1.0, 5.0]), matrix, *limits, np.zeros(2, dtype=int))
    assert lagrangian_bound(program, np.array([5.01]), np.array([4.0, 6.0])) == pytest.approx(34)


def test_a_rent_above_the_cost_of_a_capacity_without_a_max_still_gives_a_bound():
    """Up to 10 are sold at 3, through a capacity that costs 2: a profit of 10."""
    matrix, limits = sparse.csr_array([[-1.0, 1.0]]), (np.array([-np.inf]), np.zeros(1))
    bounds = np.zeros(2), np.array([np.inf, 10])
    program = LinearProgram(np.array([2.0, -3.0]), matrix, *limits, *bounds, np.array([-1, 0]))
    assert lagrangian_bound(program, np.array([-2.5]), np.full(2, 10.0)) == pytest.approx(-10)
