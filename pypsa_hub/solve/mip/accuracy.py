"""How exactly a relaxed program has to be solved, judged from where its solver is heading.

The last digits take an interior-point method a third to a half of its iterations. A point that
will only be branched on or rounded does not need them.
"""

from __future__ import annotations

import numpy as np

from pypsa_hub.solve.mip.branching import design_blends
from pypsa_hub.solve.mip.incumbent import Incumbent
from pypsa_hub.solve.relaxation import Relaxation
from pypsa_hub.solve.tie_costs import wastes

ROUGH = 1e-4  # a smaller blend in a roughly solved program is noise
_OF_ROOT, _OF_NODE = 0.005, 0.05  # of the gap
_WEIGHTY = 2.0  # times the gap
_OF_BLEND = 0.5  # of the money in it
FEW_BLENDS = 2  # so many are branched on before anything is rounded
_CLEAR = 0.002  # of the largest flow: a blend that is not an early iterate's noise


def weighty_blends(relaxation: Relaxation, incumbent: Incumbent, x: np.ndarray) -> list[float]:
    """The money in each blended design decision that is worth far more than the gap."""
    least = _WEIGHTY * incumbent.allowance_near(x, relaxation.program.cost)
    return [blend.money for blend in design_blends(relaxation, x, ROUGH) if blend.money > least]


def node_accuracy(relaxation: Relaxation, incumbent: Incumbent, x: np.ndarray) -> float:
    """A node that will be branched on gets its bound from its halves, unless it may be cut off."""
    cost = relaxation.program.cost
    x = x[: len(cost)]
    allowance = incumbent.allowance_near(x, cost)
    margin = incumbent.best.objective - allowance - cost @ x if incumbent.best else np.inf
    stake = max(weighty_blends(relaxation, incumbent, x), default=0.0)
    return max(_OF_NODE * allowance, min(_OF_BLEND * stake, margin))


def root_accuracy(
    relaxation: Relaxation, incumbent: Incumbent, may_descend: bool, x: np.ndarray
) -> float:
    """Zero where this point may be the answer, or its ties must be settled before rounding."""
    stakes = weighty_blends(relaxation, incumbent, x)
    if may_descend and 0 < len(stakes) <= FEW_BLENDS:
        return _OF_BLEND * stakes[0]
    model = relaxation.model
    flows = model.variable("Link-p", model.tables.names("Link")).value(x)
    noise = _CLEAR * np.abs(flows).max(initial=0.0)
    if wastes(relaxation, x, noise):
        return 0.0
    is_rounded = stakes or any((multiple.excess(x) > noise).any() for multiple in model.multiples)
    return _OF_ROOT * incumbent.allowance_near(x, relaxation.program.cost) if is_rounded else 0.0
