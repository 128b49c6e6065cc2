"""The limits' accounts: opening periods, carrying over, transferring, and booking the catch."""

import numpy as np

from fishcast.kernels.algebra import fill
from fishcast.kernels.arrays import Floats, Job
from fishcast.kernels.simd import WIDTH
from fishcast.kernels.simd.compiler import inline, part
from fishcast.kernels.simd.lanes import every, least, most, multiply_add, where
from fishcast.kernels.simd.optional import optional
from fishcast.kernels.simd.rows import Rows
from fishcast.kernels.simd.scatter import scatter
from fishcast.kernels.writing import write


@inline
def roll_over(job: Job, year: int, season: int) -> None:
    """Begin another twelve months for the limits whose opening season this is."""
    limits, state = job.limits, job.state
    for index in range(limits.first_in_season[season], limits.first_in_season[season + 1]):
        limit = limits.by_season[index]
        state.taken[limit] += state.quota_year_catch[limit]
        if year == 0 and len(job.out.early_binds):
            scatter(job.out.early_binds, job.run, 0, limit, state.quota_year_binds[limit])
        state.quota_year_catch[limit] = state.quota_year_binds[limit] = every(0.0)
    if year == 0 and len(job.out.limit_unused):
        note_unused(job, job.out.limit_unused, year, season)


@part
def open_periods(job: Job, step: int, year: int) -> None:
    """Open the periods that are due: carry-over first, then transfers."""
    limits, runs, state = job.limits, job.runs, job.state
    base, available, before_transfers = state.base, state.available, job.work.by_limit
    for limit in range(limits.size):
        if not (limits.opens[step, limit] or step == 0):
            continue
        unused = most(available[limit] - state.taken[limit], 0.0)
        carried = least(unused, limits.carry_over[limit] * base[limit])
        carried = where(base[limit] < np.inf, carried, 0.0)
        base[limit] = limits.amount[step, limit]
        if limits.tac_share[step, limit] >= 0:
            tac = state.segment_tac[limit] if len(job.rule.segments) else state.advice[1]
            base[limit] = limits.tac_share[step, limit] * tac
        if len(runs.asked_amount) and limits.opens[step, limit]:
            _take_asked_amount(job, limit)
        available[limit] = before_transfers[limit] = base[limit] + carried
    if len(limits.transfer_factor):
        _transfer(job, step, before_transfers)
    for limit in range(limits.size):
        if not (limits.opens[step, limit] or step == 0):
            continue
        used = limits.already_caught[limit] if step == 0 else 0.0
        available[limit] = state.remaining[limit] = most(available[limit] - used, 0.0)
        state.taken[limit] = 0.0
        if len(runs.catch_error):
            _add_catch_error(job, 1 + year if limits.opens[step, limit] else 0, limit)


@optional
def _take_asked_amount(job: Job, limit: int) -> None:
    for lane in range(WIDTH):
        asked = job.runs.asked_amount[job.run[lane], limit]
        if asked >= 0:
            job.state.base[limit, lane] = asked


@optional
def _transfer(job: Job, step: int, before_transfers: Rows) -> None:
    limits, available = job.limits, job.state.available
    for transfer in range(len(limits.transfer_factor)):
        if limits.transfer_share[step, transfer] > 0:
            source, destination = (
                limits.transfer_ends[transfer, 0],
                limits.transfer_ends[transfer, 1],
            )
            moved = limits.transfer_share[step, transfer] * before_transfers[source]
            used = limits.already_caught[source] if step == 0 else 0.0
            moved = where(moved < np.inf, least(moved, most(available[source] - used, 0.0)), 0.0)
            available[source] -= moved
            available[destination] += moved / limits.transfer_factor[transfer]


@optional
def _add_catch_error(job: Job, draw: int, limit: int) -> None:
    for lane in range(WIDTH):
        job.state.remaining[limit, lane] *= job.runs.catch_error[job.run[lane], draw, limit]


