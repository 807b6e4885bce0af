"""Limits for capacities and flows whose `max` is left out, or is far too wide to be of use.

Binaries and cost pieces need a largest value. None is guessed: each keeps at least one optimum.

- A flow is at most what the rest of its bus can give or take.
- A capacity that costs something is at most what its part of the hub can pay for, and still match
  a known design.
- A free capacity is at most what the largest flows could use.
"""

from __future__ import annotations

import math
from copy import copy
from dataclasses import replace
from weakref import WeakSet

import numpy as np

from pypsa_hub.constraints.expressions.bounds import (
    Inequalities,
    generous_size,
    largest,
    one_way_rows,
)
from pypsa_hub.constraints.expressions.linear import ABSENT
from pypsa_hub.constraints.expressions.model import HubModel
from pypsa_hub.constraints.stack_wear import most_stack_surcharge
from pypsa_hub.errors import InputError, Problem, StoppedError
from pypsa_hub.finance.capital import BUILT, ENDLESS
from pypsa_hub.solve.backend import Backend
from pypsa_hub.solve.diagnosis import explain_unbounded
from pypsa_hub.solve.mip.first_design import first_design, limit_rules
from pypsa_hub.solve.mip.rounding import Rounder
from pypsa_hub.solve.mip.useful_sizes import useful_sizes
from pypsa_hub.solve.program import LinearProgram
from pypsa_hub.solve.relaxation import Relaxation, Solved, with_rows

_SPARE = 0.01  # a limit that could bind would take a part of the prices
_REBATES = (1 / 2, 1 / 16, 1 / 256, 1 / 4096)
_derived: WeakSet[HubModel] = WeakSet()


def derive_limits(
    model: HubModel,
    backend: Backend | None = None,
    relaxation: Relaxation | None = None,
    known: np.ndarray | None = None,
) -> None:
    """Narrow the limits of the model's discrete rules, and add its open costs.

    `known` is a point of `relaxation` that obeys every rule. Without one, it is found by rounding.
    """
    if model in _derived or not (model.open_costs or _is_loose(model)):
        return
    _derived.add(model)
    probe = _Probe(relaxation or Relaxation(model), backend or Backend())
    # Beside a quadratic cost, the linear part does not tell which of two designs is better.
    probe.narrow(known, by_cost=not model.linopy.is_quadratic)
    lower, upper = probe.lower, probe.upper * (1 + _SPARE) + _SPARE
    limit_rules(model, lower, upper)
    for multiple in model.multiples:
        # A free unit would drift up to a size beside which a real flow counts as noise.
        excess = multiple.unit - multiple.unit_range[1]
        model.require(f"{multiple.name}_unit", multiple.names, excess, "<=")
    while model.open_costs:
        costs = model.open_costs.pop()
        limits = largest(model.capacity(costs.component, list(costs.pieces)), lower, upper)[0, 0]
        for (name, pieces), limit in zip(costs.pieces.items(), limits, strict=True):
            if min(limit, pieces[:, 1].max()) >= ENDLESS:
                if probe.backend.seconds_left <= 0:
                    raise StoppedError(
                        f"The solve stopped before it had found a largest capacity for '{name}'. "
                        "Allow more time with --time-limit, or give the capacity a `max`."
                    )
                cause = "a fixed cost or economies of scale need a largest capacity, and " + (
                    "no first design was found whose cost would limit this one"
                    if probe.lacks_a_design
                    else "neither the cost nor the rest of the hub limits this one"
                )
                raise InputError(Problem(cause, "Give the capacity a `max`.", key=name))
        costs.add(limits)


def prepare_relaxation(model: HubModel, backend: Backend) -> None:
    """Derive the limits that a search cannot start without. The rest may never be needed."""
    tables, generous = model.tables, generous_size(model.tables)
    free_units = (
        m.unit.has_variables
        & (m.unit_range[1] > generous)
        & (tables.static("Link", "capital_cost", m.names) == 0)
        for m in model.multiples
    )
    _bar_circling(model)
    if model.open_costs or any(map(np.any, free_units)):
        derive_limits(model, backend)


def _bar_circling(model: HubModel) -> None:
    """Keep the relaxation from burning endless power in a loose link that runs both ways."""
    tables = model.tables
    paid = (tables.series(c, "marginal_cost", tables.names(c)) < 0 for c in ("Generator", "Link"))
    if not (any(map(np.any, paid)) and len(pairs := _pairs(model, generous_size(tables)))):
        return
    program = Relaxation(model).program
    rows = _rows(program)
    cuts = one_way_rows(rows, pairs, *rows.tightened(program.lower, program.upper), _SPARE)
    if count := len(cuts.most):
        model.require("one_way", list(map(str, range(count))), cuts.as_linear(), "<=")


