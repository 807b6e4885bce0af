"""Random small hubs against a MILP written here, stack by stack, that shares no code with ours."""

import numpy as np
import pytest
from hubs import cable, electrolyser, hydrogen, power, solved_by_pypsa, tiny, wind
from scipy.optimize import Bounds, LinearConstraint, milp

from pypsa_hub.solve import cores
from pypsa_hub.solve.mip import batteries, ladder, search, splits, steps, stretches, tree

HOURS, LARGEST = 8, 150.0
LOADS, EFFICIENCIES = np.array([0.3, 0.6, 1.0]), np.array([0.75, 0.7, 0.62])


def draw(seed, hours=HOURS, **changes):
    random = np.random.default_rng(seed)
    return {
        "wind": (random.uniform(0, 1, hours) ** 2).round(3),
        "price": random.normal(50, 50, hours).round(1),
        "modules": int(random.integers(1, 4)),
        "standby": float(random.choice([0.02, 0.05])),
        "start": float(random.choice([0, 5, 40])),
        "cable": float(random.choice([10, 40])),
        "capex": float(random.uniform(5e4, 2.5e5)),
        "store": float(random.choice([0, 30])),
        "sales": float(random.choice([20, 1000])),
        "size": None,  # sized
        "wind_capex": None,  # a given 100 MW
    } | changes


def assets_of(case):
    curve = dict(zip(LOADS.tolist(), EFFICIENCIES.tolist(), strict=True))
    stacks = {"modules": case["modules"], "standby": case["standby"], "start_cost": case["start"]}
    profile, size = case["wind"].tolist(), case["size"] or {"max": LARGEST}
    sized_wind = wind(profile, {"max": LARGEST}, capex=case["wind_capex"])
    assets = {
        "wind": sized_wind if case["wind_capex"] else wind(profile),
        "el": electrolyser(size, capex=case["capex"], min_load=0.3, efficiency=curve, **stacks),
        "store": {"type": "cavern", "capacity": case["store"]},
        "h2": hydrogen(120, sell=case["sales"]),
        "line": cable(case["cable"], efficiency=0.9),
        "grid": power(case["price"].tolist(), at="shore", buy=True),
    }
    if not case["cable"]:
        del assets["line"], assets["grid"]
    return assets


def as_hub(*cases):
    """Unconnected hubs in one file, since building a model costs more than solving these."""
    assets = {}
    for number, case in enumerate(cases):
        for name, keys in assets_of(case).items():
            places = {key: keys.get(key, "hub") for key in ("from", "to", "at")}
            own = ("from", "to") if "from" in keys else ("at",)
            assets[f"{name} {number}"] = keys | {key: f"{places[key]} {number}" for key in own}
    return tiny(len(cases[0]["wind"]), assets)


class Milp:
    def __init__(self):
        self.upper, self.whole, self.gain, self.rows = [], [], [], []

    def variable(self, upper, gain=0.0, whole=False):
        self.upper.append(upper), self.whole.append(whole), self.gain.append(gain)
        return len(self.upper) - 1

    def at_most(self, terms, limit=0.0, equal=False):
        self.rows.append((terms, limit if equal else -np.inf, limit))

    def best(self):
        matrix = np.zeros((len(self.rows), len(self.upper)))
        for row, (terms, _, _) in enumerate(self.rows):
            for factor, column in terms:
                matrix[row, column] += factor
        rows = LinearConstraint(matrix, *np.array([row[1:] for row in self.rows]).T)
        options = {"mip_rel_gap": 1e-9}
        bounds = Bounds(0, self.upper)
        return -milp(
            -np.array(self.gain),
            constraints=rows,
            integrality=self.whole,
            bounds=bounds,
            options=options,
        ).fun


