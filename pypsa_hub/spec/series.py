"""A series in a hub file: a quantity, a list, a file or synthetic data, read onto the horizon."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from pydantic import BaseModel, model_validator

from pypsa_hub.errors import InputError
from pypsa_hub.inputs.series import read_series
from pypsa_hub.inputs.synthetic import synthetic_series
from pypsa_hub.spec import units
from pypsa_hub.spec.fields import QUANTITY_SCHEMA, Parsed, check_range
from pypsa_hub.spec.section import Context, Invalid, Section
from pypsa_hub.spec.time import Horizon

_SYNTHETIC_UNITS = {"wind_speed": "m/s", "wind_profile": "", "price": "EUR/MWh"}


@dataclass(frozen=True, eq=False)
class Series:
    """One value a step, in the field's unit, and where the values came from."""

    values: np.ndarray
    source: str = ""
    checksum: str | None = None
    years: tuple[int, ...] = ()
    credit: str | None = None
    synthetic: bool = False


class SeriesSource(Section):
    """A series from a file, or a synthetic one."""

    file: str | None = None
    """The path, relative to the hub file."""
    synthetic: Literal["wind_speed", "wind_profile", "price"] | None = None
    """Generated data instead of a file. Every output then says that it is synthetic."""
    seed: int = 0
    """Synthetic series with the same seed share their weather."""
    site: int = 0
    """Synthetic series of different sites are correlated but not equal."""
    column: str | int | None = None
    """The column, where the file has several."""
    unit: str | None = None
    """The unit of the values, where the file does not state it."""
    timezone: str | None = None
    """The zone of the timestamps, where the file does not state it."""
    divide_by: float | str | None = None
    """Divides every value, such as a turbine's output by its rating."""
    scale_to_mean: float | str | None = None
    """Scales the series to this mean."""
    fill: Any = None
    """Mends gaps, which are otherwise an error: `interpolate`, `previous` or a number."""
    dayfirst: bool | None = None
    """Whether 01/02 is the first of February, where the file leaves it open."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where the file leaves it open."""
    sheet: str | int | None = None
    """The sheet of a workbook."""
    where: dict[str, Any] | None = None
    """Picks the rows of a long table, as in `{PriceArea: DK1}`, or a point of a netCDF file."""
    align: Literal["time", "position"] | None = None
    """`position` takes the rows in order and ignores their dates."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.file is None) == (self.synthetic is None):
            raise Invalid("a series needs either `file` or `synthetic`", "Give one of them.")
        return self


def series(
    unit: str, *, low: float = -math.inf, high: float = math.inf, hydrogen: bool | None = None
) -> Parsed:
    """Annotates a `Series` field whose values are in `unit`."""

    def parse(value: Any, context: Context) -> Series:
        as_hydrogen = context.hydrogen if hydrogen is None else hydrogen
        source = _source(value, context) if isinstance(value, dict) else None
        if context.horizon is None:  # `time` is wrong, and is reported
            return Series(np.zeros(1))
        if source is not None:
            result = _from_source(source, context, context.horizon, unit, as_hydrogen)
        elif isinstance(value, list | np.ndarray):
            numbers = np.array([units.convert(item, unit, as_hydrogen) for item in value])
            result = Series(_onto_steps(numbers, context.horizon))
        else:
            number = units.convert(value, unit, as_hydrogen)
            check_range(number, value, low, high)
            result = Series(np.full(context.horizon.steps, number))
        _check_values(result.values, context.horizon, low, high)
        return result

    listed = {"type": "array", "items": QUANTITY_SCHEMA}
    schema = {"anyOf": [QUANTITY_SCHEMA, listed, {"x-section": "SeriesSource"}]}
    return Parsed(parse, schema | {"x-unit": f"series of {unit or 'shares'}"})


def _source(value: dict[str, Any], context: Context) -> SeriesSource:
    return SeriesSource.model_validate(value, context=context)


def _onto_steps(numbers: np.ndarray, horizon: Horizon) -> np.ndarray:
    if len(numbers) == horizon.steps:
        return numbers
    if len(numbers) == horizon.length and horizon.step == round(horizon.step):
        return numbers.reshape(horizon.steps, -1).mean(axis=1)
    cause = f"the list has {len(numbers)} values, but the horizon has {horizon.steps} steps"
    raise Invalid(cause, "Give one value a step, or change `time`.")


def _from_source(
    source: SeriesSource, context: Context, horizon: Horizon, unit: str, hydrogen: bool
) -> Series:
    if source.synthetic:
        values = synthetic_series(
            source.synthetic, horizon.times, horizon.step_length, seed=source.seed, site=source.site
        )
        name = f"synthetic {source.synthetic}, seed {source.seed}, site {source.site}"
        values = _scaled(values, _SYNTHETIC_UNITS[source.synthetic], source, unit, hydrogen)
        return Series(values, name, synthetic=True)
    keys = {"column", "timezone", "fill", "align", "dayfirst", "decimal", "sheet", "where"}
    options = source.model_dump(include=keys, exclude_none=True) | {"wanted": unit}
    try:
        reading = read_series(
            locate(source.file or "", context), horizon.times, horizon.step_length, **options
        )
    except InputError as error:
        raise Invalid("unreadable series") from error
    context.notes.extend(reading.notes)
    values = _scaled(reading.values, reading.unit, source, unit, hydrogen)
    return Series(values, source.file or "", reading.checksum, tuple(reading.years), reading.credit)


def locate(file: str, context: Context) -> Path:
    """A path from the hub file's folder, or from the working folder if it was given by --set."""
    path = context.document.folder / Path(file).expanduser()
    typed_here = context.document.changed and not path.exists() and Path(file).exists()
    return Path(file) if typed_here else path


