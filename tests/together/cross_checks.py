"""What must hold for any hub. Each check passes, runs out of time, or says what is wrong."""

import math
import re
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import pandas as pd
from together import same_hubs
from together.exact_milp import OutOfTime, exactly
from together.own_books import INTERNAL, OwnBooks, shares

import pypsa_hub as ph
from pypsa_hub.defaults import GAP
from pypsa_hub.network.records import hub_records
from pypsa_hub.solve import cores
from pypsa_hub.solve.lp import engine
from pypsa_hub.solve.mip import search, splits
from pypsa_hub.solve.strategy import optimize
from pypsa_hub.studies.scenarios import Futures, scenario_network

# The model's chords lie up to 0.003 % below a cost curve, so its optimum may be that far off.
NOISE, CHORDS = 2e-6, 1e-4
_PATIENCE, _LONG_RUN = 4, 12  # times the first solve; seconds
_BATTOLYSER_GAP = 0.01
"""Its law is not convex, and the search may stop short even of this. The bounds still hold."""
WEIGHTS = (0.3, 0.7)


def seeds_in(text):
    """The hubs that a name or a message is about."""
    return {int(seed) for seed in re.findall(r"\bh(\d+) ", text)}


def loaded(content):
    return ph.load(same_hubs.with_foreign_money(content))


@contextmanager
def as_on_a_year():
    """Interior points, two programs at once, and no MILP solver for the whole hub."""
    with (
        mock.patch.object(engine, "SIMPLEX_COLUMNS", 0),
        mock.patch.object(cores, "_PAIRED_ENTRIES", range(10**9)),
        mock.patch.object(splits, "_FEW", 0),
        mock.patch.object(search.Search, "_branch_and_cut", lambda *_: None),
    ):
        yield


def _design(result):
    figures = result.summary["assets"]
    sizes = {name: f["capacity"] for name, f in figures.items()}
    return sizes | {f"{name}.power": f["power"] for name, f in figures.items() if "power" in f}


def _built(result):
    return result.capacities.fillna(0).groupby(lambda name: name.split("-")[0]).sum()


def _by_hub(result):
    worth = {name: f["npv"] for name, f in result.summary["assets"].items()}
    return pd.Series(worth).groupby(lambda name: min(seeds_in(name), default=0)).sum()