def best_npv(case):
    """The stacks that are on share a state for each count and segment, each with a big-M."""
    hours, largest = len(case["wind"]), case["size"] or LARGEST
    m, year, count = Milp(), 8760 / hours, case["modules"]
    size, farm = (
        m.variable(largest, -case["capex"]),
        m.variable(LARGEST, -(case["wind_capex"] or 0)),
    )
    if case["size"]:
        m.at_most([(1, size)], case["size"], equal=True)
    if not case["wind_capex"]:
        m.at_most([(1, farm)], 100, equal=True)
    levels = [m.variable(case["store"]) for _ in range(hours)]
    was_warm = [(1, size)]
    for t in range(hours):
        taken, made, warm, one, whole = [], [], [], [], []
        states = [(on, idle) for on in range(count + 1) for idle in range(count + 1 - on)]
        for on, idle in states:
            for segment in range(2 if on else 1):
                chosen, low, high = m.variable(1, whole=True), *(m.variable(LARGEST) for _ in "ab")
                m.at_most([(1, low), (1, high), (-largest, chosen)])
                one.append((1, chosen))
                for point, part in ((segment, low), (segment + 1, high)):
                    whole.append((1, part))
                    warm.append(((on + idle) / count, part))
                    taken.append(((on * LOADS[point] + idle * case["standby"]) / count, part))
                    made.append((on * LOADS[point] * EFFICIENCIES[point] / count, part))
        m.at_most(one, 1, equal=True)
        m.at_most([*whole, (-1, size)], equal=True)
        started = m.variable(LARGEST, -case["start"] * year)
        m.at_most([*warm, *((-f, c) for f, c in was_warm), (-1, started)])
        was_warm = warm
        sent = m.variable(case["cable"], 0.9 * case["price"][t] * year)
        bought, exports = (
            m.variable(case["cable"], -case["price"][t] * year),
            m.variable(1, whole=True),
        )
        m.at_most([(1, sent), (-case["cable"], exports)])
        m.at_most([(1, bought), (case["cable"], exports)], case["cable"])
        used = m.variable(LARGEST)
        m.at_most([(1, used), (-case["wind"][t], farm)])
        m.at_most([*taken, (1, sent), (-0.9, bought), (-1, used)], equal=True)
        sold = m.variable(case["sales"], 120 * year)
        m.at_most([*made, (-1, sold), (-1, levels[t]), (1, levels[t - 1])], equal=True)
    return m.best()


@pytest.mark.slow
def test_small_hubs_reach_the_exact_optimum():
    # On 16 standby earns though starts are free, and on 34 split steps alone stop short.
    cases = [draw(seed) for seed in [*range(8), 16, 34]]
    best = [best_npv(case) for case in cases]
    result = as_hub(*cases).solve(gap=1e-7)
    assert result.npv == pytest.approx(sum(best), rel=2e-7)
    assert result.npv_bound >= sum(best) * (1 - 1e-7)
    assert solved_by_pypsa(as_hub(*cases[:2])).npv == pytest.approx(sum(best[:2]), rel=1e-6)


@pytest.fixture
def as_on_a_year(monkeypatch):
    """No MILP solver gets the whole hub."""
    monkeypatch.setattr(search.Search, "_branch_and_cut", lambda *_: None)


def watch(monkeypatch, owner, name):
    """The arguments and the answer of each call."""
    calls, function = [], getattr(owner, name)

    def watched(*arguments):
        calls.append((arguments, function(*arguments)))
        return calls[-1][1]

    monkeypatch.setattr(owner, name, watched)
    return calls


def assert_encloses_the_optimum(*cases):
    gap = 1e-4 / len(cases)
    best, result = sum(map(best_npv, cases)), as_hub(*cases).solve(gap=gap)
    assert result.npv <= best * (1 + 1e-7)
    assert result.npv_bound >= best * (1 - 1e-7)
    assert result.npv >= best - gap * result.investment
    assert result.status == "optimal"


@pytest.mark.slow
@pytest.mark.parametrize("first", [8, 11])
def test_rounding_and_split_steps_enclose_the_optimum(first, as_on_a_year):
    assert_encloses_the_optimum(*map(draw, range(first, first + 3)))


