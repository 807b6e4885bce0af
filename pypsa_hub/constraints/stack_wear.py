"""Stack replacements, whose number and timing follow from the full-load hours.

Each whole number of years that a stack may last is an option, with a most use and a cost per
MW. All capacity goes to one option, so the optimiser finds the size that saves a replacement.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from pypsa_hub.constraints.expressions.discrete import Sos
from pypsa_hub.constraints.expressions.integers import option_names
from pypsa_hub.constraints.expressions.linear import Linear
from pypsa_hub.constraints.expressions.model import HubModel
from pypsa_hub.constraints.expressions.stacks import padded
from pypsa_hub.constraints.expressions.violations import Violation, violation
from pypsa_hub.finance.capital import ROUNDING
from pypsa_hub.network.cost_of_capacity import STACK_COLUMNS, stack_charges
from pypsa_hub.network.tables import Tables

_SMALLEST = 0.01  # MW: a plant with a fixed cost is at least this large, if it is built


def _yearly_hours(tables: Tables, names: list[str]) -> np.ndarray:
    """The hours that each step stands for in an expected year of service."""
    serving = tables.active("Link", names) * tables.period_weight[tables.period][None, :, None]
    share = serving / (serving * tables.first).sum(axis=1, keepdims=True).clip(1e-12)
    return share * tables.yearly * tables.probability


def define_stack_wear(model: HubModel) -> None:
    tables = model.tables
    if not (names := tables.having("Link", *STACK_COLUMNS)):
        return
    table = padded([stack_charges(tables, name) for name in names])
    count, exists = table.shape[1], ~np.isnan(table[..., 0])
    hours, cost = np.nan_to_num(table).transpose(2, 0, 1)
    options = model.add_variable(
        "Link_wear", option_names(names, count), over="design", where=exists.ravel()
    )
    model.require(
        "Link-wear-p_nom", names, options.fold(count) - model.capacity("Link", names), "="
    )

    use = (model.variable("Link-p", names) * _yearly_hours(tables, names)).sum(0).sum(1)
    model.require("Link-wear-upper", names, use - (options * hours.ravel()).fold(count), "<=")
    # At a negative rate a later replacement costs more, and light use must not pass as heavy.
    cheaper_when_heavier = ((np.diff(cost) < 0) & exists[:, 1:]).any(axis=1)
    least = np.pad(hours[:, :-1], [(0, 0), (1, 0)]) * (1 + 1e-5)
    model.require(
        "Link-wear-lower",
        names,
        use - (options * least.ravel()).fold(count),
        ">=",
        cheaper_when_heavier,
    )

    model.add_capital_cost("Link", names, (options * cost.ravel()).fold(count))
    largest = tables.capacity_range("Link", names)[1].max(axis=0, keepdims=True)
    model.sos_sets.append(
        Sos("Link_wear", names, options, 1, largest, (hours,), per_step=False, covers=True)
    )

    def as_used(x: np.ndarray) -> np.ndarray:
        """A design that is not the best may hold a dearer option than its use needs."""
        held = options.value(x).reshape(len(names), count)
        size = held.sum(axis=1, keepdims=True)
        allows = exists & (use.value(x).reshape(-1, 1) <= hours * size * (1 + ROUNDING))
        first = (allows | (held == held.max(axis=1, keepdims=True))).argmax(axis=1)
        return (size * (np.arange(count) == first[:, None])).reshape(options.shape)

    model.derived.append((options, as_used))


def charge_stacks_on_capital(
    model: HubModel,
    links: list[str],
    ends: tuple[np.ndarray, np.ndarray],
    weights: tuple[Linear, Linear],
    suffix: str,
) -> None:
    """Where stacks cost a share of capital that is not proportional to the capacity.

    `stack_base` lists [capacity, MW of stacks paid for]. Those MW beyond the capacity go to the
    option that has the capacity. `ends` and `weights` are those of the links' cost pieces.
    """
    tables, count = model.tables, len(ends[0]) // len(links)
    wear = next((sos for sos in model.sos_sets if sos.name == "Link_wear"), None)
    based = set(tables.having("Link", "stack_base"))
    if wear is None or not (names := [name for name in links if name in based & {*wear.names}]):
        return
    table = padded([stack_charges(tables, name) for name in wear.names])
    lives = table.shape[1]
    pieces, options = (
        np.ravel([among.index(name) * each + np.arange(each) for name in names])
        for among, each in ((links, count), (list(wear.names), lives))
    )
    sizes = np.array([end[pieces].reshape(len(names), count) for end in ends])
    excess = np.zeros_like(sizes)
    for k, points in enumerate(tables.json("Link", "stack_base", names)):
        excess[:, k] = (np.interp(sizes[:, k], *np.transpose(points)) - sizes[:, k]).clip(0)
    excess *= sizes[1] > 0  # nothing is built
    most = (excess / sizes.clip(_SMALLEST)).max(axis=(0, 2)).repeat(lives)
    cost = table[..., 1].ravel()[options]
    labels = option_names(names, lives)
    extra = model.add_variable(
        f"Link_wear_extra{suffix}", labels, over="design", where=~np.isnan(cost)
    )
    low, high = (w.pick(pieces) * mw.ravel() for w, mw in zip(weights, excess, strict=True))
    due = (low + high).fold(count)
    model.require(f"Link-wear-extra{suffix}", names, extra.fold(lives) - due, "=")
    within = extra - wear.options.pick(options) * most
    model.require(f"Link-wear-extra-upper{suffix}", labels, within, "<=", extra.has_variables)
    model.add_capital_cost("Link", names, (extra * np.nan_to_num(cost)).fold(lives))

    def with_the_capacity(x: np.ndarray) -> np.ndarray:
        held = wear.options.pick(options).value(x).reshape(-1, lives)
        chosen = np.arange(lives) == held.argmax(axis=1)[:, None]
        return (due.value(x).reshape(-1, 1) * chosen).reshape(extra.shape)

    model.derived.append((extra, with_the_capacity))


def most_stack_surcharge(model: HubModel, x: np.ndarray) -> float:
    """The most that `charge_stacks_on_capital` can add to the objective at these capacities."""
    tables, total = model.tables, 0.0
    for name in {*tables.having("Link", "stack_base")} & {*tables.having("Link", *STACK_COLUMNS)}:
        size = model.capacity("Link", [name]).value(x).flat[0]
        base = np.interp(size, *np.transpose(tables.json("Link", "stack_base", [name])[0]))
        dearest = max(cost for _, cost in stack_charges(tables, name))
        total += max(base - size, 0) * dearest * np.sum(model.capital_weight("Link", [name]))
    return total


def audit_stack_wear(tables: Tables) -> Iterator[Violation]:
    """The mean load is one that some stack life allows."""
    if names := tables.having("Link", *STACK_COLUMNS):
        most = np.array([max(hours for hours, _ in stack_charges(tables, name)) for name in names])
        use = (tables.series("Link", "p", names) * _yearly_hours(tables, names)).sum(axis=(0, 1))
        capacity = tables.capacity("Link", names)
        yield violation(tables, "stack wear", names, (use - most * capacity) / 8760, capacity)
