"""Draw hubs and put each through the checks.

Building a model takes far longer than solving a tiny one, and hardly longer for many hubs than for
one. So hubs stand side by side in one file. Where a check fails or runs out of time, the file is
split and that check is made again, until every hub has its own verdict.
"""

import traceback
import warnings
from dataclasses import dataclass, field

from together.cross_checks import Checks, loaded, seeds_in
from together.exact_milp import OutOfTime, exactly
from together.random_hubs import draw, has_futures, has_rfnbo
from together.same_hubs import in_one_file

import pypsa_hub as ph

ATTEMPTS = 60
CHECKS = ("milp", "cash", "renaming", "scaling", "fixing", "saving", "widening", "long_run")
_MATCHED_TOGETHER = 4  # matching joins all hubs of a file into one, which is far harder
_LATE = (OutOfTime, ph.StoppedError)


@dataclass
class Verdict:
    seed: int
    refused: int = 0
    """Draws that were refused before this one."""
    unsolvable: int = 0
    """Draws that both routes found infeasible or unbounded before this one."""
    status: str = "not solved"
    features: list = field(default_factory=list)
    passed: list = field(default_factory=list)
    faults: dict = field(default_factory=dict)
    files: dict = field(default_factory=dict)
    """For each fault, the smallest file that shows it."""


def judge(seeds, seconds=30, tell=lambda _: None):
    """A verdict for each of these seeds, which are of one group."""
    with warnings.catch_warnings(action="ignore"):
        judged = _Judge(seeds, seconds, tell)
        usual = [*CHECKS, *["futures"] * has_futures(seeds[0])]
        size = _MATCHED_TOGETHER if has_rfnbo(seeds[0]) else len(seeds)
        for first in range(0, len(seeds), size):
            judged.of_file(list(filter(judged.draw_again, seeds[first : first + size])), usual)
    return list(judged.verdicts.values())


def _described(error):
    if isinstance(error, AssertionError | ph.HubError | OutOfTime) and str(error):
        return f"{type(error).__name__}: {error}"
    return "".join(traceback.format_exception(error, limit=-3, chain=False))


def _valid(content):
    try:
        hub = loaded(content)
        hub.check()
    except ph.InputError:
        return None
    return hub


def _named(error, seeds):
    return sorted(seeds_in(str(error).partition("These rules")[0]) & set(seeds))


def _features(content, file):
    found = {keys["type"] for keys in content["assets"].values()}
    found |= content.keys() & {"periods", "limits"} | file.keys() & {"rfnbo"}
    found |= file["finance"].keys() & {"currency", "tax", "loan", "construction"}
    return sorted(found | ({file["finance"].get("tax", {}).get("losses")} - {None}))


class _Judge:
    def __init__(self, seeds, seconds, tell):
        self.verdicts, self.contents = {seed: Verdict(seed) for seed in seeds}, {}
        self.seconds, self.tell = seconds, tell

    def draw_again(self, seed):
        verdict = self.verdicts[seed]
        while (attempt := verdict.refused + verdict.unsolvable) < ATTEMPTS:
            self.contents[seed] = content = draw(seed, attempt)
            try:
                if _valid(content):
                    return True
            except Exception as error:
                self.blame([seed], "load", error, content)
                return False
            verdict.refused += 1
        return False

    def blame(self, seeds, check, error, content):
        for seed in seeds:
            beside = f"Only in one file of {seeds}. " * (len(seeds) > 1)
            self.verdicts[seed].faults[check] = beside + _described(error)
            self.verdicts[seed].files[check] = content

    def of_file(self, seeds, names):
        if not seeds:
            return None
        files = in_one_file({seed: self.contents[seed] for seed in seeds})
        try:
            content, hub = next((file, hub) for file in files if (hub := _valid(file)))
            checks = Checks(seeds, content, hub, self.seconds)
        except StopIteration:
            return self.split(seeds, names, {"load": AssertionError("it is refused")}, files[-1])
        except ph.InfeasibleError as error:
            self.tell(f"{seeds} solve: {error}")
            alone = seeds if len(seeds) == 1 else _named(error, seeds)
            if ended := [seed for seed in alone if self.is_unsolvable(seed)]:
                left = [seed for seed in seeds if seed not in ended or self.draw_again(seed)]
                return self.of_file(left, names)
            return self.split(seeds, names, {"solve": error}, content)
        except Exception as error:
            return self.split(seeds, names, {"solve": error}, files[0])
        errors = {}
        for seed in seeds:
            verdict = self.verdicts[seed]
            verdict.status = checks.result.status
            verdict.features = _features(self.contents[seed], content)
        for name in names:
            try:
                covered = getattr(checks, name)()
            except Exception as error:
                errors[name] = error
                continue
            for seed in seeds if covered is None else covered:
                self.verdicts[seed].passed.append(name)
        if errors:
            self.split(seeds, list(errors), errors, content)
        return None

    def split(self, seeds, names, errors, content):
        """A hub that an error names goes alone. A wrong answer counts if no part repeats it."""
        for name, error in errors.items():
            self.tell(f"{seeds} {name}: {_described(error)}")
        drawn = [self.verdicts[seed].unsolvable for seed in seeds]
        if len(seeds) > 1:
            alone = _named(next(iter(errors.values())), seeds)[:1] or seeds[::2]
            self.of_file(alone, names)
            self.of_file([seed for seed in seeds if seed not in alone], names)
        for name, error in errors.items():
            is_late = isinstance(error, _LATE) and "audit" not in str(error)
            is_repeated = any(name in self.verdicts[seed].faults for seed in seeds)
            if isinstance(error, ph.InfeasibleError):  # the MILP agreed on one of its hubs
                is_repeated |= drawn != [self.verdicts[seed].unsolvable for seed in seeds]
            if len(seeds) == 1 or not (is_late or is_repeated):
                self.blame(seeds, name, error, content)

    def is_unsolvable(self, seed):
        """Whether the MILP, too, finds that this hub is infeasible or unbounded."""
        try:
            condition = exactly(loaded(self.contents[seed]), self.seconds)[0]
        except (ph.InputError, ph.InfeasibleError):  # a hub without bounds has no limits to derive
            condition = "unbounded"
        except OutOfTime:
            return False
        if condition != "optimal":  # the next draw has passed nothing
            old = self.verdicts[seed]
            self.verdicts[seed] = Verdict(seed, old.refused, old.unsolvable + 1)
        return condition != "optimal"
