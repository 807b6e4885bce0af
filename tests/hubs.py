"""Tiny hubs for tests.

A project of one year at no interest has an NPV of its yearly cash less its capital, and the
horizon counts 8760 / hours times in that year.
"""

import pypsa_hub as ph


def tiny(hours, assets, *, set=None, **sections):
    """Load a hub. Places are those that the assets name; `at` is "hub" unless it is given."""
    assets = {
        name: keys if "from" in keys or "at" in keys else {**keys, "at": "hub"}
        for name, keys in assets.items()
    }
    places = [keys[key] for keys in assets.values() for key in ("at", "from", "to") if key in keys]
    content = {
        "time": {"start": "2023-01-01", "hours": hours},
        "finance": {"lifetime": 1, "discount_rate": 0},
        "places": list(dict.fromkeys(places)),
        "assets": assets,
    }
    return ph.load(content | sections, set)


def wind(profile, capacity=100, **keys):
    return {"type": "wind", "profile": profile, "capacity": capacity, **keys}


def electrolyser(capacity=100, **keys):
    return {"type": "electrolyser", "capacity": capacity, **keys}


def power(price, **keys):
    return {"type": "market", "carrier": "electricity", "price": price, **keys}


def hydrogen(price, **keys):
    return {"type": "market", "carrier": "hydrogen", "price": price, **keys}


def cable(capacity, start="hub", end="shore", **keys):
    return {"type": "cable", "from": start, "to": end, "capacity": capacity, **keys}


def solved_by_pypsa(hub):
    """The same hub as an exact MILP through PyPSA's own `optimize`."""
    n = hub.to_network()
    status = n.optimize(
        extra_functionality=ph.add_constraints,
        multi_investment_periods=n.has_periods,
        include_objective_constant=False,
        log_to_console=False,
        solver_options={"mip_rel_gap": 0},
    )
    assert status == ("ok", "optimal")
    return ph.Result(n)
