"""The value of one control that just meets a goal."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from fishcast._support.errors import FishcastError
from fishcast.analysis.measures.risk import reaches
from fishcast.analysis.solving.multiplier_search import edge
from fishcast.explore.controls import Control

_LOOKS = 5  # along the slider, before closing in
_BEYOND = (3, 10)  # times the slider's end, to look further where nothing changes along it


def seek(
    control: Control,
    now: float | None,
    chance: Callable[[float], tuple[float, float]],
    wanted: float,
    goal: str,
) -> tuple[float | None, str]:
    """The value nearest `now` at which the goal is just met, if any, and the answer in words.

    `chance` gives the goal's probability and its error, or refuses a value. A control may be safer
    when it is smaller, as a limit is, or when it is larger, as an SPR is.
    """
    tried: dict[float, tuple[float, float]] = {}
    refusals: dict[float, str] = {}

    def meets(value: float) -> bool:
        if value not in tried and value not in refusals:
            try:
                tried[value] = chance(value)
            except FishcastError as error:
                refusals[value] = str(error)
        return value in tried and bool(reaches(tried[value][0], wanted))

    low, high = control.slider[0], max(control.slider[1], now or 0)
    looks = [float(f"{one:.4g}") for one in np.linspace(low, high, _LOOKS)]
    outcomes = {meets(one) for one in [*looks, *([] if now is None else [now])]}
    for further in (float(f"{factor * high:.4g}") for factor in _BEYOND):
        if len(outcomes) == 1 and further < (control.maximum or np.inf):
            outcomes.add(meets(further))
    if not tried:
        raise FishcastError(next(reversed(refusals.values())))
    crossings = [pair for pair in pairwise(sorted(tried)) if meets(pair[0]) != meets(pair[1])]
    if not crossings:
        return None, f"{control.title}. {_unchanging(tried, meets(min(tried)), goal)}"
    ends = min(crossings, key=lambda pair: min(abs(end - (now or 0)) for end in pair))
    inside, outside = ends if meets(ends[0]) else ends[::-1]
    answer = edge(meets, inside, outside)
    probability, error = tried[answer]
    message = (
        f"{control.title}. The {'largest' if inside < outside else 'smallest'} value that gives"
        f" {goal} is {answer:,.10g}. There the probability is {probability:.1%}"
        + (f" ± {100 * error:.1f}." if error > 0 else ".")
    )
    if crossings[1:]:
        message += " The goal is met in one range and missed in another; this is the nearest edge."
    return answer, message


def _unchanging(tried: dict[float, tuple[float, float]], is_met: bool, goal: str) -> str:
    span = f"tried from {min(tried):,.10g} to {max(tried):,.10g}"
    if is_met:
        return f"Every value {span} gives {goal}. It is left as it was."
    best = max(tried, key=lambda value: tried[value][0])
    return f"No value {span} gives {goal}. The best is {tried[best][0]:.1%}, at {best:,.10g}."
