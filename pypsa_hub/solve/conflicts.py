"""The rules behind an infeasible hub, in the words of its file."""

from __future__ import annotations

import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from pypsa_hub.assets import asset_types
from pypsa_hub.assets.base import Asset
from pypsa_hub.network.records import hub_records
from pypsa_hub.solve.relaxation import Relaxation, row_steps

_SHOWN_HOURS, _SHOWN_RULES = 3, 8


class _Words(NamedTuple):
    rule: str
    remedy: str


_CAPACITY = _Words("the capacity of {}", "Raise it")
_LARGEST = _Words("the largest capacity of {}", "Raise its `max`, or add to its `sizes`")
_SMALLEST = _Words("the smallest size of {}", "Add a smaller one to its `sizes`")
_LEAST_LOAD = _Words("the `min_load` of {}", "Lower it, or give it more `modules`")
_RULES = {
    r"-ext-._nom-upper": _LARGEST,
    r"-ext-._nom-lower": _Words("the `min` of {}", "Lower it"),
    r"-(fix|ext)-\w+-upper|-storage-(power|fill)|-reverse-p$|-online-upper": _CAPACITY,
    r"-(fix|ext)-\w+-lower": _Words("the least that {} must carry or hold", "Lower it"),
    r"-online-all": _Words("the `must_run` of {}", "Remove it, or lower its `min_load`"),
    r"_(online|warm)_|_island_\d": _LEAST_LOAD,
    r"_segment_": _Words("the `efficiency` curve of {}", "Give what it makes somewhere to go"),
    r"_(direction|battery)_": _Words("one direction at a time in {}", "Add a user of the surplus"),
    r"-ramp-": _Words("the `ramp` of {}", "Raise it"),
    r"-warm-": _Words("the `standby_time` of {}", "Shorten it"),
    r"-cold_start-limit": _Words("the `max_starts` of {}", "Raise it"),
    r"_matching_\d+$": _Words("`rfnbo.required` for {}", "Remove it, or let more power qualify"),
    r"-max_injection": _Words("the `injection` of {}", "Raise it"),
    r"-max_withdrawal": _Words("the `withdrawal` of {}", "Raise it"),
    r"-cycle": _Words("the `cycle` of {}", "Lengthen it"),
    r"-constant": _Words("the constant flow of {}", "Shorten its `interval`"),
    r"-quota": _Words("the `quota` of {}", "Lower it, or give it a `penalty`"),
    r"-priority|Store-e_set": _Words("`dispatch: priority` for {}", "Use `dispatch: optimal`"),
    r"-p_(least|most)": _Words("the `sell` or `buy` of {}", "Raise it"),
    r"-p_set": _Words("the set flow of {}", "Lower it"),
    r"^shared_limits": _Words("the limit {}", "Raise it"),
    r"-piece-size": _LARGEST,
}
# These say what things are, and no key loosens them.
_DEFINITIONS = re.compile(
    r"balance|definition|follows|-curve-|-wear-|_wear_|-reverse-p_nom|-storage-drain|recycling"
    r"|cold_start-lower|matching_|unmatched|island_discharge|one_way|_unit$|-piece-|_piece_"
)


def when(relaxation: Relaxation, steps: np.ndarray) -> str:
    tables = relaxation.model.tables
    first = ", ".join(
        str(tables.times[step])[:16]
        + (f" (period {tables.periods[tables.period[step]]})" if tables.periods else "")
        for step in steps[:_SHOWN_HOURS]
    )
    return f"in {len(steps)} of {tables.shape[1]} steps, first at {first}"


def rule_rows(relaxation: Relaxation) -> np.ndarray:
    """The rows that a user could loosen, but for a flow's own sign."""
    found = [
        relaxation.rows_of(constraint.labels.to_numpy().ravel())
        for name, constraint in relaxation.model.linopy.constraints.items()
        if _words(name) and not name.endswith(("-p-lower", "-e-lower"))
    ]
    rows = np.concatenate([np.zeros(0, dtype=int), *found])
    return rows[rows >= 0]


