"""Quantities such as `1300 EUR/kW`, converted to PyPSA's units."""

from __future__ import annotations

import math
import numbers
import re
from functools import cache
from typing import Any

from pypsa_hub.physics.hydrogen import HHV, LHV
from pypsa_hub.spec.section import Invalid

# pint's full registry takes half a second to load, and has `t`, `a` and `M` mean other things.
_DEFINITIONS = """
milli- = 1e-3 = m-
centi- = 1e-2 = c-
kilo- = 1e3 = k-
mega- = 1e6 = M-
giga- = 1e9 = G-
tera- = 1e12 = T-
hour = [time] = h = hr = FLH
minute = hour / 60 = min
second = hour / 3600 = s
day = 24 * hour = d
week = 168 * hour
month = 730 * hour
year = 8760 * hour = yr = a = y
watt = [power] = W
watt_hour = watt * hour = Wh
joule = watt * second = J
gram = [mass] = g
tonne = 1e6 * gram = t = ton
meter = [length] = m = metre
inch = 0.0254 * meter = in = inches
knot = 1852 * meter / hour = kn
liter = 0.001 * meter ** 3 = L = l = litre
bar = [pressure]
pascal = 1e-5 * bar = Pa
kelvin = [temperature] = K
EUR = [money] = euro = eur = Euro
cent = 0.01 * EUR = ct
percent = 0.01 = pct
pu = 1
"""
_NUMBER = re.compile(r"\s*([-+]?(?:\d[\d_]*\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.DOTALL)
_UNIT = re.compile(r"[A-Za-z0-9_ /*().]{0,60}")
_POWER = re.compile(r"(?<=[A-Za-z])\^?([23])\b")
_PER_COUNT = re.compile(r"/\s*(\d+(?:\.\d+)?)\s*([A-Za-z]+)")
_HEATING_VALUE = re.compile(r"[\s_(]*([LH]HV)\)?", re.IGNORECASE)
_SPELLINGS = {"€": "EUR", "%": " percent", " per ": "/", "²": "2", "³": "3", "M EUR": "MEUR"}


@cache
def _registry() -> Any:
    import pint

    registry = pint.UnitRegistry(None)
    registry.load_definitions(_DEFINITIONS.splitlines())
    return registry


def split_quantity(value: Any) -> tuple[float, str]:
    """The number and the unit's text, which is empty for a bare number."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        number, unit = float(value), ""
    elif isinstance(value, str) and (match := _NUMBER.fullmatch(value)):
        number, unit = float(match[1].replace("_", "")), match[2]
    else:
        raise Invalid(f"{value!r} is not a quantity", "Write a number and a unit, as in `2 GW`.")
    if not math.isfinite(number):
        raise Invalid(f"{value!r} is not a finite number", "Leave the key out for no limit.")
    return number, unit


@cache
def _parse_unit(text: str) -> Any:
    spelled = text
    for old, new in _SPELLINGS.items():
        spelled = spelled.replace(old, new)
    spelled = _PER_COUNT.sub(r"/(\1*\2)", spelled).strip()
    if _UNIT.fullmatch(spelled.replace("^", "")) and "**" not in spelled:
        spelled = _POWER.sub(r"**\1", spelled)
        try:
            parsed = _registry().parse_expression(f"1{spelled}" if spelled[:1] == "/" else spelled)
        except Exception:  # pint raises anything from a tokenizer error to a division by zero
            parsed = None
        if hasattr(parsed, "units"):
            return parsed
    remedy = "Units are case-sensitive: MW, GW, MWh, kg, t, EUR, h, year, km, bar, %."
    raise Invalid(f"'{text}' is not a known unit", remedy)


@cache
def unit_factor(unit: str, target: str, hydrogen: bool = False) -> float | None:
    """What one `unit` is in `target`, or None where their dimensions differ.

    With `hydrogen`, mass and energy of either heating value convert into each other.
    """
    basis = _HEATING_VALUE.search(unit)
    if basis and not hydrogen:
        return None
    ratio = _parse_unit(_HEATING_VALUE.sub("", unit) or "pu") / _parse_unit(target or "pu")
    if basis and basis[1].upper() == "HHV":
        energy = _parse_unit(_HEATING_VALUE.sub("", unit) or "pu").dimensionality.get("[power]", 0)
        ratio = ratio * (LHV / HHV) ** (energy or 1)
    for exponent in (0, 1, -1) if hydrogen else (0,):
        converted = ratio * (LHV * _parse_unit("kWh/kg")) ** exponent
        if converted.dimensionless:
            # Twelve digits, so that 70 % is 0.7 and 2 GW is 2000 MW to the last bit.
            return float(f"{converted.to_base_units().magnitude:.15g}")
    return None


def convert(value: Any, target: str, hydrogen: bool = False) -> float:
    """`value` in the unit `target`. A bare number is taken to be in that unit already."""
    number, unit = split_quantity(value)
    if not unit:
        return number
    factor = unit_factor(unit, target, hydrogen)
    if factor is None:
        wanted = f"a unit like {target}" if target else "a share, such as 0.15 or 15 %"
        raise Invalid(f"'{value}' has the wrong dimension", f"Give {wanted}.")
    return float(f"{number * factor:.15g}")


def efficiency(value: Any, hydrogen: str | None = None) -> float:
    """An efficiency on the lower heating value.

    `hydrogen` says whether hydrogen is the "output" or the "input", and then `85 % HHV`
    and `52 kWh/kg` are understood too.
    """
    number, unit = split_quantity(value)
    basis = _HEATING_VALUE.search(unit) if hydrogen else None
    per_kg = unit_factor(unit, "kWh/kg") if hydrogen and unit and not basis else None
    if per_kg is not None and number > 0:
        share = LHV / (number * per_kg) if hydrogen == "output" else number * per_kg / LHV
    else:
        share = convert(f"{number} {_HEATING_VALUE.sub('', unit) if basis else unit}", "")
        if basis and basis[1].upper() == "HHV":
            share *= LHV / HHV if hydrogen == "output" else HHV / LHV
    if 0 < share <= 1:
        return share
    remedy = "Give a share above 0 and up to 1, such as 0.7 or 70 %."
    if not unit and 1 < number <= 100:
        remedy = f"Write {number:g} % or {number / 100:g}."
    raise Invalid(f"an efficiency of {value} means {share * 100:,.4g} %", remedy)
