"""Finds the limits, amounts and transfers that have no effect, and what overrides each."""

from collections.abc import Iterator
from itertools import permutations

import numpy as np

from fishcast._support.ranges import describe
from fishcast.engine.plan.plan import NO_F, Plan
from fishcast.scenario.limits import Limit, Target
from fishcast.scenario.messages import place_of
from fishcast.scenario.periods import Period
from fishcast.scenario.scenario import label


def idle_quotas(plan: Plan) -> Iterator[str]:
    """A sentence for each."""
    quotas = plan.quotas
    if not quotas.limits:
        return
    # (limit, all that is fished): what each limit covers of it
    covered = np.hstack([inside[:, one.peak_f > NO_F] for one, inside in plan.under_limits()])
    for limit, periods, covers in zip(quotas.limits, quotas.periods, covered, strict=True):
        if not covers.any():
            yield (
                f"{label(limit)} can never {'be taken' if isinstance(limit, Target) else 'bind'}:"
                " its fleets have no F on its fish. Check its fleets and ages, or give those fleets"
                " an [[effort]] step with years in which they fished."
            )
        yield from _unused_amounts(plan, limit, periods)
    yield from _inside_tighter_limits(plan, covered)
    for index, transfer in enumerate(plan.scenario.transfers):
        source = quotas.transfer_ends[index, 0]
        limited = np.isfinite(quotas.amount[:, source]) | ~np.isnan(quotas.tac_share[:, source])
        moves = (quotas.transfer_share[:, index] > 0) & limited
        twins = (quotas.transfer_ends == quotas.transfer_ends[index]).all(axis=1)
        if not transfer.share and quotas.transfer_share[:, twins].any():
            yield (
                f"{place_of('transfers', index)} has no effect: transfers add up, so a share of 0"
                " does not end another. Remove it, and put the later amounts in the limits' tables."
            )
        is_due = (transfer.start or 0) <= plan.years[-1] and not plan.is_stepped
        if transfer.share and is_due and not moves.any():
            yield (
                f'{place_of("transfers", index)} has no effect: "{transfer.source}" has no amount'
                f' whenever it opens with "{transfer.destination}". Check their years.'
            )


def _unused_amounts(plan: Plan, limit: Limit, periods: list[Period]) -> Iterator[str]:
    first, last, at_start = plan.scenario.first_year, plan.scenario.last_year, periods[0]
    table = limit.amounts(first)
    ruled = [one.year for one in periods if one.year is not None and one.tac_share is not None]
    used = {one.entry for one in periods if one.tac_share is None}
    unused = [year for year in sorted(table) if year not in used and np.isfinite(table[year])]
    overruled = [year for year in unused if ruled and (year >= ruled[0] or year == at_start.entry)]
    skipped = [year for year in unused if first <= year < (periods[-1].year or 0)]
    if min(table) > last and not ruled:
        yield (
            f"{label(limit)} never applies: its table begins in {min(table)}, after last_year."
            " Correct its years, or remove it."
        )
    elif overruled:
        which = f" of {describe(overruled)}" if len(table) > 1 else ""
        yield (
            f"{label(limit)}: its own amount{which} has no effect, because the rule's TAC replaces"
            f" it from {ruled[0]}. Remove it, or begin the rule later."
        )
    elif skipped:
        yield (
            f"{label(limit)}: the amounts of {describe(skipped)} are never used. A period lasts"
            f" {limit.block_years} years, and its one amount covers them all. Give amounts only"
            " for the years in which a period opens."
        )
    is_limited = np.isfinite(at_start.amount) or at_start.tac_share is not None
    if limit.already_caught and not is_limited and not (plan.is_stepped and at_start.opens):
        yield (
            f"{label(limit)}: already_caught has no effect, because no amount holds at the start."
            f" Give its table one for {first}, or remove already_caught."
        )
    begun = np.isfinite(at_start.amount) and not at_start.opens
    # A limit may be meant to stay whole for a few seasons, but hardly after whole years.
    is_suspect = isinstance(limit, Target) or at_start.first <= -plan.timing.seasons
    if is_suspect and begun and "already_caught" not in limit.model_fields_set:
        verb = "will take" if isinstance(limit, Target) else "allows"
        year, season = divmod(at_start.stop, plan.timing.seasons)
        yield (
            f"{label(limit)} {verb} a whole period's amount before it first opens, in season"
            f" {season + 1} of {first + year}. Say how much is already_caught."
        )


def _inside_tighter_limits(plan: Plan, covered: np.ndarray) -> Iterator[str]:
    """Limits that always allow more than another, which has the same periods and all their fish."""
    quotas, scenario = plan.quotas, plan.scenario
    if not plan.nested or (scenario.implementation and scenario.implementation.catch_sigma):
        return
    plain = [
        index
        for index, limit in enumerate(scenario.limits)
        if not (limit.carry_over or limit.already_caught or index in quotas.transfer_ends)
        and np.isnan(quotas.tac_share[:, index]).all()
    ]
    for inner, outer in permutations(plain, 2):
        own, other = quotas.amount[:, inner], quotas.amount[:, outer]
        limited = np.isfinite(own)
        if (
            quotas.limits[inner].measure == quotas.limits[outer].measure
            and np.array_equal(quotas.steps_left[:, inner], quotas.steps_left[:, outer])
            and covered[inner].any()
            and (covered[inner] <= covered[outer]).all()
            and limited.any()
            and (own[limited] > other[limited]).all()
        ):
            yield (
                f"{label(quotas.limits[inner])} can never bind: {label(quotas.limits[outer])}"
                " covers all its fish, and always allows less. Check their amounts, or remove it."
            )
