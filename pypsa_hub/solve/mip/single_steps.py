"""Try a rounding on each blended step by itself, before the whole horizon is solved with it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pypsa_hub.constraints.expressions.discrete import IntegerMultiple
from pypsa_hub.solve.backend import Backend
from pypsa_hub.solve.mip.batteries import Batteries, uneven
from pypsa_hub.solve.mip.fixings import WHOLE, Fixings, blended_counts
from pypsa_hub.solve.program import LinearProgram
from pypsa_hub.solve.relaxation import Relaxation, Solved, only_columns, row_steps

_REPAIRS = 2
_ROOM = 1.02  # times the least load
_TIE = 1e-6  # of the penalty


def cheaper_ways(point: Solved, backend: Backend, penalty: float) -> np.ndarray | int:
    """For each step, 1 where rounding its stacks up costs less, -1 where down does, or else 0.

    Half a stack on a light wind may lose little by buying the rest, or much. Stores and quotas
    count at the point's prices, and a MW that cannot be switched at the `penalty`.
    """
    relaxation, program = point.relaxation, point.program
    counts = {m: blended_counts(m, point.x) for m in relaxation.model.multiples if m.load}
    blended = {m: count % 1 > 0 for m, count in counts.items()}
    # A step's cost does not tell two plants apart, and knows nothing of starts.
    alone = sum((own * (1 + m.steady)).sum(-1, keepdims=True) for m, own in blended.items()) == 1
    if not np.any(alone):
        return 0
    local = _steps_alone(program, _in_whole_modules(relaxation, point.x), np.ravel(alone))
    first, last = row_steps(program.matrix, program.step)
    local = replace(
        local, cost=program.cost - (point.solution.row_dual * (first < last)) @ program.matrix
    )
    costs = []
    for way in (np.floor, np.ceil):
        trial = {replace(m, where=m.where & alone): way(count) for m, count in counts.items()}
        elastic = Fixings(relaxation, trial).elastic(local, penalty)
        solution = backend.lp(elastic, proof=False)
        if solution.status != "optimal":
            return 0
        costs.append(np.bincount(elastic.step + 1, elastic.cost * solution.x, np.size(alone) + 1))
    saving = (costs[0] - costs[1])[1:].reshape(np.shape(alone))
    unit = sum((own * m.unit.value(point.x)).sum(-1, keepdims=True) for m, own in blended.items())
    return np.sign(saving) * (alone & (np.abs(saving) > _TIE * penalty * unit))


def fit_steps(
    program: LinearProgram,
    fixings: Fixings,
    x: np.ndarray,
    known: set[IntegerMultiple],
    backend: Backend,
    batteries: Batteries | None,
) -> None:
    """Take back a new rounding that a step cannot do at these capacities.

    Otherwise one stack switched on in a calm would shrink the whole plant to fit that hour.
    """
    relaxation = fixings.relaxation
    multiples = [m for m in relaxation.model.multiples if m in fixings.counts]
    new = {m: fixings.counts[m] for m in multiples if m not in known}
    if not batteries:
        is_sure = {
            m: _carries_its_flow(m, count, x) | (fixings.ways != 0) & bool(m.load)
            for m, count in new.items()
        }
        new = {m: np.where(is_sure[m], m.count(x), count) for m, count in new.items()}
    rounded = Fixings(relaxation, new).moved_from(x, multiples, WHOLE)
    if not rounded.any():
        return
    x = _in_whole_modules(relaxation, x[: len(program.cost)])
    rounded |= batteries is not None
    for _ in range(1 if batteries else _REPAIRS):
        trial = Fixings(relaxation, {m: fixings.counts[m] for m in multiples})
        if batteries:
            local = uneven(trial.elastic(batteries.joining_steps(program, x), 1.0))
        else:
            local = trial.elastic(_steps_alone(program, x, rounded.ravel()), 1.0)
        solution = backend.lp(local, proof=False)
        if solution.status != "optimal":
            break
        trial.give_way(solution.x)
        moved = {m: rounded[..., None] & (trial.counts[m] != fixings.counts[m]) for m in multiples}
        fixings.counts |= {
            m: np.where(moved[m], trial.counts[m], fixings.counts[m]) for m in multiples
        }
        rounded = np.any([where.any(axis=-1) for where in moved.values()], axis=0)
        if not rounded.any():
            break


def _carries_its_flow(multiple: IntegerMultiple, count: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Where so many units are built, and the flow at `x` is clearly above their least load."""
    if multiple.load is None:
        return np.zeros(count.shape, dtype=bool)
    flow, least = multiple.load
    online, carried = count * multiple.unit.value(x), flow.value(x)
    is_built = count < multiple.count(x).max(axis=1, keepdims=True) + 0.5
    return is_built & (_ROOM * least * online < carried) & (carried <= online)


def _in_whole_modules(relaxation: Relaxation, x: np.ndarray) -> np.ndarray:
    """With the capacities rounded as their modules are, so that a last one can run."""
    (count, capacity, size), x = relaxation.modules, x.copy()
    x[capacity] = size * np.floor(x[count] + 0.5)
    return x


def _steps_alone(program: LinearProgram, x: np.ndarray, steps: np.ndarray) -> LinearProgram:
    """Only these steps, each by itself and at no cost. Everything else is held at `x`."""
    chosen = np.append(steps, False)  # the last entry stands for what has no step
    first, last = row_steps(program.matrix, program.step)
    rows, free = np.flatnonzero((first == last) & chosen[last]), chosen[program.step]
    return replace(only_columns(program, free, x, rows), cost=np.zeros(len(x)))
