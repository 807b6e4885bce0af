"""Steady, isothermal flow of hydrogen through a level pipe.

Flows are in kg/s, pressures in bar, inner diameters and roughness in m, lengths in km.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from pypsa_hub.physics import gas

INCH = 0.0254
STANDARD_DIAMETERS = tuple(
    inches * INCH for inches in (2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 24, 28, 30, 32, 36, 42, 48)
)
# These four are Bouma's: table H.1 and equations 3.10 and 3.11.
ROUGHNESS = 0.05e-3
TEMPERATURE = 288.15
EROSION_CONSTANT = 100.0  # the erosional velocity is this over the root of the density
EROSION_SHARE = 0.5


@dataclass(frozen=True)
class Pipe:
    """One pipe, of a known bore and length."""

    diameter: float
    length: float
    roughness: float = ROUGHNESS
    temperature: float = TEMPERATURE

    @property
    def area(self) -> float:
        """The cross-section in m2."""
        return math.pi / 4 * self.diameter**2

    def capacity(self, inlet: float, outlet: float) -> float:
        """The most it carries between two pressures without eroding."""
        return min(self.flow(inlet, outlet), self.erosion_limit(outlet))

    def erosion_limit(self, pressure: float) -> float:
        """The flow that reaches the allowed velocity where the pressure is lowest."""
        density = gas.density(pressure, self.temperature)
        return EROSION_SHARE * EROSION_CONSTANT * math.sqrt(density) * self.area

    def velocity(self, flow: float, pressure: float) -> float:
        """In m/s, where the gas has this pressure."""
        return flow / self.area / gas.density(pressure, self.temperature)

    def flow(self, inlet: float, outlet: float) -> float:
        """The flow that two pressures drive."""
        if inlet <= outlet:
            return 0.0
        return _root(lambda flow: -self._spare_pressure(flow, inlet, outlet), 0.0, 1.0)

    def inlet_pressure(self, flow: float, outlet: float) -> float:
        """The pressure needed to deliver `flow` at `outlet`."""
        return _root(lambda inlet: self._spare_pressure(flow, inlet, outlet), outlet, 2 * outlet)

    def outlet_pressure(self, flow: float, inlet: float) -> float:
        """The pressure that is left at the far end."""
        # Below this pressure the gas would pass the speed of sound.
        sound = math.sqrt(gas.GAS_CONSTANT * self.temperature)
        choked = max(flow / self.area * sound / gas.PASCAL_PER_BAR, 1e-3)
        if choked >= inlet or self._spare_pressure(flow, inlet, choked) < 0:
            raise ValueError(f"{inlet:g} bar cannot push {flow:g} kg/s through this pipe")
        return _root(lambda outlet: -self._spare_pressure(flow, inlet, outlet), choked, inlet)

    def content(self, inlet: float, outlet: float) -> float:
        """The gas in the pipe, in kg, with these pressures at its ends."""
        volume = self.area * self.length * 1e3
        return volume * gas.density(mean_pressure(inlet, outlet), self.temperature)

    def linepack(self, flow: float, highest: float, lowest: float) -> tuple[float, float]:
        """The least and the most gas it can hold while it carries `flow`.

        Both are in kg above the content at rest at the `lowest` pressure. The least has the
        outlet at `lowest`; the most has the inlet at `highest`.
        """
        empty = self.content(lowest, lowest)
        least = self.content(self.inlet_pressure(flow, lowest), lowest)
        most = self.content(highest, self.outlet_pressure(flow, highest))
        return least - empty, most - empty

    def _spare_pressure(self, flow: float, inlet: float, outlet: float) -> float:
        """The general flow equation: the drop in p^2 on offer, less what `flow` takes."""
        from fluids.friction import Colebrook, friction_laminar

        offered = inlet**2 - outlet**2
        if flow <= 0:
            return offered
        mean, flux = mean_pressure(inlet, outlet), flow / self.area
        reynolds = flux * self.diameter / gas.viscosity(mean, self.temperature)
        friction = friction_laminar(reynolds)
        if reynolds > 2040:
            friction = Colebrook(reynolds, self.roughness / self.diameter, tol=-1)
        resistance = friction * self.length * 1e3 / self.diameter + 2 * math.log(inlet / outlet)
        zrt = gas.compressibility(mean, self.temperature) * gas.GAS_CONSTANT * self.temperature
        return offered - flux**2 * zrt * resistance / gas.PASCAL_PER_BAR**2


def mean_pressure(inlet: float, outlet: float) -> float:
    """The pressure averaged along a pipe, in which its square falls evenly."""
    return 2 / 3 * (inlet + outlet - inlet * outlet / (inlet + outlet))


def diameter_needed(
    flow: float,
    length: float,
    inlet: float,
    outlet: float,
    roughness: float = ROUGHNESS,
    temperature: float = TEMPERATURE,
) -> float:
    """The smallest bore, standard or not, whose capacity is `flow`."""
    if inlet <= outlet:
        raise ValueError(f"nothing flows from {inlet:g} bar to {outlet:g} bar")

    def spare(diameter: float) -> float:
        return Pipe(diameter, length, roughness, temperature).capacity(inlet, outlet) - flow

    return _root(spare, max(1e-3, 20 * roughness), 1.0) if flow > 0 else 0.0


def standard_diameter(diameter: float) -> float | None:
    """The next standard size up, or None above the largest."""
    return next((size for size in STANDARD_DIAMETERS if size >= diameter * (1 - 1e-6)), None)


def _root(rising: Callable[[float], float], low: float, high: float) -> float:
    """Where a rising function passes zero above `low`; `high` is only a first guess."""
    from fluids.numerics import brenth

    if rising(low) >= 0:
        return low
    while rising(high) < 0:
        low, high = high, 2 * high
    return float(brenth(rising, low, high, xtol=1e-12, rtol=1e-12))
