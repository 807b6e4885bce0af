"""Choose on purpose among solutions that are equally good.

An interior solution sits in the middle of every tie: half-used free capacity, a store that never
empties, power that circles. Among the optimal points this takes the one with the least
capacity, then the most sales, then the least flow and stock. What is still open is shared evenly.
"""

from __future__ import annotations

import numpy as np

from pypsa_hub.solve.backend import Backend
from pypsa_hub.solve.face import is_as_good, optimal_face
from pypsa_hub.solve.mip.rounding import Candidate
from pypsa_hub.solve.relaxation import Solved, only_columns
from pypsa_hub.solve.sharing import shared_evenly
from pypsa_hub.solve.tie_costs import with_tie_costs


def settle_ties(candidate: Candidate, backend: Backend) -> np.ndarray:
    """The candidate's prices stay valid, since the point moves only where no dual objects."""
    relaxation, size = candidate.relaxation, len(candidate.relaxation.program.cost)
    face = optimal_face(candidate, candidate.held_program())
    open_capacities = (face.step < 0) & (face.lower < face.upper)
    model = relaxation.model
    levels = model.variable("Store-e", model.tables.names("Store")).labels
    all_but_levels = ~np.isin(np.arange(len(face.cost)), levels)
    # Solver noise can make the whole face look empty, and years of stock can make it too hard.
    # Each step's flows are then still settled, or at least free capacity is trimmed.
    for free in (None, all_but_levels, open_capacities):
        program = face if free is None else only_columns(face, free, candidate.x)
        program = with_tie_costs(relaxation, program)
        solution = backend.lp(program, proof=False, start=candidate.x)
        if solution.status == "optimal":
            for x in (shared_evenly(Solved(relaxation, program, solution), backend), solution.x):
                if is_as_good(x, candidate) and relaxation.is_discrete_at(x[:size]):
                    return x[:size]
    return candidate.x[:size]
