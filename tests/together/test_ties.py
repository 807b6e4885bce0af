"""Where several dispatches or prices are equally good, no owner gains by how the file reads."""

import numpy as np
import pytest
from hubs import cable, electrolyser, hydrogen, power, tiny, wind
from together.same_hubs import renamed
from together.side_by_side import side_by_side

import pypsa_hub as ph

SPARE_WIND = {
    "small": wind([0.9, 0.2], owner="small"),
    "large": wind([0.9, 0.2], 200, owner="large"),
    "grid": power(50, sell=90),
}
APART = {
    "north": wind(0.8, at="north", owner="north"),
    "south": wind(0.8, at="south", owner="south"),
    "one": cable(100, "north", "hub"),
    "two": cable(100, "south", "hub"),
    "grid": power(50, sell=60),
}
PLANTS = {
    "wind": wind([0.9, 0.3]),
    "first": electrolyser(40, efficiency=0.5, owner="first"),
    "second": electrolyser(80, efficiency=0.5, owner="second"),
    "grid": power(10),
    "gas": hydrogen(100),
}
SIZED = PLANTS | {
    name: electrolyser({"max": 500}, efficiency=0.5, capex=1000, owner=f"{name} sized")
    for name in ("first", "second")
}


@pytest.mark.slow
@pytest.mark.parametrize("hours", [2, 1000])
def test_assets_of_one_kind_share_a_tie_in_proportion(hours):
    hubs = {"spare": SPARE_WIND, "apart": APART, "plants": PLANTS, "sized": SIZED}
    npv = side_by_side(hours, hubs).solve().owners.npv.to_dict()
    sold, margin = 8760 * 50 * (90 + 60) / 2, 8760 * (50 - 10) * (90 + 30) / 2
    expected = {"small": sold / 3, "large": sold * 2 / 3, "first": margin / 3}
    expected |= {"second": margin * 2 / 3} | dict.fromkeys(["north", "south"], 8760 * 50 * 30)
    expected |= dict.fromkeys(["first sized", "second sized"], (margin - 90 * 1000) / 2)
    assert npv == pytest.approx(expected, rel=1e-6)


def test_a_price_that_is_not_unique_does_not_follow_the_order_or_the_names():
    """The cable is exactly full in the first hour, so any price up to 60 EUR/MWh clears the hub."""
    assets = {
        "farm": wind([0.6, 0.3], at="sea", owner="Ada"),
        "line": cable(60, "sea", owner="Bo"),
        "grid": power(60, at="shore"),
    }
    content = {
        "time": {"start": "2023-01-01", "hours": 2},
        "finance": {"lifetime": 1, "discount_rate": 0, "settlement": "hub"},
        "places": ["sea", "shore"],
        "assets": assets,
    }
    turned = content | {"assets": dict(reversed(assets.items()))}
    first, *others = (ph.load(c).solve().owners.npv for c in (content, turned, renamed(content, 0)))
    assert first.sum() == pytest.approx(8760 * 45 * 60)
    for other in others:
        assert other.to_dict() == pytest.approx(first.to_dict(), abs=1e-3)


def test_like_components_stand_in_the_order_of_what_they_are_joined_to():
    def cables(names):
        ends = dict(zip(names, ("cheap", "dear"), strict=True))
        assets = {name: cable(30, end=end) for name, end in sorted(ends.items())}
        markets = {"cheap": power(20, at="cheap"), "dear": power(90, at="dear")}
        return tiny(1, {"wind": wind(0.5)} | assets | markets).to_network().links.bus1

    assert np.array_equal(cables("ab"), cables("ba"))
