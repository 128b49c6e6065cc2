"""What `solve` multiplies, and the check that nothing else in the scenario undoes it."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from fishcast._support.arraytypes import Flags
from fishcast._support.errors import FishcastError, warn
from fishcast._support.ranges import Ranges, describe
from fishcast.analysis import variants
from fishcast.engine.plan.fishing_mortality import fleet_flags
from fishcast.engine.plan.plan import NO_F, Plan
from fishcast.scenario.messages import place_of
from fishcast.scenario.scenario import Scenario, label

Scale = Literal["f", "limits", "rule"]

_SCALE_RULE = 'Scale the rule instead: --scale rule, or scale="rule".'


class _Override(NamedTuple):
    """A part of the scenario that decides some fishing, whatever the multiplier is."""

    by: str
    where: Flags  # broadcasts to what is scaled
    instead: str  # what to scale in its place
    is_fatal: bool = False  # whether it is refused even if it leaves the multiplier some effect


class Scaling(ABC):
    """A quantity of `scenario` that is multiplied from `from_year` on."""

    words: str  # what messages call it

    def __init__(self, scenario: Scenario, from_year: int) -> None:
        self.scenario, self.from_year = scenario, from_year

    @abstractmethod
    def applied(self, multiplier: float) -> Scenario:
        """The scenario with the quantity multiplied."""

    @abstractmethod
    def _scaled(self, plan: Plan) -> Flags:
        """What the multiplier covers, by step and whatever else. A step is a season of a year."""

    @abstractmethod
    def _fished(self, plan: Plan) -> Flags:
        """Which of that has any F."""

    @abstractmethod
    def _overrides(self, plan: Plan) -> Iterator[_Override]:
        """All that may decide the fishing in its place."""

    def raised_by_target(self, plan: Plan) -> list[str]:
        """The targets that raise F again where the multiplier lowers it."""
        return []

    def check(self, plan: Plan, goal_year: int) -> None:
        """Refuse a multiplier that cannot act on SSB by `goal_year`. Warn where it partly can."""
        timing, scaled = plan.timing, self._scaled(plan)
        spawning = (goal_year - plan.years[0]) * timing.seasons + timing.spawning_season
        in_time = np.arange(len(scaled)) < spawning + (timing.spawning_time > 0)
        scaled = scaled & in_time.reshape(-1, *[1] * (scaled.ndim - 1))
        multiplier = f"a multiplier on {self.words}"
        if not scaled.any():
            raise FishcastError(
                f"{multiplier} from {self.from_year} on is never reached: it covers no fishing"
                f" before the spawning of {goal_year}. Set the goal in a later year, or scale from"
                " an earlier one with --from, or from_year."
            )
        if not (scaled := scaled & self._fished(plan)).any():
            raise FishcastError(
                f"{multiplier} has nothing to scale: {_why_unfished(plan)}. Scale the F or the"
                " limits of fleets that fish."
            )
        free, found = scaled, []
        is_fatal = False
        for by, where, instead, fatal in self._overrides(plan):
            if (undone := free & where).any():
                steps = np.flatnonzero(undone.reshape(len(undone), -1).any(axis=1))
                found.append((by, describe(plan.years[steps // timing.seasons]), instead))
                free, is_fatal = free & ~where, is_fatal or fatal
        if is_fatal or not free.any():
            causes = " and ".join(f"{by} in {years}" for by, years, _ in found)
            cures = " ".join(dict.fromkeys(instead for *_, instead in found))
            raise FishcastError(f"{causes} would undo {multiplier}. {cures}")
        for by, years, instead in found:
            warn(
                f"{self.scenario.origin}: {by} undoes {multiplier} for the fishing that it covers"
                f" in {years}, so the answer applies only to the rest. If that is not what you"
                f" mean, choose other fleets or years. Or {instead[0].lower()}{instead[1:]}"
            )


class _FScaling(Scaling):
    words = "F"

    def __init__(self, scenario: Scenario, from_year: int, fleets: Ranges | None) -> None:
        super().__init__(scenario, from_year)
        self._fleets = fleets

    def applied(self, multiplier: float) -> Scenario:
        least = 0.0 if self.scenario.rule is None else 1e-9  # its reference points need some F
        step = {"fleets": self._fleets, "multiplier": max(multiplier, least)}
        if self.from_year > self.scenario.first_year:
            step["from"] = self.from_year
        return variants.with_effort(self.scenario, **step)

    def _scaled(self, plan: Plan) -> Flags:
        fleets = fleet_flags(plan.assessment, plan.scenario, self._fleets)
        return np.asarray(_steps_from(plan, self.from_year)[:, None, None] & fleets[:, None])

    def _fished(self, plan: Plan) -> Flags:
        return _has_f(plan)

    def _overrides(self, plan: Plan) -> Iterator[_Override]:
        rule = self.scenario.rule
        if rule and rule.sets == "f" and (keys := rule.given("spr", "fmsy")):
            ruled = _steps_from(plan, rule.start or 0)[:, None, None]
            yield _Override(f"the rule's {keys[0]}", ruled, _SCALE_RULE, is_fatal=True)
        if rule and rule.sets == "tac" and rule.given("spr", "fmsy", "tonnes"):
            fleets = fleet_flags(plan.assessment, plan.scenario, self._fleets)
            yield _Override("the rule's TAC", _under_tac(plan, fleets), _SCALE_RULE)
        yield from _fixed_targets(plan)

    def raised_by_target(self, plan: Plan) -> list[str]:
        fleets = self._scaled(plan).any(axis=(0, 2))
        shared = plan.quotas.covers[:, :, fleets].any(axis=(1, 2, 3)) & plan.quotas.is_target
        return [plan.quotas.names[index] for index in np.flatnonzero(shared)]


class _RuleScaling(_FScaling):
    def __init__(self, scenario: Scenario, from_year: int | None, unassessed: int) -> None:
        if (rule := scenario.rule) is None:
            raise FishcastError("there is no [rule] to scale. Scale F or limits.")
        start = rule.first_decision(scenario.first_year)
        if from_year not in (None, start):
            raise FishcastError(
                f"a rule is scaled from its first decision, in {start}. Leave out from_year, or"
                " change the rule's `from`."
            )
        if from_year is None and start < unassessed:
            warn(
                f"{scenario.origin}: the rule first decides in {start}, which is assessed. To leave"
                f" the past as it was, it is solved with from = {unassessed}. To scale it from"
                f" {start}, give --from {start}, or from_year={start}."
            )
            start = unassessed
            scenario = scenario.replace(rule=rule.model_copy(update={"start": start}))
        super().__init__(scenario, start, rule.fleets if rule.sets == "f" else None)
        self.words, self._sets_f = "the rule", rule.sets == "f"

    def applied(self, multiplier: float) -> Scenario:
        return variants.with_scaled_rule(self.scenario, multiplier)

    def _scaled(self, plan: Plan) -> Flags:
        if self._sets_f:
            return super()._scaled(plan)
        covers = plan.quotas.covers[:, np.arange(len(plan.quotas.opens)) % plan.timing.seasons]
        return np.asarray((covers & _set_by_tac(plan).T[..., None, None]).any(axis=0))

    def _overrides(self, plan: Plan) -> Iterator[_Override]:
        return _fixed_targets(plan)

    def raised_by_target(self, plan: Plan) -> list[str]:
        return super().raised_by_target(plan) if self._sets_f else []


class _LimitScaling(Scaling):
    def __init__(self, scenario: Scenario, from_year: int, names: Sequence[str]) -> None:
        super().__init__(scenario, from_year)
        self._names = variants.limits_to_scale(scenario, names)
        self.words = ", ".join(f'"{name}"' for name in names) or "the limits"

    def applied(self, multiplier: float) -> Scenario:
        return variants.with_scaled_limits(self.scenario, multiplier, self._names, self.from_year)

    def _scaled(self, plan: Plan) -> Flags:
        scaled = np.zeros(plan.quotas.opens.shape, bool)
        for index in map(plan.quotas.names.index, self._names):
            for period in variants.opening_from(plan.quotas.periods[index], self.from_year):
                has_amount = 0 < period.amount < np.inf or period.tac_share is not None
                scaled[period.first : period.stop, index] = has_amount
        return scaled

    def _fished(self, plan: Plan) -> Flags:
        quotas, fished = plan.quotas, _has_f(plan)
        by_season = fished.reshape(len(plan.years), 1, *quotas.covers.shape[1:])
        found = np.swapaxes((by_season & quotas.covers).any(axis=(3, 4)), 1, 2)
        found = found.reshape(len(fished), -1)
        for source, destination in quotas.transfer_ends:
            found[:, source] |= found[:, destination]
        return np.asarray(found)

    def _overrides(self, plan: Plan) -> Iterator[_Override]:
        yield _Override("the rule's TAC", _set_by_tac(plan), _SCALE_RULE)


def scaling_of(
    scenario: Scenario,
    last_assessed: int,
    *,
    scale: Scale | None,
    fleets: Ranges | None,
    limits: str | Sequence[str] | None,
    from_year: int | None,
) -> Scaling:
    """What the options of `solve` ask for. By default it begins after the assessed years."""
    names = [] if limits is None else [str(name) for name in np.atleast_1d(limits)]
    scale = scale or ("limits" if names else "f")
    if scale not in ("f", "limits", "rule"):
        raise FishcastError(f'scale is "{scale}". Choose "f", "limits" or "rule".')
    if (names and scale != "limits") or (fleets is not None and scale != "f"):
        raise FishcastError('fleets go with scale "f", and limits with scale "limits". Give one.')
    unassessed = first_unassessed(scenario, last_assessed)
    if scale == "rule":
        return _RuleScaling(scenario, from_year, unassessed)
    year = unassessed if from_year is None else from_year
    if scale == "f":
        return _FScaling(scenario, year, fleets)
    return _LimitScaling(scenario, year, names)


def first_unassessed(scenario: Scenario, last_assessed: int) -> int:
    """The first projected year that is not history. A start from equilibrium repeats none."""
    return max(scenario.first_year, 0 if scenario.start else last_assessed + 1)


def _steps_from(plan: Plan, year: int) -> Flags:
    """(step,)"""
    return np.repeat(plan.years >= year, plan.timing.seasons)


def _has_f(plan: Plan) -> Flags:
    """(step, fleet, cell)"""
    fished = np.stack([time_block.peak_f > NO_F for time_block in plan.time_blocks])
    return np.concatenate(fished[plan.time_block_of_year])


def _set_by_tac(plan: Plan) -> Flags:
    """(step, limit)"""
    return np.logical_or.accumulate(~np.isnan(plan.quotas.tac_share), axis=0)


def _wholly_under(plan: Plan, index: int) -> Flags:
    """(step, fleet, cell) of one limit, without the ages that its size class splits."""
    outside = [
        sum(part.share.max(axis=0) * (not part.inside[index]) for part in block.parts)
        for block in plan.time_blocks
    ]
    whole = np.stack(outside)[plan.time_block_of_year, :, None] == 0
    return np.concatenate(plan.quotas.covers[index] & whole)


def _fixed_targets(plan: Plan) -> Iterator[_Override]:
    """A target takes its amount whatever F is."""
    quotas, by_tac = plan.quotas, _set_by_tac(plan)
    for index in np.flatnonzero(quotas.is_target).tolist():
        target, fixed = quotas.limits[index], np.zeros(len(by_tac), bool)
        for period in quotas.periods[index]:
            fixed[max(period.first, 0) : period.stop] = period.amount < np.inf
        instead = f'Scale the target instead: --limit "{target.name}", or limits="{target.name}".'
        where = _wholly_under(plan, index) & (fixed & ~by_tac[:, index])[:, None, None]
        has_own = target.given("tonnes", "thousands")
        yield _Override(label(target), where, instead if has_own else _SCALE_RULE)


def _under_tac(plan: Plan, fleets: Flags) -> Flags:
    """(step, fleet, cell): the F of `fleets` that could lower the catch only by missing the TAC.

    Scaling some of the fleets that share a limit does more: it moves catch to the others.
    """
    quotas, by_tac, fished = plan.quotas, _set_by_tac(plan), _has_f(plan)
    under = np.zeros(fished.shape, bool)
    for index in np.flatnonzero(by_tac.any(axis=0)).tolist():
        own = _wholly_under(plan, index) & by_tac[:, index, None, None]
        if quotas.is_target[index] or not (own & fished)[:, ~fleets].any():
            under |= own
    return under


def _why_unfished(plan: Plan) -> str:
    closing = [
        place_of("effort", index)
        for index, step in enumerate(plan.effort.steps)
        if step.closed
        or 0 in (step.multiplier, step.f, step.fmsy, step.f01, step.apical_f)
        or 1 in (step.spr, step.depletion)
    ]
    after = f", after {' and '.join(closing)}" if closing else " in the reference years"
    return f"its fleets have no F{after}"
