"""Writes the outputs that are kept."""

import numpy as np

from fishcast.kernels.algebra import TINY, dot, entry, fill
from fishcast.kernels.arrays import (
    BIOMASS,
    DEAD,
    MATURE,
    MORTALITY,
    NUMBERS,
    RETAINED,
    TILE,
    F,
    Floats,
    Job,
)
from fishcast.kernels.fishing import add_catch, mortality
from fishcast.kernels.simd import WIDTH
from fishcast.kernels.simd.compiler import inline, part
from fishcast.kernels.simd.lanes import every, most, where
from fishcast.kernels.simd.optional import optional
from fishcast.kernels.simd.rows import Rows, after
from fishcast.kernels.simd.scatter import scatter
from fishcast.kernels.simd.tables import Table, skip
from fishcast.kernels.writing import expect, write


@inline
def expect_outputs(job: Job, year: int, season: int) -> None:
    """Start fetching the memory of the outputs that are always kept, before it is written to."""
    out = job.out
    if season == 0:
        expect(job, out.biomass, year)
        expect(job, out.limit_available, year)
        expect(job, out.limit_catch, max(year - 1, 0))
        expect(job, out.limit_binds, max(year - 1, 0))
    if season == job.stock.seasons - 1:
        expect(job, out.catch, year)


@part
def record_year_start(job: Job, coefficients: Table, year: int) -> None:
    """Biomass and numbers at the start of the year."""
    job.work.spare[0] = dot(job, coefficients, BIOMASS, 0, job.state.numbers)
    write(job, job.out.biomass, year, job.work.spare)
    if len(job.out.numbers):
        _record_numbers(job, year)


@inline
def record_catch(
    job: Job, coefficients: Table, year: int, season: int, multiplier: Rows, mean: Rows
) -> None:
    """The season's catch, in the forms that are not always kept."""
    out = job.out
    if len(out.f_multiplier) + len(out.full_catch):
        _record_limits(job, year * job.stock.seasons + season, multiplier)
    if len(out.catch_by_season) + len(out.retained):
        _record_fleets(job, year, season, multiplier)
    if len(out.catch_at_age):
        _record_catch_at_age(job, coefficients, year, season, multiplier, mean)


@inline
def record_stock(job: Job, coefficients: Table, year: int, season: int, multiplier: Rows) -> None:
    """The season's stock and F, in the forms that are not always kept."""
    out = job.out
    if len(out.ssb_by_season):
        _record_ssb_by_season(job, coefficients, year, season)
    if len(out.mean_f):
        _record_mean_f(job, coefficients, year, season, multiplier)
    if len(out.f_by_cell):
        _record_f_by_cell(job, coefficients, year, season, multiplier)
    if len(out.f_at_age):
        _record_f_at_age(job, coefficients, year, season, multiplier)


@optional
def _record_numbers(job: Job, year: int) -> None:
    write(job, job.out.numbers, year, _grouped(job, 0.0))


@optional
def _record_limits(job: Job, step: int, multiplier: Rows) -> None:
    if len(job.out.f_multiplier):
        write(job, job.out.f_multiplier, step, _reported_multipliers(job, multiplier))
    if len(job.out.full_catch):
        write(job, job.out.full_catch, step, _full_catches(job))


@optional
def _record_fleets(job: Job, year: int, season: int, multiplier: Rows) -> None:
    out, stock, by_fleet = job.out, job.stock, job.work.by_fleet
    if len(out.catch_by_season):
        fill(by_fleet, stock.fleets, 0.0)
        add_catch(job, DEAD, season, multiplier, by_fleet)
        write(job, out.catch_by_season, year * stock.seasons + season, by_fleet)
    if len(out.retained):
        fill(by_fleet, stock.fleets, 0.0)
        add_catch(job, RETAINED, season, multiplier, by_fleet)
        _add(job, out.retained, year, season, by_fleet)


@optional
def _record_catch_at_age(
    job: Job, coefficients: Table, year: int, season: int, multiplier: Rows, mean: Rows
) -> None:
    spare = job.work.spare
    for cell in range(job.stock.cells):
        spare[cell] = job.state.numbers[cell] * mean[cell]
    _add_at_age(job, coefficients, NUMBERS, year, season, multiplier, spare)


@optional
def _record_ssb_by_season(job: Job, coefficients: Table, year: int, season: int) -> None:
    job.work.spare[0] = dot(job, coefficients, MATURE, season, job.state.numbers)
    write(job, job.out.ssb_by_season, year * job.stock.seasons + season, job.work.spare)


@optional
def _record_mean_f(job: Job, coefficients: Table, year: int, season: int, multiplier: Rows) -> None:
    stock, spare, z = job.stock, job.work.spare, job.work.z
    spare[0] = 0.0
    mortality(job, season, multiplier, z)
    for cell in range(stock.cells):
        natural = entry(job, coefficients, MORTALITY, season * TILE * stock.tiles + cell)
        spare[0] += stock.f_weight[cell] * (z[cell] - natural)
    _add(job, job.out.mean_f, year, season, spare)


