"""A hub's cash flows, worked out again from its file, its flows and its capacities.

This follows the manual, and imports nothing of the package. `booked` is cashflow.csv, from which
it takes only what `TAKEN` lists, and the capital of the assets whose costs are not in the file.
"""

import math
from collections import defaultdict
from itertools import pairwise

import numpy as np

KG_PER_MWH = 1000 / 33.33
INTERNAL = ("trade", "congestion_rent")
TAKEN = (*INTERNAL, "ageing")
"""These depend on shadow prices. It is checked that they are worth nothing together."""
FIRST_CAPITAL = ("capex", "grant")
WRITTEN_OFF = (*FIRST_CAPITAL, "replacement", "stack")
FROM_A_CATALOGUE = {"technology", "diameters"}


def in_year(value, year):
    is_dated = isinstance(value, dict) and all(isinstance(k, int) and k > 1999 for k in value)
    return value[max(k for k in value if k <= year)] if is_dated and value else value


def vintages(content):
    for name, keys in content["assets"].items():
        if isinstance(years := keys.get("build_year"), list):
            for year in years:
                built = {"build_year": year, "capex": in_year(keys.get("capex", 0), year)}
                yield f"{name}-{year}", keys | built
        else:
            yield name, keys


def shares(keys):
    owner = keys.get("owner", {})
    names = [owner] if isinstance(owner, str) else owner
    owned = owner if isinstance(owner, dict) else dict.fromkeys(names, 1 / len(names))
    return owned | {"": 1 - sum(owned.values())}


