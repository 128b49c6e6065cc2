"""Limits that overlap: the multipliers that keep them, and which of them bind."""

import numpy as np

from fishcast.kernels.algebra import TINY, fill
from fishcast.kernels.arrays import SPENT_SHARE, SPENT_TOLERANCES, Job
from fishcast.kernels.simd.compiler import inline
from fishcast.kernels.simd.lanes import Lanes, Mask, every, least, most, multiply_add, some, where
from fishcast.kernels.simd.optional import optional
from fishcast.kernels.simd.rows import Rows

_ROUNDING = 4e-15


@optional
def propose_nested(job: Job) -> None:
    """Raise all multipliers together from zero; each limit that fills holds its segments there."""
    limits, work = job.limits, job.work
    pending, level, trial, top = work.pending, work.level, work.by_limit, work.top
    fill(work.proposed, limits.segments, 0.0)
    fill(pending, limits.segments, 1.0)
    fill(level, limits.size, np.inf)
    reached = every(0.0)
    for _ in range(limits.segments + limits.size):
        next_stop = every(np.inf)
        for segment in range(1, limits.segments):
            next_stop = least(next_stop, where(pending[segment] > 0.0, top[segment], np.inf))
        if not some(next_stop < np.inf):
            return
        for limit in range(limits.size):
            held, free = _held_and_free(job, limit)
            fills = where(free > 0.0, most((job.goal[limit] - held) / free, reached), np.inf)
            fills = where(job.goal[limit] > 0.0, fills, 0.0)
            trial[limit] = where(level[limit] < np.inf, np.inf, fills)
            next_stop = least(next_stop, trial[limit])
        reached = next_stop
        for limit in range(limits.size):
            full = (trial[limit] <= reached) & (reached < np.inf)
            if some(full):
                level[limit] = where(full, reached, level[limit])
                slack = _ROUNDING * job.goal[limit] / most(_held_and_free(job, limit)[1], TINY)
                for index in range(limits.first_tally[limit], limits.first_tally[limit + 1]):
                    _hold(job, limits.tally_segment[index], full, reached, slack)
        for segment in range(1, limits.segments):
            _hold(job, segment, top[segment] <= reached, reached, every(0.0))


@inline
def _held_and_free(job: Job, limit: int) -> tuple[Lanes, Lanes]:
    """A limit's catch in its held segments, and in its pending ones at a multiplier of 1."""
    limits, work = job.limits, job.work
    held, free = every(0.0), every(0.0)
    for index in range(limits.first_tally[limit], limits.first_tally[limit + 1]):
        segment = limits.tally_segment[index]
        held = multiply_add(work.proposed[segment], work.full_catch[index], held)
        free = multiply_add(work.pending[segment], work.full_catch[index], free)
    return held, free


@inline
def _hold(job: Job, segment: int, lanes: Mask, value: Lanes, slack: Lanes) -> None:
    work = job.work
    now = lanes & (work.pending[segment] > 0.0)
    work.proposed[segment] = where(now, value, work.proposed[segment])
    work.slack[segment] = where(now, slack, work.slack[segment])
    work.pending[segment] = where(now, 0.0, work.pending[segment])


@optional
def note_ties(job: Job, multiplier: Rows) -> None:
    """Let limits that fill together all bind, as a total does with the last of its parts.

    Which of them the solver finds full is a matter of rounding. This changes no catch.
    """
    limits, work, state, largest = job.limits, job.work, job.state, every(0.0)
    for limit in range(limits.size):
        largest = where(work.level[limit] < np.inf, most(state.available[limit], largest), largest)
    for limit in range(limits.size):
        left, lowered, own = job.goal[limit], every(0.0), state.available[limit]
        for index in range(limits.first_tally[limit], limits.first_tally[limit + 1]):
            segment, full = limits.tally_segment[index], work.full_catch[index]
            left -= multiplier[segment] * full
            lowered += where(multiplier[segment] < work.top[segment], full, 0.0)
        noise = SPENT_TOLERANCES * limits.tolerance * most(own, largest)
        spent = left < least(noise, SPENT_SHARE * own)
        work.spent[limit] = where(spent, 1.0, 0.0)
        binds = state.quota_year_binds[limit]
        state.quota_year_binds[limit] = where(spent & (lowered > 0.0), 1.0, binds)
