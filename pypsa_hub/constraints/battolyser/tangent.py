"""The battolyser's law made linear around one exact path, for a linear program near that path.

With g = `input_to_reach`, charging is g(end) - g(start) = charge - overflow. Its tangent is wrong
by about the square of the distance from the path, and scales with the capacity.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pypsa_hub.constraints.battolyser.parts import Device, Energies
from pypsa_hub.constraints.expressions.discrete import Restriction
from pypsa_hub.constraints.expressions.linear import Linear
from pypsa_hub.physics.battolyser.law import Cell, input_to_reach, replay, steered

IDLE = 1e-7  # per nominal MWh; a smaller flow is solver noise


@dataclass(frozen=True, eq=False)
class Path:
    """Per nominal MWh: each step's first level, its intake, and discharge that it cannot give."""

    level: np.ndarray
    intake: np.ndarray
    unserved: float
    way: np.ndarray | int = 0
    """Where an idle step may only charge (1) or only discharge (-1)."""


def replayed(device: Device, intake: np.ndarray, guess: np.ndarray) -> Path:
    """The exact path of `intake`. It starts where `guess` does, or else finds its own cycle."""
    intake = np.where(np.abs(intake) > IDLE, intake, 0.0)
    level, unserved, cell = np.zeros(intake.shape), 0.0, device.cell
    for run in device.runs():
        kept = device.kept[run]
        start = float(guess[run][0] / max(kept[0], IDLE))
        if device.is_pinned:
            miss = abs(replay(cell, intake[run], start, kept=kept).after[-1] - start)
            intake[run], unserved = (
                steered(cell, intake[run], (start, start), kept),
                max(unserved, miss),
            )
        exact = replay(cell, intake[run], start, device.cyclic and not device.is_pinned, kept)
        level[run] = exact.before
        # What is missed from one charge to the next must all come from the first of them.
        spells = np.bincount(np.cumsum(intake[run] > 0), exact.unserved)
        unserved = max(unserved, float(spells.max()) / cell.round_trip)
    return Path(level, intake, unserved)


def tangent_rows(
    device: Device, energies: Energies, path: Path, radius: float, loose: bool = False
) -> list[Restriction]:
    """Rows that hold the device to the tangent, with its level within `radius` of the path.

    Each step keeps the path's direction and its piece of the curve, unless `loose`.
    """
    charge, active = path.intake.clip(0), device.active
    end = path.level + device.split(path.level, charge)[0]
    fills = end >= device.cell.overcharge - IDLE
    way = np.where(np.abs(path.intake) > IDLE, path.intake, path.way)
    charges, discharges = active & (way > 0), active & (way < 0)
    overflow = _overflow(energies, path.level, end)
    room = (
        energies.nominal * device.cell.overcharge
        - energies.after
        - energies.drained.where(~charges)
    )
    rows = [
        Restriction(overflow, 0.0, 0.0, active & ~fills & ~discharges),
        Restriction(overflow, 0.0, np.inf, active & fills & ~discharges),
        Restriction(room, 0.0, 0.0, active & fills & ~discharges),
        Restriction(energies.charge, 0.0, 0.0, discharges),
        Restriction(energies.drained, 0.0, 0.0, charges),
    ]
    if radius < device.cell.overcharge:
        ending = end + path.intake.clip(max=0) / device.cell.round_trip
        free = active & ~(fills & charges)
        rows += _within(
            energies.after, ending.clip(0) - radius, ending.clip(0) + radius, energies, free
        )
    for cell, steps in device.by_cell():
        if not cell.is_plain:
            at = active & steps & ~discharges
            wasted = overflow * cell.wasted_share
            rows += _hydrogen_rows(cell, energies, path, wasted, at, np.inf if loose else radius)
    return rows


def _overflow(energies: Energies, start: np.ndarray, end: np.ndarray) -> Linear:
    """The charge that filling from `start` to `end` leaves over, to first order."""
    first, last = np.cosh(start) ** 2, np.cosh(end) ** 2
    offset = input_to_reach(start) - first * start - input_to_reach(end) + last * end
    moved = energies.level * (first - last) + energies.nominal * offset
    # Coefficients that are only rounding noise would mislead a presolve.
    return energies.charge - energies.stored * last + moved.where(end - start > 1e-9)


def _within(
    quantity: Linear, low: np.ndarray, high: np.ndarray, energies: Energies, where: np.ndarray
) -> list[Restriction]:
    return [
        Restriction(quantity - energies.nominal * low, 0.0, np.inf, where & (low > 0)),
        Restriction(quantity - energies.nominal * high, -np.inf, 0.0, where),
    ]


def _hydrogen_rows(
    cell: Cell, energies: Energies, path: Path, wasted: Linear, where: np.ndarray, radius: float
) -> list[Restriction]:
    """Hydrogen is the efficiency at the whole load, times what is neither stored nor wasted."""
    inputs, outputs = cell.curve()
    charge = path.intake.clip(0, cell.limit)
    piece = (np.searchsorted(inputs, charge - IDLE) - 1).clip(0, len(cell.loads) - 1)
    best = max(cell.efficiencies)
    efficiency = best - (best - cell.efficiency(charge)).round(12)  # no noise as a coefficient
    made = cell.split(path.level, charge)[1]
    slope = (np.diff(outputs) / np.diff(inputs))[piece]
    by_load = np.where(piece > 0, (slope / efficiency - 1) * made / charge.clip(IDLE), 0.0)
    hydrogen = (energies.charge - energies.stored - wasted) * efficiency + (
        energies.charge - energies.nominal * charge
    ) * by_load
    rows = [Restriction(energies.hydrogen - hydrogen, 0.0, 0.0, where)]
    if len(cell.loads) > 1 and np.isfinite(radius):
        # Only a device that starts full is linear along the whole piece.
        reach = np.where(path.level < cell.overcharge - IDLE, 3 * radius * cell.limit, np.inf)
        low = np.maximum(inputs[piece], charge - reach)
        high = np.minimum(inputs[piece + 1], charge + reach)
        rows += _within(energies.charge, low, high, energies, where)
    return rows
