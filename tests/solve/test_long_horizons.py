"""The methods that only long horizons get, against optima that are found hour by hour.

Without a store, each hour of a given design is a choice between a few loads.
"""

import itertools

import numpy as np
import pytest
from hubs import cable, electrolyser, hydrogen, power, tiny, wind

from pypsa_hub.solve.backend import Backend
from pypsa_hub.solve.mip import rounding, search, tree

pytestmark = pytest.mark.slow

HOURS, LEAST, EFFICIENCY, HYDROGEN, TARIFF = 4000, 0.5, 0.7, 120, 70


def weather(seed):
    random = np.random.default_rng(seed)
    return (random.random(HOURS) ** 2).round(3), random.uniform(20, 110, HOURS).round(1)


def yearly_margin(seed, size, line=np.inf):
    """Off, or on at the best of the loads at which the margin bends or a limit is met."""
    winds, price = 100 * weather(seed)[0], weather(seed)[1]

    def margin(load):
        trade = np.minimum(winds - load, line)
        worth = load * EFFICIENCY * HYDROGEN + trade * (price + TARIFF * (trade < 0))
        return np.where(trade >= -line, worth, -np.inf)

    loads = [winds, winds - line, winds + line, 0 * winds, 0 * winds + size]
    best = np.max([margin(0), *(margin(load.clip(LEAST * size, size)) for load in loads)], axis=0)
    return 8760 * best.mean()


def hub(seed, plant, line=None, **others):
    profile, price = weather(seed)
    grid = power(price.tolist(), buy=True, buy_tariff=TARIFF, at="shore" if line else "hub")
    assets = {
        "wind": wind(profile.tolist()),
        "el": electrolyser(min_load=LEAST, efficiency=EFFICIENCY, **plant),
        "h2": hydrogen(HYDROGEN),
        "grid": grid,
    }
    return tiny(HOURS, assets | ({"line": line} if line else {}) | others)


def answers(monkeypatch, owner, name):
    found, function = [], getattr(owner, name)

    def watched(*arguments, **options):
        found.append(function(*arguments, **options))
        return found[-1]

    monkeypatch.setattr(owner, name, watched)
    return found


def assert_encloses(result, best):
    assert result.status == "optimal"
    assert best - 0.002 * result.investment <= result.npv <= best + 1 <= result.npv_bound + 2


@pytest.mark.parametrize("seed", range(2))
def test_rounding_each_hour_the_cheaper_way_is_exact_without_a_store(seed, monkeypatch):
    monkeypatch.setattr(search.Search, "_close_gap", lambda *_: None)
    ways = answers(monkeypatch, rounding, "cheaper_ways")
    result = hub(seed, {"capacity": 60, "capex": 1e4}).solve(time_limit=120)
    assert {-1, 1} <= set(np.ravel(ways[0]))
    assert result.npv == pytest.approx(yearly_margin(seed, 60) - 60 * 1e4, rel=1e-7)


@pytest.mark.parametrize("seed", range(2))
def test_branching_before_rounding_finds_the_best_of_stepped_sizes(seed, monkeypatch):
    """The relaxation takes a sliver of the largest size, which is far cheaper per MW."""
    sizes = {20: 1.0e6, 45: 1.6e6, 70: 2.3e6, 2000: 6e6}
    descents = answers(monkeypatch, tree.Tree, "descend")
    solutions = answers(monkeypatch, Backend, "lp")
    result = hub(seed, {"capacity": {"max": 2000}, "sizes": sizes}).solve(time_limit=120)
    assert descents
    assert solutions[0].status == "close"
    built = (yearly_margin(seed, size) - cost for size, cost in sizes.items())
    assert_encloses(result, max(yearly_margin(seed, 0), *built))


def test_cutting_two_ranges_at_once_keeps_the_bound_above_every_design(monkeypatch):
    """The designs that are tried lie on a grid, so the best of them is a floor for the optimum."""
    cut = tree.branch_on_ranges
    monkeypatch.setattr(tree, "branch_on_ranges", lambda *given: cut(*given[:3], 2))
    cuts = answers(monkeypatch, tree, "branch_on_ranges")
    line = cable({"max": 150}, capex=9e4)
    result = hub(0, {"capacity": {"max": 150}, "capex": 6e4}, line).solve(gap=0.1, time_limit=120)
    assert any(len(parts) == 4 for _, parts in cuts)

    def npv(size, line):
        return yearly_margin(0, size, line) - 6e4 * size - 9e4 * line

    floor = max(itertools.starmap(npv, itertools.product(range(0, 101, 2), repeat=2)))
    assert result.status == "optimal"
    assert floor - 0.1 * result.investment <= result.npv
    assert result.npv <= npv(*result.capacities[["el", "line"]]) + 1
    assert floor <= result.npv_bound + 1


def test_options_that_do_not_pay_are_left_out_of_the_rounding(monkeypatch):
    dear = {f"farm {n}": wind(0.1 * n, {"max": 100}, capex=2e6 * n) for n in range(1, 9)}
    without = answers(monkeypatch, rounding.Rounder, "_without_unbuilt")
    result = hub(0, {"capacity": 60, "capex": 1e6}, **dear).solve(time_limit=120)
    assert without[0] is not None
    assert_encloses(result, yearly_margin(0, 60) - 60 * 1e6)
