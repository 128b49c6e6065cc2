"""The trials of `solve`: projects at one multiplier after another, and words the answer."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fishcast._support.arraytypes import Floats
from fishcast._support.errors import FishcastError, collecting, located, warn
from fishcast._support.ranges import describe
from fishcast.analysis.carried_warnings import warnings_of
from fishcast.analysis.measures import risk
from fishcast.analysis.measures.thresholds import Threshold, Thresholds, label_of
from fishcast.analysis.runs import Runs
from fishcast.analysis.solving.multiplier_search import Test, edge, interpolated, largest_meeting
from fishcast.analysis.solving.scaling import Scaling
from fishcast.analysis.stocks import Stocks, members_of
from fishcast.engine.projector import BriefProjector
from fishcast.scenario.scenario import Scenario

_SAME_SSB = 1e-5  # relatively; the quota solver's own error is below it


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
    warnings : tuple of str
        The warnings about the assessment, the scenario, the search and the solved scenario.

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
    warnings: tuple[str, ...] = field(default=(), repr=False)


class Goal(NamedTuple):
    """SSB at or above a threshold, in some years, with a probability."""

    above: Threshold
    years: list[int]
    when: risk.When
    probability: float

    def __str__(self) -> str:
        how = {"always": "throughout", "ever": "at least once in", "each": "in each of"}[self.when]
        return (
            f"SSB at or above {label_of(self.above)} {how if self.years[1:] else 'in'}"
            f" {describe(self.years)} with {100 * self.probability:g}% probability"
        )


class _Trial(NamedTuple):
    """What is kept of the projection at one multiplier."""

    probability: float
    error: float
    ssb: Floats  # the mean over runs, in each of the goal's years
    margins: Floats  # (run, 1 or year): 1 or more where a run counts, and smooth in the multiplier
    binding: list[str]  # the limits and targets that decided some catch
    shortfall: dict[str, Floats]  # the mean by year, of each target that raises the scaled F
    warnings: list[str]


class GoalSearch:
    """Projects a scenario at one multiplier after another. Only the answer's trial may warn."""

    def __init__(
        self, assessment: Stocks, scaling: Scaling, goal: Goal, threads: int | None
    ) -> None:
        self._assessment, self._scaling, self._goal = assessment, scaling, goal
        self._projector = BriefProjector(assessment, threads=threads)
        self._given = self._projected(scaling.scenario)
        self._raised: set[str] = set()
        for member in members_of(assessment):
            with collecting(silently=True):
                plan = self._projector.plan(member, scaling.scenario)
            with located(scaling.scenario.origin):
                scaling.check(plan, goal.years[-1])
            self._raised.update(scaling.raised_by_target(plan))
        thresholds = Thresholds(self._given, assessment)
        self._level = thresholds.level(goal.above)
        self._may_move = thresholds.rests_on_scenario
        self._unscaled = self._measured(self._given)
        self._trials: dict[float, _Trial] = {}

    def solution(self, highest: float) -> Solution:
        """Search, and put the answer into words."""
        answer = largest_meeting(
            self._meets, lambda one: self._trial(one).ssb.mean(), highest, self._surrogate
        )
        self._require_effect()
        goal, scaled = self._goal, self._scaling.words
        if answer is None:
            best = max(self._trials, key=lambda one: (self._trials[one].probability, -one))
            trial = self._trials[best]
            message = f"No multiplier on {scaled} gives {goal}."
            message += f" The best is {trial.probability:.1%}, at {best:g}."
        else:
            trial = self._trials[answer]
            self._require_targets_taken(answer)
            self._warn_if_threshold_moves(answer)
            for line in trial.warnings:
                if line not in self._unscaled.warnings:
                    warn(line)
            message = f"The largest multiplier on {scaled} that gives {goal} is {answer:g}."
            if answer == highest:
                message = (
                    f"Even the highest multiplier tried on {scaled}, {answer:g}, gives {goal}."
                )
            message += self._remarks(answer)
        return Solution(
            answer,
            trial.probability,
            trial.error,
            f"{message} It applies from {self._scaling.from_year} on.",
            None if answer is None else self._scaling.applied(answer),
            {one: self._trials[one].probability for one in sorted(self._trials)},
            tuple(self._unscaled.warnings),
        )

    def _trial(self, multiplier: float) -> _Trial:
        if multiplier == 1:
            self._trials[multiplier] = self._unscaled
        elif multiplier not in self._trials:
            with collecting(silently=True), located(f"at a multiplier of {multiplier:g}"):
                runs = self._projected(self._scaling.applied(multiplier))
            self._trials[multiplier] = self._measured(runs)
        return self._trials[multiplier]

    def _projected(self, scenario: Scenario) -> Runs:
        only = ["limit_binds", *["target_shortfall"] * bool(scenario.targets)]
        return Runs(self._projector.project(scenario, only=only))

    def _surrogate(self, inside: float, outside: float) -> Test:
        """The probability moves in steps, but each run's SSB is smooth, and can be interpolated."""
        known = {multiplier: trial.margins for multiplier, trial in self._trials.items()}
        margins, weights = interpolated(known, (inside, outside)), self._given.weights

        def meets(multiplier: float) -> bool:
            found = np.average(margins(multiplier) >= 1, axis=0, weights=weights).min()
            return bool(risk.reaches(found, self._goal.probability))

        return meets

    def _margins(self, ssb: Floats, level: Floats) -> Floats:
        ratio = np.divide(ssb, level, out=np.ones(ssb.shape), where=level > 0)
        if self._goal.when == "each":
            return ratio
        return (ratio.max if self._goal.when == "ever" else ratio.min)(axis=1, keepdims=True)

    def _measured(self, runs: Runs, level: Floats | None = None) -> _Trial:
        level = self._level if level is None else level
        period, result = runs.period(self._goal.years), runs.result
        ssb, level = runs.ssb[:, period], np.broadcast_to(level, runs.ssb.shape)[:, period]
        happens = risk.over_period(risk.is_above(ssb, level), self._goal.when)
        found, error = map(np.atleast_1d, self._given.share(happens))
        binds = runs.values("limit_binds", "year", "limit").max(axis=0).any(axis=0)
        return _Trial(
            float(found.min()),
            float(error[found.argmin()]),
            self._given.estimate(ssb).mean,
            self._margins(ssb, level),
            runs.variable("limit").values[binds].tolist(),
            {
                name: np.nan_to_num(result["target_shortfall"].sel(limit=name).values).mean(axis=0)
                for name in self._raised
            },
            warnings_of(result),
        )

    def _warn_if_threshold_moves(self, answer: float) -> None:
        """BMSY and the like follow the pattern of F, which scaling some fleets changes."""
        if not self._may_move or answer == 1:
            return
        # A solved scenario without fishing has no BMSY of its own to compare with.
        own = held = self._trials[answer].probability
        with collecting(silently=True), suppress(FishcastError):
            runs = self._projected(self._scaling.applied(answer))
            level = Thresholds(runs, self._assessment).level(self._goal.above)
            if not np.allclose(level, self._level, _SAME_SSB, 0):
                own = self._measured(runs, level).probability
        if own != held:
            warn(
                f'the threshold "{label_of(self._goal.above)}" moves with the multiplier. The'
                f" probability is {held:.1%} against that of the scenario as given, but {own:.1%}"
                " against the solved scenario's own, which a summary of it will show. Scale all"
                " fleets together, or give a threshold that does not depend on the pattern of F."
            )

    def _meets(self, multiplier: float) -> bool:
        return bool(risk.reaches(self._trial(multiplier).probability, self._goal.probability))

    def _same(self, one: float, other: float) -> bool:
        return np.allclose(self._trial(one).ssb, self._trial(other).ssb, _SAME_SSB, 0)

    def _require_effect(self) -> None:
        """Refuse what the plan could not show: that no multiplier changes anything."""
        most = max(self._trials)
        if not (all(self._same(one, most) for one in self._trials) and self._same(0.0, most)):
            return
        rule = self._scaling.scenario.rule
        causes = [f'"{name}"' for name in self._trials[most].binding]
        if rule and rule.is_bounded:
            keys = rule.given("max_increase", "max_decrease") or ["limits on change"]
            causes.append(f"the rule's {' and '.join(keys)}")
        cure = "Scale something else."
        if causes:
            cure = f"The catch is decided by {', '.join(causes)}. Change or scale that instead."
        raise FishcastError(
            f"no multiplier on {self._scaling.words} from 0 to {most:g} changes SSB in"
            f" {describe(self._goal.years)}. {cure}"
        )

    def _require_targets_taken(self, answer: float) -> None:
        """Refuse an answer that works by cutting F further than a target may raise it again."""
        trial, scaled = self._trials[answer], self._given.years >= self._scaling.from_year
        # Where a limit binds it may be what keeps a target short, so only a rise counts.
        is_limited = any(limit.name in trial.binding for limit in self._scaling.scenario.limits)
        for name, lacking in trial.shortfall.items():
            allowed = 1.01 * self._unscaled.shortfall[name] * is_limited
            if answer < 1 and (lacking > allowed)[scaled].any():
                raise FishcastError(
                    f'target "{name}" would undo a multiplier on {self._scaling.words}: at'
                    f" {answer:g} the goal is met with the target short, because its max_multiplier"
                    f' is used up. Scale the target instead (--limit "{name}"), or only the fleets'
                    " and years that it does not cover (--fleets, --from)."
                )

    def _remarks(self, answer: float) -> str:
        """What the answer alone would hide."""
        lower = sorted(one for one in self._trials if one < answer)
        if failing := [one for one in lower if not self._meets(one)]:
            inside = min(one for one in [*lower, answer] if one > failing[-1])
            least = edge(self._meets, inside, failing[-1], self._surrogate)
            return f" Less is not safer here: just below {least:g}, the goal is missed."
        if answer == max(self._trials) and (same := [m for m in lower if self._same(m, answer)]):
            return f" Beyond {same[0]:g} the multiplier makes no difference to SSB."
        return ""