class Checks:
    """Of one file. Its hubs share the default gap, so that each is held as closely as if alone."""

    def __init__(self, seeds, content, hub, seconds):
        self.seed, self.content, self.hub, self.seconds = seeds[0], content, hub, seconds
        assets = content["assets"]
        self.has_battolyser = any(keys["type"] == "battolyser" for keys in assets.values())
        self.gap = _BATTOLYSER_GAP if self.has_battolyser else GAP / len(seeds)
        self.carries_losses = content["finance"].get("tax", {}).get("losses") == "carry_forward"
        started = time.monotonic()
        self.result = self.solved(hub)
        if len(seeds) > 1 and not self.has_battolyser:  # splitting is quicker than waiting
            self.seconds = min(seconds, _PATIENCE * (time.monotonic() - started))
        cash = self.result.cashflow
        worth = cash["present_value"].abs() * ~cash["item"].isin(INTERNAL)
        on_a_curve = [
            bool(assets.get(name.split("-")[0], {}).keys() & {"scale", "technology"})
            for name in cash["asset"]
        ]
        self.turnover = 1e6 + worth.sum()
        self.noise = NOISE * self.turnover + CHORDS * worth[on_a_curve].sum()

    def solved(self, hub):
        seconds = self.seconds / 4 if self.has_battolyser else self.seconds
        result = hub.solve(gap=self.gap, time_limit=seconds)
        if result.status == "stopped" and not self.has_battolyser:
            raise OutOfTime(f"the solve stopped at a gap of {result.gap}")
        if result.status == "feasible":
            assert self.has_battolyser or self.carries_losses, "it proves no gap"
        return result

    def at_most(self, low, high, what, other=None, factor=1):
        if low > high + self.noise:
            moved = _by_hub(other or self.result) / factor - _by_hub(self.result)
            where = f"; h{moved.abs().idxmax()} differs most" if other else ""
            raise AssertionError(f"{what}: {low:,.0f} is above {high:,.0f}{where}")

    def agrees_with(self, other, factor=1):
        """Neither design earns more than the other's bound."""
        ours, apart = self.result, (other, factor)
        self.at_most(other.npv / factor, ours.npv_bound, "the other's NPV and this bound", *apart)
        self.at_most(ours.npv, other.npv_bound / factor, "this NPV and the other's bound", *apart)

    def milp(self):
        """With a battolyser the MILP is only a bound, and with carried losses only a design."""
        result = self.result
        (record,) = hub_records(result.network).values()
        hub = self.hub.on_timeline(record.timeline.with_tax(due=()))  # with its ageing as weighed
        condition, exact, unproven = exactly(hub, self.seconds)
        assert condition == "optimal", f"the MILP is {condition}"
        if not self.has_battolyser:
            assert exact.status != "failed_audit", exact.summary["audit"]
            self.at_most(exact.npv, result.npv_bound, "the MILP's NPV and the bound", exact)
        if not self.carries_losses:
            self.at_most(result.npv, exact.npv + unproven, "the NPV and the MILP's", exact)
        self.at_most(result.npv, result.npv_bound, "the NPV and its bound")
        if result.status == "optimal":
            allowed = self.gap * (result.investment or abs(result.npv))
            self.at_most(result.npv_bound, result.npv + allowed, "the bound and the gap")

    def cash(self):
        result = self.result
        booked = result.cashflow.groupby(["asset", "item", "year"])["cashflow"].sum().to_dict()
        own = OwnBooks(self.content, result.flows, result.summary["assets"], booked)
        again = {(*row, year): v for row, cash in own.cash.items() for year, v in cash.items()}
        noise = NOISE * self.turnover
        for row in sorted(booked.keys() | again.keys(), key=lambda row: (row[1] == "tax", row)):
            theirs, ours = booked.get(row, 0), again.get(row, 0)
            is_same = math.isclose(theirs, ours, rel_tol=1e-5, abs_tol=200)  # flows are rounded
            assert is_same, f"{row} is {theirs:,.0f} and not {ours:,.0f}"
        assert abs(own.worth() - result.npv) <= noise, f"the NPV is {own.worth():,.0f} here"
        assert abs(own.worth(INTERNAL)) <= noise, "the payments within the hub do not cancel"
        if not self.carries_losses:
            assert abs(own.worth(["ageing"])) <= noise, "ageing is worth something"
        rows = result.cashflow[result.cashflow["asset"] != "(tax)"].fillna({"owner": ""})
        paid = rows.groupby(["asset", "owner"])["cashflow"].sum()
        for (name, owner), amount in paid.items():
            due = paid[name].sum() * shares(own.assets[name])[owner]
            assert abs(amount - due) <= noise, f"'{owner}' has not its share of '{name}'"

    def renaming(self):
        """Only a search that the clock ended may give another design, or another split."""
        other = self.solved(loaded(same_hubs.renamed(self.content, self.seed)))
        self.agrees_with(other)
        if "stopped" not in (self.result.status, other.status):
            moved = (other.owners["npv"] - self.result.owners["npv"]).abs()
            moved["all"] = abs(other.npv - self.result.npv)
            assert not (moved > self.noise).any(), f"the NPVs move by {moved.to_dict()}"

    def long_run(self):
        """The methods that a year gets enclose the same optimum, however far they come."""
        with as_on_a_year():
            other = self.hub.solve(gap=self.gap, time_limit=min(self.seconds / 2, _LONG_RUN))
        self.agrees_with(other)

    def scaling(self):
        self.agrees_with(self.solved(loaded(same_hubs.scaled(self.content))), same_hubs.FACTOR)

    def fixing(self):
        self.agrees_with(self.solved(self.hub.with_capacities(_design(self.result))))

    def saving(self):
        with tempfile.TemporaryDirectory() as folder:
            self.result.save(folder)
            again = ph.Result.load(folder)
            written = pd.read_csv(Path(folder, "flows.csv"))
        assert again.status == self.result.status, f"it opens as {again.status}"
        for table in ("flows", "prices", "cashflow", "owners"):
            pd.testing.assert_frame_equal(
                getattr(again, table),
                getattr(self.result, table),
                check_index_type=False,
                check_freq=False,
            )
        flows = self.result.flows
        assert abs(written[flows.columns].to_numpy() - flows.to_numpy()).max() < 1e-6
        for key in ("npv", "npv_bound", "investment", "irr", "lcoh", "hydrogen_kg"):
            ours, theirs = (r.summary[key] or 0 for r in (self.result, again))
            assert math.isclose(ours, theirs, rel_tol=1e-9, abs_tol=1e-6), f"{key} is {theirs}"

    def widening(self):
        """Returns the hubs that have a slack `max`.

        Whole numbers can make a far larger design pay. It must then lie beyond a `max`.
        """
        content, names = same_hubs.widened(self.content, _built(self.result), self.seed)
        if names:
            other = self.solved(loaded(content))
            self.at_most(self.result.npv, other.npv_bound, "this NPV and the wider bound", other)
            built, assets = _built(other), self.content["assets"]
            if all(built[name] <= assets[name]["capacity"]["max"] * (1 + 1e-6) for name in names):
                self.agrees_with(other)
        return seeds_in(" ".join(names))

    def futures(self):
        """One design for two futures earns what it earns in each, and no more than its bound."""
        hubs = {"a": self.hub, "b": loaded(same_hubs.at_other_prices(self.content, self.seed))}
        n = scenario_network(Futures(hubs, WEIGHTS, None))
        optimize(n, gap=self.gap, time_limit=self.seconds)
        shared = ph.Result(n)
        assert shared.status != "failed_audit", shared.summary["audit"]
        runs = [self.solved(hub.with_capacities(_design(shared))) for hub in hubs.values()]
        npv, bound = (
            sum(weight * run.summary[key] for weight, run in zip(WEIGHTS, runs, strict=True))
            for key in ("npv", "npv_bound")
        )
        self.at_most(npv, shared.npv_bound, "the futures' mean NPV and the shared bound")
        self.at_most(shared.npv, bound, "the shared NPV and the futures' mean bound")
        self.at_most(runs[0].npv, self.result.npv_bound, "the shared design and the own", runs[0])