@pytest.mark.slow
@pytest.mark.parametrize("seed", [17, 34])
def test_the_tree_goes_on_to_single_steps_where_split_ones_fall_short(
    seed, as_on_a_year, monkeypatch
):
    calls = watch(monkeypatch, tree, "branch_on_step")
    assert_encloses_the_optimum(draw(seed))
    assert any(halves for _, halves in calls)


@pytest.mark.slow
def test_ratios_and_hours_held_off_enclose_an_optimum_off_the_grid(as_on_a_year, monkeypatch):
    """Two nodes at once, and only the steps that lack power split, as on long horizons."""
    monkeypatch.setattr(cores, "_PAIRED_ENTRIES", range(10**9))
    monkeypatch.setattr(splits, "_FEW", 0)
    limits = watch(monkeypatch, steps.StepRows, "most_units")
    batches = watch(monkeypatch, tree.Tree, "_work_on")
    ladders = watch(monkeypatch, ladder.Ladder, "added_to")
    plant = {"modules": 1, "start": 0.0, "capex": 6e4, "wind_capex": 1.2e5}
    assert_encloses_the_optimum(draw(0, 20, cable=0, store=30, sales=12, **plant))
    assert any(
        rows.ratios and any((most == 0).any() for most in found.values())
        for (rows, _), found in limits
    )
    assert any(len(solved) == 2 for _, solved in batches)
    assert ladders


def best_with_starts(prices, quota):
    """50 MW that are on or cold and buy their power, for a demand with a tank of 60 MWh."""
    m, year, was_on = Milp(), 8760 / len(prices), None
    levels = [m.variable(60) for _ in prices]
    for t, price in enumerate(prices):
        on, load = m.variable(1, whole=True), m.variable(50, -price * year)
        m.at_most([(1, load), (-50, on)])
        m.at_most([(-1, load), (25, on)])
        if was_on is not None:
            m.at_most([(1, on), (-1, was_on), (-1, m.variable(1, -50 * 10 * year))])
        sold, bought = m.variable(50, 40 * year), m.variable(50, -120 * year)
        flows = [(0.7, load), (1, bought), (-1, sold), (-1, levels[t]), (1, levels[t - 1])]
        m.at_most(flows, quota, equal=True)
        was_on = on
    return m.best() + quota * 150 * 8760


def plant_with_starts(prices):
    assets = {
        "el": electrolyser(50, efficiency=0.7, min_load=0.5, start_cost=10, capex=1e5),
        "tank": {"type": "cavern", "capacity": 60},
        "use": {"type": "demand", "carrier": "hydrogen", "rate": 4, "price": 150},
        "spot": hydrogen(40),
        "trailers": hydrogen(120, sell=False, buy=True),
        "grid": power(prices.tolist(), sell=False, buy=True),
    }
    return tiny(len(prices), assets), best_with_starts(prices, 4) - 50 * 1e5


@pytest.mark.slow
def test_rounding_alone_keeps_a_run_that_a_part_of_a_stack_would_serve(as_on_a_year, monkeypatch):
    """A third of the stack would make a day's demand in its eight cheap hours."""
    monkeypatch.setattr(search.Search, "_close_gap", lambda *_: None)
    hub, best = plant_with_starts(np.tile([*[29, 30] * 4, *[300] * 16], 3))
    result = hub.solve()
    assert result.flows["el.cold_start"].sum() <= 3 * 50
    assert best - 0.05 * result.investment <= result.npv <= best + 1


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "paired"), [(0, False), (1, True)])
def test_stretches_improve_both_the_design_and_a_true_bound(seed, paired, monkeypatch):
    def stop(self, *_):
        self.backend.deadline = -np.inf

    monkeypatch.setattr(cores, "_PAIRED_ENTRIES", range(10**9 * paired))
    monkeypatch.setattr(search.Search, "_is_tiny", lambda _: False)
    monkeypatch.setattr(search.Search, "_branch_and_cut", stop)
    gains = {"improve": [], "prove": []}
    for name, seen in gains.items():
        method = getattr(stretches.Stretches, name)

        def watched(self, method=method, seen=seen):
            before = self.incumbent.shortfall()
            method(self)
            seen.append(before - self.incumbent.shortfall())

        monkeypatch.setattr(stretches.Stretches, name, watched)
    hours = np.arange(200)
    prices = (50 + 35 * np.sin(hours / 3) + np.random.default_rng(seed).normal(0, 15, 200)).round()
    hub, best = plant_with_starts(prices)
    result = hub.solve(gap=1e-6)
    assert best - 0.002 * result.investment <= result.npv <= best + 1
    assert result.npv_bound >= best - 1
    assert min(max(gains["improve"]), max(gains["prove"])) > 100


