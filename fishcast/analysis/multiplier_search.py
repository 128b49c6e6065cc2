"""The search for the largest multiplier that meets a goal.

More fishing need not leave fewer fish. Under a shared quota, more F on adults leaves less quota for
those who catch juveniles, and with overcompensation some fishing raises recruitment. So the search
looks on both sides of 1 before it bisects.
"""

from collections.abc import Callable

_SMALLEST = 1e-6  # a multiplier that is as good as none
_ALWAYS_TRIED = 10.0  # beyond it the search goes on only while that helps
_CLOSER_LOOKS = 4


def largest_meeting(
    meets: Callable[[float], bool], merit: Callable[[float], float], highest: float
) -> float | None:
    """A value that was tried, to four figures. A higher `merit` is nearer the goal."""
    tried: dict[float, bool] = {}

    def attempt(multiplier: float) -> bool:
        tried[multiplier] = meets(multiplier)
        return tried[multiplier]

    attempt(rung := min(1.0, highest))
    while rung < highest:
        lower, rung = rung, min(2 * rung, highest)
        if not attempt(rung) and rung >= _ALWAYS_TRIED and merit(rung) <= merit(lower):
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
    return edge(meets, low, min((one for one in tried if one > low), default=low))


def edge(meets: Callable[[float], bool], inside: float, outside: float) -> float:
    """Bisect between a multiplier that meets the goal and one that does not."""
    while max(inside, outside) > _SMALLEST:
        middle = _midway(inside, outside)
        if not min(inside, outside) < middle < max(inside, outside):
            break
        inside, outside = (middle, outside) if meets(middle) else (inside, middle)
    return inside


def _midway(one: float, other: float) -> float:
    return float(f"{(one + other) / 2:.4g}")
