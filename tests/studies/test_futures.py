import numpy as np
import pytest
from studies_hub import CAPEX, HUB, PRICE, SIZE, npv, study

import pypsa_hub as ph
from pypsa_hub.spec.document import read_document
from pypsa_hub.studies.file import Risk
from pypsa_hub.studies.futures import cvar
from pypsa_hub.studies.scenarios import Futures, scenario_network, size_for_all

WIND = "assets.wind.profile"


def futures(*changes, weights=(0.5, 0.5), risk=None, common=None):
    hubs = {f"f{n}": ph.load(HUB, (common or {}) | own) for n, own in enumerate(changes)}
    return Futures(hubs, weights, risk and Risk.model_construct(**risk))


def shared_size(*changes, **keys):
    sized = size_for_all(futures(*changes, **keys), gap=0)
    assert sized["status"] == "optimal"
    return sized["assets"]["plant"]["capacity"]


@pytest.mark.slow
def test_the_shared_design_is_none_of_the_futures_own_and_has_the_least_regret():
    """Alone, a price of 50 builds nothing and 200 builds 100 MW. Their mean, 100, builds 50."""
    given = {"low": {PRICE: 50, "weight": 2}, "high": {PRICE: 200}}
    result = study(futures=given).run(workers=0)
    designs = result.tables["designs"].set_index("design")
    assert designs[SIZE].to_dict() == pytest.approx({"shared": 50, "low": 0, "high": 100}, abs=1e-5)
    assert designs["expected_npv"].tolist() == pytest.approx(
        [npv(100, 50), 0, npv(100, 100)], abs=1
    )
    best = npv(200, 100)
    by_hand = [[-npv(50, 50), best - npv(200, 50)], [0, best], [-npv(50, 100), 0]]
    regret = result.tables["regret"][["regret.low", "regret.high"]]
    assert regret.to_numpy() == pytest.approx(np.array(by_hand), abs=1)
    assert result.to_xarray()["regret"].sel(design="low", future="high") == pytest.approx(best)
    assert designs["cvar"]["shared"] == pytest.approx(npv(50, 50))


@pytest.mark.slow
def test_aversion_to_risk_builds_for_the_worst_future():
    """The mean price of 150 would pay for 100 MW, but the worst, 80, pays for 50."""
    size = shared_size({PRICE: 80}, {PRICE: 220}, risk={"tail": 0.5, "weight": 1})
    assert size == pytest.approx(50)


@pytest.mark.slow
def test_income_that_no_decision_changes_still_decides_which_future_is_worst():
    """A contract pays 87.6 M EUR in the future of cheap hydrogen, so the dear one is the worst."""
    load = {"type": "demand", "at": "hub", "carrier": "electricity", "rate": 0.001, "price": 0}
    changes = ({PRICE: 80, "assets.load.price": 1e7}, {PRICE: 220})
    size = shared_size(*changes, common={"assets.load": load}, risk={"tail": 0.5, "weight": 1})
    assert size == pytest.approx(100, abs=0.01)


def in_gusts(**changes):
    return [{WIND: [share] * 2, CAPEX: 1e5} | changes for share in (1, 0.3)]


DEEP = {"assets.buyer.sell": 50, "assets.buyer.depth": 0.01}
USER = {"type": "demand", "carrier": "electricity", "capex": 1}
# Each is a place of its own in one hub: its changes in two futures, and the size by hand.
SIZED_FOR_BOTH = {
    # Their mean, 150, pays for 100 MW.
    "prices": ([{PRICE: 80}, {PRICE: 220}], 100),
    "depth": ([{PRICE: price} | DEEP for price in (80, 220)], 100),
    # A MW pays if it runs half the time. Above 70 MW it does so in only one of the futures.
    "demands": ([{PRICE: 150, "assets.user": USER | {"rate": rate}} for rate in (10, 30)], 70),
    # The upper 50 MW earn 219,000 each, which the mean of 200,000 leaves a margin on.
    "capital": ([{CAPEX: 3e5}, {CAPEX: 1e5}], 100),
    # Each MW up to 100 earns 219,000.
    "winds": (in_gusts(), 100),
    # A plant over 50 MW is idle in 30 MW of wind. At 50 MW it takes 40 on average, and at 100 MW
    # 50: 10 MW more at 438,000 EUR do not pay 50 more at 100,000.
    "minimum load": (in_gusts(**{"assets.plant.min_load": 0.6}), 50),
    # On the mean wind of a `sizing_step`, it would be 75 MW.
    "steps": ([{}, {}], 50),
}


@pytest.mark.slow
@pytest.mark.filterwarnings("error::pypsa_hub.errors.HubWarning")
def test_the_shared_design_weighs_each_future_on_every_step_whatever_its_name():
    def hub(future):
        assets = {"b": {"type": "battery", "at": "steps", "capacity": 0}}
        for place, (changes, _) in SIZED_FOR_BOTH.items():
            own = read_document(HUB).with_values(changes[future]).data["assets"]
            assets |= {f"{place} {name}": keys | {"at": place} for name, keys in own.items()}
        return ph.load(HUB | {"places": list(SIZED_FOR_BOTH), "assets": assets, "sizing_step": 2})

    sized = size_for_all(Futures({"b": hub(0), "steps plant": hub(1)}, (0.5, 0.5), None), gap=0)
    sizes = {place: sized["assets"][f"{place} plant"]["capacity"] for place in SIZED_FOR_BOTH}
    assert sizes == pytest.approx({place: size for place, (_, size) in SIZED_FOR_BOTH.items()})
    assert sized["status"] == "optimal"
    assert "`sizing_step` is not applied" in sized["warnings"][0]


@pytest.mark.slow
def test_a_leap_year_is_cut_to_the_others_length_and_series_go_by_position():
    synthetic = {WIND: {"synthetic": "wind_profile"}}
    years = futures({"time": {"year": 2020}}, {"time": {"year": 2021}}, common=synthetic)
    profiles = scenario_network(years).c["Generator"].dynamic["p_max_pu"]
    for name, hub in years.hubs.items():
        assert (profiles[name, "wind"] == hub.assets["wind"].profile.values[:8760]).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"assets.plant.min_load": 0.2}, "differ in the min_load of 'plant'"),
        ({"limits": {"sea": {"assets": "plant", "total": 30}}}, "shared_limits of 'plant'"),
        ({"assets.wind.capacity": 50}, "differ in the p_nom of 'wind'"),
        ({"finance.discount_rate": 0.1}, "differ in their `finance`"),
        ({"time.hours": 48, WIND: 1}, "step or length"),
        ({"assets.more": HUB["assets"]["wind"]}, "has the Generator 'more'"),
        ({CAPEX: 1}, "a CVaR sees running costs only"),
    ],
)
def test_differences_that_scenarios_cannot_hold_are_refused(change, message):
    with pytest.raises(ph.InputError, match=message):
        scenario_network(futures({}, change, risk={"tail": 0.5, "weight": 1}))


def test_cvar_takes_part_of_the_future_at_the_edge_of_the_tail():
    npvs, weights = np.array([30.0, -10, 20]), np.array([0.5, 0.1, 0.4])
    assert cvar(npvs, weights, 0.25) == pytest.approx((-10 * 0.1 + 20 * 0.15) / 0.25)
