"""Capital costs that are not proportional: a fixed part, economies of scale, stepped sizes.

The column `cost_pieces` lists straight pieces as [low, high, constant, slope]. One applies.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from pypsa_hub.constraints.expressions.bounds import generous_size
from pypsa_hub.constraints.expressions.discrete import NOISE, OpenCosts, Sos
from pypsa_hub.constraints.expressions.integers import option_names
from pypsa_hub.constraints.expressions.linear import ABSENT, Linear
from pypsa_hub.constraints.expressions.model import HubModel
from pypsa_hub.constraints.expressions.stacks import padded
from pypsa_hub.constraints.expressions.violations import Violation, violation
from pypsa_hub.constraints.stack_wear import charge_stacks_on_capital
from pypsa_hub.finance.capital import Piece, piece_at
from pypsa_hub.network.records import NOMINAL
from pypsa_hub.network.tables import Tables

# Under these shares of the largest size, chords span a ratio of up to `_JOINED`, and of any.
_SHORT, _TINY, _JOINED = 1e-3, 1e-6, 1.25


@dataclass(frozen=True, eq=False, kw_only=True)
class _Pieces(Sos):
    lows: np.ndarray
    """Each piece's smallest size, as `positions` has its largest."""
    tops: Linear
    """The share of each piece that is at its largest size."""
    capacities: np.ndarray
    """Each asset's column."""

    def narrow(self, lower: np.ndarray, upper: np.ndarray) -> None:
        sized = self.capacities != ABSENT
        columns, labels = self.capacities[sized], self.labels[0, 0, sized]
        lows, highs = self.lows[sized], self.positions[0][sized]
        least, most = lower[columns, None], upper[columns, None]
        is_missed = np.maximum(least - highs, lows - most) > NOISE * (1 + highs)
        upper[labels[is_missed & (labels != ABSENT)]] = 0
        is_left = (labels != ABSENT) & (upper[labels] > 0)
        lower[columns] = np.min(least.clip(lows, highs), -1, where=is_left, initial=np.inf)
        upper[columns] = np.max(most.clip(lows, highs), -1, where=is_left, initial=-np.inf)

    def at_stake(self, x: np.ndarray, cost: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Where the blend's size is on offer, it gains only what that size really costs more."""
        labels, lows = self.tops.labels.reshape(self.labels.shape), self.lows
        widths, rises = self.positions[0] - lows, np.where(labels == ABSENT, 0.0, cost[labels])
        shares, tops = self.weights(x), self.tops.value(x).reshape(labels.shape)
        size = (shares * lows + tops * widths).sum(-1, keepdims=True)
        paid = (shares * cost[self.labels] + tops * rises).sum(-1)
        top = (size - lows) / widths.clip(NOISE)
        is_near = np.abs(size - size.clip(lows, lows + widths)) <= NOISE * (1 + size)
        offers = cost[self.labels] + top.clip(0, 1) * rises
        due = np.min(offers, axis=-1, where=is_near & (self.labels != ABSENT), initial=np.inf)
        is_offered = np.isfinite(due)
        return np.where(is_offered, due - paid, super().at_stake(x, cost)[0]), is_offered

    def choice(self, x: np.ndarray) -> np.ndarray:
        """The first piece that holds the blend: a smaller one would throttle the whole hub."""
        weights, tops = self.weights(x), self.positions[0]
        blend = (weights * tops).sum(-1, keepdims=True) / weights.sum(-1, keepdims=True).clip(
            1e-300
        )
        return (tops >= blend * (1 - 1e-6) - 1e-8 * tops.max(-1, keepdims=True)).argmax(-1)


def define_cost_pieces(model: HubModel) -> None:
    """Pieces that reach far beyond the hub wait in `model.open_costs` for a derived limit."""
    tables = model.tables
    for component in NOMINAL:
        if not (names := tables.having(component, "cost_pieces")):
            continue
        generous = generous_size(tables) * (24 if component == "Store" else 1)
        listed = tables.json(component, "cost_pieces", names)
        curves = {n: np.array(own, dtype=float) for n, own in zip(names, listed, strict=True)}
        wide = {name: own for name, own in curves.items() if _is_open(own, generous)}
        if wide:
            add = partial(_choose_piece, model, component, wide, suffix="_open")
            model.open_costs.append(OpenCosts(component, wide, add))
        if rest := {name: own for name, own in curves.items() if name not in wide}:
            _choose_piece(model, component, rest, np.full(len(rest), np.inf))


def _is_open(pieces: np.ndarray, generous: float) -> bool:
    """Wide, and one rising line without gaps: any smaller capacity is on offer and costs less."""
    low, high, constant, slope = pieces.T
    costs = np.ravel([constant + slope * low, constant + slope * high], order="F")
    rises = (np.diff(costs) >= -1e-9 * np.abs(costs[1:])).all()
    return bool(high[-1] > max(generous, low[-1]) and (low[1:] == high[:-1]).all() and rises)


def _up_to(pieces: np.ndarray, limit: float) -> np.ndarray:
    """The pieces that start within the limit, with the very short chords of a curve joined."""
    kept = pieces[pieces[:, 0] <= max(limit, pieces[:, 0].min())].copy()
    kept[:, 1] = kept[:, 1].clip(max=limit).clip(kept[:, 0])
    top, joined = kept[:, 1].max(), [Piece(*kept[0])]
    for piece in map(Piece._make, kept[1:]):
        last = joined[-1]
        is_short = piece.high < top * (_SHORT if piece.high < _JOINED * last.low else _TINY)
        meets = last.low < last.high == piece.low < piece.high and np.isclose(
            last.cost(last.high), piece.cost(piece.low)
        )
        if is_short and meets and piece.slope <= last.slope:
            slope = (piece.cost(piece.high) - last.cost(last.low)) / (piece.high - last.low)
            joined[-1] = Piece(last.low, piece.high, last.cost(last.low) - slope * last.low, slope)
        else:
            joined.append(piece)
    return np.array(joined)


def _choose_piece(
    model: HubModel,
    component: str,
    curves: dict[str, np.ndarray],
    limits: np.ndarray,
    suffix: str = "",
) -> None:
    names = list(curves)
    offered = [_up_to(*own) for own in zip(curves.values(), limits, strict=True)]
    table = padded(offered)
    count, exists = table.shape[1], ~np.isnan(table[..., 0]).ravel()
    low, high, constant, slope = np.nan_to_num(table).reshape(-1, 4).T
    pieces = option_names(names, count)
    # Shares of each piece, and of its two ends, keep every variable between 0 and 1.
    share = model.add_variable(
        f"{component}_piece{suffix}", pieces, over="design", upper=1, where=exists
    )
    top = model.add_variable(
        f"{component}_piece_top{suffix}",
        pieces,
        over="design",
        upper=1,
        where=exists & (high > low),
    )
    size, capacity = low * share + (high - low) * top, model.capacity(component, names)
    model.require(f"{component}-piece-one{suffix}", names, share.fold(count) - 1, "=")
    model.require(f"{component}-piece-top{suffix}", pieces, top - share, "<=", top.has_variables)
    model.require(f"{component}-piece-size{suffix}", names, size.fold(count) - capacity, "=")
    model.add_capital_cost(component, names, (constant * share + slope * size).fold(count))

    def as_built(x: np.ndarray) -> np.ndarray:
        """A design that is not the best may hold a dearer piece than its capacity needs."""
        sizes = zip(offered, capacity.value(x)[0, 0], strict=True)
        due = np.array([piece_at([*map(Piece._make, own)], built) for own, built in sizes])
        return 1.0 * (np.arange(count) == due[:, None]).reshape(share.shape)

    def at_the_top(x: np.ndarray) -> np.ndarray:
        above = capacity.value(x)[0, 0].repeat(count) - low
        return share.value(x) * (above / (high - low).clip(NOISE**2)).clip(0, 1)

    model.derived += [(share, as_built), (top, at_the_top)]
    if component == "Link":
        charge_stacks_on_capital(model, names, (low, high), (share - top, top), suffix)
    lows, highs = low.reshape(len(names), count), high.reshape(len(names), count)
    model.sos_sets.append(
        _Pieces(
            f"{component}_piece{suffix}",
            names,
            share,
            span=1,
            limit=np.ones((1, 1, len(names))),
            positions=(highs,),
            per_step=False,
            lows=lows,
            tops=top,
            capacities=capacity.labels[0, 0].max(-1, initial=ABSENT),
        )
    )


def audit_cost_pieces(tables: Tables) -> Iterator[Violation]:
    """Each capacity lies in one of its pieces."""
    for component in NOMINAL:
        if names := tables.having(component, "cost_pieces"):
            sizes = tables.capacity(component, names)[0, 0]
            lists = tables.json(component, "cost_pieces", names)
            outside = [
                min(Piece(*piece).distance(size) for piece in pieces)
                for size, pieces in zip(sizes, lists, strict=True)
            ]
            yield violation(tables, "cost pieces", names, np.array(outside), sizes + outside)
