"""Finds the multipliers on F that keep all limits at once, for one season.

Catch is multiplier × F × weight × mean numbers, and mean numbers depend only weakly on the
multipliers. So each pass holds them fixed, solves for the multipliers exactly, and updates them.
That map is monotone and scalable, so it has one fixed point and reaches it from any start.
"""

from fishcast.kernels.algebra import TINY, fill
from fishcast.kernels.arrays import Job
from fishcast.kernels.estimate import estimate
from fishcast.kernels.fishing import expose, fish, tally
from fishcast.kernels.lanes import Lanes, every, least, magnitude, most, multiply_add, some, where
from fishcast.kernels.options import inline, part
from fishcast.kernels.overlap import propose_nested
from fishcast.kernels.rows import Rows, after
from fishcast.kernels.tables import Table

_SSFUTURE_START, _SSFUTURE_TOLERANCE, _SSFUTURE_ROUNDS = 0.5, 0.1, 50


@inline
def solve(
    job: Job,
    coefficients: Table,
    season: int,
    current: bool,
    multiplier: Rows,
    mean: Rows,
    survival: Rows,
) -> Lanes:
    """Fit the multipliers to each limit's `goal`. Returns 1 in the lanes that did not converge.

    The rows come with last year's solution; `current` says whether its `mean` is for today's F.
    """
    limits, proposed, slack = job.limits, job.work.proposed, job.work.slack
    segments, tolerance = limits.segments, limits.tolerance
    if segments > 1 and estimate(job, season, current, multiplier, mean):
        current = False
    passes = 0
    while True:
        if passes or not current:
            expose(job, season, multiplier, mean, survival)
        fish(job, coefficients, season, job.state.numbers, mean, job.varies)
        tally(job, season)
        if limits.nested:
            propose_nested(job)
        else:
            _propose(job)
        excess = every(0.0)
        for segment in range(1, segments):
            allowed = multiply_add(tolerance, proposed[segment], slack[segment])
            excess = most(magnitude(proposed[segment] - multiplier[segment]) - allowed, excess)
        unsettled, passes = excess > 0.0, passes + 1
        if not some(unsettled) or passes == limits.max_passes:
            return where(unsettled, 1.0, 0.0)
        # A lane that has settled keeps its multipliers, and so its bits, while others go on.
        for segment in range(1, segments):
            multiplier[segment] = where(unsettled, proposed[segment], multiplier[segment])


@inline
def _propose(job: Job) -> None:
    """Where no two limits share any F, each has its own answer."""
    full_catch, goal, top = job.work.full_catch, job.goal, job.work.top
    proposed, level = job.work.proposed, job.work.level
    for limit in range(job.limits.size):
        level[limit] = goal[limit] / most(full_catch[limit], TINY)
        proposed[limit + 1] = least(level[limit], top[limit + 1])


@part
def solve_as_ssfuture(
    job: Job, coefficients: Table, season: int, multiplier: Rows, mean: Rows, survival: Rows
) -> None:
    """Akita et al. 2015, section 3.3: only limits that full F exceeds are adjusted, to 10%."""
    full_catch, goal, adjusting = job.work.full_catch, job.goal, job.work.by_limit
    count, own = job.limits.size, after(multiplier, 1)
    fill(own, count, 1.0)
    for evaluation in range(_SSFUTURE_ROUNDS + 2):
        expose(job, season, multiplier, mean, survival)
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
