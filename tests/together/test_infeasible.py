"""An infeasible hub names the rule, the asset and the hours, and loosening that rule solves it."""

import pytest
from hubs import cable, electrolyser, hydrogen, power, tiny, wind
from together.side_by_side import side_by_side

import pypsa_hub as ph


def use(rate, carrier="hydrogen", **keys):
    return {"type": "demand", "carrier": carrier, "rate": rate, **keys}


CALM, SIZED = {"wind": wind([1, 0, 1])}, {"type": "electrolyser", "capex": 1}
MUST_RUN = {"el": electrolyser(min_load=0.2, must_run=True), "h2": hydrogen(9)}
REQUIRED = {"rfnbo": {"matching": "hourly", "required": True}}
SECOND = ", in 1 of 3 steps, first at 2023-01-01 01:00"
CASES = {
    f"the `ramp` of 'el'{SECOND}": (
        {"el": electrolyser(ramp=0.1), "use": use([0, 15, 15])},
        {},
        {"assets.el.ramp": 0.5},
    ),
    f"the `min_load` of 'el'{SECOND}": (
        {"el": electrolyser(min_load=0.2), "use": use([50, 5, 50])},
        {},
        {"assets.el.modules": 4},
    ),
    "the `min_load` of 'sized'": (
        {"sized": SIZED | {"min_load": 0.5}, "use": use([50, 5, 50])},
        {},
        {"assets.sized.min_load": 0.1},
    ),
    f"the `must_run` of 'el'{SECOND}": (CALM | MUST_RUN, {}, {"assets.el.must_run": False}),
    f"`rfnbo.required` for 'el'{SECOND}": (
        CALM | MUST_RUN | {"grid": power(5, buy=True)},
        REQUIRED,
        {"rfnbo.required": False},
    ),
    f"the capacity of 'cable'{SECOND}": (
        {"cable": cable(10), "use": use([5, 20, 5], "electricity", at="shore")},
        {},
        {"assets.cable.capacity": 20},
    ),
    "the largest capacity of 'el'": (
        {"el": electrolyser({"max": 10}, capex=1), "use": use(20)},
        {},
        {"assets.el.capacity.max": 20},
    ),
    "the limit 'area": (
        {"el": SIZED, "use": use(20)},
        {"limits": {"area": {"assets": "el", "total": 10}}},
        {"limits.area.total": 20},
    ),
    "the smallest size of 'el'. Add a smaller one": (
        {"el": electrolyser({"min": 20}, sizes={40: 1, 60: 2}), "use": use(20)},
        {"limits": {"area": {"assets": "el", "total": 30}}},
        {"assets.el.sizes": {25: 1, 40: 2}},
    ),
    "the largest capacity of 'stepped'. Raise its `max`, or add to its `sizes`": (
        {"stepped": {"type": "electrolyser", "sizes": {5: 1, 10: 2}}, "use": use(20)},
        {},
        {"assets.stepped.sizes": {5: 1, 20: 2}},
    ),
    f"the `withdrawal` of 'tank'{SECOND}": (
        CALM
        | {"el": electrolyser(), "use": use(10)}
        | {"tank": {"type": "tank", "capacity": 100, "withdrawal": 5}},
        {},
        {"assets.tank.withdrawal": 10},
    ),
    f"what 'grid' may buy{SECOND}": (
        CALM | {"grid": power(5, buy=10), "use": use(20, "electricity")},
        {},
        {"assets.grid.buy": 20},
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("words", CASES)
def test_the_rule_is_named(words):
    assets, sections, remedy = CASES[words]
    assets = {"wind": wind(1)} | assets
    with pytest.raises(ph.InfeasibleError) as raised:
        tiny(3, assets, **sections).solve()
    assert words in str(raised.value)
    if sections:
        assert tiny(3, assets, set=remedy, **sections).solve().status == "optimal"


@pytest.mark.slow
def test_the_remedies_on_assets_work():
    cases = dict(enumerate(case for case in CASES.values() if not case[1]))
    hubs = {k: {"wind": wind(1)} | assets for k, (assets, _, _) in cases.items()}
    remedies = {
        path.replace("assets.", f"assets.{k}: "): value
        for k, (_, _, remedy) in cases.items()
        for path, value in remedy.items()
    }
    assert side_by_side(3, hubs, set=remedies).solve().status == "optimal"


@pytest.mark.slow
def test_a_hub_that_is_feasible_is_not_blamed_for_another():
    hubs = {
        "short": CALM | {"use": use(5, "electricity"), "grid": power(5)},
        "whole": CALM | {"el": electrolyser(), "h2": hydrogen(9), "grid": power(5)},
    }
    with pytest.raises(ph.InfeasibleError) as raised:
        side_by_side(3, hubs).solve()
    assert "what 'short: grid' may buy" in str(raised.value)
    assert "whole" not in str(raised.value)


def test_a_calm_is_not_blamed_for_limits_that_contradict_each_other():
    plant = electrolyser({"min": 20}, sizes={40: 1, 60: 2})
    assets = CALM | {"el": plant, "other": electrolyser(min_load=0.2), "h2": hydrogen(9)}
    assets |= {"use": use(30), "grid": power(5, buy=80)}
    with pytest.raises(ph.InfeasibleError, match="the limit 'area") as raised:
        tiny(3, assets, limits={"area": {"assets": "el", "total": 30}}).solve()
    assert "'wind'" not in str(raised.value)
