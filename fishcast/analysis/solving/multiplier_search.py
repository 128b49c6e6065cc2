"""The search for the largest multiplier that meets a goal.

More fishing need not leave fewer fish. Under a shared quota, more F on adults leaves less quota for
those who catch juveniles, and with overcompensation some fishing raises recruitment. So the search
looks on both sides of 1 before it closes in.
"""

from collections.abc import Callable, Mapping

import numpy as np

from fishcast._support.arraytypes import Floats

Test = Callable[[float], bool]
# From the two multipliers that enclose the answer, a cheap guess at the test between them.
Surrogate = Callable[[float, float], Test]

_SMALLEST = 1e-6  # a multiplier that is as good as none
_ALWAYS_TRIED = 10.0  # beyond it the search goes on only while that helps
_CLOSER_LOOKS = 4
_TRUSTED = 6  # trials that follow the surrogate, before every other one bisects


def largest_meeting(
    meets: Test, merit: Callable[[float], float], highest: float, surrogate: Surrogate | None = None
) -> float | None:
    """A value that was tried, to four figures. A higher `merit` is nearer the goal."""
    tried: dict[float, bool] = {}

    def attempt(multiplier: float) -> bool:
        tried[multiplier] = meets(multiplier)
        return tried[multiplier]

    attempt(rung := min(1.0, highest))
    while rung < highest:
        lower, rung = rung, min(2 * rung, highest)
        if attempt(rung) or merit(rung) > merit(lower):
            continue
        # More fishing does harm here. If it still does at the top, the rungs between are spared.
        top = max(rung, min(_ALWAYS_TRIED, highest))
        if not attempt(top) and merit(top) <= merit(rung):
            break
    for share in (1 / 2, 1 / 4, 1 / 8, 0.0):
        if not any(tried.values()):
            attempt(share * min(1.0, highest))
    for _ in range(_CLOSER_LOOKS):  # the goal may be met only between two rungs
        rungs = sorted(tried)
        best = rungs.index(max(rungs, key=merit))
        if any(tried.values()) or best in (0, len(rungs) - 1):
            break
        for neighbour in (rungs[best - 1], rungs[best + 1]):
            attempt(_midway(rungs[best], neighbour))
    if not any(tried.values()):
        return None
    low = max(multiplier for multiplier in tried if tried[multiplier])
    return edge(meets, low, min((one for one in tried if one > low), default=low), surrogate)


def edge(meets: Test, inside: float, outside: float, surrogate: Surrogate | None = None) -> float:
    """The last multiplier that meets the goal, from one that does towards one that does not.

    It and its neighbour in four figures are both tried, so a `surrogate` only saves trials.
    """
    return _closed_in(meets, inside, outside, surrogate)[0]


def interpolated(
    trials: Mapping[float, Floats], ends: tuple[float, float]
) -> Callable[[float], Floats]:
    """Figures between the `ends`, from the parabola through them and the nearest other trial."""
    low, high = sorted(ends)
    slope = (trials[high] - trials[low]) / (high - low)
    bend = np.zeros(slope.shape)
    if others := trials.keys() - ends:
        third = min(others, key=lambda one: abs(2 * one - low - high))
        bend = ((trials[third] - trials[low]) / (third - low) - slope) / (third - high)
    return lambda at: trials[low] + (at - low) * (slope + (at - high) * bend)


def _closed_in(
    meets: Test, inside: float, outside: float, surrogate: Surrogate | None = None
) -> tuple[float, float]:
    turn = 0
    while max(inside, outside) > _SMALLEST:
        trial = _midway(inside, outside)
        if not min(inside, outside) < trial < max(inside, outside):
            break
        if surrogate and (turn < _TRUSTED or turn % 2):
            last, beyond = _closed_in(surrogate(inside, outside), inside, outside)
            trial = beyond if last == inside else last
        inside, outside = (trial, outside) if meets(trial) else (inside, trial)
        turn += 1
    return inside, outside


def _midway(one: float, other: float) -> float:
    return float(f"{(one + other) / 2:.4g}")
