"""The area that a wind farm and an electrolyser platform take up.

Both rules are from the Southern North Sea II storage study (equation 2.1 and section 5.3).
"""

from __future__ import annotations

TURBINE_SPACING = 7.0  # rotor diameters, both ways
ELECTROLYSER_AREA = 40.0  # m2/MW
AUXILIARY_AREA = 40.0  # m2/MW, for compressors and the rest of the plant


def farm_area(
    capacity: float, rating: float, rotor_diameter: float, spacing: float = TURBINE_SPACING
) -> float:
    """In km2, for `capacity` MW of turbines of `rating` MW with rotors of this diameter in m."""
    return capacity / rating * (spacing * rotor_diameter / 1e3) ** 2


def platform_area(capacity: float, auxiliaries: bool = True) -> float:
    """In m2, for an electrolyser of `capacity` MW."""
    return capacity * (ELECTROLYSER_AREA + (AUXILIARY_AREA if auxiliaries else 0.0))
