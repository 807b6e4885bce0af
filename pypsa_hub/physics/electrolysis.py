"""A stack's output against its load."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np


def output_points(
    curve: Sequence[tuple[float, float]], min_load: float
) -> tuple[np.ndarray, np.ndarray]:
    """Loads from `min_load` to 1 and the outputs there, per unit, with straight lines between.

    `curve` pairs load with efficiency. Below its first point the efficiency stays the same.
    Points on a straight line are dropped, so that each output has one set of neighbours.
    """
    known_loads, efficiencies = np.array(sorted(curve), dtype=float).T
    loads = np.array([min_load, *known_loads[known_loads > min_load]])
    outputs = np.interp(loads, [0, *known_loads], [0, *(known_loads * efficiencies)])
    bends = np.abs(np.diff(np.diff(outputs) / np.diff(loads))) > 1e-9
    keep = np.concatenate([[True], bends, [True]])[: len(loads)]
    return loads[keep], outputs[keep]


def is_concave(loads: np.ndarray, outputs: np.ndarray) -> bool:
    return bool((np.diff(np.diff(outputs) / np.diff(loads)) <= 0).all())
