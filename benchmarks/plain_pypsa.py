"""The baseline: PyPSA and HiGHS on a hub's linear relaxation alone.

    python benchmarks/plain_pypsa.py HUB.yaml [choose|hipo|ipx]

The network and the relaxed rows are the hub's own, so this is the very program that a run solves
first. It has no on/off decisions, no rounding, no audit and no result files.
"""

from __future__ import annotations

import json
import sys
from pathlib import Path

from common import Run, measure

MARK = "baseline: "


def plain_pypsa(hub_file: Path, cap: float, algorithm: str = "choose") -> tuple[Run, dict]:
    """Time the baseline in a process of its own; also return its figures (empty when capped)."""
    run = measure([sys.executable, __file__, hub_file, algorithm], cap)
    return run, {} if run.capped else json.loads(run.output.split(MARK)[1].splitlines()[0])


def main(hub_file: str, algorithm: str = "choose") -> None:
    import pypsa_hub as ph
    from pypsa_hub.constraints import relaxed_model

    n = ph.load(hub_file).to_network()
    _, condition = n.optimize(
        extra_functionality=lambda n, _: relaxed_model(n),
        solver_name="highs",
        solver_options={"solver": algorithm, "output_flag": False},
        include_objective_constant=False,
    )
    if condition != "optimal":
        raise SystemExit(f"HiGHS ended with '{condition}'")
    figures = {"objective": n.objective, "solver_seconds": n.model.solver_model.getRunTime()}
    print(MARK + json.dumps(figures), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
