"""Takes a block of runs through seasons. docs/method.md gives the order.

Between steps, the state is the stock at the very start of a season: that season's settlers are in,
and any spawning at that moment is done. Step -1 only brings the first season to that point.
"""

from fishcast.kernels import extinction, quotas
from fishcast.kernels.advice import record_ofl
from fishcast.kernels.algebra import coefficients_in, fill
from fishcast.kernels.arrays import DEAD, NO_RULE, SETS_F, Job
from fishcast.kernels.control_rule import decide
from fishcast.kernels.fetching import fetch_accounts
from fishcast.kernels.fishing import add_catch, expose, pool
from fishcast.kernels.initial_state import begin
from fishcast.kernels.overlap import note_ties
from fishcast.kernels.population import brood_in, recruit, settle, spawn, spawns_in, survive
from fishcast.kernels.records import (
    expect_outputs,
    record_catch,
    record_series,
    record_stock,
    record_year_start,
)
from fishcast.kernels.simd import WIDTH
from fishcast.kernels.simd.compiler import inline, part
from fishcast.kernels.simd.lanes import some
from fishcast.kernels.simd.optional import optional
from fishcast.kernels.simd.rows import after
from fishcast.kernels.simd.tables import Table
from fishcast.kernels.solver import solve, solve_as_ssfuture
from fishcast.kernels.variation.terms import is_varied, true_coefficients, vary
from fishcast.kernels.writing import write


@part
def take_steps(job: Job, first_step: int, stop_step: int) -> None:
    """Take the block through these steps.

    Its outputs are complete only at the end, or after a call with no steps.
    """
    year, season = divmod(first_step, job.stock.seasons)
    if is_varied(job) and 0 <= first_step < stop_step:
        vary(job, year, season, True)
    for step in range(first_step, stop_step):
        if step < 0:
            begin(job)
        else:
            decides = season == 0 and job.rule.kind != NO_RULE
            if decides:
                decide(job, coefficients_in(job, year), year)
                write(job, job.out.rule_multiplier, year, job.state.advice)
                write(job, job.out.tac, year, after(job.state.advice, 1))
            if season == 0 and len(job.out.ofl):
                record_ofl(job, year)
            fresh = decides or step == max(first_step, 0) or job.rule.fits[year]
            if fresh or (season == 0 and (job.varies or len(job.out.ofl) > 0)):
                _set_effort(job, year, season)
            expect_outputs(job, year, season)
            if job.block >= 0:
                fetch_accounts(job, season)
            _live_season(job, true_coefficients(job, year), step, year, season)
        year, season = (year + 1, 0) if season == job.stock.seasons - 1 else (year, season + 1)
        if year > 0 and quotas.any_open(job, season):
            quotas.end_quota_years(job, year - 1, season)
        if year < job.stock.years:
            _arrive(job, year, season)
    if some(job.state.failed[0] > 0.0):
        write(job, job.out.failed, 0, job.state.failed)
    if year == job.stock.years or (year > 0 and first_step == stop_step):
        record_series(job, year)
        quotas.note_unfinished(job, year - 1, season)


@inline
def _live_season(job: Job, coefficients: Table, step: int, year: int, season: int) -> None:
    """From the very start of a season to its end."""
    stock, state, work, varies = job.stock, job.state, job.work, job.varies
    if stock.extinction > 0:
        extinction.set_aside(job, coefficients, season)
    if step == 0 or quotas.any_open(job, season):
        quotas.roll_over(job, year, season)
        quotas.open_periods(job, step, year)
        quotas.note_unused(job, job.out.limit_available, year, season)
    if len(job.limits.targets):
        quotas.set_goals(job, step)

    time_block = 0 if varies else 1 + stock.time_block[year]
    if varies or work.pooled_for[season, 0] != time_block:
        pool(job, coefficients, season)
        work.pooled_for[season] = time_block
    multiplier = after(state.multiplier, season * job.limits.segments)
    if job.limits.ssfuture:
        solve_as_ssfuture(job, coefficients, season, multiplier)
        mean, survival = expose(job, season, multiplier)
    else:
        mean, survival = solve(job, coefficients, step, season, multiplier)
    if job.limits.nested:
        note_ties(job, multiplier)

    if len(job.out.catch):
        add_catch(job, DEAD, season, multiplier, state.year_catch)
    record_catch(job, coefficients, year, season, multiplier, mean)
    quotas.book_catch(job, multiplier)
    if season == stock.seasons - 1:
        write(job, job.out.catch, year, state.year_catch)
        fill(state.year_catch, stock.fleets, 0.0)
    if spawns_in(job, season) and stock.spawning_time > 0:
        spawn(job, coefficients, year, season)
    if stock.extinction > 0:
        extinction.put_back(job)
    if season == 0:
        record_year_start(job, coefficients, year)
    record_stock(job, coefficients, year, season, multiplier)
    if stock.extinction > 0:
        extinction.remove(job, year)
    survive(job, coefficients, season, survival, state.numbers)


@inline
def _arrive(job: Job, year: int, season: int) -> None:
    """Bring the stock to the very start of a season."""
    stock, recruits, coefficients = job.stock, job.state.recruits, coefficients_in(job, year)
    brood, is_new = brood_in(job, year, season), season == 0 or stock.broods > 1
    if is_new and stock.recruitment_lag > 0:
        recruit(job, brood)
    elif is_new:
        # Until this year's cohort is spawned, a control rule takes it to be like the last.
        recruits[stock.past + brood] = recruits[stock.past + brood - 1]
    settle(job, coefficients, brood, season, job.state.numbers)
    if is_varied(job):
        vary(job, year, season, False)
    if spawns_in(job, season) and stock.spawning_time == 0:
        spawn(job, true_coefficients(job, year), year, season)


@part
def _set_effort(job: Job, year: int, season: int) -> None:
    """Set each fleet's multiplier from the rule, error and the caller."""
    fill(job.work.effort, job.stock.fleets + 1, 1.0)
    if job.varies:
        _vary_effort(job, year, season)


@optional
def _vary_effort(job: Job, year: int, season: int) -> None:
    rule, effort = job.rule, job.work.effort
    error, asked = job.runs.effort_error, job.runs.asked_effort
    for fleet in range(job.stock.fleets):
        if rule.fits[year]:
            effort[fleet] = job.state.fleet_effort[season * job.stock.fleets + fleet]
        elif rule.kind == SETS_F and rule.fleets[fleet]:
            effort[fleet] = job.state.advice[0]
        for lane in range(WIDTH if len(error) else 0):
            effort[fleet, lane] *= error[job.run[lane], year, fleet]
        for lane in range(WIDTH if len(asked) else 0):
            effort[fleet, lane] *= asked[job.run[lane], fleet]
