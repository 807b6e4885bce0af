"""Meshed hourly hubs with caverns, beside plain PyPSA. All series and costs are synthetic.

Each hub has 1 GW of wind and a firm hydrogen demand. Its electrolyser, its cavern and its cable
to one of four markets are sized. So are a cable and a pipeline on every edge of the mesh, which
is a ring, with a chord from every second hub once there are more than five.
"""

from __future__ import annotations

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path

from common import (
    CURVE,
    HOURS,
    outcome,
    print_table,
    ratio,
    run_hub,
    synthetic,
    write_hub,
    write_series,
)
from plain_pypsa import plain_pypsa

MARKETS = 4


def edges(hubs: int) -> list[tuple[int, int]]:
    ring = [(hub, (hub + 1) % hubs) for hub in range(hubs if hubs > 2 else hubs - 1)]
    return ring + [(hub, (hub + 3) % hubs) for hub in range(0, hubs, 2) if hubs > 5]


def connection(kind: str, start: str, end: str, euro_per_kw: float) -> dict:
    sized = {"capacity": {"max": "1500 MW"}, "capex": f"{euro_per_kw:g} EUR/kW"}
    return {"type": kind, "from": start, "to": end} | sized


def hub_assets(hub: int, profile: dict, on_off: bool) -> dict[str, dict]:
    place = f"hub{hub}"
    stack = {"min_load": "15 %", "efficiency": dict(CURVE)} if on_off else {"efficiency": "65 %"}
    placed = {
        "wind": {"capacity": "1 GW", "profile": profile, "capex": "1610 EUR/kW"},
        "electrolyser": {"capacity": {"max": "1500 MW"}, "capex": "1400 EUR/kW"} | stack,
        "cavern": {"capacity": {"max": "2 TWh"}, "capex": f"{2 + 0.1 * hub:g} EUR/kWh"},
        "demand": {"carrier": "hydrogen", "rate": "280 MW", "price": "150 EUR/MWh"},
    }
    assets = {f"{kind}{hub}": {"type": kind, "at": place} | keys for kind, keys in placed.items()}
    export = connection("cable", place, f"shore{hub % MARKETS}", 1200 + 30 * hub)
    return assets | {f"export{hub}": export}


def meshed_hubs(folder: Path, hubs: int, hours: int, on_off: bool) -> Path:
    assets: dict[str, dict] = {}
    markets = range(min(hubs, MARKETS))
    for market in markets:
        assets[f"power{market}"] = {
            "type": "market",
            "at": f"shore{market}",
            "carrier": "electricity",
            "price": write_series(folder / f"price{market}.csv", synthetic("price", hours, market)),
            "buy": True,
        }
    for hub in range(hubs):
        profile = write_series(folder / f"wind{hub}.csv", synthetic("wind_profile", hours, hub))
        assets |= hub_assets(hub, profile, on_off)
    for number, (start, end) in enumerate(edges(hubs)):
        ends = f"hub{start}", f"hub{end}"
        assets[f"cable{number}"] = connection("cable", *ends, 250 + 10 * number)
        assets[f"pipeline{number}"] = connection("pipeline", *ends, 60 + 2 * number)
    hub_file = {
        "name": f"{hubs} meshed hubs (synthetic)",
        "time": {"start": "2023-01-01", "hours": hours},
        "finance": {"lifetime": 25, "discount_rate": "7 %"},
        "places": [f"hub{hub}" for hub in range(hubs)] + [f"shore{each}" for each in markets],
        "assets": assets,
    }
    return write_hub(folder / f"hubs{hubs}.yaml", hub_file)


def rows(folder: Path, options: argparse.Namespace) -> Iterator[list[object]]:
    first, plain = None, None
    for hubs in options.hubs:
        hub_file = meshed_hubs(folder, hubs, options.hours, options.on_off)
        run, summary = run_hub(hub_file, cap=1800)
        first = first or run
        if plain is not None and plain.capped and not options.every_baseline:
            baseline = "not run: capped on fewer hubs"
        else:
            plain, _ = plain_pypsa(hub_file, options.cap)
            baseline = f"{plain}, {plain.peak_gb:.2f} GB"
        stage = f"{summary['timings']['solve']:.1f} s" if summary else ""
        memory = f"{run.peak_gb:.2f} GB"
        yield [hubs, run, ratio(run, first), stage, memory, outcome(summary), baseline]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hubs", type=int, nargs="+", default=[1, 2, 5, 10])
    parser.add_argument("--hours", type=int, default=HOURS)
    parser.add_argument("--cap", type=float, default=20, help="seconds for plain PyPSA")
    parser.add_argument("--every-baseline", action="store_true", help="even after one is capped")
    parser.add_argument("--on-off", action="store_true", help="add a minimum load and a curve")
    options = parser.parse_args()
    kind = "on/off electrolysers; PyPSA solves the relaxation" if options.on_off else "linear"
    print(f"Meshed hubs, {options.hours} h, synthetic inputs, {kind}.\n")
    header = ["Hubs", "pypsa-hub run", "Against the first", "Solve stage", "Peak memory", "Result"]
    with tempfile.TemporaryDirectory() as folder:
        print_table([*header, "PyPSA, default HiGHS"], rows(Path(folder), options))


if __name__ == "__main__":
    main()
