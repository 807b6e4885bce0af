"""A whole hub file, validated."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, ValidationInfo

from pypsa_hub import limits
from pypsa_hub.assets import asset_types
from pypsa_hub.assets.base import Asset
from pypsa_hub.assets.rfnbo import Rfnbo
from pypsa_hub.errors import InputError, Problem, suggest
from pypsa_hub.spec.catalogue import Technology, technologies
from pypsa_hub.spec.document import Document
from pypsa_hub.spec.fields import Name, Parsed
from pypsa_hub.spec.finance import Finance
from pypsa_hub.spec.operation import Operation
from pypsa_hub.spec.places import Places
from pypsa_hub.spec.section import Context, Invalid, Section, validate
from pypsa_hub.spec.series import locate
from pypsa_hub.spec.time import Horizon

RESERVED_NAMES = ("time", "period", "scenario")


def technology_of(keys: dict[str, Any], context: Context) -> Technology | None:
    if (name := keys.get("technology")) is None:
        return None
    catalogue = context.catalogue or technologies()
    fitting = [key for key, entry in catalogue.items() if entry.type == keys.get("type")]
    if str(name) not in catalogue:
        raise Invalid(f"'{name}' is not in the catalogue", suggest(name, fitting), "technology")
    if str(name) not in fitting:
        cause = f"'{name}' is a {catalogue[str(name)].type}, not a {keys['type']}"
        raise Invalid(cause, suggest("", fitting), "technology")
    return catalogue[str(name)]


def with_defaults(keys: dict[str, Any], technology: Technology | None) -> dict[str, Any]:
    """The asset's keys over its technology's. A section such as `stack` is merged key by key."""
    merged = {key: figure.value for key, figure in technology.values.items()} if technology else {}
    for key, value in keys.items():
        both = key == "stack" and isinstance(value, dict) and isinstance(merged.get(key), dict)
        merged[key] = merged[key] | value if both else value
    return merged


def _parse_asset(keys: Any, context: Context) -> Asset:
    types = asset_types()
    if not isinstance(keys, dict):
        raise Invalid("an asset is a mapping of keys", "Start with `type`, as in {type: wind}.")
    if "type" not in keys:
        raise Invalid("the key 'type' is missing", f"Add it. {suggest('', types)}")
    kind = types.get(str(keys["type"]))
    if kind is None:
        raise Invalid(
            f"'{keys['type']}' is not an asset type", suggest(keys["type"], types), "type"
        )
    keys = with_defaults(keys, technology_of(keys, context))
    context.capacity_unit, context.hydrogen = kind.capacity_unit, kind.takes_mass(keys)
    try:
        return kind.model_validate(keys, context=context)
    finally:
        context.capacity_unit, context.hydrogen = "MW", False


def _read_catalogues(files: tuple[str, ...], info: ValidationInfo) -> tuple[str, ...]:
    assert isinstance(info.context, Context)
    try:
        info.context.catalogue = technologies(locate(file, info.context) for file in files)
    except InputError as error:
        raise Invalid("unreadable catalogue") from error
    return files


def _count_assets(assets: Any) -> Any:
    if isinstance(assets, dict) and not 0 < len(assets) <= limits.ASSETS:
        cause = f"there are {len(assets):,} assets"
        raise Invalid(cause, f"A hub file holds from 1 to the limit of {limits.ASSETS:,}.")
    return assets


class HubFile(Section):
    """One hub or many."""

    format: Literal[1] = 1
    """The version of the file format."""
    name: str = "hub"
    """Free text."""
    time: Horizon
    """The horizon that is dispatched."""
    finance: Finance
    """The project's length and rates."""
    catalogue: Annotated[
        tuple[str, ...],
        BeforeValidator(
            lambda value: [value] if isinstance(value, str) else value,
            json_schema_input_type=str | list[str],
        ),
        AfterValidator(_read_catalogues),
    ] = ()
    """Your own catalogue files. Their entries join or replace the shipped ones."""
    places: Places
    """A list of names, or a mapping of name to coordinates."""
    assets: Annotated[
        dict[Name, Annotated[Asset, Parsed(_parse_asset, {"x-section": "AnyAsset"})]],
        BeforeValidator(_count_assets),
    ]
    """A mapping of name to asset."""
    dispatch: Literal["optimal", "priority"] = "optimal"
    """`priority` serves the demand first, then fills the store, then exports."""
    rfnbo: Rfnbo | None = None
    """Renewable hydrogen: match the electrolysers with the hub's own wind."""
    operation: Operation | None = None
    """Operate the sized hub day by day on forecasts, instead of knowing the whole year."""


def read_hub_file(document: Document) -> tuple[HubFile, Context]:
    context = Context(document)
    spec = validate(HubFile, document, context)
    if problems := list(_problems_between(spec, document)):
        raise InputError(*problems)
    return spec, context


def _problems_between(spec: HubFile, document: Document) -> Iterator[Problem]:
    for name, asset in spec.assets.items():
        path = ["assets", name]
        if name in RESERVED_NAMES:
            yield document.problem(path, f"'{name}' is a column of the results", "Rename it.")
        for end in (position for position, letter in enumerate(name) if letter == "."):
            if name[:end] in spec.assets:
                cause = f"the name would be taken for a result column of '{name[:end]}'"
                yield document.problem(path, cause, "Rename one of the two.")
        for found in asset.check_with(name, spec.assets):
            yield document.problem([*path, *filter(None, [found.key])], found.cause, found.remedy)
