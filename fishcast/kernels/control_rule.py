"""The harvest control rule's decision, at the start of a year."""

import numpy as np

from fishcast.kernels.advice import fit_catches, try_rule
from fishcast.kernels.algebra import entry, fill
from fishcast.kernels.arrays import DEAD, RULE, SETS_F, SETS_TAC_FROM_F, Job
from fishcast.kernels.fishing import add_catch, expose, fish, pool, tally_of
from fishcast.kernels.population import brood_in, settle, spawns_in, survive
from fishcast.kernels.simd import WIDTH
from fishcast.kernels.simd.compiler import part
from fishcast.kernels.simd.lanes import Lanes, every, least, most, where
from fishcast.kernels.simd.optional import optional
from fishcast.kernels.simd.rows import after
from fishcast.kernels.simd.tables import Table
from fishcast.kernels.variation.terms import is_varied


@optional
def decide(job: Job, coefficients: Table, year: int) -> None:
    """Note the stock, and if a decision is due, set the multiplier on F or the TAC."""
    stock, rule, advice = job.stock, job.rule, job.state.advice
    if rule.kind == SETS_TAC_FROM_F:
        noted = after(job.state.past_numbers, year % (rule.lag + 1) * stock.cells)
        for cell in range(stock.cells):
            noted[cell] = job.state.numbers[cell]
    if rule.decides[year]:
        _review(job, coefficients, year)
    if rule.kind == SETS_F:
        # The share holds between decisions; the full F follows the scenario's pattern.
        full = entry(job, coefficients, RULE, 0) * rule.buffer[year, 0] * rule.buffer[year, 1]
        advice[0] = where(advice[2] >= 0.0, advice[2] * full, 1.0)
    if rule.fits[year]:
        fit_catches(job, coefficients, year)


@part
def _review(job: Job, coefficients: Table, year: int) -> None:
    stock, rule, advice = job.stock, job.rule, job.state.advice
    for lane in range(WIDTH):
        job.work.spare[0, lane] = job.runs.observation_error[job.run[lane], year]
    error = job.work.spare[0]
    latest = year if stock.spawning_season == 0 and stock.spawning_time == 0 else year - 1
    ssb = job.state.ssb[stock.past + (latest - rule.lag) * stock.broods]
    if is_varied(job) and latest - rule.lag == year:  # this year's weights are not known yet
        ssb = job.state.expected_ssb[0]
    elif rule.projected_ssb and latest < year:
        try_rule(job, coefficients, year, entry(job, coefficients, RULE, 0))
        ssb = job.state.ssb[stock.past + year * stock.broods]
    status = error * ssb / entry(job, coefficients, RULE, 1)
    if len(job.runs.unit_of_ssb):
        for lane in range(WIDTH):
            job.work.spare[0, lane] = job.runs.unit_of_ssb[job.run[lane], year]
        status = status / job.work.spare[0]
    advice[2] = _share(job, status)
    if rule.kind == SETS_F:
        return
    wanted = advice[2] * entry(job, coefficients, RULE, 0) * rule.buffer[year, 0]
    if rule.kind == SETS_TAC_FROM_F:
        coming = after(job.state.recruits, stock.past + year * stock.broods)
        for later in range(
            1, stock.broods
        ):  # the year's later broods are taken to be like its first
            coming[later] = coming[0]
        _look_ahead(job, coefficients, year - rule.lag, wanted)
        wanted = error * job.work.spare[0]
    wanted = wanted * rule.buffer[year, 1]
    if len(rule.segments):
        _set_segments(job, wanted, status)
        return
    bounded = _bounded(wanted, advice[1], rule.max_increase, rule.max_decrease)
    advice[1] = where(status < rule.waive_below, wanted, bounded)


@part
def _bounded(wanted: Lanes, last: Lanes, rise: float, fall: float) -> Lanes:
    """Before the first TAC, `last` is NaN, and `most` and `least` pass it over."""
    bounded = most((1.0 - fall) * last, wanted)
    if rise < np.inf:
        bounded = least(where(last > 0.0, (1.0 + rise) * last, np.inf), bounded)
    return bounded


@optional
def _set_segments(job: Job, whole: Lanes, status: Lanes) -> None:
    """Share the `whole` TAC as `_look_ahead` found the catch to fall, and bound each part."""
    bounds, tac, total = job.rule.segments, job.state.segment_tac, every(0.0)
    for limit in range(len(bounds)):
        if bounds[limit, 2] >= 0:
            wanted = whole * job.work.by_limit[limit]
            bounded = _bounded(wanted, tac[limit], bounds[limit, 1], bounds[limit, 2])
            tac[limit] = where(status < job.rule.waive_below, wanted, bounded)
            total += tac[limit]
    job.state.advice[1] = total


@part
def _share(job: Job, status: Lanes) -> Lanes:
    corners, x50 = job.rule.corners, job.rule.x50
    x = every(corners[0, 1])
    for corner in range(1, len(corners)):
        left, right = corners[corner - 1, 0], corners[corner, 0]
        low, high = corners[corner - 1, 1], corners[corner, 1]
        between = low + (high - low) * (status - left) / (right - left)
        x = where(status > left, where(status < right, between, high), x)
    return x * (1.0 - x50) / (x50 + x * (1.0 - 2.0 * x50))


@optional
def _look_ahead(job: Job, coefficients: Table, seen: int, effort: Lanes) -> None:
    """Put in `spare` what the rule's fleets would take of year `seen`'s stock, free of limits.

    If the rule has segments, `by_limit` gets each limit's catch as a share of that.
    """
    stock, work, ruled = job.stock, job.work, job.rule.fleets
    numbers = work.trial_numbers
    noted = after(job.state.past_numbers, seen % (job.rule.lag + 1) * stock.cells)
    for cell in range(stock.cells):
        numbers[cell] = noted[cell]
    fill(work.ones, job.limits.segments, 1.0)
    fill(work.by_fleet, stock.fleets, 0.0)
    fill(work.by_limit, len(job.rule.segments), 0.0)
    fill(work.effort, stock.fleets + 1, 1.0)
    for fleet in range(stock.fleets):
        if ruled[fleet]:
            work.effort[fleet] = effort
    for season in range(stock.seasons):
        spawns, brood = spawns_in(job, season), brood_in(job, seen, season)
        if season > 0:
            settle(job, coefficients, brood, season, numbers)
        if spawns and season > 0 and stock.spawning_time == 0:
            settle(job, coefficients, brood, stock.seasons + season, numbers)
        pool(job, coefficients, season)
        work.pooled_for[season] = 0.0
        mean, survival = expose(job, season, work.ones)
        fish(job, coefficients, season, numbers, mean, True)
        add_catch(job, DEAD, season, work.ones, work.by_fleet)
        for limit in range(len(job.rule.segments)):
            for index in range(job.limits.first_tally[limit], job.limits.first_tally[limit + 1]):
                work.by_limit[limit] += tally_of(job, season, index)
        if spawns and stock.spawning_time > 0:
            settle(job, coefficients, brood, stock.seasons + season, numbers)
        survive(job, coefficients, season, survival, numbers)
    total = every(0.0)
    for fleet in range(stock.fleets):
        if ruled[fleet]:
            total += work.by_fleet[fleet]
    for limit in range(len(job.rule.segments)):
        work.by_limit[limit] = where(total > 0.0, work.by_limit[limit] / total, 0.0)
    work.spare[0] = total
