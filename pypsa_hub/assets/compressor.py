"""A hydrogen compressor."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from pypsa_hub.assets.base import Asset, Connection
from pypsa_hub.assets.pressures import (
    Passage,
    Pressure,
    Temperature,
    misfits,
    require_both_pressures,
)
from pypsa_hub.costs.capital import Capital
from pypsa_hub.network.draft import AssetDraft
from pypsa_hub.network.solved import SolvedAsset
from pypsa_hub.physics import compression
from pypsa_hub.physics.hydrogen import LHV
from pypsa_hub.spec import fields
from pypsa_hub.spec.fields import PlaceName, quantity
from pypsa_hub.spec.section import Invalid, Section


class Compression(Section):
    """How hydrogen is compressed."""

    inlet_pressure: Pressure | None = None
    """The absolute pressure of the gas that it takes."""
    method: Literal["stages", "mean"] = "stages"
    """`stages` is real gas, cooled between stages. `mean` is the mean of one adiabatic and one
    isothermal compression of an ideal gas."""
    stages: Annotated[int, Field(ge=1, le=20)] | None = None
    """The number of equal stages. Left out, the fewest of which none doubles the pressure."""
    efficiency: Annotated[float, fields.efficiency()] = 1.0
    """The isentropic efficiency, motor included."""
    temperature: Temperature | None = None
    """Of the gas that enters each stage. Left out, 298.15 K, or 283.15 K for `mean`."""
    powered_at: PlaceName | None = None
    """The place whose electricity it draws. Left out, where the gas enters."""

    @model_validator(mode="after")
    def _check_method(self) -> Self:
        if self.method == "mean" and self.stages:
            raise Invalid("the `mean` method has no stages", "Remove one of them.", "stages")
        return self

    def energy(self, outlet: float) -> float:
        """In kWh/kg."""
        assert self.inlet_pressure is not None
        if self.method == "mean":
            temperature = self.temperature or compression.MEAN_TEMPERATURE
            return compression.mean_energy(
                self.inlet_pressure, outlet, self.efficiency, temperature
            )
        temperature = self.temperature or compression.STAGED_TEMPERATURE
        return compression.staged_energy(
            self.inlet_pressure, outlet, self.stages, self.efficiency, temperature
        )

    def drive(self, draft: AssetDraft, place: str, outlet: float) -> dict[str, Any]:
        """The third port of the link that is driven, where it draws electricity."""
        try:
            energy = self.energy(outlet)
        except ValueError:  # CoolProp's, for a discharge hotter than its data
            draft.refuse(None, "the gas would leave a stage far too hot", "Give it more `stages`.")
        place = self.powered_at or place
        bus = draft.bus(place, "electricity")
        draft.note(kwh_per_kg=energy)
        draft.hub.later.append(lambda: _require_power(draft, place, bus))
        return {"bus2": bus, "efficiency2": -energy / LHV}


def _require_power(draft: AssetDraft, place: str, bus: str) -> None:
    """Without electricity the compressor would only stand still, and nothing would say why."""
    ports = (
        attrs.get(port)
        for attrs in draft.hub.components.values()
        for port in ("bus", "bus0", "bus1")
    )
    if not draft.hub.record.buses[bus].host and bus not in ports:
        remedy = "Name a place that has some with `powered_at`, or lay a cable."
        draft.refuse(None, f"there is no electricity at '{place}' to compress with", remedy)


def drive_figures(solved: SolvedAsset, role: str = "") -> dict[str, Any]:
    if "kwh_per_kg" not in solved.notes:
        return {}
    power = solved.series("p2", role)
    return {
        "kwh_per_kg": solved.notes["kwh_per_kg"],
        "electricity_mwh": solved.yearly(power),
        "peak_electricity_mw": float(power.max()),
    }


class Compressor(Compression, Connection):
    """Raises hydrogen from the pressure of one place to that of another, one way.

    Capacity is in MW of hydrogen. Without pressures it draws no electricity.
    """

    pypsa_carrier = "H2 compressor"
    carries_hydrogen = True

    type: Literal["compressor"] = "compressor"
    outlet_pressure: Pressure | None = None
    """The absolute pressure of the gas that it gives."""
    power_capex: Annotated[float, quantity("EUR/MW", hydrogen=False)] = 0.0
    """Further capital per MW of electricity that it draws at full flow."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.start == self.end:
            remedy = f"A place has one pressure. Add one, such as '{self.end} outlet', for `to`."
            raise Invalid(f"both ends are at '{self.end}'", remedy, "to")
        require_both_pressures(self.model_fields_set, {*Compression.model_fields, "power_capex"})
        if (inlet := self.inlet_pressure) and (outlet := self.outlet_pressure) and outlet < inlet:
            cause = f"the outlet, {outlet:g} bar, is below the inlet, {inlet:g} bar"
            raise Invalid(cause, "Swap them: a compressor raises the pressure.", "outlet_pressure")
        return self

    def passages(self) -> list[Passage]:
        return [
            Passage(
                self.start, self.inlet_pressure, self.end, self.outlet_pressure, "inlet_pressure"
            )
        ]

    def check_with(self, name: str, assets: Mapping[str, Asset]) -> Iterator[Invalid]:
        return misfits(name, assets)

    def capital(self, draft: AssetDraft) -> Capital:
        if not (self.power_capex and self.outlet_pressure):
            return super().capital(draft)
        per_hydrogen = self.power_capex * self.energy(self.outlet_pressure) / LHV
        priced = self.model_copy(update={"power_capex": 0.0, "capex": self.capex + per_hydrogen})
        return priced.capital(draft)

    def build(self, draft: AssetDraft) -> None:
        if self.length is not None or fields.form_of(self.capex) == "per_km":
            key = "capex" if self.length is None else "length"
            draft.refuse(key, "a compressor has no length", "Put a pipeline after it.")
        drive = self.drive(draft, self.start, self.outlet_pressure) if self.outlet_pressure else {}
        link = draft.add(
            "Link",
            size=self.size,
            capital=self.capital(draft),
            bus0=draft.bus(self.start, "hydrogen"),
            bus1=draft.bus(self.end, "hydrogen"),
            **drive,
        )
        draft.charge(link, "variable_om", self.variable_om)

    def length_km(self, draft: AssetDraft) -> float:
        return Asset.length_km(self, draft)

    @classmethod
    def flows(cls, solved: SolvedAsset) -> dict[str, np.ndarray]:
        drawn = {"electricity": solved.series("p2")} if "kwh_per_kg" in solved.notes else {}
        return {"": solved.series("p0"), **drawn}

    @classmethod
    def figures(cls, solved: SolvedAsset) -> dict[str, Any]:
        return drive_figures(solved)
