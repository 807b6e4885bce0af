"""The content of summary.json."""

from __future__ import annotations

import math
import platform
from collections.abc import Iterator
from importlib import metadata
from typing import Any

import numpy as np

from pypsa_hub import constraints
from pypsa_hub._version import __version__
from pypsa_hub.assets import asset_types
from pypsa_hub.constraints.matching import matching_figures
from pypsa_hub.finance.business_case import BusinessCase
from pypsa_hub.finance.metrics import gap_base
from pypsa_hub.network.costing import traded_carrier
from pypsa_hub.network.pypsa_state import objective_of
from pypsa_hub.network.records import FORMAT, SolveRecord, solve_record
from pypsa_hub.physics.hydrogen import KG_PER_MWH
from pypsa_hub.results.ageing import deviation, output_by_year
from pypsa_hub.results.books import Books
from pypsa_hub.results.chain_cost import chain_cost
from pypsa_hub.results.folder import plain
from pypsa_hub.results.products import Products, in_own_units

Flows = dict[str, dict[str, np.ndarray]]
_CENT = 0.01
_LIBRARIES = ("pypsa", "linopy", "highspy", "piqp", "numpy", "pandas")
_OBJECTIVE_TOLERANCE = 1e-4  # of the turnover; economies of scale enter the objective as chords


def summarise(books: Books, flows: Flows) -> dict[str, Any]:
    record, case, types = books.record, books.case, asset_types()
    solve = solve_record(books.tables.n)
    warnings = list(record.warnings)
    if solve and solve.bound is not None and _is_stale(books, solve):
        solve = solve.model_copy(update={"bound": None})
        warnings.append(
            "Costs were edited after the solve, so a better design may exist. Solve again."
        )
    figures = case.figures()
    if record.timeline.replayed:  # the year that was dispatched stands for all
        figures["npv"] = case.objective_npv
    products, power = Products(books), _made(books, flows, "electricity")
    hydrogen = products.of("hydrogen", KG_PER_MWH)
    lcoh, lcoh_parts = hydrogen.cost()
    chain, chain_parts = chain_cost(books, hydrogen)
    electric = {name for name, asset in record.assets.items() if types[asset.type].in_lcoe}
    lcoe, lcoe_parts = case.levelised(power, electric)
    bound, gap = _certificate(books, solve, figures)
    audit = _audit(books, case, solve, figures["npv"])
    untaxed = hydrogen.case.before_tax().levelised(hydrogen.made)[0]
    links = [part.name for part in record.parts if part.component == "Link"]
    warnings += _doubts(books, case, solve, gap)
    owners = case.by_owner()
    unowned = owners.pop(None)
    return plain(
        {
            "format": FORMAT,
            "name": record.name,
            "currency": record.currency,
            "status": _status(audit["passed"], gap, solve, _objective_gap(books, solve, figures)),
            "synthetic": any(source.synthetic for source in record.inputs.values()),
            **figures,
            "npv_bound": bound,
            "gap": gap,
            **({"sizing_gap": solve.sizing_gap} if solve and solve.sizing_gap else {}),
            "hydrogen_kg": hydrogen.yearly,
            "lcoh": lcoh,
            **({"lcoh_before_tax": untaxed} if record.timeline.tax else {}),
            "lcoh_breakdown": lcoh_parts,
            "lcoh_chain": chain,
            "lcoh_chain_breakdown": chain_parts,
            "lcoe": lcoe,
            "lcoe_breakdown": lcoe_parts,
            **products.figures(),
            "assets": {name: _asset(books, case, name) for name in record.assets},
            "settlement": record.settlement,
            "owners": {owner: case.figures(entries) for owner, entries in owners.items()},
            "unowned": case.figures(unowned),
            "congestion_rent": case.present_value("congestion_rent"),
            **record.sections,
            **matching_figures(books.tables, links),
            "finance": {
                "lifetime": record.timeline.years,
                "real_discount_rate": record.timeline.rate,
            },
            "audit": audit,
            "warnings": warnings,
            "inputs": {key: source.model_dump() for key, source in record.inputs.items()},
            "solver": solve.solver if solve else None,
            "versions": _versions(),
            "timings": solve.seconds if solve else {},
        }
    )


def _is_stale(books: Books, solve: SolveRecord) -> bool:
    solved_for = solve.costs.get(books.record.name)
    return solved_for is not None and not math.isclose(
        solved_for, books.costs.checksum(), rel_tol=1e-12
    )


def _made(books: Books, flows: Flows, carrier: str) -> np.ndarray:
    """MWh in each year."""
    total = np.zeros(books.tables.shape)
    for name, asset in books.record.assets.items():
        if (key := asset_types()[asset.type].makes.get(carrier)) is not None:
            total += flows[name][key]
    return books.by_year(total)


def _asset(books: Books, case: BusinessCase, name: str) -> dict[str, Any]:
    solved = books.assets[name]
    kind = asset_types()[solved.record.type]
    figures = {
        "type": solved.record.type,
        "places": solved.record.places,
        "capacity": solved.capacity(),
        "unit": kind.capacity_unit,
        "investment": case.investment(name),
        "npv": case.present_value(asset=name),
    }
    if deviation(solved, books.record.timeline) is not None:
        figures["output_by_year"] = output_by_year(solved, books.record.timeline)[1:]
    if kind.transports:
        figures["congestion_rent"] = case.present_value("congestion_rent", asset=name)
    return in_own_units(solved, figures | kind.figures(solved))


