"""Losses of a cable or a pipe with its length, in km."""

from __future__ import annotations

# Per km, from Miao et al. (2021) as quoted in Bouma, section 2.4.2.
HVAC_LOSS = 0.067 / 1000
HVDC_LOSS = 0.035 / 1000


def line_efficiency(length: float, loss_per_km: float, terminals: float = 1.0) -> float:
    """The share that arrives. `terminals` is that of the converters or transformers together."""
    return terminals * (1 - loss_per_km * length)
