"""Finds the multipliers on F that keep all limits at once, for one season.

Catch is multiplier × F × weight × mean numbers, and mean numbers depend only weakly on the
multipliers. So each pass holds them fixed, solves for the multipliers exactly, and updates them.
That map is monotone and scalable, so it has one fixed point and reaches it from any start. The
start is `estimate`'s, which is nearly always close enough for the first pass to be the last.
"""

from fishcast.kernels.algebra import TINY, fill
from fishcast.kernels.arrays import Job
from fishcast.kernels.estimate import estimate
from fishcast.kernels.fetching import fetch_stock
from fishcast.kernels.fishing import expose, fish, is_free, tally, tally_of
from fishcast.kernels.overlap import propose_nested
from fishcast.kernels.simd.compiler import inline, part
from fishcast.kernels.simd.lanes import (
    Lanes,
    every,
    least,
    magnitude,
    most,
    multiply_add,
    some,
    where,
)
from fishcast.kernels.simd.optional import optional
from fishcast.kernels.simd.rows import Rows, after
from fishcast.kernels.simd.tables import Table

_UNSEEN = 1e-290  # a miss so small may be a multiplier that has underflowed
_AMPLE, _AMPLE_EXTRA = 1.01, 1e-6  # times a catch, and on top of that: beyond the estimate's error
_SSFUTURE_START, _SSFUTURE_TOLERANCE, _SSFUTURE_ROUNDS = 0.5, 0.1, 50


@inline
def solve(
    job: Job, coefficients: Table, step: int, season: int, multiplier: Rows
) -> tuple[Rows, Rows]:
    """Take the multipliers from last year's to those that fit each goal. Returns their `expose`."""
    limits, proposed, failed, passes = job.limits, job.work.proposed, job.state.failed, 0
    # Where no limit bound a year ago, first try without an estimate.
    hopeful = not (limits.nested or len(limits.targets)) and is_free(job, multiplier)
    while True:
        if not (hopeful or passes):
            estimate(job, season, multiplier)
        if job.block >= 0:
            fetch_stock(job, step)
        mean, survival = expose(job, season, multiplier)
        fish(job, coefficients, season, job.state.numbers, mean, job.varies)
        if limits.nested:
            _check_nested(job, season, multiplier)
            check = job.work.spare[0]
        else:
            check = _check(job, season, multiplier)
        if hopeful and not _is_ample(job):
            hopeful = False
            continue
        unsettled, passes = check > 0.0, passes + 1
        if not limits.nested and (some(unsettled) or len(job.out.f_multiplier)):
            _propose(job)
        if not some(unsettled):
            return mean, survival
        if passes == limits.max_passes:
            failed[0] = where(unsettled & (failed[0] <= 0.0), step + 1, failed[0])
            return mean, survival
        # A lane that has settled keeps its multipliers, and so its bits, while others go on.
        for segment in range(1, limits.segments):
            multiplier[segment] = where(unsettled, proposed[segment], multiplier[segment])


@inline
def _is_ample(job: Job) -> bool:
    """Whether all goals are so far above the catch that the estimate too would leave F alone."""
    full_catch, goal, short = job.work.full_catch, job.goal, every(0.0)
    for limit in range(job.limits.size):
        short = most(multiply_add(_AMPLE, full_catch[limit], _AMPLE_EXTRA) - goal[limit], short)
    return not some(short > 0.0)


@inline
def _check(job: Job, season: int, multiplier: Rows) -> Lanes:
    """Tally the catch. Above 0 where a limit's is further from its due than the tolerance."""
    full_catch, goal, top, tolerance = (
        job.work.full_catch,
        job.goal,
        job.work.top,
        job.limits.tolerance,
    )
    excess = every(0.0)
    for limit in range(job.limits.size):
        full_catch[limit] = full = tally_of(job, season, limit)
        full = most(full, TINY)
        due = least(goal[limit], top[limit + 1] * full)
        miss = magnitude(multiply_add(-1.0 * full, multiplier[limit + 1], due))
        excess = most(multiply_add(-tolerance, due, miss), excess)
    return excess - _UNSEEN


@optional
def _check_nested(job: Job, season: int, multiplier: Rows) -> None:
    """As `_check`, by how far each multiplier is from its proposal. The answer is in `spare`."""
    proposed, slack, excess = job.work.proposed, job.work.slack, every(0.0)
    tally(job, season)
    propose_nested(job)
    for segment in range(1, job.limits.segments):
        allowed = multiply_add(job.limits.tolerance, proposed[segment], slack[segment])
        excess = most(magnitude(proposed[segment] - multiplier[segment]) - allowed, excess)
    job.work.spare[0] = excess


@part
def _propose(job: Job) -> None:
    """Where no two limits share any F, each has its own answer."""
    full_catch, goal, top = job.work.full_catch, job.goal, job.work.top
    proposed, level = job.work.proposed, job.work.level
    for limit in range(job.limits.size):
        level[limit] = goal[limit] / most(full_catch[limit], TINY)
        proposed[limit + 1] = least(level[limit], top[limit + 1])


@optional
def solve_as_ssfuture(job: Job, coefficients: Table, season: int, multiplier: Rows) -> None:
    """Akita et al. 2015, section 3.3: only limits that full F exceeds are adjusted, to 10%."""
    full_catch, goal, adjusting = job.work.full_catch, job.goal, job.work.by_limit
    count, own = job.limits.size, after(multiplier, 1)
    fill(own, count, 1.0)
    for evaluation in range(_SSFUTURE_ROUNDS + 2):
        mean = expose(job, season, multiplier)[0]
        fish(job, coefficients, season, job.state.numbers, mean, job.varies)
        tally(job, season)
        if evaluation == 0:
            for limit in range(count):
                exceeded = (full_catch[limit] > goal[limit]) & (goal[limit] > 0.0)
                adjusting[limit] = where(exceeded, 1.0, 0.0)
                own[limit] = where(exceeded, _SSFUTURE_START, where(goal[limit] > 0.0, 1.0, 0.0))
            continue
        far = every(0.0)
        for limit in range(count):
            miss = magnitude(goal[limit] - own[limit] * full_catch[limit])
            far += where(miss >= _SSFUTURE_TOLERANCE * goal[limit], adjusting[limit], 0.0)
        if evaluation > _SSFUTURE_ROUNDS or not some(far > 0.0):
            break
        for limit in range(count):
            wanted = least(goal[limit] / full_catch[limit], 1.0)
            own[limit] = where(far * adjusting[limit] > 0.0, wanted, own[limit])
    for limit in range(count):
        job.work.level[limit] = own[limit]