@optional
def _record_f_by_cell(
    job: Job, coefficients: Table, year: int, season: int, multiplier: Rows
) -> None:
    stock, spare, z = job.stock, job.work.spare, job.work.z
    mortality(job, season, multiplier, z)
    for cell in range(stock.cells):
        natural = entry(job, coefficients, MORTALITY, season * TILE * stock.tiles + cell)
        spare[cell] = most(z[cell] - natural, 0.0)
    write(job, job.out.f_by_cell, year * stock.seasons + season, spare)


@optional
def _record_f_at_age(
    job: Job, coefficients: Table, year: int, season: int, multiplier: Rows
) -> None:
    """Morphs of one area, sex and age count by their numbers, or equally if there are none."""
    stock, spare, total = job.stock, job.work.spare, _grouped(job, TINY)
    for cell in range(stock.cells):
        spare[cell] = (job.state.numbers[cell] + TINY) / total[stock.group[cell]]
    _add_at_age(job, coefficients, F, year, season, multiplier, spare)


@part
def record_series(job: Job, years: int) -> None:
    """So many years' SSB, of the first spawning in each, and all their recruits."""
    out, state, past = job.out, job.state, job.stock.past
    ssb, recruits = after(state.ssb, past), after(state.recruits, past)
    run = job.run
    for year in range(years):
        first = year * job.stock.broods
        total = recruits[first]
        for later in range(1, job.stock.broods):
            total += recruits[first + later]
        scatter(out.ssb, run, year, 0, ssb[first])
        scatter(out.recruits, run, year, 0, total)


@part
def _add(job: Job, target: Floats, year: int, season: int, rows: Rows) -> None:
    """As `write`, but after the first season it adds."""
    for lane in range(_filled(job)):
        line = target[job.run[lane], year]
        for row in range(len(line)):
            line[row] = rows[row, lane] + (line[row] if season else 0.0)


@part
def _filled(job: Job) -> int:
    """How many lanes hold runs of their own; the rest repeat the last of those."""
    lanes = WIDTH
    while lanes > 1 and job.run[lanes - 1] == job.run[lanes - 2]:
        lanes -= 1
    return lanes


@part
def _add_at_age(
    job: Job, coefficients: Table, kind: int, year: int, season: int, multiplier: Rows, weight: Rows
) -> None:
    stock, fishery = job.stock, job.fishery
    target = job.out.f_at_age if kind == F else job.out.catch_at_age
    terms, start = skip(coefficients, job.maps.first_term[kind]), fishery.start
    first_piece, by_fleet, effort, lanes = (
        fishery.first_piece[season],
        job.work.by_fleet,
        job.work.effort,
        _filled(job),
    )
    for lane in range(lanes if season == 0 else 0):
        for index in range(target.shape[2]):
            target[job.run[lane], year, index] = 0.0
    for cell in range(stock.cells):
        row, place = divmod(season * TILE * stock.tiles + cell, TILE)
        for bundle in range(start[row], start[row + 1]):
            piece = first_piece + fishery.piece[bundle]
            fleet = fishery.fleet[piece]
            scale = effort[fleet] * multiplier[fishery.segment[piece]]
            by_fleet[0] = scale * terms[TILE * bundle + place] * weight[cell]
            index = stock.group[cell] * stock.fleets + fleet
            for lane in range(lanes):
                target[job.run[lane], year, index] += by_fleet[0, lane]


@part
def _grouped(job: Job, extra: float) -> Rows:
    """Numbers, each with `extra`, summed by area, sex and age."""
    by_group = job.work.by_group
    fill(by_group, job.stock.groups, 0.0)
    for cell in range(job.stock.cells):
        by_group[job.stock.group[cell]] += job.state.numbers[cell] + extra
    return by_group


@part
def _reported_multipliers(job: Job, multiplier: Rows) -> Rows:
    """That of a limit's fished segments where it holds them or is spent; otherwise its ceiling."""
    limits, work = job.limits, job.work
    for limit in range(limits.size):
        highest, top = every(0.0), every(1.0)
        for index in range(limits.first_tally[limit], limits.first_tally[limit + 1]):
            segment = limits.tally_segment[index]
            fished = where(work.full_catch[index] > 0.0, multiplier[segment], 0.0)
            highest, top = most(highest, fished), most(top, work.top[segment])
        ceiling = where(job.goal[limit] < np.inf, work.ceiling[limit], 1.0)
        holds = (work.level[limit] < top) | (job.goal[limit] <= 0.0) | (work.spent[limit] > 0.0)
        work.by_limit[limit] = where(holds, highest, ceiling)
    return work.by_limit


@part
def _full_catches(job: Job) -> Rows:
    """What each limit would count at a multiplier of 1, given the mean numbers."""
    limits, work = job.limits, job.work
    fill(work.by_limit, limits.size, 0.0)
    for limit in range(limits.size):
        for index in range(limits.first_tally[limit], limits.first_tally[limit + 1]):
            work.by_limit[limit] += work.full_catch[index]
    return work.by_limit
