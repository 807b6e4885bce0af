"""What writing report.html adds to a run of the benchmark hub."""

from __future__ import annotations

import argparse
import json
import sys
import tempfile
from pathlib import Path

from common import HOURS, benchmark_hub, measure, print_table

# A whole `pypsa-hub run`, with a clock around all that only the report needs.
_TIMED_RUN = """
import json, sys, time
import pypsa_hub.finance.ledger, pypsa_hub.spec.section

start = time.perf_counter()
import pypsa_hub.report.notebook, pypsa_hub.report.plots, pypsa_hub.report.run_page
spent = [time.perf_counter() - start]

import pypsa_hub.result.result as result
from pypsa_hub.cli.main import main

def timed(*arguments, write=result.write_report):
    start = time.perf_counter()
    write(*arguments)
    spent.append(time.perf_counter() - start)

result.write_report = timed
try:
    main(sys.argv[1:])
finally:
    print(json.dumps(spent))
"""


def row(folder: Path, hours: int) -> list[str]:
    hub, note = benchmark_hub(folder, hours)
    run = measure([sys.executable, "-c", _TIMED_RUN, "run", hub, "--out", folder], allow=(0, 4))
    importing, writing = json.loads(run.output.splitlines()[-1])
    added = importing + writing
    return [
        f"{hours} h ({note})",
        f"{run.seconds - added:.1f} s",
        f"{added:.2f} s",
        f"{added / (run.seconds - added):.1%}".replace("%", " %"),
        f"{(folder / 'report.html').stat().st_size / 1e6:.1f} MB",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=int, nargs="+", default=[HOURS], help="horizons to run")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        print_table(
            ["Benchmark hub", "Run without the report", "Report", "Added", "report.html"],
            (row(Path(name, str(hours)), hours) for hours in options.hours),
        )


if __name__ == "__main__":
    main()
