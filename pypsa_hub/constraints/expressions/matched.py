"""Links that are matched with renewable power, and how much of a given dispatch qualifies."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from pypsa_hub.errors import InputError, Problem, StoppedError, suggest
from pypsa_hub.network.tables import Tables
from pypsa_hub.spec.matching import MATCHING, matching_intervals


@dataclass(frozen=True)
class Group:
    """Links that share their generators, and the discharging links of their batteries."""

    links: list[str]
    generators: list[str]
    dischargers: list[str]
    is_hourly: np.ndarray
    intervals: np.ndarray

    def totals(self, amounts: np.ndarray) -> np.ndarray:
        """From the axes (scenario, step, name) to sums by scenario and interval."""
        return np.array([np.bincount(self.intervals, row) for row in amounts.sum(axis=2)])


def matched_groups(tables: Tables) -> list[Group]:
    links = tables.having("Link", "matching")
    columns = zip(
        links,
        tables.text("Link", "matching", links),
        tables.json("Link", "matched_with", links),
        tables.json("Link", "matched_storage", links),
        strict=True,
    )
    groups: dict[tuple[Any, ...], Group] = {}
    for link, rule, sources, batteries in columns:
        _check(tables, link, rule, sources, batteries or [])
        hourly = (tables.series("Link", "matching_hourly", [link])[0, :, 0] > 0) | (
            rule == "hourly"
        )
        sources, batteries = sorted(sources), sorted(batteries or [])
        key = (hourly.tobytes(), tuple(sources), tuple(batteries))
        if key not in groups:
            numbers = matching_intervals(pd.DatetimeIndex(tables.times), hourly)
            numbers = np.unique(tables.period * len(numbers) + numbers, return_inverse=True)[1]
            groups[key] = Group([], sources, batteries, hourly, numbers)
        groups[key].links.append(link)
    return list(groups.values())


def _check(tables: Tables, link: str, rule: str, listed: Any, batteries: Any) -> None:
    known, dischargers = tables.names("Generator"), tables.having("Link", "discharges")
    if rule not in MATCHING:
        cause, remedy = f"its matching is '{rule}'", suggest(rule, MATCHING)
    elif not isinstance(tables.times, pd.DatetimeIndex):
        cause, remedy = "its matching needs dates", "Give the network timestamps as snapshots."
    elif not isinstance(listed, list):
        cause, remedy = "it has no `matched_with`", "List the generators with json.dumps."
    elif unknown := [name for name in listed if name not in known]:
        cause, remedy = f"it is matched with '{unknown[0]}'", suggest(unknown[0], known)
    elif not isinstance(batteries, list) or any(name not in dischargers for name in batteries):
        cause = "its `matched_storage` is not a list of links that have `discharges`"
        remedy = suggest("", dischargers)
    else:
        return
    raise InputError(Problem(cause, remedy, key=f"Link '{link}'"))


def to_match(tables: Tables, links: list[str]) -> np.ndarray:
    """The share of each link's input that needs a match: none of it in a cheap hour."""
    return 1 - tables.series("Link", "matching_exempt", links).clip(0, 1)


def unmatched_paid_by(tables: Tables, link: str) -> np.ndarray:
    """The MW of output on which a link pays `unmatched_cost`, on the axes (scenario, step).

    Which of several equal plants is the unmatched one is a tie, so they share it by their output.
    """

    def terms(name: str) -> list[Any]:
        series = (tables.series("Link", key, [name]) for key in ("efficiency", "unmatched_cost"))
        return [*(own.tobytes() for own in series), tables.text("Link", "efficiency_curve", [name])]

    group = next(group for group in matched_groups(tables) if link in group.links)
    alike = [name for name in group.links if terms(name) == terms(link)]
    solved = tables.series("Link", "unmatched", alike)
    if len(alike) == 1:
        return solved[..., 0]
    made = -tables.series("Link", "p1", alike) * to_match(tables, alike)
    rate = tables.series("Link", "unmatched_cost", alike) * tables.weight
    paid, at_stake = group.totals(rate * solved), group.totals(rate * made)
    share = np.divide(paid, at_stake, out=np.zeros_like(paid), where=at_stake > 0)
    return np.asarray(made[..., alike.index(link)] * share[:, group.intervals])


def previous_step(tables: Tables) -> np.ndarray:
    """The step before each, where a period's first follows its last."""
    first, before = np.flatnonzero(tables.first), np.arange(tables.shape[1]) - 1
    before[first] = np.append(first[1:], tables.shape[1]) - 1
    return before


def shortfall(tables: Tables, group: Group) -> tuple[np.ndarray, np.ndarray]:
    """The input that needs a match and the part that has none, in MWh by scenario and interval."""
    load = tables.series("Link", "p", group.links) * to_match(tables, group.links)
    needed = group.totals(load * tables.hours)
    made = group.totals(tables.series("Generator", "p", group.generators) * tables.hours)
    missing = (needed - made).clip(0, needed.clip(0))
    for scenario in np.flatnonzero(missing.any(axis=1)).tolist() if group.dischargers else ():
        spare = (made - needed)[scenario].clip(0)
        missing[scenario] -= _from_storage(tables, group, scenario, spare, missing[scenario])
    return needed, missing.clip(0)


def _from_storage(
    tables: Tables, group: Group, scenario: int, spare: np.ndarray, missing: np.ndarray
) -> np.ndarray:
    """The most of what is `missing` that the batteries' given flows can bring from the `spare`.

    A battery holds renewable and other energy side by side, and which of them it gives back is a
    matter of bookkeeping. The best booking is a flow problem.
    """
    names, steps = group.dischargers, tables.shape[1]
    chargers, stores = (tables.text("Link", key, names) for key in ("charged_by", "discharges"))

    def by_battery(component: str, attr: str, of: list[str]) -> np.ndarray:
        return tables.series(component, attr, of)[scenario].T.ravel().clip(0)

    def each(matrix: Any) -> Any:
        return sparse.kron(sparse.eye_array(len(names)), matrix)

    hours = np.tile(tables.hours.ravel(), len(names))
    kept = (1 - by_battery("Store", "standing_loss", stores)) ** hours
    before = sparse.csr_array((np.ones(steps), (np.arange(steps), previous_step(tables))))
    one, count = sparse.eye_array(len(hours)), len(spare)
    total = sparse.hstack(
        [sparse.csr_array((np.ones(steps), (group.intervals, np.arange(steps))))] * len(names)
    )
    ways_in, ways_out = (
        sparse.diags_array(by_battery("Link", "efficiency", of)) for of in (chargers, names)
    )
    # Columns: the renewable MWh charged, drawn and held, and what each interval gains by it.
    held = [-ways_in, one, one - sparse.diags_array(kept) @ each(before), None]
    gained = [total, -total @ ways_out, None, sparse.eye_array(count)]
    matrix = sparse.csr_array(sparse.block_array([held, gained]))
    most = [by_battery("Link", "p", of) * hours for of in (chargers, names)]
    most += [by_battery("Store", "e", stores), missing]
    upper = np.concatenate(most)
    from scipy.optimize import linprog  # slow to import, and rarely needed

    found = linprog(
        np.concatenate([np.zeros(3 * len(hours)), -np.ones(count)]),
        matrix[len(hours) :],
        spare,
        matrix[: len(hours)],
        np.zeros(len(hours)),
        bounds=np.column_stack([np.zeros(len(upper)), upper]),
    )
    if not found.success:
        raise StoppedError(f"What the batteries add to the matching is unknown: {found.message}")
    return np.asarray(found.x[-count:])
