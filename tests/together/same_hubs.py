"""Other ways to write a hub, which must not change its result."""

import copy
import random

from together.random_hubs import NOT_IN_PROPORTION, is_number, values_of

FACTOR = 1000
_GROW = {"MW", "MWh", "EUR", "EUR/km", "unit", "m3", "series of MW"}
_SIZES = {"capacity", "power", "sell", "buy"}  # they may be other things than a quantity
_RFNBO_PRICES = {"other_price", "cheap_hours", "ets_price"}
_NOT_NAMES = {"type", "owner", "carrier", "technology", "inputs", "outputs"}


def _with_names(content, names):
    def followed(value):
        if isinstance(value, dict):
            return {
                key: item
                if key in _NOT_NAMES
                else _carried(item)
                if key == "carries"
                else followed(item)
                for key, item in value.items()
            }
        if isinstance(value, list):
            return [followed(item) for item in value]
        return names.get(value, value) if isinstance(value, str) else value

    def _carried(value):
        return (
            {names[k]: v for k, v in value.items()} if isinstance(value, dict) else followed(value)
        )

    other = followed(content)
    return other | {"assets": {names[name]: keys for name, keys in other["assets"].items()}}


def renamed(content, seed):
    """In another order, and with a number before each name so that they sort the other way."""
    old = sorted({*content["assets"], *content["places"]}, reverse=True)
    names = {name: f"n{number:03} {name}" for number, name in enumerate(old)}
    other = _with_names(content, names)
    assets = random.Random(seed).sample(list(other["assets"].items()), len(other["assets"]))
    return other | {"assets": dict(assets), "places": other["places"][::-1]}


def prefixed(content, label):
    return _with_names(
        content, {n: f"{label} {n}" for n in (*content["assets"], *content["places"])}
    )


def in_one_file(contents):
    """Hubs by seed, side by side. A file has one `rfnbo`, so there is a file for each of theirs."""
    hubs = {seed: prefixed(hub, f"h{seed}") for seed, hub in contents.items()}
    file = hubs[min(hubs)] | {
        "places": [place for hub in hubs.values() for place in hub["places"]],
        "assets": {name: keys for hub in hubs.values() for name, keys in hub["assets"].items()},
    }
    limits = {
        f"h{seed} {name}": {key: value for key, value in limit.items() if key != "type"}
        | {"assets": limit.get("assets") or _of_type(hub, limit["type"])}
        for seed, hub in hubs.items()
        for name, limit in hub.get("limits", {}).items()
    }
    file = {key: part for key, part in (file | {"limits": limits, "rfnbo": None}).items() if part}
    rules = sorted((hub["rfnbo"] for hub in hubs.values() if "rfnbo" in hub), key=len)
    return [file | {"rfnbo": rule} for rule in reversed(rules)] + [file]


def _of_type(hub, kind):
    return [name for name, keys in hub["assets"].items() if keys["type"] == kind]


def _times(value, factor):
    if isinstance(value, dict):
        return {key: _times(item, factor) for key, item in value.items()}
    if isinstance(value, list):
        return [_times(item, factor) for item in value]
    return value * factor if is_number(value) else value


def scaled(content):
    """All sizes and lump sums times `FACTOR`; or all money, where sizes are not in proportion."""
    other = copy.deepcopy(content)
    if any(keys.keys() & NOT_IN_PROPORTION for keys in content["assets"].values()):
        return _in_smaller_money(other)
    for keys in other["assets"].values():
        for section, key, unit in list(values_of(keys)):
            if section is keys and key in _SIZES:
                section[key] = _times(section[key], FACTOR)
            elif key == "sizes":
                section[key] = {size * FACTOR: cost * FACTOR for size, cost in keys[key].items()}
            elif unit in _GROW and key not in ("min", "max", "rating"):  # a turbine keeps its size
                section[key] = _times(section[key], FACTOR)
            elif unit == "EUR/MWh/MW":
                section[key] /= FACTOR
    for limit in other.get("limits", {}).values():
        limit |= {key: limit[key] * FACTOR for key in limit.keys() & {"total", "build_rate"}}
    return other


def _in_smaller_money(content):
    for keys in content["assets"].values():
        for section, key, unit in list(values_of(keys)):
            if "EUR" in unit or key in ("sizes", "diameters", "carries"):
                section[key] = _times(section[key], FACTOR)
    rule, finance = content.get("rfnbo", {}), content["finance"]
    rule |= {key: _times(rule[key], FACTOR) for key in rule.keys() & _RFNBO_PRICES}
    finance |= {"currency": "KRW", "exchange": _times(finance.get("exchange", {"EUR": 1}), FACTOR)}
    return content


def with_foreign_money(content):
    """Where the file has a rate for kroner, every second asset has its amounts in them."""
    other, rate = copy.deepcopy(content), content["finance"].get("exchange", {}).get("DKK")
    for keys in list(other["assets"].values())[::2] if rate else ():
        for section, key, unit in list(values_of(keys)):
            unit = unit.removeprefix("series of ")
            by_energy = () if keys.get("carrier") == "water" else ("EUR/MW", "EUR/MWh")
            if unit in ("EUR", "EUR/km", *by_energy) and is_number(section[key]):
                section[key] = f"{section[key] / rate} {unit.replace('EUR', 'DKK')}"
    return other


def at_other_prices(content, seed):
    """Another future: what is sold without a limit on buying fetches another price."""
    other, uniform = copy.deepcopy(content), random.Random(seed).uniform
    for keys in other["assets"].values():
        if "price" in keys and keys.get("buy") is not True:
            keys["price"] = _times(keys["price"], round(uniform(0.5, 1), 2))
    return other


def widened(content, capacities, seed):
    """Each `max` that the design stays well below, far wider or left out. Also whose they are."""
    other, choose, names = copy.deepcopy(content), random.Random(seed).choice, []
    for name, keys in other["assets"].items():
        size = keys.get("capacity")
        if isinstance(size, dict) and "max" in size and capacities[name] < 0.9 * size["max"]:
            most = size.pop("max")
            wider = choose([{}, {}, {"max": 30 * most}, {"max": 1e5 * most}])
            # Wakes are computed for each size up to the `max`, so the manual asks for one.
            size |= {"max": 3 * most} if "layout" in keys else wider
            names.append(name)
    return other, names
