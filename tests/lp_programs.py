"""Linear programs for the engine's tests, and SciPy's independent answer to them."""

import numpy as np
import pytest
from scipy import optimize, sparse

from pypsa_hub.solve.program import LinearProgram

INF = np.inf


class Builder:
    """Writes a program the way PyPSA does: free columns, and their bounds as rows."""

    def __init__(self):
        self.cost, self.step, self.entries, self.limits = [], [], [], []

    def columns(self, step, cost=0.0, lower=0.0, upper=INF):
        step = np.atleast_1d(step)
        columns = len(self.cost) + np.arange(step.size)
        self.cost += list(np.broadcast_to(cost, step.shape))
        self.step += list(step)
        self.rows([(1, columns)], lower, INF)
        self.rows([(1, columns)], -INF, upper)
        return columns

    def rows(self, terms, lower, upper):
        count = max(np.size(columns) for _, columns in terms)
        rows = len(self.limits) + np.arange(count)
        for factor, columns in terms:
            self.entries += zip(*np.broadcast_arrays(factor, rows, columns), strict=True)
        self.limits += zip(*np.broadcast_arrays(lower, upper, rows)[:2], strict=True)
        return rows

    def program(self):
        values, rows, columns = zip(*self.entries, strict=True)
        free = np.full(len(self.cost), INF)
        return LinearProgram(
            np.array(self.cost, dtype=float),
            sparse.csr_array((values, (rows, columns)), dtype=float),
            *np.array(self.limits, dtype=float).T,
            -free,
            free,
            np.array(self.step),
        )


def hub_program(seed=0, *, hours=96, hubs=1, scenarios=1, features=(), demand=250, most=INF):
    """Hubs with a sized cable, electrolyser and cavern, at real sizes, on synthetic series."""
    rng, lp = np.random.default_rng(seed), Builder()
    weight = 8760 / hours / scenarios
    sizes = [
        [lp.columns(-1, cost * rng.uniform(0.8, 1.2), upper=most * scale) for cost, scale in kinds]
        for kinds in [[(1.2e5, 1), (1.4e5, 1), (170, 1e3), (5e3, 1)]] * hubs
    ]
    for scenario in range(scenarios):
        step = scenario * hours + np.arange(hours)
        pipes = [lp.columns(step, lower=-INF) for _ in range(hubs if hubs > 1 else 0)]
        for hub, (cable, plant, cavern, pipe) in enumerate(sizes):
            available = np.clip(500 + 150 * rng.normal(size=hours).cumsum(), 0, 1000)
            wind, online, power = lp.columns(step, upper=available), *map(lp.columns, [step] * 2)
            sold = lp.columns(step, -weight * rng.normal(80, 50, hours), lower=-INF)
            made, level = lp.columns(step), lp.columns(step)
            for flow, size in [(online, plant), (power, online), (level, cavern), (sold, cable)]:
                lp.rows([(1, flow), (-1, size)], -INF, 0)
            lp.rows([(1, sold), (1, cable)], 0, INF)
            lp.rows([(1, power), (-0.15, online)], 0, INF)
            for slope, offset in [(0.7, 0.008), (0.6, 0.05)]:
                lp.rows([(1, made), (-slope, power), (-offset, online)], -INF, 0)
            lp.rows([(1, wind), (-1, power), (-1, sold)], 0, 0)
            balance = [(1, made), (1, np.roll(level, 1)), (-1, level)]
            if pipes:
                balance += [(1, pipes[hub - 1]), (-1, pipes[hub])]
                lp.rows([(1, pipes[hub]), (-1, pipe)], -INF, 0)
                lp.rows([(1, pipes[hub]), (1, pipe)], 0, INF)
            if "intervals" in features:
                delivered = lp.columns(np.full(hours // 24, -1), -24 * weight * 150, upper=300)
                balance.append((-1, np.repeat(delivered, 24)))
            if "ramps" in features:
                lp.rows([(1, power[1:]), (-1, power[:-1]), (-0.2, plant)], -INF, 0)
                starts = lp.columns(step[1:], 20 * weight)
                lp.rows([(1, starts), (-1, online[1:]), (1, online[:-1])], 0, INF)
            if "totals" in features:
                lp.rows([(1, column) for column in sold], -100 * hours, 50 * hours)
                lp.rows([*((1, column) for column in online), (-0.9 * hours, plant)], 0, 0)
            lp.rows(balance, demand, demand)
    return lp.program()


def reference(program):
    """Status and objective, by SciPy's HiGHS without any presolve."""

    def solve(cost):
        return optimize.milp(
            cost,
            constraints=(program.matrix, program.row_lower, program.row_upper),
            bounds=(program.lower, program.upper),
            options={"presolve": False},
        )

    found = solve(program.cost)
    if found.status == 0:
        return "optimal", found.fun
    return ("unbounded" if solve(0 * program.cost).status == 0 else "infeasible"), None


def assert_optimal(program, found, objective):
    """The optimality conditions, on the program as it was given."""
    assert found.status == "optimal"
    money = 1 + np.abs(program.cost) @ np.abs(found.x)
    assert found.objective == pytest.approx(objective, abs=1e-7 * money)
    assert objective - 1e-5 * money <= found.bound <= objective + 1e-10 * money
    assert np.all((found.x >= program.lower) & (found.x <= program.upper))
    activity = program.matrix @ found.x
    assert np.all((activity >= program.row_lower - 1e-6) & (activity <= program.row_upper + 1e-6))
    reduced_cost = program.cost - program.matrix.T @ found.row_dual
    for multiplier, value, lower, upper in [
        (found.row_dual, activity, program.row_lower, program.row_upper),
        (reduced_cost, found.x, program.lower, program.upper),
    ]:
        # A multiplier may only press on a limit that the value touches.
        distance = np.where(multiplier > 0, value - lower, upper - value)
        assert np.abs(multiplier) @ np.minimum(distance, 1 + np.abs(value)) < 1e-6 * money
