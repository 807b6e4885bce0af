"""Electricity to compress hydrogen, in kWh/kg. Pressures are in bar, temperatures in K."""

from __future__ import annotations

import math

from pypsa_hub.physics import gas

HEAT_CAPACITY_RATIO = 1.41
MAX_STAGE_RATIO = 2.0  # an assumption: it keeps each discharge under about 120 degC
STAGED_TEMPERATURE = 298.15  # as in Bouma, table I.1
MEAN_TEMPERATURE = 283.15  # as in the Southern North Sea II storage study, table 5.2

_JOULE_PER_KWH = 3.6e6


def stages_needed(inlet: float, outlet: float) -> int:
    """The fewest equal stages of which none more than doubles the pressure."""
    return max(1, math.ceil(math.log(outlet / inlet, MAX_STAGE_RATIO) - 1e-9))


def staged_energy(
    inlet: float,
    outlet: float,
    stages: int | None = None,
    efficiency: float = 1.0,
    temperature: float = STAGED_TEMPERATURE,
) -> float:
    """Real gas in stages of equal ratio, cooled back to `temperature` before each."""
    _require_rise(inlet, outlet)
    stages = stages or stages_needed(inlet, outlet)
    ratio = (outlet / inlet) ** (1 / stages)
    work = sum(
        gas.isentropic_work(inlet * ratio**stage, inlet * ratio ** (stage + 1), temperature)
        for stage in range(stages)
    )
    return max(work, 0.0) / efficiency / _JOULE_PER_KWH


def mean_energy(
    inlet: float, outlet: float, efficiency: float = 1.0, temperature: float = MEAN_TEMPERATURE
) -> float:
    """The mean of one adiabatic and one isothermal compression of an ideal gas."""
    _require_rise(inlet, outlet)
    exponent = 1 - 1 / HEAT_CAPACITY_RATIO
    adiabatic = ((outlet / inlet) ** exponent - 1) / exponent
    isothermal = math.log(outlet / inlet)
    work = gas.GAS_CONSTANT * temperature * (adiabatic + isothermal) / 2
    return work / efficiency / _JOULE_PER_KWH


def _require_rise(inlet: float, outlet: float) -> None:
    if not 0 < inlet <= outlet:
        raise ValueError(f"a compressor cannot go from {inlet:g} bar to {outlet:g} bar")
