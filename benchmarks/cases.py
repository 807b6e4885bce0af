"""The hard cases, each as a whole `pypsa-hub run`, against the fastest set-up of plain PyPSA.

    python benchmarks/cases.py [NAME ...] [--repeat 3] [--variants] [--scaling]

The yardstick is PyPSA with HiGHS's HiPO on the relaxation of `firm-supply`. The cases read real
inputs, which are looked for in `../shared` or in `PYPSA_HUB_SHARED`. Any hub file can be named too.
"""

from __future__ import annotations

import argparse
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from common import ROOT, Run, benchmark_hub, print_table, run_hub, shared_folder
from plain_pypsa import plain_pypsa
from scaling import print_tables

CASES = {
    "firm-supply": "cases/firm-supply.yaml",
    "three-states": "cases/hard/three-states.yaml",
    "full-chain": "cases/hard/full-chain.yaml",
    "cold-starts": "cases/hard/cold-starts.yaml",
    "off-grid": "cases/hard/off-grid.yaml",
    "sixteen-years": "cases/hard/sixteen-years.yaml",
    "fourteen-zones": "cases/hard/fourteen-zones.yaml",
}
SHIPPED = {"ammonia": ROOT / "networks/ammonia.yaml"}
_ERA5 = "wind.speed={{file: ../../data/wind/era5_german_bight_n9_2008-2023.csv, {}}}".format
_ZONE = "wind.profile={{file: {}/data/wind/north_sea_14_zones_cf_2008.csv, {}}}".format
VARIANTS = [
    (
        "firm-supply",
        "other wind, 25 % minimum, 400 MW",
        [
            _ZONE("..", "column: UK_G, align: position"),
            "electrolyser.min_load=25 %",
            "customer.rate=400 MW",
        ],
    ),
    ("firm-supply", "40 % minimum", ["electrolyser.min_load=40 %"]),
    (
        "three-states",
        "other wind, two stacks, 30 % minimum",
        [
            _ERA5("column: ws_100m, year: 2015"),
            "electrolyser.modules=2",
            "electrolyser.min_load=30 %",
        ],
    ),
    (
        "full-chain",
        "other wind, 3 GW, 25 % minimum",
        [_ERA5("column: ws_100m, year: 2010"), "wind.capacity=3 GW", "electrolyser.min_load=25 %"],
    ),
    (
        "cold-starts",
        "other wind, 70 MW, 30 % minimum",
        [
            _ERA5("column: ws_100m, year: 2013"),
            "electrolyser.capacity=70 MW",
            "electrolyser.min_load=30 %",
        ],
    ),
    (
        "off-grid",
        "other wind, 40 % minimum, 600 MW",
        [
            _ZONE("../..", "column: DE_H, align: position"),
            "electrolyser.min_load=40 %",
            "customer.rate=600 MW",
        ],
    ),
]
YARDSTICK = "The yardstick: PyPSA with HiPO"
REPEATED_UNDER = 40  # seconds; a longer run evens out the machine's spells by itself
Timed = Callable[[], tuple[Run, dict]]
HEADER = ["Case", "Time", "Yardsticks", "Peak memory", "NPV, M EUR", "Bound", "Gap", "Status"]


def medians(timed: dict[str, Timed], repeat: int) -> dict[str, tuple[Run, dict]]:
    """In rounds, so that a slow spell of the machine falls on the yardstick and the cases alike."""
    runs: dict[str, list[tuple[Run, dict]]] = {name: [] for name in timed}
    for number in range(repeat):
        for name, job in timed.items():
            if not number or name == YARDSTICK or runs[name][0][0].seconds < REPEATED_UNDER:
                runs[name].append(job())
                print(f"{name}: {runs[name][-1][0]}", file=sys.stderr, flush=True)
    return {
        name: sorted(own, key=lambda run: run[0].seconds)[len(own) // 2]
        for name, own in runs.items()
    }


def cells(name: str, run: Run, yardstick: Run, summary: dict) -> list[str]:
    times = [name, str(run), f"{run.seconds / yardstick.seconds:.2f}", f"{run.peak_gb:.2f} GB"]
    if summary.get("gap") is None:
        return [*times, "", "", "", summary.get("status", "no result")]
    money = [f"{summary[key] / 1e6:,.3f}" for key in ("npv", "npv_bound")]
    return [*times, *money, f"{100 * summary['gap']:.2f} %", summary["status"]]


def jobs(files: dict[str, Path], firm: Path, options: argparse.Namespace) -> dict[str, Timed]:
    def relaxed(algorithm: str) -> tuple[Run, dict]:
        return plain_pypsa(firm, options.cap, algorithm)[0], {"status": "relaxation only"}

    timed: dict[str, Timed] = {YARDSTICK: partial(relaxed, "hipo")}
    if options.default_highs:
        timed["PyPSA's default"] = partial(relaxed, "choose")
    for name, file in files.items():
        timed[f"`{name}`"] = partial(run_hub, file, cap=options.cap)
    for name, label, settings in VARIANTS if options.variants and shared_folder() else ():
        flags = [part for setting in settings for part in ("--set", f"assets.{setting}")]
        if name in files:
            timed[f"`{name}`, {label}"] = partial(run_hub, files[name], *flags, cap=options.cap)
    return timed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", help=f"{', '.join(CASES | SHIPPED)}, or a hub file")
    parser.add_argument("--repeat", type=int, default=1, help="runs of each; the median is shown")
    parser.add_argument("--cap", type=float, default=1200, help="seconds for one run")
    parser.add_argument("--default-highs", action="store_true", help="also PyPSA's default solver")
    parser.add_argument("--variants", action="store_true", help="also other wind, loads and sizes")
    parser.add_argument("--scaling", action="store_true", help="also the tables of scaling.py")
    options, shared = parser.parse_args(), shared_folder()
    with tempfile.TemporaryDirectory() as folder:
        if shared:
            known = {name: shared / file for name, file in CASES.items()} | SHIPPED
        else:
            print("The real inputs were not found, so `firm-supply` runs on synthetic series.\n")
            known = {"firm-supply": benchmark_hub(Path(folder))[0]} | SHIPPED
        files = {name: known.get(name, Path(name)) for name in options.names or known}
        if missing := [name for name, file in files.items() if not file.is_file()]:
            parser.error(f"{', '.join(missing)}: no such file, and not one of {', '.join(known)}")
        runs = medians(jobs(files, known["firm-supply"], options), options.repeat)
    yardstick = runs[YARDSTICK][0]
    print_table(HEADER, (cells(name, run, yardstick, found) for name, (run, found) in runs.items()))
    if options.scaling:
        print_tables({name.strip("`"): run for name, run in runs.items()}, options.cap)


if __name__ == "__main__":
    main()
