"""The F of overfishing, at which the OFL is taken."""

from functools import partial
from weakref import WeakKeyDictionary

import numpy as np

from fishcast._support.arraytypes import Flags, Floats
from fishcast._support.errors import FishcastError, located
from fishcast._support.reuse import reused
from fishcast.assessment.msy import NO_F, reference_multiplier, scaled_fleets
from fishcast.engine.plan.fishing_mortality import Effort
from fishcast.engine.plan.plan import Plan
from fishcast.scenario.advice import Overfishing

_SAME_AGES = 0.05  # of a fleet's highest F: Pope's method bends the pattern a little

_found: WeakKeyDictionary[Plan, Floats] = WeakKeyDictionary()


def ofl_effort(plan: Plan) -> Floats:
    """Multipliers on the plan's F: (bootstrap, year, season, fleet). NaN where none can give it."""
    if plan not in _found:
        _found[plan] = _by_year(plan)
    return _found[plan]


@reused
def _by_year(plan: Plan) -> Floats:
    (level, fleets), years = overfishing_level(plan), plan.years.tolist()
    changes = {years[0], *plan.years[1:][np.diff(plan.time_block_of_year) > 0].tolist()}
    if level.fmsy is not None or level.effort:
        changes |= {*plan.recruitment.curve_changes(), *(one.start for one in level.effort or [])}
    effort = np.empty((len(plan.time_blocks[0].f), len(years), plan.timing.seasons, len(fleets)))
    with located(plan.scenario.origin), located("overfishing"):
        for year in sorted(changes.intersection(years)):
            effort[:, year - years[0] :] = _in_year(plan, level, fleets, year)[:, None]
    return effort


def overfishing_level(plan: Plan) -> tuple[Overfishing, Flags]:
    """The scenario's; or else its rule's full F; or else FMSY. And the fleets that it scales."""
    rule, level = plan.scenario.rule, plan.scenario.overfishing
    if level is None and rule and rule.tonnes is None:
        keys = {key: getattr(rule, key) for key in rule.given("spr", "fmsy", "multiplier")}
        return Overfishing(**(keys or {"multiplier": 1})), plan.rule.fleets
    return level or Overfishing(fmsy=1), scaled_fleets(plan.assessment)


def _in_year(plan: Plan, level: Overfishing, fleets: Flags, year: int) -> Floats:
    assessment, f = plan.assessment, plan.time_block_in(year).f
    biology = plan.effort.biology_in(year, plan.biology_in(year))
    curve = partial(plan.recruitment.curve_in_force, year)
    if level.effort:
        steps = Effort(assessment, plan.scenario, plan.cells, level.effort)
        return _ratio(steps.pattern(year, biology, curve)[0], f, year)
    effort = np.ones(f.shape[:3])
    if not f[:, :, fleets].any():
        return np.nan * effort
    if level.multiplier is not None:
        return np.where(fleets, level.multiplier, effort)
    own = f[..., : plan.cells.own]
    factor = reference_multiplier(assessment, biology, own, fleets[:, None], level, curve)
    return np.where(fleets, factor[:, None, None], effort)


def _ratio(wanted: Floats, f: Floats, year: int) -> Floats:
    is_fished, highest = f.max(axis=-1) > NO_F, wanted.max(axis=-1)
    ratio = wanted.sum(axis=-1) / np.where(is_fished, f.sum(axis=-1), np.inf)
    gap = np.abs(ratio[..., None] * f - wanted).max(axis=-1)
    if np.any(is_fished & (gap > _SAME_AGES * highest)):
        raise FishcastError(
            f"in {year} its effort has another selectivity than the scenario's. Give both the same"
            " years and ages."
        )
    return np.where(is_fished | (highest <= NO_F), ratio, np.nan)
