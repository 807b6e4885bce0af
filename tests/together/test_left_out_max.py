"""Leaving out a `max`, or giving a generous one, changes no answer on any route."""

import numpy as np
import pypsa
import pytest
from hubs import cable, electrolyser, hydrogen, power, solved_by_pypsa, tiny, wind
from together.side_by_side import side_by_side, total

import pypsa_hub as ph

ROUTES = pytest.mark.parametrize(
    "solve", [lambda hub: hub.solve(gap=1e-7), solved_by_pypsa], ids=["own", "pypsa"]
)
pytestmark = pytest.mark.slow


def link(start, end, **keys):
    return {"type": "cable", "from": start, "to": end, **keys}


def plant(**keys):
    return {"type": "electrolyser", **keys}


def exporting(**keys):
    cable = link("hub", "shore", **keys)
    return {"wind": wind([0.8, 0.2]), "cable": cable, "power": power(50, at="shore")}


def storing(**keys):
    return {
        "wind": wind([0.8, 0.0]),
        "el": electrolyser(),
        "store": {"type": "tank", **keys},
        "contract": {"type": "delivery", "interval": "day", "price": 100},
    }


def open_hubs(size):
    """Each hub with its NPV."""
    exported, stored = 4380 * 100 * 50, 4380 * 80 * 100
    yield (
        "a free lossy cable burns nothing at a negative price",
        {
            "wind": wind([0.9, 0.8, 0.2, 0.1]),
            "cable": link("hub", "shore", efficiency=0.97, **size),
            "power": power([-5, 40, 80, 90], at="shore", buy=True),
        },
        2190 * 0.97 * (3200 + 1600 + 900),
    )
    # Each MW earns 50 + 10 in one hour of two, and the buyer takes 30 MW.
    yield (
        "two free cables in a row",
        {
            "el": plant(efficiency=0.5, min_load=0.5, capex=1000, **size),
            "inner": link("hub", "mid", efficiency=0.9),
            "outer": link("mid", "shore", efficiency=0.9),
            "power": power([-8.1, 500], at="shore", buy=True),
            "h2": hydrogen(100, sell=30),
        },
        4380 * 60 * (50 + 10) - 60 * 1000,
    )
    # Wind cannot be sold. Beyond 40 MW, a MW earns 50 and pays 45, which is under its cost.
    yield (
        "only its cost limits a plant between two endless markets",
        {
            "wind": wind([0.4, 0.4, 0.0]),
            "el": plant(efficiency=0.5, min_load=0.5, capex=100_000, **size),
            "power": power(45, sell=False, buy=True),
            "h2": hydrogen(100),
        },
        2920 * 40 * (50 + 50 + 5) - 40 * 100_000,
    )
    # At 60 MW it takes 60, 60 and 30; at 100 MW it takes 100 and 60.
    yield (
        "a free plant with a minimum load",
        {"wind": wind([1, 0.6, 0.3]), "el": plant(min_load=0.5, **size), "h2": hydrogen(100)},
        2920 * 160 * 100,
    )
    root = {"capex": 1000, "scale": {"reference": 20, "exponent": 0.5}}
    yield "a fixed cost", exporting(fixed_capex=1e6, **size), exported - 1e6
    yield "two costs", exporting(fixed_capex=1e6, capex=1000, **size), exported - 1.08e6
    yield "scale", exporting(**root, **size), exported - 40_000
    yield "too dear to build", exporting(fixed_capex=1e9, **size), 0
    small = {"capex": 100, "scale": {"reference": 1e5, "exponent": 0.5}}
    yield "far under its reference", storing(**small, **size), stored - 1e7 * (40 / 1e5) ** 0.5
    yield "a store with a fixed cost", storing(fixed_capex=1e5, **size), stored - 1e5
    yield (
        "a platform with a fixed cost",
        {
            "wind": wind([0.8, 0.2]),
            "el": plant(capex=1000, **size),
            "deck": {"type": "platform", "carries": "el", "fixed_capex": 1e6},
            "h2": hydrogen(100),
        },
        4380 * 100 * 100 - 80_000 - 1e6,
    )
    # The buyer takes 10 MW at 100, for which 12.5 MWh are charged at -20.
    yield (
        "a battery at a negative price",
        {
            "battery": {"type": "battery", "round_trip": 0.8, "capex": 200_000, **size},
            "grid": power([-20, 500], sell=False, buy=True),
            "buyer": power([-30, 100], sell=10),
        },
        4380 * 1250 - 12.5 * 200_000,
    )
    yield (
        "sizes far above the flow stay on offer",
        {
            "wind": wind(0.1),
            "cable": link("hub", "shore", fixed_capex=1000, **size),
            "el": plant(at="shore", efficiency={0.5: 0.6, 1: 0.5}, sizes={500: 2000}, min_load=0),
            "deck": {"type": "platform", "carries": "cable", "sizes": {300: 4000}},
            "h2": hydrogen(100, at="shore"),
        },
        8760 * 6 * 100 - 7000,
    )
    # In the wind 50 MW are left to sell, of which 30 may be. In the calm 10 may be bought.
    for tariff in (0, 2):
        yield (
            f"a sized market with limits and a tariff of {tariff}",
            {
                "wind": wind([1, 0]),
                "el": electrolyser(50),
                "power": power(20, sell=30, buy=10, buy_tariff=tariff, capex=1000, **size),
                "h2": hydrogen(100),
            },
            4380 * (50 * 100 + 30 * 20 + 10 * (80 - tariff)) - 30 * 1000,
        )