def _scaled(
    values: np.ndarray, stated: str | None, source: SeriesSource, unit: str, hydrogen: bool
) -> np.ndarray:
    given = source.unit or stated
    if source.divide_by is not None:
        divisor, divisor_unit = units.split_quantity(source.divide_by)
        check_range(abs(divisor), "divide_by", 0, math.inf, positive=True)
        values = values / divisor
        if given and divisor_unit:
            given = f"({given})/({divisor_unit})"
        elif given and not unit and units.unit_factor(given, "") is None:
            given = None  # output over a rating in the same unit
    if given:
        factor = units.unit_factor(given, unit, hydrogen)
        if factor is None:
            cause = f"the values are in {given}, but {unit or 'a share'} is needed"
            raise Invalid(cause, "Check `column` and `unit`, or give `divide_by`.")
        values = values * factor
    if source.scale_to_mean is not None:
        if abs(values.mean()) < 1e-12:
            raise Invalid("a series whose mean is 0 cannot be scaled", "Remove `scale_to_mean`.")
        values = values * units.convert(source.scale_to_mean, unit, hydrogen) / values.mean()
    return values


def _check_values(values: np.ndarray, horizon: Horizon, low: float, high: float) -> None:
    outside = np.flatnonzero((values < low - 1e-9) | (values > high + 1e-9))
    if len(outside):
        first = outside[0]
        side = f"above {high:g}" if values[first] > high else f"below {low:g}"
        cause = (
            f"{len(outside)} values are out of range; the first is {values[first]:g} at "
            f"{horizon.times[first]:%Y-%m-%d %H:%M}, which is {side}"
        )
        per_unit = high == 1 and values[first] > 1
        remedy = "A profile is per unit: give `divide_by` (the rating) or `unit: '%'`."
        raise Invalid(cause, remedy if per_unit else "Check the column and its unit.")


def series_in(value: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[str, Series]]:
    """Every series inside a validated section, with its dotted path."""
    if isinstance(value, Series):
        yield ".".join(path), value
    elif isinstance(value, BaseModel | dict):
        for key, item in dict(value).items():
            yield from series_in(item, (*path, str(key)))
    elif isinstance(value, list | tuple):
        for position, item in enumerate(value):
            yield from series_in(item, (*path, str(position)))
