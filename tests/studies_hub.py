"""The hub of the studies' tests, and what it earns by hand.

Over one year at no interest, 100 MW of wind blow in full for half the time and at 50 MW for the
rest. An electrolyser of 50 % sells hydrogen at `price`. So each of its first 50 MW earns
4380 x price a year, and each of the next 50 MW earns 2190 x price.
"""

import copy

import pypsa_hub as ph

HUB = {
    "time": {"start": "2023-01-01", "hours": 2},
    "finance": {"lifetime": 1, "discount_rate": 0},
    "places": ["hub"],
    "assets": {
        "wind": {"type": "wind", "at": "hub", "capacity": 100, "profile": [1, 0.5]},
        "plant": {
            "type": "electrolyser",
            "at": "hub",
            "owner": "maker",
            "capacity": {"max": 200},
            "efficiency": "50 %",
            "capex": "300 EUR/kW",
        },
        "buyer": {"type": "market", "at": "hub", "carrier": "hydrogen", "price": 100},
    },
}
PRICE, SIZE, CAPEX = "assets.buyer.price", "assets.plant.capacity", "assets.plant.capex"


def npv(price, size, capex=300_000):
    return 4380 * price * min(size, 50) + 2190 * price * max(min(size, 100) - 50, 0) - capex * size


def study(set=None, **keys):
    return ph.load_study({"hub": copy.deepcopy(HUB), **keys}, set)
