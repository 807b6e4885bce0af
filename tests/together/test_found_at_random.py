"""The smallest forms of what went wrong in random hubs."""

import math
import warnings

import pytest
from hubs import cable, electrolyser, hydrogen, power, solved_by_pypsa, tiny, wind
from together.side_by_side import side_by_side, total

import pypsa_hub as ph
from pypsa_hub.solve import strategy

pytestmark = pytest.mark.slow


def demand(rate, **keys):
    return {"type": "demand", "carrier": "electricity", "rate": rate, **keys}


def test_a_demand_reports_the_capacity_that_it_pays_for():
    hub = tiny(2, {"farm": wind(1), "user": demand(24, capacity=50, capex=1000)})
    result = hub.solve()
    assert result.capacities["user"] == 50
    assert result.npv == pytest.approx(-50_000)
    assert hub.with_capacities(result.capacities).solve().npv == pytest.approx(-50_000)


@pytest.mark.parametrize(
    "cost", [{"fixed_capex": 1e6}, {"scale": {"reference": 20, "exponent": 0.9}}]
)
def test_an_infeasible_hub_is_not_refused_for_lack_of_a_max(cost):
    hub = tiny(
        2,
        {
            "farm": wind([1, 0], {}, capex=1e6),
            "user": demand(10),
            "export": cable({}, capex=1e5, one_way=True, **cost),
            "power": power(50, at="shore"),
        },
    )
    with pytest.raises(ph.InfeasibleError, match=r"in 1 of 2 steps.*'user': 10 MWh") as error:
        hub.solve()
    assert "export" not in str(error.value)
    _, condition = hub.to_network().optimize(
        extra_functionality=ph.add_constraints, include_objective_constant=False
    )
    assert condition == "infeasible"


def test_a_last_resort_needs_no_max():
    """A MW earns 100 in the wind, up to 60 MW. In the calm it buys half a MW at a loss of 20."""
    hub = tiny(
        2,
        {
            "farm": wind([1, 0], 60),
            "plant": electrolyser({}, capex=1000, min_load=0.5, must_run=True),
            "grid": power(120, sell=False, buy=True, buy_for="min_load", last_resort=True),
            "gas": hydrogen(100),
        },
    )
    npv = 60 * (4380 * (100 - 0.5 * 20) - 1000)
    assert hub.solve().npv == pytest.approx(npv)
    assert solved_by_pypsa(hub).npv == pytest.approx(npv)


def test_the_constraints_warn_of_nothing_with_periods():
    assets = {"farm": wind([1, 0.2]), "plant": electrolyser(min_load=0.5), "gas": hydrogen(100)}
    finance = {"lifetime": 2, "discount_rate": 0}
    n = tiny(2, assets, periods=[2030, 2031], finance=finance).to_network()
    n.optimize.create_model(multi_investment_periods=True, include_objective_constant=False)
    with warnings.catch_warnings(record=True, action="always") as caught:
        ph.add_constraints(n)
    assert not caught


def test_a_lack_of_time_is_not_called_a_lack_of_a_max():
    """Only its cost limits the cable, since both markets take and give any amount."""
    assets = {
        "here": power(50, buy=True),
        "there": power(51, at="shore"),
        "export": cable({}, capex=1e5, fixed_capex=1e6, one_way=True),
    }
    assert tiny(2, assets).solve().npv == pytest.approx(0, abs=1)
    with pytest.raises(ph.StoppedError, match="--time-limit"):
        tiny(2, assets).solve(time_limit=1e-6)


def test_a_design_with_a_dearer_stack_life_than_it_needs_pays_the_true_one(monkeypatch):
    """At 4,380 hours a year a stack of 9,000 hours lasts two years, and is bought once in four."""
    stack = {"life": 9000, "cost": 1000}
    assets = {"farm": wind([1, 0]), "plant": electrolyser(stack=stack), "gas": hydrogen(100)}
    settle = strategy.settle_ties

    def with_yearly_stacks(candidate, backend):
        x, (wear,) = settle(candidate, backend).copy(), candidate.relaxation.model.sos_sets
        options = wear.labels.ravel()
        x[options] = 100.0 * (options == options[-1])
        return x

    monkeypatch.setattr(strategy, "settle_ties", with_yearly_stacks)
    result = tiny(2, assets, finance={"lifetime": 4, "discount_rate": 0}).solve()
    assert result.status == "optimal"
    assert result.npv == pytest.approx(4 * 4380 * 100 * 100 - 100 * 1000)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"scale": {"reference": 20, "exponent": 0.9}, "stack": {"life": 9000, "cost": "30 %"}},
    ],
)
def test_a_design_pays_no_fixed_cost_for_a_plant_that_it_leaves_unbuilt(monkeypatch, keys):
    """Power sells at five times the price of hydrogen."""
    plant = electrolyser({"max": 100}, capex=1e5, fixed_capex=1e6, **keys)
    assets = {"farm": wind([1, 0]), "power": power(50), "plant": plant, "gas": hydrogen(10)}
    settle = strategy.settle_ties

    def with_an_empty_site(candidate, backend):
        x, pieces = settle(candidate, backend).copy(), candidate.relaxation.model.sos_sets[-1]
        x[pieces.labels.ravel()[:2]] = 0, 1
        return x

    monkeypatch.setattr(strategy, "settle_ties", with_an_empty_site)
    result = tiny(2, assets, finance={"lifetime": 4, "discount_rate": 0}).solve()
    assert result.status == "optimal"
    assert result.npv == pytest.approx(4 * 4380 * 100 * 50)


