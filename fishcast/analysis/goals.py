"""The most fishing that still meets a goal for SSB."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Literal

import numpy as np

from fishcast._support.errors import FishcastError, located
from fishcast._support.ranges import Ranges, describe, select
from fishcast.analysis import risk, variants
from fishcast.analysis.runs import Runs
from fishcast.analysis.stocks import Stocks
from fishcast.analysis.thresholds import Threshold, Thresholds, label_of
from fishcast.engine.project import project
from fishcast.scenario.scenario import Scenario, check_scenario

Scale = Literal["f", "limits", "rule"]

_SMALLEST = 1e-6  # a multiplier that is as good as none


@dataclass(frozen=True)
class Solution:
    """What `solve` found.

    Attributes
    ----------
    multiplier : float or None
        The largest multiplier that meets the goal, or None if none does.
    probability : float
        The goal's probability at that multiplier, or else the best that any trial gave.
    error : float
        The Monte Carlo standard error of that probability.
    message : str
        The answer in words.
    scenario : Scenario or None
        The scenario with the multiplier applied, or None if there is no multiplier.
    trials : dict
        The probability at each multiplier that was tried.

    Examples
    --------
    >>> import fishcast
    >>> assessment = fishcast.example.assessment()
    >>> scenario = fishcast.example.scenario().replace(last_year=2030, replicates=1)
    >>> solution = fishcast.solve(assessment, scenario, above=100_000, scale="limits")
    >>> solution.trials[solution.multiplier] == solution.probability
    True
    """

    multiplier: float | None
    probability: float  # at the multiplier, or the best that any trial gave
    error: float  # its Monte Carlo standard error
    message: str  # the answer in words
    scenario: Scenario | None = field(repr=False)  # with the multiplier applied
    trials: dict[float, float] = field(repr=False)  # the probability at each multiplier tried


def solve(
    assessment: Stocks,
    scenario: Scenario,
    *,
    above: Threshold,
    years: Ranges | None = None,
    when: risk.When = "always",
    probability: float = 0.6,
    scale: Scale | None = None,
    fleets: Ranges | None = None,
    limits: str | Sequence[str] | None = None,
    from_year: int | None = None,
    highest: float = 10.0,
    threads: int | None = None,
) -> Solution:
    """Find the largest multiplier on F, catch limits or a control rule that meets a goal for SSB.

    The goal is that SSB is at or above a threshold with some probability. The multiplier is found
    to four figures. All trials use common random numbers, and the threshold stays that of the
    scenario as it was given.

    Parameters
    ----------
    assessment : Assessment or Ensemble
        The stock, as `read_assessment` or `read_ensemble` returns it.
    scenario : Scenario
        The management proposal and its assumptions.
    above : float, str or xarray.DataArray
        The threshold: an SSB such as 50000, or text such as "20% unfished", "median" or "bmsy".
    years : int, str or sequence, optional
        The years in which the goal applies, such as "2030-2034"; by default the last.
    when : {"always", "ever", "each"}
        With "always", a run counts if it is above the threshold in all of `years`. With "ever",
        once is enough. With "each", every year taken alone must reach `probability`.
    probability : float
        The probability that the goal requires.
    scale : {"f", "limits", "rule"}, optional
        What the multiplier scales. By default it is F, unless `limits` are named.
    fleets : int, str or sequence, optional
        The fleets or groups whose F is scaled; by default all.
    limits : str or sequence of str, optional
        The names of the limits to scale. With `scale="limits"`, the default is all of them.
    from_year : int, optional
        The first year that is scaled; by default the scenario's first. A rule is always scaled from
        its own first year.
    highest : float
        The largest multiplier to try.
    threads : int, optional
        The number of cores to use; by default all. It does not change the result.

    Returns
    -------
    Solution
        The `multiplier`, its `probability`, the scaled `scenario` and a `message` in words. Where
        no multiplier meets the goal, `multiplier` and `scenario` are None.

    Examples
    --------
    How large can the limits be, for a 60% probability of 100,000 t of SSB in the last year?

    >>> import fishcast
    >>> assessment = fishcast.example.assessment()
    >>> scenario = fishcast.example.scenario().replace(last_year=2030, replicates=1)
    >>> solution = fishcast.solve(assessment, scenario, above=100_000, scale="limits")
    >>> solution.probability >= 0.6
    True
    >>> result = fishcast.project(assessment, solution.scenario)
    """
    check_scenario(scenario)
    risk.check_probability(probability)
    if not (isinstance(highest, Real) and 0 < highest < math.inf):
        raise FishcastError(f"highest is {highest}. Give a multiplier above 0.")
    with located(scenario.origin):
        span = range(scenario.first_year, scenario.last_year + 1)
        chosen = select(
            scenario.last_year if years is None else years, span, "year", "the projection"
        )
        select(from_year, span, "from_year", "the projection")
        vary, scaled = _scaling(scenario, scale, fleets, limits, from_year)
        vary(1.0)
    given = Runs(project(assessment, scenario, threads=threads))
    level, period = Thresholds(given, assessment).level(above), given.period(chosen)
    trials: dict[float, tuple[float, float]] = {}

    def meets(multiplier: float) -> bool:
        ssb = variants.ssb_under(assessment, vary(multiplier), threads)
        happens = risk.is_above(ssb, level)[:, period]
        found, error = map(np.atleast_1d, given.share(risk.over_period(happens, when)))
        trials[multiplier] = float(found.min()), float(error[found.argmin()])
        return bool(risk.reaches(found.min(), probability))

    answer = largest_meeting(meets, highest)
    best = max(trials, key=lambda tried: (trials[tried][0], -tried)) if answer is None else answer
    found, error = trials[best]
    how = {"always": "throughout", "ever": "at least once in", "each": "in each of"}[when]
    goal = f"SSB at or above {label_of(above)} {how if chosen[1:] else 'in'} {describe(chosen)}"
    goal += f" with {100 * probability:g}% probability"
    if answer is None:
        message = f"No multiplier on {scaled} gives {goal}. The best is {found:.1%}, at {best:g}."
    elif answer == highest:
        message = f"Even the highest multiplier tried on {scaled}, {highest:g}, gives {goal}."
    else:
        message = f"The largest multiplier on {scaled} that gives {goal} is {answer:g}."
    tried = {multiplier: trials[multiplier][0] for multiplier in sorted(trials)}
    return Solution(answer, found, error, message, None if answer is None else vary(answer), tried)


def _scaling(
    scenario: Scenario,
    scale: Scale | None,
    fleets: Ranges | None,
    limits: str | Sequence[str] | None,
    from_year: int | None,
) -> tuple[Callable[[float], Scenario], str]:
    """The scenario as a function of the multiplier, and what that scales, in words."""
    names = [limits] if isinstance(limits, str) else list(limits or ())
    scale = scale or ("limits" if names else "f")
    if scale not in ("f", "limits", "rule"):
        raise FishcastError(f'scale is "{scale}". Choose "f", "limits" or "rule".')
    if (names and scale != "limits") or (fleets is not None and scale != "f"):
        raise FishcastError('fleets go with scale "f", and limits with scale "limits". Give one.')
    if scale == "limits":
        words = ", ".join(f'"{name}"' for name in names) or "the limits"
        return lambda value: variants.with_scaled_limits(scenario, value, names, from_year), words
    if scale == "rule":
        if from_year is not None:
            raise FishcastError("a rule is scaled from its own `from` year. Leave out from_year.")
        return lambda value: variants.with_scaled_rule(scenario, value), "the rule"
    rule = scenario.rule
    if rule is not None and rule.sets == "f" and rule.given("spr", "fmsy"):
        raise FishcastError('the rule would undo a multiplier on F. Use scale "rule" or "limits".')
    step = {"fleets": fleets, "from": from_year}
    least = 0.0 if rule is None else 1e-9  # a rule's reference points need some pattern of F
    return lambda value: variants.with_effort(scenario, **step, multiplier=max(value, least)), "F"


def largest_meeting(meets: Callable[[float], bool], highest: float) -> float | None:
    """Bisect for the edge of `meets`. The answer is a value that was tried, and met it."""
    low = high = min(1.0, highest)
    if meets(low):
        while low < highest and meets(high := min(2 * low, highest)):
            low = high
    else:
        # Less is tried before none, since overcompensation can leave more fish under some fishing.
        for low in (high / 2, high / 4, high / 8, 0.0):
            if meets(low):
                break
            high = low
        else:
            return None
    while high > _SMALLEST and low < (middle := float(f"{(low + high) / 2:.4g}")) < high:
        low, high = (middle, high) if meets(middle) else (low, middle)
    return low
