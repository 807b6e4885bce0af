"""What operation and coarse sizing do with trips and with a sizing that did not finish."""

import pytest
from hubs import electrolyser, hydrogen, power, tiny, wind

import pypsa_hub as ph
from pypsa_hub.network.records import solve_record, store_solve
from pypsa_hub.solve import strategy

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("keys", "after"),
    [
        ({"ramp": 0.25}, [0, 25, 50, 75, 100]),
        ({"min_load": 0.2, "standby": 0.02, "standby_time": 2}, [0, 100, 100, 100, 100]),
    ],
)
def test_a_plant_that_loses_its_supply_trips(keys, after):
    assets = {
        "wind": wind([1] * 36 + [0] + [1] * 11),
        "el": electrolyser(**keys),
        "h2": hydrogen(9),
    }
    result = tiny(48, assets, operation={"forecast": "persistence"}).solve()
    assert result.flows["el"].iloc[35:41].tolist() == pytest.approx([100, *after], abs=1e-4)
    assert "tripped in 1 of 48 steps, first at 2023-01-02 12:00" in str(result.summary["warnings"])


@pytest.mark.parametrize(
    "mode",
    [
        {"operation": {"forecast": "perfect"}},
        {"sizing_step": 2},
        {"operation": {}, "sizing_step": 2},
    ],
)
def test_a_sizing_that_stopped_is_said_with_its_gap(mode, monkeypatch, tmp_path):
    """The first solve's bound is 5,000 EUR off, on an investment of 100,000."""
    optimize, offsets = strategy.optimize, iter([5000])

    def stopping_early(n, **options):
        optimize(n, **options)
        found = solve_record(n)
        store_solve(n, found.model_copy(update={"bound": found.objective - next(offsets, 0)}))

    monkeypatch.setattr(strategy, "optimize", stopping_early)
    assets = {"wind": wind(0.5, {"max": 100}, capex=1000), "power": power(50)}
    result = tiny(24, assets, **mode).solve()
    assert (result.status, result.summary["sizing_gap"]) == ("stopped", pytest.approx(0.05))
    assert "stopped at a gap of 5%" in str(result.summary["warnings"])
    assert ph.Result(result.network).status == "stopped"
