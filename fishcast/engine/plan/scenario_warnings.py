"""Warnings of what a scenario may do, but is unlikely to mean."""

from bisect import bisect_right
from collections.abc import Iterator

import numpy as np

from fishcast._support.errors import warn
from fishcast._support.ranges import describe
from fishcast.engine.plan.plan import NO_F, Plan
from fishcast.engine.plan.reference_years import dropped_catch
from fishcast.scenario.limits import Target
from fishcast.scenario.messages import place_of
from fishcast.scenario.scenario import label

# A geometric mean earns a warning where it drops this share of all catch, or of one fleet's.
_REAL_SHARE, _REAL_FLEET_SHARE = 0.02, 0.5


def warn_of_scenario(plan: Plan) -> None:
    """Issue one warning for each."""
    for find in (_dropped_catch, _idle_steps, _idle_limits, _unused_amounts, _odd_rule):
        for message in find(plan):
            warn(f"{plan.scenario.origin}: {message}")


def _dropped_catch(plan: Plan) -> Iterator[str]:
    names = np.array(list(plan.assessment.fleets.values()))
    for index, step in enumerate(plan.effort.steps):
        if step.years is None or step.mean != "geometric":
            continue
        dropped, catch = dropped_catch(plan.assessment, plan.time_blocks[0].biology, step.years)
        chosen = plan.effort.covers[index].any(axis=(0, 2))
        lost = chosen & (dropped > _REAL_FLEET_SHARE * catch) & (catch > 1e-3 * catch.sum())
        if lost.any() or dropped[chosen].sum() > _REAL_SHARE * catch[chosen].sum():
            share = dropped[chosen].sum() / catch[chosen].sum()
            most = f", and most of that of {', '.join(names[lost])}" if lost.any() else ""
            yield (
                f"{place_of('effort', index)}: the geometric mean drops about {share:.1%} of the"
                f" catch of {step.years}{most}, because some ages were not fished in a season of"
                ' one of those years. mean = "arithmetic" keeps it.'
            )


def _idle_steps(plan: Plan) -> Iterator[str]:
    effort = plan.effort
    for index, start in enumerate(effort.starts):
        year = max(start, plan.scenario.first_year)
        if start > plan.scenario.first_year and index not in effort.in_force(year):
            yield (
                f"{place_of('effort', index)} never acts: a step below it sets all F afresh, and"
                " steps apply in the order written. Move it down."
            )


def _idle_limits(plan: Plan) -> Iterator[str]:
    fished = np.zeros(len(plan.quotas.limits), dtype=bool)
    for time_block, inside in plan.under_limits():
        fished |= (inside & (time_block.peak_f > NO_F)).any(axis=(1, 2, 3))
    for index in np.flatnonzero(~fished):
        yield (
            f"{label(plan.quotas.limits[index])} can never bind: its fleets have no F on its fish"
            " in the reference years. Check its fleets and ages, or give those fleets an [[effort]]"
            " step with years in which they fished."
        )


def _unused_amounts(plan: Plan) -> Iterator[str]:
    first, last = plan.scenario.first_year, plan.scenario.last_year
    for index, limit in enumerate(plan.quotas.limits):
        years = sorted(limit.amounts(first))
        steps = np.flatnonzero(plan.quotas.opens[:, index]).tolist()
        read_in = [first, *(first + step // plan.timing.seasons for step in steps)]
        used = {bisect_right(years, year) - 1 for year in read_in}
        unused = [y for row, y in enumerate(years) if row not in used and first < y < read_in[-1]]
        if years[0] > last:
            yield f"{label(limit)} never applies: its table begins in {years[0]}, after last_year."
        elif unused:
            yield (
                f"{label(limit)}: the amounts of {describe(unused)} are never used. A period lasts"
                f" {limit.block_years} years, and its one amount covers them all."
            )
        begun = np.isfinite(plan.quotas.amount[0, index]) and limit.opens_in_season > 1
        if isinstance(limit, Target) and begun and "already_caught" not in limit.model_fields_set:
            yield (
                f"{label(limit)} will take a whole period's amount before it first opens, in season"
                f" {limit.opens_in_season} of {first}. Say how much is already_caught."
            )


def _odd_rule(plan: Plan) -> Iterator[str]:
    rule = plan.scenario.rule
    if rule is None:
        return
    if not plan.rule.decides.any():
        yield "the rule never decides: its `from` year is after last_year."
    highest = rule.corners[-1][0]
    ssb = plan.history.numbers[0] @ plan.time_blocks[0].biology.fecundity[0]
    if rule.relative_to == "absolute" and 0 < highest <= min(10, 1e-3 * ssb):
        yield (
            f"the rule's SSB of {highest:g} is tiny beside the stock's {ssb:,.0f}. If it is a"
            ' share, add relative_to = "ssb0" or "ssb_msy".'
        )
    if rule.relative_to != "absolute" and highest > 10:
        yield (
            f"the rule's SSB of {highest:g} is that many times {rule.relative_to}. Give a share"
            ' such as 0.2, or use relative_to = "absolute".'
        )
    if rule.allocation and rule.tonnes is None and sum(rule.allocation.values()) > 0.999:
        allocated = [name in rule.allocation for name in plan.quotas.names]
        left_out = plan.rule.fleets & ~plan.quotas.covers[allocated].any(axis=(0, 1, 3))
        left_out &= np.any([r.peak_f.max(axis=(0, 2)) > NO_F for r in plan.time_blocks], axis=0)
        if left_out.any():
            fleets = describe(np.array(list(plan.assessment.fleets))[left_out])
            yield (
                f"the rule's TAC includes the catch of fleets {fleets}, yet all of it goes to other"
                " fleets, and these fish on top of it. Give the rule `fleets`, or them a share."
            )