@ROUTES
@pytest.mark.parametrize("size", [{}, {"capacity": {"max": 1e8}}], ids=["none", "generous"])
def test_hubs_that_lack_a_useful_max(solve, size):
    cases = list(open_hubs(size))
    result = solve(side_by_side(12, {label: assets for label, assets, _ in cases}))
    found = {label: total(result, label) for label, *_ in cases}
    assert found == pytest.approx({label: npv for label, _, npv in cases}, abs=20)


@ROUTES
def test_scale_that_makes_endless_wind_pay_is_unbounded(solve):
    farm = {"type": "wind", "profile": 0.5, "capex": 1e6}
    farm["scale"] = {"reference": 100, "exponent": 0.8}
    with pytest.raises(ph.InfeasibleError, match="nothing limits 'wind'"):
        solve(tiny(2, {"wind": farm, "power": power(50)}))


def test_a_link_made_by_hand():
    n = pypsa.Network(snapshots=range(3))
    n.add("Bus", ["power", "gas"])
    n.add("Generator", "wind", bus="power", p_nom=100, p_max_pu=[1, 0.6, 0.3])
    n.add("Generator", "buyer", bus="gas", p_nom=1e3, p_min_pu=-1, p_max_pu=0, marginal_cost=10)
    n.add("Link", "el", bus0="power", bus1="gas", p_nom_extendable=True, capital_cost=5)
    n.links["min_load"] = 0.5
    n.optimize(extra_functionality=ph.add_constraints, include_objective_constant=False)
    assert n.objective == pytest.approx(60 * 5 - 150 * 10)


@pytest.mark.parametrize("mode", [{"sizing_step": 2}, {"operation": {"forecast": "perfect"}}])
def test_an_open_cost_in_other_modes(mode):
    costs = {"capex": 1000, "scale": {"reference": 20, "exponent": 0.5}}
    assets = {
        "wind": wind(0.8),
        "cable": link("hub", "shore", **costs),
        "power": power(50, at="shore"),
    }
    assert tiny(24, assets, **mode).solve().npv == pytest.approx(8760 * 80 * 50 - 40_000, abs=100)


@pytest.mark.parametrize("most", ["1 GWh", "1 TWh"])
def test_a_cavern_with_scale_does_not_depend_on_a_slack_max(most):
    """The narrow range needs no derived limit, so it is the reference for the wide one."""
    scale = {"reference": "100 GWh", "exponent": 0.7}
    assets = {
        "wind": wind({"synthetic": "wind_profile"}, capex="2000 EUR/kW"),
        "el": electrolyser(80, efficiency=0.65, capex="1200 EUR/kW"),
        "cavern": {"type": "cavern", "capacity": {"max": most}, "capex": 2000, "scale": scale},
        "contract": {"type": "delivery", "interval": "day", "price": "6 EUR/kg"},
    }
    time, finance = {"start": "2023-01-02", "hours": 48}, {"lifetime": 25, "discount_rate": 0.06}
    result = tiny(48, assets, time=time, finance=finance).solve()
    assert result.capacities["cavern"] == pytest.approx(133, abs=0.5)
    assert result.npv == pytest.approx(650.3e6, abs=0.05e6)


@pytest.mark.slow
def test_a_long_horizon_without_a_max_keeps_the_fast_solver():
    """Negative prices add two rows a step to the cable, whose limits are all but zero."""
    hours, random = 1000, np.random.default_rng(0)
    shares, prices = random.uniform(0, 1, hours).round(2), random.normal(60, 40, hours).round()
    assets = {
        "wind": wind(shares.tolist(), 2000),
        "line": cable({}, efficiency=0.96, capex=5e5),
        "el": electrolyser({}, efficiency={0.2: 0.7, 1: 0.6}, modules=4, capex=5e5),
        "grid": power(prices.tolist(), at="shore", buy=True, buy_tariff=15),
        "h2": hydrogen(180),
    }
    limited = {f"assets.{name}.capacity": {"max": 3000} for name in ("line", "el")}
    free, held = tiny(hours, assets).solve(), tiny(hours, assets, set=limited).solve()
    assert free.status == "optimal"
    assert free.npv <= held.npv_bound + 1 and held.npv <= free.npv_bound + 1
    assert "banded" in free.summary["solver"] and "piqp" not in free.summary["solver"]
