import os
import subprocess
import sys

import pytest

SCRIPT = """
import sys
from pypsa_hub.network.startup import start_quickly
start_quickly(dask=False)
import pypsa
unused = {"matplotlib", "networkx", "numpy.f2py", "polars", "scipy.stats", "seaborn"}
print(sorted(unused & set(sys.modules)))
print(pypsa.common.mcolors.to_hex("red"), pypsa.optimization.mga.Halton(3).d)
import linopy
print(linopy.Model().add_variables(lower=3).to_polars()["lower"].to_list())
import numpy, pandas, polars
numpy.testing.assert_equal(linopy.Model().add_variables(polars.Series([2.0])).lower.values, [2])
print((pandas.Series(["a", "b"], dtype="string[pyarrow]") == "b").tolist())
n = pypsa.Network()
n.add("Bus", ["a", "b"])
n.add("Line", ["one", "two"], bus0="a", bus1="b", x=1)
print(n.graph().number_of_edges(), n.cycle_matrix().shape)
"""


@pytest.mark.slow
def test_pypsa_starts_without_plotting_libraries_and_without_a_word_on_our_variables():
    variables = os.environ | {"PYPSA_HUB_CACHE": "cache", "PYPSA_MISSPELT": "1"}
    command = [sys.executable, "-c", SCRIPT]
    printed = subprocess.run(command, capture_output=True, text=True, env=variables)
    expected = ["[]", "#ff0000 3", "[3.0]", "[False, True]", "2 (2, 1)"]
    assert printed.stdout.splitlines() == expected, printed.stderr
    assert "PYPSA_MISSPELT" in printed.stderr
    assert "PYPSA_HUB" not in printed.stderr