def test_only_the_markets_that_it_sells_to_weigh_the_years_of_an_ageing_farm():
    """Its 100, 90 and 81 MW sell at 50, or at 50, 55 and 60.5."""
    farm, rising = {"farm": wind(1, degradation=0.1)}, {"power": power(50, escalation=0.1)}
    hubs = {
        "flat": farm | {"power": power(50), "unused": power(1, escalation=0.3)},
        "rising": farm | rising | {"unused": power(1)},
        "alone": farm | rising,
    }
    result = side_by_side(1, hubs, finance={"lifetime": 3, "discount_rate": 0}).solve()
    sales = [50 * 271, *[100 * 50 + 90 * 55 + 81 * 60.5] * 2]
    assert [total(result, label) / 8760 for label in hubs] == pytest.approx(sales)
    assert not result.summary["warnings"]
    assert "plain mean" in side_by_side(1, hubs).check()[0]


def test_a_volume_only_limits_a_capacity_that_is_stated_without_a_max():
    """A steady 40 MW from 80 and 0 needs 40 MWh, which is far less than the volume holds."""
    tank = {"type": "tank", "volume": 900, "max_pressure": 180, "min_pressure": 60, "capex": 1000}
    hub = {"farm": wind([0.8, 0]), "plant": electrolyser(), "user": demand(40, carrier="hydrogen")}
    sizes = {"open": {}, "from nothing": {"min": 0}}
    hubs = {label: hub | {"tank": tank | {"capacity": size}} for label, size in sizes.items()}
    result = side_by_side(2, hubs).solve()
    assert [total(result, label) for label in hubs] == pytest.approx([-40_000] * 2)


def test_a_neighbours_fixed_cost_does_not_widen_a_derived_limit():
    """At one price a tank earns nothing. The largest costs far less than the cable's fixed cost."""
    scale = {"reference": 40, "exponent": 0.5}
    hubs = {
        "tank": {
            "gas": hydrogen(100, buy=True),
            "tank": {"type": "tank", "capacity": {}, "capex": 1, "scale": scale},
        },
        "cable": {
            "farm": wind([1, 0], {"max": 1000}, capex=3e5),
            "user": demand(10, at="shore"),
            "power": power(500, at="shore", buy=True, sell=False),
            "export": cable({"max": 1000}, fixed_capex=1e7, one_way=True),
        },
    }
    result = side_by_side(2, hubs).solve()
    assert total(result, "tank") == pytest.approx(0, abs=1)
    assert total(result, "cable") == pytest.approx(-10 * 3e5 - 1e7 - 10 * 4380 * 500)


def battolyser(**keys):
    return {"type": "battolyser", "capacity": 10, "efficiency": 0.7, **keys}


def test_a_battolyser_idles_only_in_the_period_without_an_outlet():
    """Full, it makes 7 MW of hydrogen from 10 MW. Without the pipe it cannot charge at all."""
    pipe = {"type": "pipeline", "from": "hub", "to": "shore", "capacity": 100}
    assets = {
        "cell": battolyser(),
        "power": power([10, 30], buy=True),
        "pipe": pipe | {"lifetime": 1, "replace": False},
        "gas": hydrogen(100, at="shore"),
    }
    finance = {"lifetime": 2, "discount_rate": 0}
    result = tiny(2, assets, periods=[2030, 2031], finance=finance).solve()
    assert result.npv == pytest.approx(8760 * (7 * 100 - 10 * 20), rel=1e-6)


def test_a_battolyser_that_must_end_below_full_takes_turns():
    """Its plan charges and discharges at once. It can at least lose and regain a tenth twice."""
    assets = {
        "cell": battolyser(initial_level="90 %", round_trip=0.85),
        "export": cable({}, capex=1, fixed_capex=1),
        "power": power(10, at="shore", buy=50),
        "gas": hydrogen(100, sell=4),
    }
    charge = 10 * (0.1 / 2 + (math.sinh(2 * 1.305) - math.sinh(2 * 1.205)) / 4)
    cycle = 100 * 0.7 * (charge - 1) + 10 * (0.85 - charge)
    assert tiny(4, assets).solve().npv > 2 * 2190 * cycle


def test_a_design_that_builds_no_connection_to_its_only_market_can_be_fixed():
    """A MW of the connection would earn 438,000 EUR."""
    hub = tiny(2, {"farm": wind(1, capex=10), "power": power(50, capacity={"max": 80}, capex=1e6)})
    result = hub.solve()
    assert result.capacities["power"] == 0
    assert hub.with_capacities(result.capacities).solve().npv == pytest.approx(-1000)
