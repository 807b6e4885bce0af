"""Attach a hub to a PyPSA study of your own. This study is made up, and the wind is synthetic."""

from pathlib import Path

import numpy as np
import pandas as pd
import pypsa

import pypsa_hub as ph

study = pypsa.Network()
study.set_snapshots(pd.date_range("2023-01-01", "2023-12-31 18:00", freq="6h"))
study.snapshot_weightings.loc[:, :] = 6
study.add("Carrier", ["AC", "H2", "gas"])
study.add("Bus", ["NL0 0", "NL0 0 H2"], carrier=["AC", "H2"])
daily = np.resize([5000.0, 8000.0, 9000.0, 7000.0], len(study.snapshots))
study.add("Load", "homes", bus="NL0 0", p_set=daily)
study.add("Load", "industry", bus="NL0 0 H2", p_set=2000)
study.add(
    "Generator",
    ["CCGT", "OCGT", "reformer"],
    bus=["NL0 0", "NL0 0", "NL0 0 H2"],
    carrier="gas",
    p_nom=[6000, 6000, 2000],
    marginal_cost=[70, 120, 110],
)

hub = ph.load(Path(__file__).with_name("nswph.yaml"))
hub.attach(study, buses={"shore": {"electricity": "NL0 0"}, "platform": {"hydrogen": "NL0 0 H2"}})

# Or, with PyPSA's own solver call: study.optimize(extra_functionality=ph.add_constraints)
ph.optimize(study)

result = ph.Result(study)
print(result.capacities.dropna().round(), result.owners[["investment", "npv", "irr"]], sep="\n\n")
