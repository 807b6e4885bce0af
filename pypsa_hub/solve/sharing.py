"""Share a tie among assets of one kind, so that of two equal farms neither is curtailed first.

In each group the largest share is minimised, which makes all shares equal wherever they can be.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pypsa_hub.constraints.expressions.discrete import NOISE
from pypsa_hub.constraints.expressions.linear import ABSENT
from pypsa_hub.constraints.expressions.model import HubModel
from pypsa_hub.solve.backend import Backend
from pypsa_hub.solve.face import optimal_face
from pypsa_hub.solve.program import LinearProgram
from pypsa_hub.solve.relaxation import Solved, only_columns, with_columns, with_rows

_FLOWS = {"Generator": "p", "Link": "p", "Store": "e"}


class _Peers(NamedTuple):
    """Columns, each with its kind of asset and the value at which its share is 1."""

    columns: np.ndarray
    kinds: np.ndarray
    whole: np.ndarray


def shared_evenly(point: Solved, backend: Backend) -> np.ndarray:
    """An equally good point: first with equal capacities, then with flows in proportion to them."""
    if backend.seconds_left <= 0:
        return point.x
    model, x, face = point.relaxation.model, point.x, optimal_face(point, point.program)
    capacities = point.relaxation.capacities
    kinds = [_kinds(model, component, [name])[0] for component, name in capacities.values()]
    sized = np.array(list(capacities), dtype=int)
    x = _evened(face, x, _Peers(sized, _numbered(kinds), np.ones(len(sized))), backend)
    face = only_columns(face, ~np.isin(np.arange(len(x)), sized), x)
    return _evened(face, x, _flows(model, x), backend)


def _kinds(model: HubModel, component: str, names: list[str]) -> list[str]:
    return [f"{component} {kind}" for kind in model.tables.text(component, "carrier", names)]


def _numbered(kinds: list[str]) -> np.ndarray:
    return np.unique(np.array(kinds, dtype=str), return_inverse=True)[1]


def _flows(model: HubModel, x: np.ndarray) -> _Peers:
    """Outputs and levels as shares of what is available. A two-way flow has no such share."""
    tables, columns, kinds, wholes = model.tables, [], [], []
    for component, flow in _FLOWS.items():
        names = tables.names(component)
        least, most = (tables.series(component, f"{flow}_{e}_pu", names) for e in ("min", "max"))
        per_unit = np.where(least >= 0, most, np.where(most <= 0, least, np.nan))
        with np.errstate(invalid="ignore"):
            wholes.append(per_unit * model.capacity(component, names).value(x))
        columns.append(model.variable(f"{component}-{flow}", names).labels[..., 0])
        kinds += _kinds(model, component, names)
    labels, whole = (
        np.concatenate([np.broadcast_to(a, (*tables.shape, a.shape[2])) for a in arrays], axis=2)
        for arrays in (columns, wholes)
    )
    counts = (labels != ABSENT) & np.isfinite(whole) & (np.abs(whole) > NOISE)
    kind = np.broadcast_to(2 * _numbered(kinds), labels.shape) + (whole < 0)
    return _Peers(labels[counts], kind[counts], whole[counts])


def _evened(face: LinearProgram, x: np.ndarray, peers: _Peers, backend: Backend) -> np.ndarray:
    """A group is of one kind and one step, and rows of the face join its members."""
    is_free = face.lower < face.upper
    columns, kinds, whole = (values[is_free[peers.columns]] for values in peers)
    if _is_even(x[columns] / whole, _groups(kinds, face.step[columns])):
        return x
    part = replace(face, matrix=face.matrix[:, is_free], cost=face.cost[is_free]).groups()[0]
    group = _groups(kinds, face.step[columns], part[np.cumsum(is_free)[columns] - 1])
    if _is_even(x[columns] / whole, group):
        return x
    has_peer = np.bincount(group)[group] > 1
    columns, whole = columns[has_peer], whole[has_peer]
    _, first, group = np.unique(group[has_peer], return_index=True, return_inverse=True)
    total = np.bincount(group, np.abs(whole))
    # The new columns are a group's total at its largest share, in MW as the others are.
    program = replace(face, cost=np.zeros(len(x)))
    program = with_columns(program, np.ones(len(total)), face.step[columns[first]])
    rows, factors = np.arange(len(columns)), [np.sign(whole), -np.abs(whole) / total[group]]
    entries = np.concatenate(factors), (np.tile(rows, 2), np.concatenate([columns, len(x) + group]))
    within = sparse.csr_array(entries, shape=(len(rows), len(program.cost)))
    program = with_rows(program, within, np.full(len(rows), -np.inf), np.zeros(len(rows)))
    solution = backend.lp(program, proof=False, start=np.concatenate([x, total]))
    return solution.x[: len(x)] if solution.status == "optimal" else x


def _groups(*keys: np.ndarray) -> np.ndarray:
    """A number for each entry, which is the same where all keys are."""
    group = np.zeros(len(keys[0]), dtype=np.int64)
    for key in keys:
        group = np.unique(group * (key.max(initial=0) + 2) + key + 1, return_inverse=True)[1]
    return group


def _is_even(shares: np.ndarray, group: np.ndarray) -> bool:
    mean = np.bincount(group, shares)[group] / np.bincount(group)[group]
    return bool((np.abs(shares - mean) <= NOISE * (1 + mean)).all())