def best_with_a_battery(profile, capacity):
    """A stack of 100 MW that runs from 40 MW, and a lossless battery of one hour at 1000 a MWh."""
    m, year = Milp(), 8760 / len(profile)
    size = m.variable(capacity or 200, -1000)
    if capacity:
        m.at_most([(1, size)], capacity, equal=True)
    levels = [m.variable(200) for _ in profile]
    for t, share in enumerate(profile):
        on, load = m.variable(1, whole=True), m.variable(100, 100 * year)
        m.at_most([(1, load), (-100, on)])
        m.at_most([(-1, load), (40, on)])
        m.at_most([(1, levels[t]), (-1, size)])
        m.at_most([(1, load), (1, levels[t]), (-1, levels[t - 1])], 100 * share)
    return m.best()


@pytest.mark.slow
@pytest.mark.parametrize("capacity", [None, 45])
def test_rounding_alone_gathers_a_light_wind_in_a_battery(capacity, as_on_a_year, monkeypatch):
    monkeypatch.setattr(search.Search, "_close_gap", lambda *_: None)
    followed = watch(monkeypatch, batteries.Batteries, "joining_steps")
    profile = np.random.default_rng(1).uniform(0, 0.35, 48).round(2).tolist()
    size = capacity or {"max": 200}
    assets = {
        "wind": wind(profile),
        "el": electrolyser(min_load=0.4),
        "cell": {"type": "battery", "capacity": size, "hours": 1, "capex": 1000},
        "h2": hydrogen(100),
    }
    best, result = best_with_a_battery(profile, capacity), tiny(48, assets).solve(gap=1e-4)
    assert followed
    assert 0.9 * best <= result.npv <= best * (1 + 1e-7) <= result.npv_bound * (1 + 2e-7)


@pytest.mark.slow
def test_economies_of_scale_on_two_assets_need_few_nodes(as_on_a_year, monkeypatch):
    """Every pair of sizes is tried. A concave cost is least where a size equals some wind."""
    nodes = watch(monkeypatch, tree.Tree, "_explore")
    winds = np.random.default_rng(0).integers(0, 100, 48)
    scale = {"reference": 50, "exponent": 0.8}
    assets = {
        "wind": wind((winds / 100).tolist()),
        "el": electrolyser({"max": 2000}, capex=6e5, scale=scale),
        "line": cable({"max": 2000}, capex=1.5e5, scale=scale),
        "h2": hydrogen(110),
        "grid": power(60, at="shore"),
    }
    plant, line = np.meshgrid(np.arange(101), np.arange(101))
    taken = np.minimum(winds[:, None, None], plant)
    sent = np.minimum(winds[:, None, None] - taken, line)
    capital = 50 * (6e5 * (plant / 50) ** 0.8 + 1.5e5 * (line / 50) ** 0.8)
    best = (8760 * (110 * taken + 60 * sent).mean(axis=0) - capital).max()
    result = tiny(48, assets).solve()
    assert result.status == "optimal"
    assert best - 0.002 * result.investment <= result.npv <= best + 1 <= result.npv_bound + 2
    assert len(nodes) < 40
