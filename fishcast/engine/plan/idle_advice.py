"""Finds where a rule's buffer, caps or fleet shares do not do what they say."""

from collections.abc import Iterator

import numpy as np

from fishcast._support.errors import FishcastError
from fishcast._support.ranges import describe
from fishcast.engine.plan.overfishing import plan_ofl
from fishcast.engine.plan.plan import NO_F, Plan
from fishcast.scenario.rule import Rule

_SAME_F = 0.01


def idle_advice(plan: Plan) -> Iterator[str]:
    """A sentence for each."""
    if (rule := plan.scenario.rule) and plan.rule.decides.any():
        for find in _unreached, _unfished_shares, _abc_of_another_f:
            yield from (f"rule: {message}" for message in find(plan, rule))


def _unreached(plan: Plan, rule: Rule) -> Iterator[str]:
    starts = {
        "buffer": list(rule.buffer) if isinstance(rule.buffer, dict) else [],
        "caps": [cap.start or 0 for cap in rule.caps or []],
        "fleet_shares": list(rule.fleet_shares or {}),
    }
    for key, years in starts.items():
        if late := [year for year in years if year > plan.scenario.last_year]:
            yield f"what {key} gives from {describe(late)} has no effect: that is after last_year."


def _unfished_shares(plan: Plan, rule: Rule) -> Iterator[str]:
    advice, fleets = plan.rule.advice, np.array(list(plan.assessment.fleets))
    fishes = [block.peak_f.max(axis=(0, 2)) > NO_F for block in plan.time_blocks]
    for row in np.flatnonzero(advice.fits) if rule.fleet_shares else ():
        group = advice.share_group[row]
        fished = group[fishes[plan.time_block_of_year[row]] & (group >= 0)]
        lost = np.setdiff1d(np.flatnonzero(advice.shares[row]), fished)
        if fished.size and lost.size:
            yield (
                f"fleet_shares gives {advice.shares[row, lost].sum():.0%} of the catch to fleets"
                f" {describe(fleets[np.isin(group, lost)])}, which have no F in {plan.years[row]}."
                " Nobody takes that share. Give them some F, or give it to the others."
            )
            return


def _abc_of_another_f(plan: Plan, rule: Rule) -> Iterator[str]:
    if not (rule.abc and plan.scenario.overfishing) or rule.tonnes is not None:
        return
    try:
        ofl = plan_ofl(plan)
    except FishcastError:  # a projection that records the OFL will say so
        return
    for row in np.flatnonzero(plan.rule.decides):
        own = plan.time_blocks[plan.time_block_of_year[row]]
        limit = ofl.time_blocks[ofl.time_block_of_year[row]].f[0].sum(axis=-1) * ofl.effort[0, row]
        full = own.f[0].sum(axis=-1) * own.rule[0, 0]
        ratio = full[:, plan.rule.fleets].sum() / max(limit[:, plan.rule.fleets].sum(), NO_F)
        if ratio > NO_F and abs(ratio - 1) > _SAME_F:
            yield (
                f"abc lowers the rule's full F or its catch, but in {plan.years[row]} that F is"
                f" {ratio:.3g} times the F of [overfishing]. So the catch is not the ABC for that"
                " P*. Give the rule the same F, or use buffer."
            )
            return