class OwnBooks:
    """`cash[asset, item][year]`, with costs negative."""

    def __init__(self, content, flows, figures, booked):
        self.content, self.figures, self.finance = content, figures, content["finance"]
        self.last, self.periods = self.finance["lifetime"], content.get("periods", [0])
        self.inflation = self.finance.get("inflation", 0)
        self.growth = (1 + self.finance["discount_rate"]) / (1 + self.inflation)
        self.flows = {p: flows.loc[p] if p else flows for p in self.periods}
        self.assets = dict(vintages(content))
        self.cash = defaultdict(lambda: defaultdict(float))
        self.written_off = defaultdict(list)
        for name, keys in self.assets.items():
            if self.has_own_costs(name):
                self.capital(name, keys)
                self.running(name, keys)
        for (name, item, year), amount in booked.items():
            if name in self.assets and self.is_taken(name, item):
                start = self.service(self.assets[name])[0]
                if item in WRITTEN_OFF:
                    self.spend(name, item, year, amount, start if item in FIRST_CAPITAL else year)
                else:
                    self.cash[name, item][year] = amount
        if "tax" in self.finance:
            self.tax(self.finance["tax"])

    def has_own_costs(self, name):
        """The vintages of a platform share its costs by asset in their own way."""
        keys = self.assets[name]
        is_shared = name not in self.content["assets"] and isinstance(keys.get("carries"), dict)
        return not (is_shared or keys.keys() & FROM_A_CATALOGUE)

    def is_taken(self, name, item):
        keys = self.assets[name]
        is_discount = keys["type"] == "electrolyser" and item.startswith("hydrogen_")
        return item in TAKEN or is_discount or not self.has_own_costs(name)

    def worth(self, items=None):
        rows = [cash for (_, item), cash in self.cash.items() if items is None or item in items]
        return sum(amount * self.growth**-year for cash in rows for year, amount in cash.items())

    def period(self, year):
        return max(p for p in self.periods if p - self.periods[0] < year)

    def service(self, keys):
        """The year in which it is built, and its last."""
        start = keys.get("build_year", self.periods[0]) - self.periods[0]
        if keys.get("replace", True) or "lifetime" not in keys:
            return start, self.last
        later = [p - self.periods[0] for p in self.periods]
        return start, min(
            y for y in [*later, self.last] if y >= min(start + keys["lifetime"], self.last)
        )

    def size(self, name):
        return self.figures[name]["capacity"] or 0.0

    def capital(self, name, keys):
        size, figures, length = self.size(name), self.figures[name], keys.get("length", 0)
        if keys["type"] == "demand":
            start, end = self.service(keys)
            rates = [np.max(in_year(keys["rate"], self.period(y + 1))) for y in range(start, end)]
            least = keys.get("capacity", 0)
            size = max(*rates, least.get("min", 0) if isinstance(least, dict) else least)
        learned = 1.0
        if stage := keys.get("learning"):
            learned = (1 - stage["rate"]) ** math.log2(stage["growth"])
        unit = keys.get("capex", 0) + keys.get("capex_per_km", 0) * length
        if keys["type"] == "compressor":
            unit += keys.get("power_capex", 0) * figures.get("kwh_per_kg", 0) / 33.33
        scale = keys.get("scale", {"reference": 1, "exponent": 1})
        cost = unit * scale["reference"] * (size / scale["reference"]) ** scale["exponent"]
        cost += keys.get("fixed_capex", 0) + keys.get("fixed_capex_per_km", 0) * length
        cost += min((c for s, c in keys.get("sizes", {}).items() if s > size - 1e-4), default=0)
        builds = self.bought(name, keys, learned * cost * (size > 1e-6), keys.get("lifetime"))
        start, end = self.service(keys)
        for year in range(start + 1, end + 1):
            self.cash[name, "fixed_om"][year] -= keys.get("fixed_om", 0) * size
            self.cash[name, "fee"][year] -= keys.get("fee", 0) * size
        self.cash[name, "decommissioning"][end] -= keys.get("decommissioning", 0) * size
        if keys["type"] == "battery":
            cost = learned * keys.get("power_capex", 0) * (figures["power"] or 0)
            self.bought(name, keys, cost, keys.get("power_lifetime", keys.get("lifetime")))
        if price := keys.get("cushion_price"):
            life = None if keys.get("replace", True) else keys.get("lifetime")
            gas = price * figures["cushion_gas_kg"] / KG_PER_MWH
            self.bought(name, keys | {"grant": 0}, gas, life)
        if isinstance(keys.get("carries"), dict):
            for carried, unit in keys["carries"].items():
                cost = learned * unit * self.most_at_once(carried, keys)
                self.bought(name, keys, cost, keys.get("lifetime"))
        if "life" in (stack := keys.get("stack", {})) and size > 1e-6:
            self.stacks(name, stack, size, [*builds, end])

    def most_at_once(self, family, keys):
        """What a platform carries of an asset."""
        spans = {n: self.service(k) for n, k in self.assets.items() if n.split("-")[0] == family}
        return max(
            sum(self.size(n) for n, (start, end) in spans.items() if start <= year < end)
            for year in range(*self.service(keys))
        )

    def bought(self, name, keys, cost, life):
        start, end = self.service(keys)
        builds = list(range(start, end, life if life and keys.get("replace", True) else self.last))
        for before, share in enumerate(reversed(self.finance.get("construction", [1]))):
            for item, part in (("capex", -1), ("grant", keys.get("grant", 0))):
                self.spend(name, item, start - before, part * share * cost, start)
        for year in builds[1:]:
            self.spend(name, "replacement", year, -cost, year)
        if self.finance.get("salvage") and life and end == self.last:
            self.cash[name, "salvage"][end] += cost * max(0, 1 - (end - builds[-1]) / life)
        return builds

    def spend(self, name, item, year, amount, ready):
        self.cash[name, item][year] += amount
        self.written_off[name].append((ready, amount * (1 + self.inflation) ** year))

    def stacks(self, name, stack, size, builds):
        column = f"{name}.charge" if self.assets[name]["type"] == "battolyser" else name
        years = range(builds[0] + 1, builds[-1] + 1)
        used = [self.flows[self.period(y)][column] - self.standing_by(name, y) for y in years]
        hours = 8760 * np.average(np.mean(used, 1), weights=[self.growth**-y for y in years]) / size
        lasts = max(1, math.floor(stack["life"] / max(hours, 1e-3) + 1e-4))
        for built, ended in pairwise(builds):
            for year in range(built + lasts, ended, lasts):
                self.spend(name, "stack", year, -stack.get("cost", 0) * size, year)

    def standing_by(self, name, year):
        """What an electrolyser draws to stay warm, which is no use of its stacks."""
        keys, flows = self.assets[name], self.flows[self.period(year)]
        share = keys.get("standby", 0) * (keys["type"] == "electrolyser")
        return share * np.asarray(flows.get(f"{name}.standby", 0.0))

    def running(self, name, keys):
        start, end = self.service(keys)
        for year in range(start + 1, end + 1):
            for item, hourly in self.hourly(name, keys, year, year - start):
                self.cash[name, item][year] += 8760 * np.mean(hourly)

    def hourly(self, name, keys, year, age):
        """Each item's cash an hour, step by step."""
        period, kind = self.period(year), keys["type"]

        def flow(what=""):
            column = f"{name}.{what}" if what else name
            return np.asarray(self.flows[period].get(column, 0.0))

        def price(of):
            return np.asarray(in_year(of.get("price", 0), period), dtype=float)

        paid_on = {"battery": "discharge", "battolyser": "charge"}.get(kind, "")
        if kind in ("cavern", "tank", "store"):
            yield "variable_om", -keys.get("variable_om", 0) * flow("withdrawal").clip(0)
        else:
            used = abs(flow(paid_on)) - self.standing_by(name, year)
            yield "variable_om", -keys.get("variable_om", 0) * used
        if kind in ("market", "demand", "delivery"):
            sold, bought = flow().clip(0), (-flow()).clip(0)
            carrier, rise = keys.get("carrier", "hydrogen"), 1 + keys.get("escalation", 0)
            sales = sold * price(keys) - self.slippage(keys, "sell", sold)
            purchases = bought * price(keys) + self.slippage(keys, "buy", bought)
            yield f"{carrier}_sales", sales * rise ** (year - 1)
            yield f"{carrier}_purchases", -purchases * rise ** (year - 1)
            yield "tariff", -keys.get("sell_tariff", 0) * sold - keys.get("buy_tariff", 0) * bought
            yield "penalty", -keys.get("penalty", 0) * flow("shortfall")
        step = self.content["time"]["step"]
        yield "starts", -keys.get("start_cost", 0) * flow("cold_start") / step
        yield "water", -keys.get("water_cost", 0) * KG_PER_MWH * flow("hydrogen")
        if age <= keys.get("premium_years", age):
            yield "support", keys.get("premium", 0) * flow("hydrogen")
        if (cfd := keys.get("cfd")) and age <= cfd.get("years", age):
            reference = price(self.content["assets"][cfd["market"]])
            paid = np.maximum(cfd["strike"] - reference, -np.inf if cfd.get("two_sided", 1) else 0)
            paid = paid * (cfd.get("at_negative_prices", True) | (reference >= 0))
            yield "cfd", paid * flow("hydrogen" if kind == "electrolyser" else "")

    @staticmethod
    def slippage(keys, side, volume):
        """What a market with depth takes off: each tranche trades at the price in its middle."""
        if not keys.get("depth") or not volume.any():
            return 0.0
        size = keys.get("capacity")
        limits = [keys.get(side), size["max"] if isinstance(size, dict) else size]
        width = min(x for x in limits if x and x is not True) / keys.get("tranches", 5)
        return sum(
            keys["depth"] * (k + 0.5) * width * (volume - k * width).clip(0, width)
            for k in range(keys.get("tranches", 5))
        )

    def tax(self, tax):
        """On each owner's nominal profit."""
        span, level = tax.get("depreciation", self.last), 1 + self.inflation
        profits = defaultdict(lambda: np.zeros(self.last + 1))
        for name, keys in self.assets.items():
            profit = np.zeros(self.last + 1)
            for (asset, item), cash in self.cash.items():
                for year, amount in (
                    cash.items() if asset == name and item not in WRITTEN_OFF else ()
                ):
                    profit[year] += amount * level**year
            for ready, amount in self.written_off[name]:
                for year in range(ready + 1, ready + span + 1):
                    profit[min(year, self.last)] += amount / span
            for owner, share in shares(keys).items():
                profits[owner] += share * profit
        for profit in profits.values():
            carried = 0.0
            for year, taxable in enumerate(profit):
                if tax.get("losses") == "carry_forward":
                    taxable, carried = max(taxable + carried, 0), min(taxable + carried, 0)
                self.cash["(tax)", "tax"][year] -= tax["rate"] * taxable / level**year
