"""One hub with a real electrolyser and a cavern, beside plain PyPSA, and over ten years."""

from __future__ import annotations

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path

from common import HOURS, Run, benchmark_hub, outcome, print_table, ratio, run_hub
from plain_pypsa import plain_pypsa


def cells(name: str, run: Run, solve: float | None, result: str, compared: str) -> list[str]:
    stage = "" if solve is None else f"{solve:.1f} s"
    return [name, str(run), stage, f"{run.peak_gb:.2f} GB", result, compared]


def rows(folder: Path, hours: int, years: int, cap: float | None) -> Iterator[list[str]]:
    hub, _ = benchmark_hub(folder / "one", hours)
    one, summary = run_hub(hub)
    stage = summary["timings"]["solve"]
    yield cells("pypsa-hub run", one, stage, outcome(summary), "")

    cap = cap or 12 * one.seconds
    for name, algorithm in (("default HiGHS", "choose"), ("HiPO", "hipo")):
        run, figures = plain_pypsa(hub, cap, algorithm)
        seconds = figures.get("solver_seconds")
        compared = f"whole {ratio(run, one)}" + (
            f", solve {seconds / stage:.1f}x" if seconds else ""
        )
        yield cells(f"PyPSA, {name}", run, seconds, "relaxation only", compared)

    long, summary = run_hub(benchmark_hub(folder / "long", years * hours)[0])
    seconds = summary["timings"]["solve"]
    compared = f"whole {ratio(long, one)}, solve {seconds / stage:.1f}x"
    yield cells(f"pypsa-hub run, {years * hours} h", long, seconds, outcome(summary), compared)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=int, default=HOURS, help="the length of a year")
    parser.add_argument("--years", type=int, default=10, help="years in the long run")
    parser.add_argument("--cap", type=float, help="seconds for PyPSA; default 12 times our run")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _, note = benchmark_hub(folder, options.years * options.hours)
        print(f"One hub, {options.hours} h ({note}).\n")
        print_table(
            ["Run", "Whole process", "Solve stage", "Peak memory", "Result", "Against the first"],
            rows(folder, options.hours, options.years, options.cap),
        )


if __name__ == "__main__":
    main()
