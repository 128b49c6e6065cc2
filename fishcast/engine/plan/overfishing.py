"""The F of overfishing, at which the OFL is taken."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from fishcast._support.arraytypes import Flags, Floats, Integers
from fishcast._support.errors import located
from fishcast._support.reuse import reused
from fishcast.assessment.msy import NO_F, reference_multiplier, scaled_fleets
from fishcast.engine.plan.fishing_mortality import Effort
from fishcast.engine.plan.plan import Plan, TimeBlock
from fishcast.scenario.advice import Overfishing


class OflPlan(NamedTuple):
    """The F of overfishing in each year, as multipliers on the F of a time block."""

    time_blocks: list[TimeBlock]  # the plan's, then any with a pattern of F that it does not have
    time_block_of_year: Integers
    effort: Floats  # (bootstrap, year, season, fleet); NaN if the scenario never has any F


_found: WeakKeyDictionary[Plan, OflPlan] = WeakKeyDictionary()


def plan_ofl(plan: Plan) -> OflPlan:
    """It is worked out only for a projection that records the OFL."""
    if plan not in _found:
        _found[plan] = _by_year(plan)
    return _found[plan]


@reused
def _by_year(plan: Plan) -> OflPlan:
    (level, fleets), years = overfishing_level(plan), plan.years.tolist()
    changes = {years[0], *plan.years[1:][np.diff(plan.time_block_of_year) > 0].tolist()}
    steps = level.effort or []
    changes |= {step.start for step in steps}
    if level.fmsy is not None or any(step.follows_curve for step in steps):
        changes |= set(plan.recruitment.curve_changes())
    blocks, block_of_year = list(plan.time_blocks), plan.time_block_of_year.copy()
    effort = np.empty((len(blocks[0].f), len(years), plan.timing.seasons, len(fleets)))
    with located(plan.scenario.origin), located("overfishing"):
        for year in sorted(changes.intersection(years)):
            block, multipliers = _in_year(plan, level, fleets, year)
            index, since = plan.time_block_of_year[year - years[0]], slice(year - years[0], None)
            if block is not blocks[index]:
                index, blocks = len(blocks), [*blocks, block]
            block_of_year[since], effort[:, since] = index, multipliers[:, None]
    return OflPlan(blocks, block_of_year, effort)


def overfishing_level(plan: Plan) -> tuple[Overfishing, Flags]:
    """The scenario's; or else its rule's full F; or else FMSY. And the fleets that it scales."""
    rule, level = plan.scenario.rule, plan.scenario.overfishing
    if level is None and rule and rule.tonnes is None:
        keys = {key: getattr(rule, key) for key in rule.given("spr", "fmsy", "multiplier")}
        return Overfishing(**(keys or {"multiplier": 1})), plan.rule.fleets
    return level or Overfishing(fmsy=1), scaled_fleets(plan.assessment)


def _in_year(plan: Plan, level: Overfishing, fleets: Flags, year: int) -> tuple[TimeBlock, Floats]:
    assessment, block = plan.assessment, plan.time_block_in(year)
    curve, effort = partial(plan.recruitment.curve_in_force, year), np.ones(block.f.shape[:3])
    if level.effort:
        steps = Effort(assessment, plan.scenario, plan.cells, level.effort)
        biology = steps.biology_in(year, plan.biology_in(year))
        f = steps.pattern(year, biology, curve)[0]
        biology = plan.cells.extend(biology, assessment.data.variables["season_length"].values)
        weights = biology.catch_weight, block.biology.catch_weight
        if np.array_equal(f, block.f) and np.array_equal(*weights):
            return block, effort
        return replace(block, biology=biology, f=f, peak_f=f.max(axis=0)), effort
    biology = plan.effort.biology_in(year, plan.biology_in(year))
    if not (block.peak_f[:, fleets] > NO_F).any():
        others = plan.other_patterns(year, biology, curve)
        if (fished := next((f for f in others if (f[:, :, fleets] > NO_F).any()), None)) is None:
            return block, np.nan * effort
        block = replace(block, f=fished, peak_f=fished.max(axis=0))
    if level.multiplier is not None:
        return block, np.where(fleets, level.multiplier, effort)
    own = block.f[..., : plan.cells.own]
    factor = reference_multiplier(assessment, biology, own, fleets[:, None], level, curve)
    return block, np.where(fleets, factor[:, None, None], effort)