def _words(constraint: str) -> _Words | None:
    known = next((words for key, words in _RULES.items() if re.search(key, constraint)), None)
    if known and not constraint.endswith("_unit"):
        return known
    unknown = _Words(f"the rule `{constraint}` of {{}}", "Loosen it")
    return None if _DEFINITIONS.search(constraint) else unknown


def rules_in_the_way(relaxation: Relaxation, duals: np.ndarray) -> list[str]:
    """A line for each rule that has a price in the program that misses as little as it can."""
    model, program = relaxation.model, relaxation.program
    assets = {
        part.name: (name, asset_types()[asset.type])
        for record in hub_records(model.n).values()
        for name, asset in record.assets.items()
        for part in asset.parts.values()
    }
    must_run = model.tables.having("Link", "must_run")
    sized = {name for _, name in relaxation.capacities.values()}
    noise = 1e-5 * max(np.abs(duals).max(), 1e-3)
    first, last = row_steps(program.matrix, program.step)
    is_sign = (np.diff(program.matrix.indptr) == 1) & (
        (program.row_lower == 0) | (program.row_upper == 0)
    )
    found: dict[tuple[_Words, str], set[int]] = defaultdict(set)
    for name, constraint in model.linopy.constraints.items():
        if (words := _words(name)) is None:
            continue
        labels = constraint.labels
        members = list(map(str, labels.indexes["name"])) if "name" in labels.dims else [name]
        labels = labels.transpose(..., "name") if "name" in labels.dims else labels
        rows = relaxation.rows_of(labels.to_numpy().reshape(-1, len(members)))
        priced = (rows >= 0) & (np.abs(duals[rows]) > noise)
        for column in np.flatnonzero(priced.any(axis=0)):
            member = members[column]
            if member not in assets and re.search(r"_(allowed|part_|rest_)", name):
                member = member.rpartition(" ")[0]  # one of its options
            asset, kind = assets.get(member, (member, None))
            for row in rows[priced[:, column], column]:
                own: _Words | None = words
                if flow := re.fullmatch(r"(\w+)-(?:fix|ext)-\w+?(?<!_nom)-(upper|lower)", name):
                    own = _of_flow(words, flow[2] == "upper", kind, is_sign[row], flow[1])
                if "-piece-size" in name and duals[row] < 0:
                    own = _SMALLEST
                if own == _CAPACITY and member in sized:
                    continue  # what limits that capacity has a row of its own
                if own and not (name.endswith("online-all") and member not in must_run):
                    span = range(first[row], last[row] + 1) if last[row] >= 0 else ()
                    found[own, asset].update(span if len(span) != 2 else [last[row]])
    lines = []
    for (words, asset), steps in sorted(found.items(), key=lambda item: item[0][0] == _CAPACITY):
        hours = np.unique(np.array(sorted(steps), dtype=int) % model.tables.shape[1])
        during = f", {when(relaxation, hours)}" if len(hours) else ""
        lines.append(f"  {words.rule.format(repr(asset))}{during}. {words.remedy}.")
    return lines[:_SHOWN_RULES]


def _of_flow(
    words: _Words, is_upper: bool, kind: type[Asset] | None, is_zero: bool, component: str
) -> _Words | None:
    """What a component's own limit on its flow or level means for its kind of asset."""
    if kind and kind.is_market and component == "Generator":
        key = "buy" if is_upper else "sell"
        return _Words(f"what {{}} may {key}", f"{'Allow' if is_zero else 'Raise'} its `{key}`")
    if kind and kind.is_variable_source and component == "Generator":
        if is_upper and is_zero:
            return _Words("{} has no output", "Add a store or another source")
        if not (is_upper or is_zero):
            return _Words("all output of {} must be taken", "Let it `curtail`")
    if is_zero:
        return None
    return _CAPACITY if kind and kind.transports and not is_upper else words
