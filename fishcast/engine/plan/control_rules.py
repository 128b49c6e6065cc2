"""A harvest control rule: its shape, its timetable, and its reference points."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fishcast._support.arraytypes import Flags, Floats
from fishcast._support.errors import FishcastError
from fishcast.assessment import unfished
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.biology import Biology
from fishcast.assessment.msy import (
    fishery,
    has_pattern,
    reference_multiplier,
    scaled_part,
    ssb_at_msy,
)
from fishcast.engine.plan.advice import AdvicePlan, plan_advice
from fishcast.engine.plan.fishing_mortality import fleet_flags
from fishcast.engine.plan.quotas import Quotas
from fishcast.scenario.rule import Rule
from fishcast.scenario.scenario import Scenario

_NO_SSB = 1e-100  # stands for an equilibrium SSB of 0, as a divisor


def rule_share(rule: Rule, ssb: ArrayLike) -> Floats:
    """The share of its full F or TAC that `rule` gives at `ssb`, in the rule's own unit."""
    corners, shares = np.array(rule.corners).T
    ssb = np.asarray(ssb, dtype=float)
    x = np.where(ssb > corners[0], np.interp(ssb, corners, shares), shares[0])
    if rule.x50 is None:
        return x
    return np.asarray(x * (1 - rule.x50) / (rule.x50 + x * (1 - 2 * rule.x50)))


def bounded_tac(wanted: Floats, last: Floats, rise: ArrayLike, fall: ArrayLike) -> Floats:
    """The TAC nearest to `wanted` that may follow the `last`. One of 0 or NaN may rise freely."""
    highest = np.add(1, rise) * np.where(last > 0, last, np.inf)
    return np.asarray(np.fmin(np.fmax(wanted, np.subtract(1, fall) * last), highest))


@dataclass(frozen=True)
class RulePlan:
    """A scenario's rule, or the lack of one, for an assessment."""

    assessment: Assessment
    rule: Rule | None
    decides: Flags  # (year,)
    fleets: Flags  # (fleet,)
    advice: AdvicePlan

    def settings(
        self, biology: Biology, f: Floats, curve: Callable[[], Any], patterns: Iterable[Floats]
    ) -> Floats:
        """(bootstrap, 2): the full multiplier on `f` or the full TAC, and the unit of SSB.

        Where `f` is a closed fishery's, SSB at MSY is by the first of `patterns` that is not.
        """
        settings, rule = np.ones((len(f), 2)), self.rule
        if rule is None:
            return settings
        if rule.given("spr", "fmsy") and f[:, :, self.fleets].any():
            scaled = np.broadcast_to(self.fleets[:, None], f.shape[1:])
            settings[:, 0] = reference_multiplier(self.assessment, biology, f, scaled, rule, curve)
        for key in rule.given("multiplier", "tonnes"):
            settings[:, 0] = getattr(rule, key)
        if rule.relative_to == "ssb_msy":
            fished = (
                one for one in chain([f], patterns) if has_pattern(self.assessment, one).any()
            )
            f = next(fished, f)
        settings[:, 1] = self._unit_of_ssb(rule, biology, f, curve)
        if not np.all(settings[:, 1] > 0):
            raise FishcastError(
                f"{rule.relative_to} is not known for every bootstrap of this assessment."
                ' Use relative_to = "absolute".'
            )
        return settings

    def _unit_of_ssb(
        self, rule: Rule, biology: Biology, f: Floats, curve: Callable[[], Any]
    ) -> Floats | float:
        assessment = self.assessment
        match rule.relative_to:
            case "ssb0" | "virgin":
                return unfished.virgin(assessment)
            case "equilibrium_unfished":
                ssb = unfished.equilibrium_unfished(assessment, biology, curve())
                return np.maximum(ssb, _NO_SSB)
            case "benchmark_unfished":
                return unfished.benchmark_unfished(assessment)
            case "ssb_msy" if has_pattern(assessment, f).any():
                stock, recruits = fishery(assessment, biology, f), curve()
                bmsy = ssb_at_msy(stock, recruits, stock.multiplier_at_msy(recruits))
                return np.maximum(bmsy, _NO_SSB)
        return 1.0  # dynamic unfished SSB differs between runs, and comes with their draws

    @property
    def initial_tac(self) -> float:
        """The TAC before the first decision, of all segments together; NaN if it is not given."""
        rule = self.rule
        return sum(rule.bounds(name)[0] for name in rule.segments or [""]) if rule else np.nan

    def segments(self, quotas: Quotas) -> Floats:
        """(limit, 3): each segment's `Rule.bounds`, and NaN for others. Without any, no limits."""
        if not (self.rule and self.rule.segments):
            return np.empty((0, 3))
        rule, other = self.rule, (np.nan,) * 3
        return np.array([rule.bounds(n) if n in rule.shares else other for n in quotas.names])

    def require_apart(self, quotas: Quotas, covers: Iterable[Flags]) -> None:
        """Segments must not share fish. Each of `covers` is (limit, season, fleet, cell)."""
        own = ~np.isnan(self.segments(quotas)[:, 2])
        for cover in covers if len(own) else ():
            twice = cover[:, cover[own].sum(axis=0) > 1]
            if twice.size:
                first, second, *_ = np.array(quotas.names)[own & twice[:, 0]]
                raise FishcastError(
                    f'the segments "{first}" and "{second}" cover some of the same fish. Give them'
                    " other fleets, ages or seasons."
                )

    def require_whole_tac(self, quotas: Quotas) -> None:
        """Shares beyond the whole TAC must lie inside an overall limit."""
        shares = (self.rule and self.rule.allocation) or {}
        if sum(shares.values()) <= 1 + 1e-9:
            return
        covers = {name: quotas.covers[quotas.names.index(name)] for name in shares}
        everything = np.any(list(covers.values()), axis=0)
        for limit in quotas.limits:
            sized = limit.given("lighter_than", "heavier_than", "maturity")
            if (
                shares.get(limit.name) == 1
                and not sized
                and (covers[limit.name] >= everything).all()
            ):
                return
        raise FishcastError(
            "the shares in allocation add up to more than 1. Lower them, or add an overall limit"
            " with a share of 1 that covers all the others."
        )


def plan_rule(assessment: Assessment, scenario: Scenario) -> RulePlan:
    """When the scenario's rule decides, and for which fleets."""
    years, rule = np.arange(scenario.first_year, scenario.last_year + 1), scenario.rule
    decides = np.zeros(len(years), dtype=bool)
    if rule:
        first = rule.first_decision(scenario.first_year)
        if first < scenario.first_year:
            raise FishcastError(
                f"`from` is before first_year. Give the year of the first decision, from"
                f" {scenario.first_year} on."
            )
        decides = (years >= first) & ((years - first) % rule.period == 0)
    fleets = fleet_flags(assessment, scenario, rule.fleets if rule else None)
    if rule and rule.given("spr", "fmsy"):
        fleets = scaled_part(assessment, fleets[:, None])[:, 0]
    return RulePlan(assessment, rule, decides, fleets, plan_advice(assessment, scenario, fleets))
