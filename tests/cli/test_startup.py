import os
import subprocess
import sys

import pytest

SCRIPT = """
import sys
from pypsa_hub.network.startup import start_quickly
start_quickly(dask=False)
import pypsa
print(sorted({"matplotlib", "polars", "scipy.stats", "seaborn"} & set(sys.modules)))
print(pypsa.common.mcolors.to_hex("red"), pypsa.optimization.mga.Halton(3).d)
import linopy
print(linopy.Model().add_variables(lower=3).to_polars()["lower"].to_list())
"""


@pytest.mark.slow
def test_pypsa_starts_without_plotting_libraries_and_without_a_word_on_our_variables():
    variables = os.environ | {"PYPSA_HUB_CACHE": "cache", "PYPSA_MISSPELT": "1"}
    command = [sys.executable, "-c", SCRIPT]
    printed = subprocess.run(command, capture_output=True, text=True, env=variables)
    assert printed.stdout.splitlines() == ["[]", "#ff0000 3", "[3.0]"], printed.stderr
    assert "PYPSA_MISSPELT" in printed.stderr
    assert "PYPSA_HUB" not in printed.stderr
