"""The most fishing that still meets a goal for SSB."""

import math
from collections.abc import Sequence
from dataclasses import replace
from numbers import Real

from fishcast._support.errors import FishcastError, located
from fishcast._support.ranges import Ranges, select
from fishcast.analysis.arguments import plain
from fishcast.analysis.carried_warnings import WarningOnce
from fishcast.analysis.measures import risk
from fishcast.analysis.measures.thresholds import Threshold
from fishcast.analysis.solving.goal_search import Goal, GoalSearch, Solution
from fishcast.analysis.solving.scaling import Scale, scaling_of
from fishcast.analysis.stocks import Stocks, members_of
from fishcast.assessment.calendar import last_begun
from fishcast.scenario.scenario import Scenario, check_scenario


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
    scenario as it was given. A quantity that a target or a rule overrides is refused.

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
        The first year that is scaled; by default the first that is not assessed. Limits are scaled
        in the quota periods that open from then on, and a rule from its first decision.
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
    above, probability, highest, threads = map(plain, (above, probability, highest, threads))
    risk.check_probability(probability)
    if not (isinstance(highest, Real) and 0 < float(highest) < math.inf):
        raise FishcastError(f"highest is {highest}. Give a multiplier above 0.")
    members = members_of(assessment, scenario)
    with WarningOnce() as warnings:
        with located(scenario.origin):
            span = range(scenario.first_year, scenario.last_year + 1)
            chosen = select(span[-1] if years is None else years, span, "year", "the projection")
            if from_year is not None:
                from_year = select(from_year, span, "from_year", "the projection")[0]
            scaling = scaling_of(
                scenario,
                max(map(last_begun, members)),
                scale=scale,
                fleets=fleets,
                limits=limits,
                from_year=from_year,
            )
        goal = Goal(above, chosen, when, probability)
        search = GoalSearch(assessment, scaling, goal, threads)
        with located(scenario.origin):
            solution = search.solution(float(highest))
    return replace(solution, warnings=tuple(dict.fromkeys([*solution.warnings, *warnings])))
