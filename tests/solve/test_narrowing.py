"""A node's range of a capacity ends at sizes that can be built."""

import numpy as np
import pytest
from hubs import electrolyser, hydrogen, tiny, wind

from pypsa_hub.solve.mip.branching import narrowed
from pypsa_hub.solve.relaxation import Relaxation, with_bounds
from pypsa_hub.solve.strategy import build_model

SIZES, MODULES = {"sizes": {20: 1e6, 45: 2e6, 70: 3e6}}, {"module_size": 25, "capex": 1e4}


@pytest.mark.parametrize(
    ("keys", "cut", "left"),
    [
        (SIZES, (10, 60), (20, 45)),
        (SIZES, (45, 69), (45, 45)),
        (SIZES, (0, 19), (0, 0)),
        (SIZES, (46, 69), None),
        (MODULES, (10, 80), (25, 75)),
        (MODULES, (50, 74), (50, 50)),
        (MODULES, (26, 49), None),
    ],
)
def test_a_cut_range_is_narrowed_to_what_can_be_built(keys, cut, left):
    plant = electrolyser(capacity={"max": 100}, **keys)
    hub = tiny(2, {"wind": wind(1), "el": plant, "h2": hydrogen(100)})
    relaxation = Relaxation(build_model(hub.to_network()))
    (column,) = relaxation.capacities
    program = narrowed(relaxation, with_bounds(relaxation.program, np.array([column]), *cut))
    assert left == (program and (program.lower[column], program.upper[column]))
