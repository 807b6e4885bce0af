"""Every key of every asset type, in every mode, has its effect or is refused by name.

The trials are made from the schema. In a plain run each key must change the result. Each other
mode must then give what the plain run gives: exactly, or within 2 % of the investment where it
approximates, and never the same with the key as without it. The priority rule dispatches in its
own way, so there the key must change the result, which must be no better than the optimum.
"""

import pytest
from modes import runs
from modes.situations import GROUPS, HUBS, NEEDS
from modes.trials import entries_for, keys_of
from modes.verdicts import faults

from pypsa_hub.assets import asset_types


def test_each_type_has_a_hub():
    assert HUBS.keys() == asset_types().keys(), "add a hub for the type to situations.HUBS"


def test_each_need_belongs_to_a_key():
    used = {name for kind in HUBS for key in keys_of(kind) for name in entries_for(kind, key)}
    assert used == NEEDS.keys()


@pytest.mark.slow
@pytest.mark.parametrize("mode", runs.RUNS)
@pytest.mark.parametrize("kinds", GROUPS, ids="+".join)
def test_each_key_has_its_effect_or_is_refused_by_name(kinds, mode):
    found = faults(mode, kinds)
    assert not found, "\n".join(f"{'.'.join(at)} {why}" for at, why in found.items())


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["attached", "operated"])
def test_a_mode_that_drops_a_key_is_found_out(mode, monkeypatch):
    """The fee is far below 2 % of the investment, and is tried together with the other costs."""

    def forgetful(hubs):
        return runs.RUNS["plain"](
            {
                label: hub | {"it": {key: v for key, v in hub["it"].items() if key != "fee"}}
                for label, hub in hubs.items()
            }
        )

    monkeypatch.setitem(runs.RUNS, mode, forgetful)
    monkeypatch.setattr(runs, "known", {k: v for k, v in runs.known.items() if k[0] != mode})
    assert list(faults(mode, ["platform"])) == [("platform", "fee")]


@pytest.mark.slow
def test_a_battolyser_trades_as_well_beside_unconnected_ones_that_spare_their_stacks():
    hub = HUBS["battolyser"]
    stacks = {"life": 9000, "cost": 2e5}, {"life": 12000, "cost": 1.6e5}
    changes = [{"initial_level": "90 %"}, {"full_loss": True}, {"standing_loss": 0.01}]
    changes += [{"variable_om": 8}, {"hours": 0.8}, {"overcharge": 1.16}, {"round_trip": 0.8}]
    changes += [{"capacity": 100, "stack": own} for own in stacks]
    hubs = {f"h{number}": hub | {"it": hub["it"] | own} for number, own in enumerate(changes)}
    alone, beside = (runs.RUNS["plain"](some)["h0"] for some in ({"h0": hubs["h0"]}, hubs))
    assert beside.npv == pytest.approx(alone.npv, abs=1e-3 * alone.investment)