def _npv_of(books: Books, objective: float) -> float:
    return -(objective + books.costs.constant()) / books.record.objective_per_euro


def _is_the_objective(books: Books) -> bool:
    """Beside other components, or under a risk preference, more than the NPV is optimised."""
    return not (books.record.attached or books.guests or books.tables.n.has_risk_preference)


def _certificate(
    books: Books, solve: SolveRecord | None, figures: dict[str, Any]
) -> tuple[float | None, float | None]:
    if solve is None or solve.bound is None:
        return None, None
    if _is_the_objective(books):
        other = math.inf if solve.npv_bound is None else solve.npv_bound
        bound = max(min(_npv_of(books, solve.bound), other), figures["npv"])
        return bound, _as_gap(bound - figures["npv"], figures)
    distance = (solve.objective - solve.bound) / books.record.objective_per_euro
    return None, _as_gap(distance + _unrelieved(books.case), figures)


def _as_gap(distance: float, figures: dict[str, Any]) -> float:
    base = gap_base(figures["investment"], figures["npv"])
    return distance / (base or distance) if distance > _CENT else 0.0


def _unrelieved(case: BusinessCase) -> float:
    """The present value of the tax that is paid beyond what the objective counts."""
    is_carried = case.timeline.tax and case.timeline.tax.carry_forward
    return case.objective_npv - case.npv if is_carried else 0.0


def _objective_gap(books: Books, solve: SolveRecord | None, figures: dict[str, Any]) -> float:
    """The gap that the search itself left, where the tax adds to it."""
    if solve is None or solve.bound is None or _unrelieved(books.case) <= _CENT:
        return math.inf
    return _as_gap((solve.objective - solve.bound) / books.record.objective_per_euro, figures)


def _turnover(case: BusinessCase) -> float:
    return sum(abs(case.timeline.present_value(entry.cash)) for entry in case.entries) + 1.0


def _doubts(
    books: Books, case: BusinessCase, solve: SolveRecord | None, gap: float | None
) -> Iterator[str]:
    if solve and solve.sizing_gap is not None:
        yield (
            f"The sizing stopped at a gap of {100 * solve.sizing_gap:.3g}%, above the asked "
            f"{100 * solve.target_gap:g}%, so a better design or dispatch may exist."
        )
    if solve and solve.approximate and gap and gap > solve.target_gap:
        yield f"A battolyser's law is not convex: the gap is proven only to {gap:.2%}."
    is_proven = solve and gap is not None and gap <= solve.target_gap
    if not is_proven and (unrelieved := _unrelieved(case)) > 1e-6 * _turnover(case):
        yield (
            f"Losses that are carried forward cost {unrelieved:,.0f} {books.record.currency} more "
            "than the design was chosen for. The NPV includes that, but a better design may exist."
        )
    if solve is None and _is_the_objective(books):
        npv, optimised = case.objective_npv, _npv_of(books, objective_of(books.tables.n))
        if abs(optimised - npv) > _OBJECTIVE_TOLERANCE * _turnover(case):
            yield (
                f"The network's objective is an NPV of {optimised:,.0f} {books.record.currency}, "
                f"not {npv:,.0f}. "
                "Solve it again after any edit, on all its snapshots and with `add_constraints`."
            )
    if repriced := sorted(name for name, item in books.edits if traded_carrier(item)):
        for name, asset in books.record.assets.items():
            if any(charge.item == "cfd" or charge.on == "unmatched" for charge in asset.charges):
                yield (
                    f"The `cfd` or `other_price` of '{name}' was worked out from the hub file's "
                    f"prices, and does not follow the edited price of '{repriced[0]}'."
                )


def _audit(
    books: Books, case: BusinessCase, solve: SolveRecord | None, npv: float
) -> dict[str, Any]:
    checks: dict[str, dict[str, Any]] = {}
    violations = constraints.audit(books.tables.n)
    for found in sorted(violations, key=lambda found: (not found.passed, found.worst)):
        checks[found.check] = {"passed": found.passed, "worst": found.worst, "where": found.where}
    turnover = _turnover(case)
    shares = case.dated(entry for own in case.by_owner().values() for entry in own)
    misses = {"owners add up": (case.timeline.dated_value(shares) - case.npv, 1e-6)}
    if solve is not None and solve.bound is not None and _is_the_objective(books):
        misses["objective is the NPV"] = (
            _npv_of(books, solve.objective) - _unrelieved(case) - npv,
            _OBJECTIVE_TOLERANCE,
        )
    for check, (miss, tolerance) in misses.items():
        checks[check] = {
            "passed": abs(miss) <= tolerance * turnover,
            "worst": abs(miss),
            "where": books.record.currency,
        }
    return {"passed": all(check["passed"] for check in checks.values()), "checks": checks}


def _status(audited: bool, gap: float | None, solve: SolveRecord | None, searched: float) -> str:
    if not audited:
        return "failed_audit"
    if solve and solve.sizing_gap is not None:
        return "stopped"
    if solve is None or solve.bound is None or gap is None:
        return "feasible"
    if gap <= solve.target_gap + 1e-7:
        return "optimal"
    return "feasible" if solve.approximate or searched <= solve.target_gap + 1e-7 else "stopped"


def _versions() -> dict[str, str]:
    own = {"pypsa_hub": __version__, "python": platform.python_version()}
    return own | {name: metadata.version(name) for name in _LIBRARIES}
