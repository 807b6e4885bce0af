"""From wind speed to power: shear, power curves and losses. Speeds in m/s, heights in m."""

from __future__ import annotations

import importlib.util
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from pypsa_hub.errors import InputError, Problem, suggest

SEA_ROUGHNESS = 0.0002  # m, open sea
SEA_EXPONENT = 0.11

# Short names for the usual offshore reference turbines of the turbine-models package.
SHORT_NAMES = {
    "iea-15mw": "IEA_Reference_15MW_240",
    "iea-10mw": "IEA_Reference_10MW_198",
    "dtu-10mw": "DTU_Reference_v1_10MW_178",
    "leanwind-8mw": "LEANWIND_Reference_8MW_164",
    "nrel-5mw": "NREL_Reference_5MW_126",
    "nrel-12mw": "2020ATB_NREL_Reference_12MW_214",
    "nrel-15mw": "2020ATB_NREL_Reference_15MW_240",
    "nrel-18mw": "2020ATB_NREL_Reference_18MW_263",
}


def log_law(
    speed: ArrayLike, height: float, to_height: float, roughness: float = SEA_ROUGHNESS
) -> np.ndarray:
    """The speed at `to_height` in a logarithmic boundary layer."""
    if not 0 < roughness < min(height, to_height):
        raise ValueError("the roughness length must lie between 0 and the lower height")
    return np.asarray(speed, float) * (np.log(to_height / roughness) / np.log(height / roughness))


def power_law(
    speed: ArrayLike, height: float, to_height: float, exponent: float = SEA_EXPONENT
) -> np.ndarray:
    """The speed at `to_height` where speed grows as height to the power `exponent`."""
    if min(height, to_height) <= 0:
        raise ValueError("heights must be above 0")
    return np.asarray(speed, float) * (to_height / height) ** exponent


def log_then_power_law(
    speed: ArrayLike,
    height: float,
    to_height: float,
    blend_height: float,
    roughness: float = SEA_ROUGHNESS,
    exponent: float = SEA_EXPONENT,
) -> np.ndarray:
    """The speed at `to_height`, by the log law below `blend_height` and the power law above."""
    low = log_law(speed, min(height, blend_height), min(to_height, blend_height), roughness)
    return power_law(low, max(height, blend_height), max(to_height, blend_height), exponent)


@dataclass(frozen=True)
class PowerCurve:
    """Output as a share of the rating. Call it with speeds at hub height.

    Between the points output is linear in `speed ** order`. It is 0 below the first point or
    `cut_in` and above `cut_out`, and holds the last point's value up to `cut_out`.
    """

    speeds: tuple[float, ...]
    output: tuple[float, ...]
    cut_out: float
    rating: float | None = None  # MW
    hub_height: float | None = None
    order: int = 1
    cut_in: float = 0.0
    rotor_diameter: float | None = None

    def __call__(self, speed: ArrayLike) -> np.ndarray:
        speed = np.asarray(speed, float)
        points = np.asarray(self.speeds) ** self.order
        share = np.interp(speed**self.order, points, self.output, left=0.0)
        return np.where((speed < self.cut_in) | (speed > self.cut_out), 0.0, share)


def table_curve(
    speeds: Sequence[float],
    power: Sequence[float],
    rating: float | None = None,
    cut_out: float | None = None,
) -> PowerCurve:
    """A curve from a table. `rating` is in the unit of `power`, and defaults to its peak.

    Output is held between 0 and the rating: some published tables exceed theirs.
    """
    if len(speeds) != len(power) or len(speeds) < 2:
        raise ValueError("a power curve needs at least two speeds, each with a power")
    if not (np.isfinite(speeds).all() and np.isfinite(power).all()):
        raise ValueError("a power curve may have no gaps")
    if speeds[0] < 0 or any(low >= high for low, high in pairwise(speeds)):
        raise ValueError("the speeds of a power curve must rise from 0 or more, each given once")
    rating = max(power) if rating is None else rating
    if min(rating, max(power)) <= 0:
        raise ValueError("a power curve must rise above 0")
    if cut_out is not None and cut_out <= speeds[0]:
        raise ValueError("the cut-out speed must be above the first speed of the power curve")
    output = np.clip(np.asarray(power, float) / rating, 0, 1)
    return PowerCurve(
        tuple(map(float, speeds)), tuple(output.tolist()), float(cut_out or speeds[-1])
    )


def cubic_curve(cut_in: float = 3, rated_speed: float = 11, cut_out: float = 25) -> PowerCurve:
    """A constant power coefficient: output is (speed / rated_speed)^3 up to the rating."""
    if not 0 <= cut_in < rated_speed <= cut_out:
        raise ValueError("the speeds must rise from cut-in through rated to cut-out")
    return PowerCurve((cut_in, rated_speed), ((cut_in / rated_speed) ** 3, 1.0), cut_out, order=3)


def turbine_names() -> list[str]:
    """Every name that `named_curve` takes."""
    return [*SHORT_NAMES, *_spec_files()]


@cache
def named_curve(name: str) -> PowerCurve:
    """The curve of a turbine in the turbine-models package, with its rating and hub height."""
    import pandas as pd
    from ruamel.yaml import YAML

    files = {known.casefold(): path for known, path in _spec_files().items()}
    path = files.get(SHORT_NAMES.get(name.casefold(), name).casefold())
    if path is None:
        raise InputError(Problem(f"there is no turbine '{name}'", suggest(name, turbine_names())))
    spec = YAML(typ="safe").load(path)
    table = pd.read_csv(path.parents[2] / "data" / spec["power_curve_file"])
    column = "Power [kW]" if "Power [kW]" in table else "Power [-]"
    table = table[["Wind Speed [m/s]", column]].dropna().round(5)
    kilowatts, height = spec.get("rated_power"), spec.get("hub_height")
    curve = table_curve(
        table.iloc[:, 0].tolist(),
        table[column].tolist(),
        rating=kilowatts if column == "Power [kW]" else 1.0,
        cut_out=spec.get("cut_out_wind_speed"),
    )
    return replace(
        curve,
        rating=kilowatts / 1000 if kilowatts else None,
        rotor_diameter=spec.get("rotor_diameter"),
        hub_height=float(height) if isinstance(height, int | float) else None,
    )


@cache
def _spec_files() -> dict[str, Path]:
    # The package's own reader imports matplotlib, which would cost a second on every run.
    package = importlib.util.find_spec("turbine_models")
    if package is None or package.origin is None:
        raise InputError(Problem("named turbines need turbine-models", "Install it with pip."))
    files = sorted(Path(package.origin).parent.glob("specs/*/*.yaml"))
    return {path.stem: path for path in files}
