"""The OFL, and a rule that works on catch. Both try out the coming year on a copy of the stock."""

from fishcast.kernels.algebra import TINY, dot, entry, fill
from fishcast.kernels.arrays import DEAD, FIT_PASSES, FIT_RAISE, RULE, SPAWN, Job
from fishcast.kernels.fishing import add_catch, expose, fish, pool
from fishcast.kernels.population import (
    alive_at_spawning,
    brood_in,
    recruit,
    settle,
    spawns_in,
    survive,
)
from fishcast.kernels.simd import WIDTH
from fishcast.kernels.simd.compiler import inline, part
from fishcast.kernels.simd.lanes import Lanes, every, least, magnitude, most, some, where
from fishcast.kernels.simd.optional import optional
from fishcast.kernels.simd.rows import after
from fishcast.kernels.simd.tables import Table, skip
from fishcast.kernels.writing import write


@optional
def record_ofl(job: Job, year: int) -> None:
    """The year's yield at the F of overfishing, free of limits."""
    work, fleets, total = job.work, job.stock.fleets, every(0.0)
    for row in range(job.stock.seasons * fleets):
        season, fleet = divmod(row, fleets)
        for lane in range(WIDTH):
            bootstrap = job.runs.bootstrap[job.run[lane]]
            work.spare[0, lane] = job.runs.ofl_effort[bootstrap, year, season, fleet]
        total += 0.0 * work.spare[0]  # NaN where there is no such F
        work.trial_effort[row] = most(work.spare[0], 0.0)
    first = job.stock.ofl_time_block[year] * job.runs.coefficients.shape[2]
    _try_year(job, skip(job.coefficients, first), year, DEAD, False)
    for fleet in range(fleets):
        if job.rule.in_yield[fleet]:
            total += _in_a_year(job, fleet)
    work.spare[0] = total
    write(job, job.out.ofl, year, work.spare)


@optional
def try_rule(job: Job, coefficients: Table, year: int, effort: Lanes) -> None:
    """Try the year with the rule's fleets at one `effort`. That leaves its SSB in the state."""
    for row in range(job.stock.seasons * job.stock.fleets):
        job.work.trial_effort[row] = (
            effort if job.rule.fleets[row % job.stock.fleets] else every(1.0)
        )
    _try_year(job, coefficients, year, job.rule.counts, False)


@optional
def fit_catches(job: Job, coefficients: Table, year: int) -> None:
    """Set each fleet's effort in each season, so that it takes the catch that the rule gives it."""
    rule, work, fleets = job.rule, job.work, job.stock.fleets
    share, rows = job.state.advice[2], job.stock.seasons * fleets
    on_f, on_catch = (every(1.0), share) if rule.shape_on_catch else (share, every(1.0))
    on_f = on_f * entry(job, coefficients, RULE, 0) * rule.buffer[year, 0]
    try_rule(job, coefficients, year, on_f)
    for fleet in range(fleets):
        _scale(job, fleet, on_catch * rule.buffer[year, 1])
    for cap in range(len(rule.capped)):
        total = every(TINY)
        for fleet in range(fleets):
            if rule.capped[cap, fleet]:
                total += _in_a_year(job, fleet)
        for fleet in range(fleets):
            if rule.capped[cap, fleet]:
                _scale(job, fleet, least(rule.caps[year, cap] / total, 1.0))
    _share_out(job, year)
    for row in range(rows):
        work.wanted_catch[row] = work.trial_catch[row]
        job.state.fleet_effort[row] = FIT_RAISE * work.trial_effort[row]  # the ceiling, for now
    _try_year(job, coefficients, year, rule.counts, True)
    for row in range(rows):
        job.state.fleet_effort[row] = work.trial_effort[row]


@inline
def _share_out(job: Job, year: int) -> None:
    """Give each group its share of the catch of all groups."""
    group, fleets, total = job.rule.share_group[year], job.stock.fleets, every(0.0)
    for fleet in range(fleets):
        if group[fleet] >= 0:
            total += _in_a_year(job, fleet)
    for index in range(job.rule.shares.shape[1]):
        own = every(0.0)
        for fleet in range(fleets):
            if group[fleet] == index:
                own += _in_a_year(job, fleet)
        for fleet in range(fleets):
            if group[fleet] == index:
                _scale(
                    job, fleet, where(own > 0.0, job.rule.shares[year, index] * total / own, 1.0)
                )


