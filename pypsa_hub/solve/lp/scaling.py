"""Put a program in units in which its entries, values and costs are all near one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pypsa_hub.solve.lp.arrays import entry_rows, finite_size, reduce_rows, with_values
from pypsa_hub.solve.program import LinearProgram

PASSES = 2


@dataclass(frozen=True)
class Scaled:
    """`program` in new units. Multiply by a unit to get back to the original."""

    program: LinearProgram
    x_unit: np.ndarray
    row_unit: np.ndarray
    dual_unit: np.ndarray
    cost_unit: float


def _power_of_two(values: np.ndarray | float) -> np.ndarray:
    """Scaling by a power of two adds no rounding error."""
    return np.exp2(np.round(np.log2(values)))


def _typical_value(*limits: np.ndarray) -> float:
    """Limits that stand for a zero with some room, as derived ones do, say nothing of the size."""
    sizes = finite_size(np.concatenate(limits))
    if not (sizes := sizes[sizes > 1e-6]).size:
        return 1.0
    token = min(1.0, 1e-3 * np.quantile(sizes, 0.9))
    return float(np.median(sizes[sizes > token]))


def scale(program: LinearProgram) -> Scaled:
    matrix = program.matrix
    row, column, size = entry_rows(matrix), matrix.indices, np.abs(matrix.data)
    row_unit, x_unit = np.ones(matrix.shape[0]), np.ones(matrix.shape[1])
    for _ in range(PASSES):
        scaled = size * x_unit[column] / row_unit[row]
        tallest = np.zeros(x_unit.size)
        np.maximum.at(tallest, column, scaled)
        x_unit /= np.sqrt(np.where(tallest > 0, tallest, 1))
        row_unit *= np.sqrt(reduce_rows(matrix, np.maximum, scaled, empty=1))
    x_unit, row_unit = _power_of_two(x_unit), _power_of_two(row_unit)
    value = _power_of_two(
        _typical_value(
            program.row_lower / row_unit,
            program.row_upper / row_unit,
            program.lower / x_unit,
            program.upper / x_unit,
        )
    )
    x_unit, row_unit = x_unit * value, row_unit * value
    cost = program.cost * x_unit
    cost_unit = _power_of_two(np.abs(cost).mean() or 1.0)
    scaled_program = LinearProgram(
        cost=cost / cost_unit,
        matrix=with_values(matrix, matrix.data * x_unit[column] / row_unit[row]),
        row_lower=program.row_lower / row_unit,
        row_upper=program.row_upper / row_unit,
        lower=program.lower / x_unit,
        upper=program.upper / x_unit,
        step=program.step,
    )
    return Scaled(scaled_program, x_unit, row_unit, cost_unit / row_unit, float(cost_unit))
