"""Close the gap of unconnected hubs one at a time. In one tree their branches would multiply."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pypsa_hub.solve.mip.incumbent import Incumbent
from pypsa_hub.solve.mip.rounding import Rounder
from pypsa_hub.solve.mip.tree import Tree
from pypsa_hub.solve.program import LinearProgram
from pypsa_hub.solve.relaxation import Solved, only_columns

_PASSES, _RESERVE = 2, 0.9


def search_by_part(root: Solved, rounder: Rounder, incumbent: Incumbent, nodes: float) -> None:
    """Does nothing unless two parts have a gap."""
    parts, best = independent_parts(root.program), incumbent.best
    if len(parts) < 2 or best is None:
        return
    cost = root.program.cost
    x = best.x[: len(cost)].copy()
    parts.sort(key=lambda part: cost[part] @ (x - root.x)[part])
    noise = incumbent.allowance(0) + (0 if root.is_exact else root.objective - root.solution.bound)
    if cost[parts[-2]] @ (x - root.x)[parts[-2]] <= noise:
        return
    if not root.is_exact:  # each part's bound rests on the others' points
        root = replace(root, solution=rounder.backend.lp(root.program))
    if not root.is_exact:
        return
    unproven = root.objective - root.solution.bound
    bounds = [cost[part] @ root.x[part] - unproven for part in parts]

    def share_for(number: int) -> float:
        """What an easy part leaves of the allowance goes to the harder ones after it."""
        spent = sum(cost[part] @ x[part] for part in parts[:number]) - sum(bounds[:number])
        allowance = _RESERVE * incumbent.gap * incumbent.gap_base(x, cost @ x)
        return max(allowance - spent, 0.0) / (len(parts) - number)

    # The allowance shrinks with the investment, so one pass may fall just short.
    for number, part in [*enumerate(parts)] * _PASSES:
        if cost @ x - sum(bounds) <= _RESERVE * incumbent.gap * incumbent.gap_base(x, cost @ x):
            break
        share, doing = share_for(number), f"Branching on part {number + 1} of {len(parts)}"
        own = Incumbent(
            1.0,
            lambda *_, share=share: share,  # type: ignore[misc]
            lambda _, doing=doing: incumbent.progress(doing),  # type: ignore[misc]
            replace(best, solution=replace(best.solution, x=x * part)),
            bounds[number],
        )
        rows = np.flatnonzero(abs(root.program.matrix) @ part.astype(float))
        duals = root.solution.row_dual[rows]
        relaxed = replace(root.solution, x=root.x * part, row_dual=duals, bound=own.bound)
        alone = only_columns(root.program, part, 0.0, rows)  # zero breaks no rule and costs nothing
        Tree(Solved(root.relaxation, alone, relaxed), rounder, own).search(nodes)
        x[part] = (own.best or best).x[: len(x)][part]
        bounds[number] = min(own.bound, cost[part] @ x[part])
    incumbent.raise_bound(sum(bounds))
    if cost @ x < best.objective - incumbent.allowance(0):
        with rounder.backend.overtime():
            incumbent.offer(rounder.settle(root.program, x, everything=True))


def independent_parts(program: LinearProgram) -> list[np.ndarray]:
    """Masks of columns that share no row: one a group of capacities, and one for the rest."""
    group = program.groups()[0]
    sized = np.unique(group[(program.step < 0) & (program.lower < program.upper)])
    parts, rest = [group == number for number in sized], ~np.isin(group, sized)
    if (rest & (program.lower < program.upper)).any() or not parts:
        return [*parts, rest]
    return [parts[0] | rest, *parts[1:]]