@optional
def set_goals(job: Job, step: int) -> None:
    """What each limit may take now: all that remains, or for a target this season's part of it.

    A segment's multiplier may exceed 1 under targets in force, up to the lowest of their ceilings.
    """
    limits, goal, top, runs = job.limits, job.goal, job.work.top, job.runs
    remaining = job.state.remaining
    for limit in range(limits.size):
        goal[limit] = remaining[limit]
    fill(top, limits.segments, np.inf)
    for target in range(len(limits.targets)):
        limit = limits.targets[target]
        for lane in range(WIDTH):
            row = runs.bootstrap[job.run[lane]]
            goal[limit, lane] *= runs.target_shares[row, step, target]
            job.work.ceiling[limit, lane] = runs.target_ceilings[row, step, target]
        ceiling = where(goal[limit] < np.inf, job.work.ceiling[limit], np.inf)
        for index in range(limits.first_tally[limit], limits.first_tally[limit + 1]):
            top[limits.tally_segment[index]] = least(top[limits.tally_segment[index]], ceiling)
    for segment in range(limits.segments):
        job.rough.top[segment] = top[segment] = where(top[segment] < np.inf, top[segment], 1.0)


@inline
def book_catch(job: Job, multiplier: Rows) -> None:
    """Charge the season's catch to each limit. One that was met stays closed until it reopens."""
    first, segments, nested = job.limits.first_tally, job.limits.tally_segment, job.limits.nested
    full_catch, goal, level, top = job.work.full_catch, job.goal, job.work.level, job.work.top
    state = job.state
    remaining, year_catch, binds = state.remaining, state.quota_year_catch, state.quota_year_binds
    closes_above = np.inf if job.limits.ssfuture else 0.0
    for limit in range(job.limits.size):
        if nested or job.limits.ssfuture:
            catch, held_back = every(0.0), every(0.0)
            for index in range(first[limit], first[limit + 1]):
                catch = multiply_add(multiplier[segments[index]], full_catch[index], catch)
                held_back += where(level[limit] < top[segments[index]], full_catch[index], 0.0)
        else:
            catch = multiplier[limit + 1] * full_catch[limit]
            held_back = where(
                goal[limit] < top[limit + 1] * full_catch[limit], full_catch[limit], 0.0
            )
        year_catch[limit] += catch
        binds[limit] = where(held_back > 0.0, 1.0, binds[limit])
        met = (held_back > closes_above) & (goal[limit] >= remaining[limit])
        remaining[limit] = where(met, 0.0, most(remaining[limit] - catch, 0.0))


@part
def note_unused(job: Job, target: Floats, year: int, season: int) -> None:
    """Note what has not been caught, of the limits whose twelve months begin now."""
    available, taken, unused = job.state.available, job.state.taken, job.work.by_limit
    for limit in range(job.limits.size):
        unused[limit] = most(available[limit] - taken[limit], 0.0)
    _note(job, target, year, season, unused)


@part
def end_quota_years(job: Job, year: int, season: int) -> None:
    """Note the catch of the limits whose twelve months from `season` of `year` have just ended."""
    limits, run, binds, target = (
        job.limits,
        job.run,
        job.state.quota_year_binds,
        job.out.limit_binds,
    )
    _note(job, job.out.limit_catch, year, season, job.state.quota_year_catch)
    for index in range(limits.first_in_season[season], limits.first_in_season[season + 1]):
        scatter(target, run, year, limits.by_season[index], binds[limits.by_season[index]])


@part
def _note(job: Job, target: Floats, year: int, season: int, by_limit: Rows) -> None:
    """Write the rows of the limits that open in `season`, if that output is kept."""
    limits, first = job.limits, job.limits.first_in_season
    if first[season + 1] - first[season] == limits.size or not len(target):
        write(job, target, year, by_limit)
        return
    for index in range(first[season], first[season + 1]):
        scatter(target, job.run, year, limits.by_season[index], by_limit[limits.by_season[index]])


@part
def note_unfinished(job: Job, year: int, season: int) -> None:
    """For limits that open after `season`, the twelve months from `year` are still under way."""
    limits, run, out = job.limits, job.run, job.out
    for index in range(limits.first_in_season[season + 1], limits.size):
        limit = limits.by_season[index]
        if len(out.limit_catch):
            scatter(out.limit_catch, run, year, limit, every(np.nan))
        scatter(out.limit_binds, run, year, limit, job.state.quota_year_binds[limit])


@inline
def any_open(job: Job, season: int) -> bool:
    """Whether this is some limit's opening season."""
    return bool(job.limits.first_in_season[season] < job.limits.first_in_season[season + 1])
