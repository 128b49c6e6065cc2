"""Finds the keys of [[effort]] that have no effect on F, and what overrides each.

Each key is nudged in turn, on a sketch of one bootstrap's F, and followed through all that comes
after it: later steps, the rule and the targets. A key is overridden if the nudge dies out.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import groupby
from typing import NamedTuple

import numpy as np

from fishcast._support.arraytypes import Flags, Floats
from fishcast.engine.plan.fishing_mortality import Effort
from fishcast.engine.plan.plan import NO_F, Plan
from fishcast.engine.plan.reference_years import yearly_f
from fishcast.scenario.effort import LEVEL_KEYS
from fishcast.scenario.messages import place_of
from fishcast.scenario.scenario import label

_RULES_SHARE = "its control of F"


class _Change(NamedTuple):
    """One key's change to F: `apply(f, nudged)` gives the new F of the fish in `cover`."""

    place: str
    key: str
    years: range
    cover: Flags
    apply: Callable[[Floats, bool], Floats | float]
    step: int | None = None

    def __call__(self, f: Floats, nudged: bool = False) -> Floats:
        return np.where(self.cover, self.apply(f, nudged), f)


def overridden_steps(plan: Plan) -> Iterator[str]:
    """A sentence for each step with such keys, and for a rule that is overridden."""
    scenario = plan.scenario
    if len(scenario.effort) > 1 or scenario.rule or scenario.targets:
        yield from _Sketch(plan, plan.effort).sentences()
    if plan.start_effort:
        yield from (f"start: {one}" for one in _Sketch(plan, plan.start_effort).sentences())


