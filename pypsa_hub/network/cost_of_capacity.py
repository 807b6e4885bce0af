"""What a component's capacity costs, read from its attributes.

The attributes are the cost. The record's `Capital` only splits it into items and years.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pypsa_hub import limits
from pypsa_hub.errors import InputError, Problem
from pypsa_hub.finance.capital import BUILT, Capital, Piece, piece_at, stack_charge
from pypsa_hub.finance.timeline import Timeline
from pypsa_hub.network.records import NOMINAL, HubRecord, Ref
from pypsa_hub.network.tables import Names, Tables

_COLUMNS = ("capital_cost", "fom_cost", "overnight_cost", "cost_pieces")
STACK_COLUMNS = ("stack_charges", "stack_cost")
_SAME = 1e-9  # the relative difference that rounding leaves between two forms of one cost


@dataclass(frozen=True)
class CapacityCost:
    """In EUR for each year of service, and per unit of capacity but for a piece's constant."""

    capital: Capital
    timeline: Timeline
    unit_cost: float
    unit_om: float
    overnight: float
    """In EUR per unit, once. NaN where the component has no `overnight_cost`."""
    pieces: Sequence[Piece]
    stack_charges: Sequence[tuple[float, float]]

    def investment(self, capacity: float) -> float:
        return -float(self.cash(capacity, 0.0)["capex"].sum())

    def cash(self, capacity: float, full_load_hours: float) -> dict[str, np.ndarray]:
        """Cash by item and year, costs negative."""
        capital, timeline = self.capital, self.timeline
        size = capacity if BUILT < capacity < math.inf else 0.0
        cash = capital.cash(size, full_load_hours, timeline)
        stack = cash.pop("stack")
        every_year = -1.0 * capital.running(timeline)
        built = -1.0 * (np.arange(timeline.years + 1) == capital.service(timeline)[0])

        own, cost = capital.yearly_cost(capital.capex(size), size, timeline), self._yearly(size)
        if not math.isnan(self.overnight):
            cash = {"capex": self.overnight * size * built * every_year.any()}
            rest = cost - capital.annualised(cash, timeline)
            cash["capital_charge"] = rest * every_year * (abs(rest) > _SAME * abs(cost))
        elif math.isclose(cost, own, rel_tol=_SAME) or self._is_own_chord(size):
            pass
        elif own > 0 and cost >= 0:
            cash = {item: flow * cost / own for item, flow in cash.items()}
        elif cost > own:
            worth = (cost - own) * timeline.annuity(*capital.service(timeline))
            cash["capex"] = cash["capex"] + worth * built / timeline.weights("capex")
        else:
            cash["capital_charge"] = (cost - own) * every_year
        cash["fixed_om"] = cash.get("fixed_om", 0.0) + self.unit_om * size * every_year

        own = capital.annualised({"stack": stack}, timeline)
        cost = capital.stack_base(size) * stack_charge(self.stack_charges, full_load_hours)
        if not math.isclose(cost, own, rel_tol=_SAME):
            stack = stack * cost / own if own else cost * every_year
        return cash | {"stack": stack}

    def _piece(self, size: float) -> Piece:
        pieces = self.pieces or [Piece(0.0, 0.0, 0.0, 0.0)]
        return pieces[piece_at(pieces, size)]

    def _yearly(self, size: float) -> float:
        return self.unit_cost * size + self._piece(size).cost(size)

    def _is_own_chord(self, size: float) -> bool:
        """A chord stands in for the curve that it was cut from, and the curve is what is paid."""
        if not self.pieces or self.unit_cost:
            return False
        piece = self._piece(size)
        chord = self.capital.piece(piece.low, piece.high, self.timeline)
        return math.isclose(piece.cost(size), chord.cost(size), rel_tol=_SAME)


