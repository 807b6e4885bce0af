"""A 50-case study beside a plain PyPSA loop, and a study's memory from 50 to 500 cases.

    python benchmarks/sweep.py [linear] [electrolyser] [memory]

`linear` (the default) is the 2x2 GW hub, where building the model costs more than solving it.
`electrolyser` is the benchmark hub, with its minimum load, part-load curve and cavern. Plain
PyPSA gets a fixed time, and its 50 cases are extrapolated from those it finished.
"""

from __future__ import annotations

import argparse
import itertools
import json
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import common
import numpy as np
import pandas as pd

sys.path.insert(0, str(common.ROOT))
import pypsa_hub as ph


def linear_study(folder: Path, hours: int, cases: int) -> dict:
    wind, price, _ = common.benchmark_series()
    profile = common.write_series(folder / "wind.csv", wind[:hours])
    return {
        "hub": str(common.ROOT / "networks/nswph.yaml"),
        "set": {
            "time": {"start": "2023-01-01", "hours": hours},
            "assets.wind_e.profile": {"file": str(folder / profile["file"])},
            "assets.wind_h2.profile": {"file": str(folder / profile["file"])},
            "assets.power.price": {
                "file": str(folder / common.write_series(folder / "p.csv", price[:hours])["file"])
            },
        },
        "sweep": {
            "assets.hydrogen.price": np.linspace(60, 150, cases // 5).round(3).tolist(),
            "assets.interconnector.capacity": [250, 500, 1000, 1500, 2000],
        },
    }


def electrolyser_study(folder: Path, hours: int, cases: int) -> dict:
    return {
        "hub": str(common.benchmark_hub(folder, hours)[0]),
        "sweep": {
            "assets.electrolyser.capex": np.linspace(8e5, 17e5, cases // 5).round().tolist(),
            "assets.customer.rate": [200, 220, 240, 260, 280],
        },
    }


def plain_loop(file: Path) -> None:
    """One case after another through `n.optimize` with default HiGHS, in a shuffled order."""
    study = json.loads(file.read_text())
    cases = list(enumerate(itertools.product(*study["sweep"].values())))
    import pypsa  # noqa: F401, paid once and so not part of a case's time

    for position in np.random.default_rng(0).permutation(len(cases)):
        row, values = cases[position]
        changes = study.get("set", {}) | dict(zip(study["sweep"], values, strict=True))
        hub = ph.load(study["hub"], changes)
        started = time.perf_counter()
        n = hub.to_network()
        n.optimize(
            extra_functionality=ph.add_constraints,
            include_objective_constant=False,
            log_to_console=False,
        )
        seconds = time.perf_counter() - started
        print("\nCASE", row, seconds, ph.Result(n).npv, flush=True)


def speed(name: str, study: dict, folder: Path, cap: float) -> list[str]:
    file = folder / "study.yaml"
    file.write_text(json.dumps(study))
    ours = common.measure(common.product("study", file, "--out", folder / "out"), cap=3600)
    table = pd.read_csv(folder / "out/cases.csv")
    plain = common.measure([sys.executable, __file__, "--plain-loop", file], cap=cap)
    done = [line.split()[1:] for line in plain.output.splitlines() if line.startswith("CASE ")]
    if done:
        rows, seconds, npvs = np.array(done, dtype=float).T
        same = table.iloc[rows.astype(int)]
        miss = f"{np.max(np.abs(same['npv'] - npvs) / same['investment']):.4%}"
        total, basis, over = seconds.mean() * len(table), f"from {len(done)} cases", ""
    else:
        # Less the start-up, which is below 10 s wherever this runs in reasonable time.
        total, basis, over = (cap - 10) * len(table), f"no case ended in {cap:.0f} s", "over "
        miss = "not known"
    return [
        f"{name}, {len(table)} cases",
        f"{ours} ({ours.cpu_seconds:.0f} CPU-s)",
        f"{over}{total:.0f} s ({basis})",
        f"{over}{total / ours.seconds:.1f}",
        miss,
    ]


def memory(study: dict, out: Path) -> Iterator[list[object]]:
    import psutil

    marks: list[list[object]] = []

    def mark(done: int, total: int) -> None:
        if done and done in (total // 10, total // 2, total):
            own = psutil.Process()
            workers = max(child.memory_info().rss for child in own.children())
            marks.append([done, f"{own.memory_info().rss / 1e6:.0f}", f"{workers / 1e6:.0f}"])

    ph.load_study(study).run(out, progress=mark)
    yield from marks


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["linear"])
    parser.add_argument("--cases", type=int, default=50, help="A multiple of 5.")
    parser.add_argument("--hours", type=int, default=common.HOURS)
    parser.add_argument("--cap", type=float, default=60, help="Seconds for plain PyPSA.")
    parser.add_argument("--plain-loop", type=Path, help=argparse.SUPPRESS)
    asked = parser.parse_args()
    if asked.plain_loop:
        return plain_loop(asked.plain_loop)
    studies = {"linear": linear_study, "electrolyser": electrolyser_study}
    if unknown := set(asked.parts) - {*studies, "memory"}:
        parser.error(f"there is no part called {unknown.pop()}")

    def timed(name: str) -> list[str]:
        with tempfile.TemporaryDirectory() as folder:
            study = studies[name](Path(folder), asked.hours, asked.cases)
            return speed(name, study, Path(folder), asked.cap)

    print(f"{common.benchmark_series()[2]}, {asked.hours} hours\n")
    if names := [name for name in asked.parts if name in studies]:
        header = ["Hub", "Study, all cores", "Plain PyPSA loop", "Ratio", "Largest NPV difference"]
        common.print_table(header, map(timed, names))
    if "memory" in asked.parts:
        print()
        with tempfile.TemporaryDirectory() as folder:
            study = linear_study(Path(folder), asked.hours, 10 * asked.cases)
            header = ["Cases done", "Study, MB", "Largest worker, MB"]
            common.print_table(header, memory(study, Path(folder, "out")))
    return None


if __name__ == "__main__":
    main()