def _is_loose(model: HubModel) -> bool:
    limits = [rule.limit for rule in model.sos_sets]
    limits += [m.unit_range[1] for m in model.multiples if m.unit.has_variables.any()]
    return bool(limits) and max(map(np.max, limits)) > generous_size(model.tables)


def _pairs(model: HubModel, above: float = 0.0) -> np.ndarray:
    """Flows of which one is zero, such as a cable's two directions in a step."""
    found = [
        rule.labels[(rule.labels != ABSENT).all(-1) & (rule.limit > above)]
        for rule in model.sos_sets
        if rule.per_step and rule.span == 1 and rule.labels.shape[-1] == 2
    ]
    return np.concatenate([np.zeros((0, 2), dtype=int), *found])


def _rows(program: LinearProgram) -> Inequalities:
    return Inequalities.between(program.matrix, program.row_lower, program.row_upper)


class _Curve:
    """An open cost, in the objective's terms, at both ends of each piece."""

    def __init__(self, pieces: np.ndarray, weight: float) -> None:
        self.sizes = pieces[:, :2].copy()
        self.constant, self.slope = pieces[:, 2:3] * weight, pieces[:, 3:4] * weight

    def cost(self, size: float) -> float:
        holds = (self.sizes[:, :1] <= size + BUILT) & (size - BUILT <= self.sizes[:, 1:])
        return float(np.min(self.constant + self.slope * size, where=holds, initial=np.inf))

    def least_rate(self, limit: float) -> float:
        """The steepest line from zero that stays under the cost, up to the limit."""
        sizes = self.sizes.clip(BUILT, max(limit, BUILT))
        within = (self.sizes[:, :1] <= limit) & (self.sizes > 0)
        rates = (self.constant / sizes + self.slope)[within]
        return max(float(rates.min()), 0.0) if rates.size else 0.0

    def most(self, budget: float, rate: float) -> float:
        """The largest size whose cost is within the budget of the line with this rate."""
        left, climb = (budget - self.constant)[:, 0], (self.slope - rate)[:, 0]
        low, high = self.sizes.T
        ends = np.minimum(high, np.divide(left, climb, out=high.copy(), where=climb > 0))
        fits = np.minimum(climb * low, climb * high) <= left
        return float(np.max(ends, where=fits, initial=0.0))