def capacity_costs(record: HubRecord, tables: Tables) -> dict[Ref, CapacityCost]:
    """For each of the hub's active components whose capacity costs anything, or once did."""
    years, timeline = _cost_years(record, tables), record.timeline
    capitals = {
        part: asset.capital.get(role)
        for asset in record.assets.values()
        for role, part in asset.parts.items()
    }
    costs = {}
    for component in NOMINAL:
        priced = set(tables.having(component, *_COLUMNS, *STACK_COLUMNS))
        wearing = set(tables.having(component, *STACK_COLUMNS)) if component == "Link" else ()
        names = [
            name
            for name in tables.names(component)
            if (part := Ref(component, name)) in capitals and (capitals[part] or name in priced)
        ]
        if not names:
            continue
        chances = tables.probability
        overnight = (tables.static(component, "overnight_cost", names, np.nan) * chances).sum(0)[0]
        unit_om = (tables.static(component, "fom_cost", names) * chances).sum(0)[0] / years
        unit_cost = (_unit_costs(tables, component, names) * chances).sum(0)[0] / years
        for i, pieces in enumerate(tables.json(component, "cost_pieces", names)):
            part = Ref(component, names[i])
            charges = stack_charges(tables, part.name) if part.name in wearing else []
            costs[part] = CapacityCost(
                capitals[part] or service_of(part, tables, timeline),
                timeline,
                float(unit_cost[i]),
                float(unit_om[i]),
                float(overnight[i]),
                [Piece(low, high, a / years, b / years) for low, high, a, b in pieces or ()],
                [(hours, cost / years) for hours, cost in charges],
            )
    return costs


def _cost_years(record: HubRecord, tables: Tables) -> float:
    if record.cost_years is not None or not record.attached:
        return record.cost_years or 1.0
    # Records of the first release do not state it.
    return record.objective_per_euro * record.timeline.annuity() / tables.period_weight.sum()


def _unit_costs(tables: Tables, component: str, names: Names) -> np.ndarray:
    """`capital_cost`, or PyPSA's annuity of an `overnight_cost`."""
    if np.isnan(tables.static(component, "overnight_cost", names, np.nan)).all():
        return tables.static(component, "capital_cost", names)
    costs = tables.n.c[component].capital_cost
    by_scenario = [costs[scenario] for scenario in tables.scenarios] or [costs]
    return np.array([own[list(names)] for own in by_scenario], dtype=float)[:, None]


def service_of(part: Ref, tables: Tables, timeline: Timeline) -> Capital:
    """A `Capital` without costs that serves in the periods in which the component is active."""
    if not timeline.periods or part.component not in NOMINAL:
        return Capital()
    built = tables.static(part.component, "build_year", [part.name]).flat[0]
    retired = built + tables.static(part.component, "lifetime", [part.name], np.inf).flat[0]
    first = max(math.ceil(built), timeline.periods[0])
    life = math.ceil(retired) - first if retired < math.inf else None
    return Capital(build_year=first, lifetime=life, replace=False)


def stack_charges(tables: Tables, link: str) -> list[tuple[float, float]]:
    """The most full-load hours of each stack life, and its cost in the terms of `capital_cost`.

    From `stack_charges`, or for a link made by hand from its stack's life and cost.
    """
    life, cost, years, rate = (
        tables.static("Link", column, [link], np.nan).flat[0]
        for column in ("stack_life", "stack_cost", "lifetime", "discount_rate")
    )
    key = f"Link '{link}'"
    if listed := tables.json("Link", "stack_charges", [link])[0]:
        if cost > 0:
            cause = "it has both `stack_charges` and `stack_cost`"
            raise InputError(Problem(cause, "Empty one of them.", key=key))
        return listed
    if not (life >= 8760 and cost > 0 and 1 <= years <= limits.YEARS and rate > -1):
        cause = "`stack_cost` needs `stack_life` (8760 h or more), `lifetime` and `discount_rate`"
        raise InputError(Problem(cause, "Fill in these columns.", key=key))
    charges = Capital(stack_life=life, stack_unit_cost=cost).stack_charges(
        Timeline(years=int(years), rate=rate)
    )
    horizon_years = tables.weight.sum() / len(tables.period_weight) / 8760
    return [(hours, yearly * horizon_years) for hours, yearly in charges]