class _Sketch:
    """F as (season, fleet, cell). A weighted sum of it stands in for an SPR, a yield or a catch."""

    def __init__(self, plan: Plan, effort: Effort) -> None:
        self.plan, self.scenario, self.effort = plan, plan.scenario, effort
        shape = plan.time_blocks[0].peak_f.shape
        self.weights = 1 + np.arange(1, np.prod(shape) + 1).reshape(shape) * 0.618 % 1
        is_managed = effort is plan.effort
        self.end = 1 + (self.scenario.last_year if is_managed else self.scenario.first_year)
        self.changes = list(self._of_steps())
        if is_managed:
            self.changes += [*self._of_rule(), *self._of_targets()]

    def sentences(self) -> Iterator[str]:
        """One for each place and cause."""
        found = [(one, why) for one in self.changes if (why := self._why_idle(one))]
        for (place, why), group in groupby(found, lambda pair: (pair[0].place, pair[1])):
            keys = [one.key for one, _ in group]
            yield f"{place}: {' and '.join(keys)} {'have' if keys[1:] else 'has'} no effect{why}"

    def _why_idle(self, change: _Change) -> str:
        """The rest of the sentence, if the change has no effect."""
        ends = {end for one in self.changes for end in (one.years.start, one.years.stop)}
        years = sorted(year for year in ends if year in change.years)
        if change.key == _RULES_SHARE:
            cause = self._ended_by(change, years[-1])
            if cause is None or cause is change:
                return ""
            return (
                f" from {max(cause.years.start, years[0])}: {cause.place} sets these fleets' catch"
                ' whatever their F. Use sets = "tac", and allocate the TAC to the target.'
            )
        if change.step is None or not years:
            return ""
        scenario, first = self.scenario, years[0]
        if scenario.start and scenario.start.effort is None and first == scenario.first_year:
            return ""  # it sets the initial equilibrium
        cause = self._ended_by(change, first)
        if not cause or not all(self._ended_by(change, year) for year in years[1:]):
            cause = self._ended_by(change, years[-1]) if change.key == "multiplier" else None
            # A buffer that the rule later undoes is as surely a slip as one that never acts.
            return self._by_rule(change, cause) if cause and cause.place == "rule" else ""
        if cause is change:
            idle = ": the fleets, ages and seasons that it names have no F by then. Remove it."
            return "" if change.key == "years" else idle
        if change.key == "years" and cause.key != "years":
            return ""  # some step must name years, if only to close them or give them an F
        if cause.place == "rule":
            return self._by_rule(change, cause)
        if cause.step is None:
            # F's level still bounds what a target can take, so only a step that does nothing else.
            if scenario.effort[change.step].given("years", "f") or change.key != "multiplier":
                return ""
            if cause.key == "block_years" and first > scenario.first_year:
                return ""  # it may move catch between the years of a period
            return f": {cause.place} sets these fleets' catch whatever their F. Scale its amount."
        return (
            f": {cause.key} in {cause.place} overrides it, since steps apply in the order written."
            " Move it below that step, or remove it."
        )

    def _by_rule(self, change: _Change, cause: _Change) -> str:
        rule = self.scenario.rule
        assert rule and change.step is not None
        factor = self.scenario.effort[change.step].multiplier
        is_buffer = factor not in (None, 1)
        if rule.sets == "tac" and not (change.key == "multiplier" and (factor or 0) < 1):
            return ""  # F still decides whether the TAC is taken
        if change.key == "multiplier" and not is_buffer:
            return ""
        cure = "Remove it."
        if is_buffer:
            shares = [[ssb, round(share * (factor or 0), 9)] for ssb, share in rule.corners]
            cure = f'Give the rule its own buffer instead: shape = "table" and points = {shares}.'
            if rule.fmsy is not None:
                cure = (
                    f"Give the rule its own buffer instead: fmsy = {rule.fmsy * (factor or 0):g}."
                )
        what = " on the TAC" if rule.sets == "tac" else ""
        since = max(cause.years.start, change.years.start)
        return f"{what} from {since}: the rule's {cause.key} sets the level of F afresh. {cure}"

    def _ended_by(self, change: _Change, year: int) -> _Change | None:
        """The change after which a nudge to this one leaves no trace on the F of `year`."""
        steps = self.effort.in_force(year)
        first = min([*steps[:1], change.step or 0])
        f = nudged = np.zeros(self.weights.shape)
        begun = False
        for one in self.changes:
            if year in one.years and (one.step is None or one.step >= first):
                begun |= one is change
                f = one(f)
                nudged = one(nudged, one is change) if begun else f
                if begun and not (np.abs(nudged - f) > 1e-9 * np.abs(f)).any():
                    return one
        return None

    def _of_steps(self) -> Iterator[_Change]:
        plan, effort = self.plan, self.effort
        for index, step in enumerate(effort.steps):
            cover = effort.covers[index]
            years = range(max(effort.starts[index], self.scenario.first_year), self.end)
            applies: dict[str, Callable[[Floats, bool], Floats | float]] = {}
            if step.years is not None:
                mean = yearly_f(plan.assessment, step.years)[0].mean(axis=0)[..., plan.cells.source]
                applies["years"] = partial(self._set, np.where(mean > NO_F, mean, 0))
            if step.f is not None:
                applies["f"] = partial(self._share, cover, step.f)
            if step.closed:
                applies["closed"] = lambda f, nudged: self.weights * nudged
            for key in step.given(*LEVEL_KEYS):
                is_apical = key == "apical_f" or step.benchmark
                match = self._match_or_open if is_apical else self._match
                applies[key] = partial(match, cover, getattr(step, key) != 0)
            if (factor := step.multiplier) is not None:
                applies["multiplier"] = partial(_multiply, factor)
            for key, apply in applies.items():
                yield _Change(place_of("effort", index), key, years, cover, apply, index)

    def _of_rule(self) -> Iterator[_Change]:
        plan, rule = self.plan, self.scenario.rule
        if rule and plan.rule.decides.any():
            cover = np.broadcast_to(plan.rule.fleets[:, None], self.weights.shape)
            years = range(plan.years[plan.rule.decides][0], self.end)
            for key in rule.given("spr", "fmsy"):
                yield _Change("rule", key, years, cover, partial(self._match, cover, True))
            if rule.sets == "f":
                yield _Change("rule", _RULES_SHARE, years, cover, partial(_multiply, 1))

    def _of_targets(self) -> Iterator[_Change]:
        quotas = self.plan.quotas
        for index in np.flatnonzero(quotas.is_target):
            target, cover = quotas.limits[index], quotas.covers[index]
            if target.given("lighter_than", "heavier_than", "maturity"):
                continue
            free = [
                one for one in quotas.periods[index] if np.isinf(one.amount) and not one.tac_share
            ]
            since = -(-free[-1].stop // self.plan.timing.seasons) if free else 0
            years = range(self.scenario.first_year + since, self.end)
            key = "block_years" if target.block_years > 1 else ""
            yield _Change(label(target), key, years, cover, partial(self._match, cover, True))

    def _set(self, mean: Floats, f: Floats, nudged: bool) -> Floats:
        return mean * self.weights if nudged else mean

    def _share(self, cover: Flags, total: float, f: Floats, nudged: bool) -> Floats:
        weights = np.where((f * cover).any(axis=(0, 1)), f * cover, cover)
        return (total + nudged) * weights / np.maximum(weights.sum(axis=(0, 1)), 1e-300)

    def _match(self, cover: Flags, fishes: bool, f: Floats, nudged: bool) -> Floats:
        return f * (fishes + nudged) / (float((f * self.weights)[cover].sum()) or 1)

    def _match_or_open(self, cover: Flags, fishes: bool, f: Floats, nudged: bool) -> Floats:
        return self._match(cover, fishes, f if f[cover].any() else self.weights, nudged)


def _multiply(factor: float, f: Floats, nudged: bool) -> Floats:
    return f * (factor + nudged)