@part
def _in_a_year(job: Job, fleet: int) -> Lanes:
    total = every(0.0)
    for season in range(job.stock.seasons):
        total += job.work.trial_catch[season * job.stock.fleets + fleet]
    return total


@part
def _scale(job: Job, fleet: int, factor: Lanes) -> None:
    """Scale the catch of one of the rule's fleets, and its effort as a first guess."""
    for season in range(job.stock.seasons if job.rule.fleets[fleet] else 0):
        job.work.trial_catch[season * job.stock.fleets + fleet] *= factor
        job.work.trial_effort[season * job.stock.fleets + fleet] *= factor


@optional
def _try_year(job: Job, coefficients: Table, year: int, kind: int, fits: bool) -> None:
    """Fill `trial_catch` for `trial_effort`; if it `fits`, move that until it is `wanted_catch`."""
    stock, work, numbers = job.stock, job.work, job.work.trial_numbers
    cohort = job.state.recruits[stock.past + year * stock.broods]
    for cell in range(stock.cells):
        numbers[cell] = job.state.numbers[cell]
    fill(work.ones, job.limits.segments, 1.0)
    work.effort[stock.fleets] = 1.0
    for season in range(stock.seasons):
        spawns, first = spawns_in(job, season), season * stock.fleets
        brood = brood_in(job, year, season)
        if season > 0 and stock.broods > 1 and stock.recruitment_lag > 0:
            recruit(job, brood)
        if season > 0:
            settle(job, coefficients, brood, season, numbers)
        if spawns and season > 0 and stock.spawning_time == 0:
            _spawn(job, coefficients, brood, season)
        passes = 0
        while True:
            for fleet in range(stock.fleets):
                work.effort[fleet], work.trial_catch[first + fleet] = (
                    work.trial_effort[first + fleet],
                    0.0,
                )
            pool(job, coefficients, season)
            mean, survival = expose(job, season, work.ones)
            fish(job, coefficients, season, numbers, mean, True)
            add_catch(job, kind, season, work.ones, after(work.trial_catch, first))
            passes += 1
            if not (fits and passes < FIT_PASSES and _adjust(job, first)):
                break
        work.pooled_for[season] = 0.0
        if spawns and stock.spawning_time > 0:
            _spawn(job, coefficients, brood, season)
        survive(job, coefficients, season, survival, numbers)
    job.state.recruits[stock.past + year * stock.broods] = cohort


@part
def _adjust(job: Job, first: int) -> bool:
    """Move one season's efforts toward the wanted catch. A lane that has settled keeps its bits."""
    effort, proposed, excess = after(job.work.trial_effort, first), job.work.by_fleet, every(0.0)
    for fleet in range(job.stock.fleets):
        caught, now = job.work.trial_catch[first + fleet], effort[fleet]
        proposed[fleet] = now
        if job.rule.fleets[fleet]:
            fitted = now * job.work.wanted_catch[first + fleet] / caught
            ceiling = job.state.fleet_effort[first + fleet]
            proposed[fleet] = where(caught > 0.0, least(fitted, ceiling), now)
        excess = most(magnitude(proposed[fleet] - now) - job.limits.tolerance * now, excess)
    for fleet in range(job.stock.fleets):
        effort[fleet] = where(excess > 0.0, proposed[fleet], effort[fleet])
    return bool(some(excess > 0.0))


@optional
def _spawn(job: Job, coefficients: Table, brood: int, season: int) -> None:
    stock, work, ssb = job.stock, job.work, every(0.0)
    for cell in range(stock.cells):
        work.spare[cell] = work.trial_numbers[cell]
    if stock.spawning_time > 0:
        alive_at_spawning(job, coefficients, season, work.ones, work.trial_numbers, work.spare)
    for area in range(stock.areas):
        ssb += dot(job, coefficients, SPAWN, area, work.spare)
    job.state.ssb[stock.past + brood] = ssb
    if stock.recruitment_lag == 0:
        recruit(job, brood)
        settle(job, coefficients, brood, stock.seasons + season, work.trial_numbers)
