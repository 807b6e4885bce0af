"""Find where a costly function of one number crosses zero."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

PRECISION = 1e-4  # of the range searched
_ZERO = 1e-7  # of the larger end: a solver's noise
_JUMP = 0.02  # of the difference between the ends, left across the last bracket


@dataclass(frozen=True)
class Crossing:
    status: Literal["found", "jump", "no crossing"]
    value: float | None


def find_crossing(function: Callable[[float], float], first: float, last: float) -> Crossing:
    """Search between `first` and `last`, calling `function` once at most for each value."""
    from scipy.optimize import brentq

    trials: dict[float, float] = {}

    def trial(x: float) -> float:
        if x not in trials:
            trials[x] = function(x)
        return trials[x]

    at_first, at_last = trial(first), trial(last)
    zero = _ZERO * max(abs(at_first), abs(at_last))
    width = PRECISION * abs(last - first)
    if at_first == at_last == 0:
        return Crossing("no crossing", None)
    for resting, other in ((first, last), (last, first)):
        if abs(trials[resting]) <= zero:
            return Crossing("found", _leaves_zero(trial, resting, other, zero, width))
    if (at_first > 0) == (at_last > 0):
        return Crossing("no crossing", None)

    root = brentq(trial, first, last, xtol=width)
    if abs(trial(root)) <= zero:
        return Crossing("found", root)
    beyond = min(
        (x for x, y in trials.items() if (y > 0) != (trials[root] > 0)), key=lambda x: abs(x - root)
    )
    rise = trials[beyond] - trials[root]
    jumps = abs(rise) > _JUMP * abs(at_last - at_first)
    return Crossing("jump" if jumps else "found", root - trials[root] * (beyond - root) / rise)


def _leaves_zero(
    function: Callable[[float], float], resting: float, other: float, zero: float, width: float
) -> float:
    """A sized hub that does not pay is not built, so its NPV rests at zero without crossing."""
    while abs(other - resting) > width:
        middle = (resting + other) / 2
        if abs(function(middle)) <= zero:
            resting = middle
        else:
            other = middle
    return resting