class _Probe:
    def __init__(self, relaxation: Relaxation, backend: Backend) -> None:
        self.relaxation, self.backend, self.model = relaxation, backend, relaxation.model
        program, model = relaxation.program, relaxation.model
        rows = _rows(program)
        cuts = one_way_rows(rows, _pairs(model), *rows.tightened(program.lower, program.upper))
        self.program = with_rows(program, cuts.matrix, np.full(len(cuts.most), -np.inf), cuts.most)
        self.rows, self.lower, self.upper = _rows(self.program), program.lower, program.upper.copy()
        self.generous = generous_size(model.tables)
        self.curves: dict[int, _Curve] = {}
        for costs in model.open_costs:
            names = list(costs.pieces)
            columns = model.capacity(costs.component, names).labels[0, 0, :, 0]
            weights = np.broadcast_to(
                model.capital_weight(costs.component, names), (1, 1, len(names))
            )
            for name, column, weight in zip(names, columns, weights.ravel(), strict=True):
                if column != ABSENT:
                    self.curves[column] = _Curve(costs.pieces[name], weight)
                    if (top := costs.pieces[name][:, 1].max()) < ENDLESS:
                        self.upper[column] = min(self.upper[column], top)
        self.part = relaxation.parts()
        self.given, self.lacks_a_design = self.upper.copy(), False
        self.sized = np.isin(np.arange(len(program.cost)), list(relaxation.capacities))

    def narrow(self, known: np.ndarray | None, by_cost: bool) -> None:
        self._pass_on()
        self._cap_at_what_is_useful()
        best = None
        if by_cost and (self.curves or self._loose(self._needed()).any()):
            best = self._best_known() if known is None else self._true_cost(known)
            self.lacks_a_design = best is None
            if self.lacks_a_design and self._is_infeasible():
                # Any limit will do. Refusing for lack of one would hide the true cause.
                limits = np.where(np.isinf(self.given), self.generous, self.given)
                self.lower, self.upper = self.program.lower, limits.clip(self.program.lower)
                return
        if best is not None:
            for _ in range(2 if self.curves else 0):  # a narrower range has a steeper chord
                self._limit_curves(best)
            priced = self._loose(self.sized) & (self.program.cost > 0)
            self._limit(self.program.cost * priced, best)
            self._cap_at_what_is_useful()
        if (flows := self._needed(flows=True) & np.isinf(self.upper) & (self.lower >= 0)).any():
            self._limit(flows * self.model.tables.weight.mean(), best)
            self._cap_at_what_is_useful()

    def _is_infeasible(self) -> bool:
        return (
            self.backend.lp(replace(self.program, cost=0 * self.program.cost)).status
            == "infeasible"
        )

    def _loose(self, columns: np.ndarray) -> np.ndarray:
        return columns & (self.upper > self.generous)

    def _needed(self, flows: bool = False) -> np.ndarray:
        """The columns that a rule needs a limit on, or the flows from which those follow."""
        model, needed = self.model, np.zeros(len(self.upper) + 1, dtype=bool)
        for rule in model.sos_sets:
            needed[rule.labels] = not flows or (rule.per_step and rule.span == 1)
        for multiple in model.multiples:
            needed[multiple.unit.labels] = not flows
        needed[list(self.curves)] = not flows
        if flows and (self._needed() & np.isinf(self.upper) & ~needed[:-1]).any():
            for column, (component, name) in self.relaxation.capacities.items():
                if np.isinf(self.upper[column]) and component in ("Link", "Generator"):
                    needed[model.variable(f"{component}-p", [name]).labels] = True
        return needed[:-1]

    def _pass_on(self) -> None:
        self.lower, self.upper = self.rows.tightened(self.lower, self.upper)

    def _cap_at_what_is_useful(self) -> None:
        self.upper = useful_sizes(self.relaxation, self.lower, self.upper)
        self._pass_on()

    def _relaxed(self, cost: np.ndarray) -> LinearProgram:
        return replace(self.program, cost=cost, upper=np.where(self.sized, self.upper, self.given))

    def _with_chords(self, ends: np.ndarray) -> np.ndarray:
        cost = self.program.cost.copy()
        for column, curve in self.curves.items():
            cost[column] += curve.least_rate(ends[column])
        return cost

    def _of_part(self, amounts: np.ndarray) -> np.ndarray:
        """For each column, the sum over the part of the hub that it is in."""
        return np.bincount(self.part, amounts)[self.part]

    def _true_cost(self, x: np.ndarray) -> np.ndarray:
        paid = self.program.cost * x[: len(self.part)]
        for column, curve in self.curves.items():
            paid[column] += curve.cost(x[column])
        return self._of_part(paid) + most_stack_surcharge(self.model, x)

    def _best_known(self) -> np.ndarray | None:
        """The true cost of a design that obeys every rule, if one is found."""
        relaxation = copy(self.relaxation)
        relaxation.model = copy(self.model)  # a refiner remembers its best, which has other costs
        relaxation.model.refiners = list(map(copy, self.model.refiners))
        relaxation.program = self._relaxed(self._with_chords(self.upper))
        solution = self.backend.lp(relaxation.program)
        if solution.status == "unbounded":
            raise explain_unbounded(relaxation, self.backend)
        if solution.status == "optimal" and self.curves:
            relaxation.program = self._relaxed(self._with_chords(solution.x))
            solution = self.backend.lp(relaxation.program)
        if solution.status != "optimal":
            return None
        root = Solved(relaxation, relaxation.program, solution)
        rounder = Rounder(relaxation, self.backend)
        found = rounder.settle(root.program, root)
        if found is None and self.curves:  # the search cannot begin without their limits
            found = first_design(rounder, root.x, np.minimum(self.upper, self.generous))
        return None if found is None else self._true_cost(found.x)

    def _budget(self, cost: np.ndarray, best: np.ndarray) -> np.ndarray | None:
        """How much more than `cost` each column's part can pay, and still be as good as `best`."""
        solution = self.backend.lp(self._relaxed(cost))
        if solution.status != "optimal" or not math.isfinite(solution.bound):
            return None
        paid = cost * solution.x
        least = self._of_part(paid) - max(paid.sum() - solution.bound, 0.0)
        return np.maximum(best - least, 0.0) + 1e-7 * (np.abs(best) + np.abs(paid).sum())

    def _limit_curves(self, best: np.ndarray) -> None:
        chords = self._with_chords(self.upper) - self.program.cost
        for rebate in (*_REBATES, 0.0):
            rates = (1 - rebate) * chords
            if (budget := self._budget(self.program.cost + rates, best)) is not None:
                for column, curve in self.curves.items():
                    if (most := curve.most(budget[column], rates[column])) < ENDLESS:
                        self.upper[column] = min(self.upper[column], max(most, self.lower[column]))
                self._pass_on()
                return

    def _limit(self, weights: np.ndarray, best: np.ndarray | None) -> None:
        """Take a share of `weights` off the costs: the rebate is at most what that gains."""
        if not (chosen := weights > 0).any():
            return
        cost = self._with_chords(self.upper)
        tries = [(cost, best, rebate) for rebate in _REBATES if best is not None]
        for kept, objective, rebate in [*tries, (0 * cost, 0 * cost, 1.0)]:
            if (budget := self._budget(kept - rebate * weights, objective)) is not None:
                most = np.maximum(budget[chosen] / (rebate * weights[chosen]), self.lower[chosen])
                self.upper[chosen] = np.minimum(self.upper[chosen], most)
                self._pass_on()
                return
