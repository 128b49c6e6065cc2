"""A stock followed through given catches, each season's F being solved for all fleets at once.

Events come in the order of `seasons.py`. `given_catch_arrays` defines the terms. Each lane is a
trial, and a lane that has converged is frozen, so no trial depends on those beside it.
"""

import math
from typing import Any

from fishcast.kernels.decay import decay, mild_mean, share_left
from fishcast.kernels.given_catch_arrays import Course, Trials, Work
from fishcast.kernels.simd import WIDTH
from fishcast.kernels.simd.compiler import inline, lane_kernel, part, uint64
from fishcast.kernels.simd.lanes import every, least, magnitude, most, multiply_add, some, where
from fishcast.kernels.simd.references import reference
from fishcast.kernels.simd.rows import Rows, rows_in
from fishcast.kernels.stock_recruit import recruits_of_kind

_TINY = 1e-200
_TOLERANCE = 1e-11  # of effort: slopes are taken from the differences between trials
_MOST_ROUNDS = 60
_MOST_CHANGE = 3.0  # the factor by which one round may change effort


@lane_kernel
def follow_catches(whole_course: Course, all_trials: Trials, space: Work) -> None:
    """Follow all trials, a block at a time."""
    course, trials, work = (
        reference(whole_course),
        reference(all_trials),
        reference(rows_in(space, 0)),
    )
    for first in range(0, len(trials.row), WIDTH):
        for lane in range(WIDTH):
            trial = _trial(trials, first, lane)
            for cell in range(course.f.shape[1]):
                work.numbers[cell, lane] = trials.first_numbers[trial, uint64(cell)]
        for year in range(len(course.fecundity)):
            _year(course, trials, work, first, year)


@inline
def _trial(trials: Trials, first: int, lane: int) -> Any:
    """A lane's trial. Spare lanes repeat the last."""
    return uint64(min(first + lane, len(trials.row) - 1))


@part
def _year(course: Course, trials: Trials, work: Work, first: int, year: int) -> None:
    now, cells = trials.ssb.shape[1] - len(course.fecundity) + year, course.f.shape[1]
    for lane in range(WIDTH):
        trial = _trial(trials, first, lane)
        trials.recruits[trial, now] = trials.recruits[trial, now - 1]
        trials.missed[trial, year] = 0.0
    if course.recruitment_lag > 0:
        _recruit(course, trials, first, year, now)
    for season in range(course.seasons):
        step, spawns = year * course.seasons + season, season == course.spawning_season
        _settle(course, trials, work, first, step, now, False)
        if spawns and course.spawning_time == 0:
            _spawn(course, trials, work, first, step, now)
        _fish(course, trials, work, first, step)
        if spawns and course.spawning_time > 0:
            _spawn(course, trials, work, first, step, now)
        if season == 0 and len(trials.numbers):
            for lane in range(WIDTH):
                for cell in range(cells):
                    trials.numbers[_trial(trials, first, lane), year, cell] = work.numbers[
                        cell, lane
                    ]
        if len(trials.seen):
            for sample in range(course.first_sample[step], course.first_sample[step + 1]):
                _count(work, course.sample_weight[sample], course.sample_time[sample])
                for lane in range(WIDTH):
                    trials.seen[_trial(trials, first, lane), sample] = work.spare[0, lane]
        for cell in range(cells):
            work.spare[cell] = work.numbers[cell] * work.left[cell]
            work.numbers[cell] = 0.0
        source, to, share = course.route_from, course.route_to[season], course.route_share[step]
        for route in range(len(source)):
            at = uint64(route)
            work.numbers[to[at]] += share[at] * work.spare[source[at]]


@part
def _recruit(course: Course, trials: Trials, first: int, year: int, now: int) -> None:
    for lane in range(WIDTH):
        trial = _trial(trials, first, lane)
        own, ssb = trials.curves[trial, year], trials.ssb[trial, now - course.recruitment_lag]
        coefficients = own[3], own[4], own[5], own[6]
        trials.recruits[trial, now] = recruits_of_kind(
            int(own[2]), coefficients, ssb, own[0], own[1]
        )


@part
def _settle(
    course: Course, trials: Trials, work: Work, first: int, step: int, now: int, new: bool
) -> None:
    """`new` picks the settlers of this very season's spawning, or else the others."""
    spawns = step % course.seasons == course.spawning_season
    for settler in range(len(course.settler_cell)):
        delay, share = course.settler_delay[settler], course.settlement[step, settler]
        if share > 0 and new == (spawns and delay + course.recruitment_lag == 0):
            for lane in range(WIDTH):
                cohort = trials.recruits[_trial(trials, first, lane), now - delay]
                work.numbers[course.settler_cell[settler], lane] += share * cohort


@part
def _spawn(course: Course, trials: Trials, work: Work, first: int, step: int, now: int) -> None:
    year = step // course.seasons
    fecundity, time, total = course.fecundity[year], course.spawning_time, every(0.0)
    for cell in range(len(fecundity)):
        alive = work.numbers[cell]
        if time > 0:
            natural = course.mortality[step, cell]
            fishing = course.f_before_spawning[year, cell] * (work.z[cell] - natural)
            alive = alive * decay(time * natural + fishing)[1]
        total = multiply_add(fecundity[uint64(cell)], alive, total)
    work.spare[0] = total
    for lane in range(WIDTH):
        trials.ssb[_trial(trials, first, lane), now] = work.spare[0, lane]
    if course.recruitment_lag == 0:
        _recruit(course, trials, first, year, now)
        _settle(course, trials, work, first, step, now, True)


@part
def _count(work: Work, weight: Any, time: float) -> None:
    """Leave in the first spare row the weighted sum of the fish that are alive at `time`."""
    total = every(0.0)
    for cell in range(len(weight)):
        if weight[uint64(cell)] != 0:
            alive = work.numbers[cell]
            if time < -1:
                alive = 0.5 * (alive + alive * decay(work.z[cell])[1])
            elif time < 0:
                alive = alive * work.mean[cell]
            elif time > 0:
                alive = alive * decay(time * work.z[cell])[1]
            total = multiply_add(weight[uint64(cell)], alive, total)
    work.spare[0] = total


@part
def _fish(course: Course, trials: Trials, work: Work, first: int, step: int) -> None:
    """Find each fishery's effort, and the Z and survival that they leave."""
    start, year = course.first_fishery[step], step // course.seasons
    count = course.first_fishery[step + 1] - start
    for lane in range(WIDTH):
        amounts = trials.amounts[trials.row[_trial(trials, first, lane)]]
        for one in range(count):
            work.amount[one, lane] = amounts[uint64(start + one)]
    for one in range(count):
        work.effort[one] = work.amount[one]
        if trials.amounts_are_catch:
            exposed = _total(course, start + one, course.f_weight, work.numbers) + _TINY
            work.effort[one] = least(work.amount[one] / exposed, course.most_effort[start + one])
    _expose(course, work, step)
    if trials.amounts_are_catch:
        for _ in range(_MOST_ROUNDS):
            if not _improve(course, work, start, count):
                break
            _expose(course, work, step)
    for one in range(count):
        taken = work.effort[one] * work.exposed[one]
        work.change[one] = taken
        short = trials.amounts_are_catch and some(
            magnitude(taken - work.amount[one]) > 1e-9 * taken
        )
        if short or len(trials.catch):
            for lane in range(min(WIDTH, len(trials.row) - first)):
                caught, wanted = work.change[one, lane], work.amount[one, lane]
                if len(trials.catch):
                    trials.catch[first + lane, start + one] = caught
                if short and abs(caught - wanted) > 1e-9 * caught:
                    trials.missed[first + lane, year] += abs(math.log(wanted / (caught + _TINY)))


@inline
def _total(course: Course, fishery: int, weights: Any, values: Rows) -> Any:
    """The sum of `values`, times that fishery's row of `weights`."""
    total, weight = every(0.0), weights[uint64(fishery)]
    for cell in range(course.fished[fishery, 0], course.fished[fishery, 1]):
        total = multiply_add(weight[uint64(cell)], values[cell], total)
    return total


@part
def _expose(course: Course, work: Work, step: int) -> None:
    """At the present effort: Z, survival, and each fishery's catch for a unit of effort."""
    start, stop = course.first_fishery[step], course.first_fishery[step + 1]
    mortality = course.mortality[step]
    numbers, z, means, lefts, spare = work.numbers, work.z, work.mean, work.left, work.spare
    for cell in range(len(mortality)):
        z[cell] = mortality[uint64(cell)]
    for fishery in range(start, stop):
        f, effort = course.f[fishery], work.effort[fishery - start]
        for cell in range(course.fished[fishery, 0], course.fished[fishery, 1]):
            z[cell] = multiply_add(f[uint64(cell)], effort, z[cell])
    for cell in range(len(mortality)):
        mean = mild_mean(z[cell])
        left = share_left(z[cell], mean)
        if some(z[cell] > 1.0):
            mean, left = decay(z[cell])
        means[cell], lefts[cell], spare[cell] = mean, left, mean * numbers[cell]
    for fishery in range(start, stop):
        work.exposed[fishery - start] = _total(course, fishery, course.f_weight, spare) + _TINY


@part
def _improve(course: Course, work: Work, start: int, count: int) -> bool:
    """One round of Newton's method on effort = catch ÷ exposed, which is almost linear.

    It returns whether any lane still needed it.
    """
    excess = every(0.0)
    for one in range(count):
        wanted = least(work.amount[one] / work.exposed[one], course.most_effort[start + one])
        work.change[one] = wanted - work.effort[one]
        excess = most(excess, magnitude(work.change[one]) - _TOLERANCE * wanted)
    if not some(excess > 0.0):
        return False
    _slopes(course, work, start, count)
    _eliminate(work.slopes, work.change, count)
    for one in range(count):
        effort = work.effort[one]
        highest = least(_MOST_CHANGE * effort, course.most_effort[start + one])
        better = least(most(effort + work.change[one], effort * (1 / _MOST_CHANGE)), highest)
        work.effort[one] = where(excess > 0.0, better, effort)
    return True


@part
def _slopes(course: Course, work: Work, start: int, count: int) -> None:
    """The identity, less the rise in each fishery's catch ÷ exposed with each one's effort."""
    spare, weighted, slopes, fished = work.spare, work.weighted, work.slopes, course.fished
    numbers, z, mean, left = work.numbers, work.z, work.mean, work.left
    for cell in range(course.f.shape[1]):
        spare[cell] = numbers[cell] * where(
            z[cell] > 1e-6, (mean[cell] - left[cell]) / z[cell], 0.5
        )
    for one in range(count):
        low, high, weight = (
            fished[start + one, 0],
            fished[start + one, 1],
            course.f_weight[start + one],
        )
        for cell in range(low, high):
            weighted[cell] = weight[uint64(cell)] * spare[cell]
        response = every(_TINY)
        for other in range(count):
            total, f = every(0.0), course.f[start + other]
            for cell in range(
                max(low, fished[start + other, 0]), min(high, fished[start + other, 1])
            ):
                total = multiply_add(f[uint64(cell)], weighted[cell], total)
            slopes[one * count + other] = total
            response = multiply_add(total, work.effort[other], response)
        wanted = work.amount[one] / work.exposed[one]
        # Near a solution the first is the smaller. The second keeps every pivot positive.
        scale = least(wanted / work.exposed[one], 0.999 * work.effort[one] / response)
        scale = where(wanted < course.most_effort[start + one], scale, 0.0)
        for other in range(count):
            slopes[one * count + other] = (one == other) * 1.0 - scale * slopes[one * count + other]


@part
def _eliminate(matrix: Rows, values: Rows, size: int) -> None:
    """Solve the linear equations in place, by Gaussian elimination without pivoting."""
    for pivot in range(size):
        inverse = 1.0 / matrix[pivot * size + pivot]
        matrix[pivot * size + pivot] = inverse
        for row in range(pivot + 1, size):
            factor = -1.0 * inverse * matrix[row * size + pivot]
            for column in range(pivot + 1, size):
                at = row * size + column
                matrix[at] = multiply_add(factor, matrix[pivot * size + column], matrix[at])
            values[row] = multiply_add(factor, values[pivot], values[row])
    for row in range(size - 1, -1, -1):
        value = values[row]
        for column in range(row + 1, size):
            value = value - matrix[row * size + column] * values[column]
        values[row] = value * matrix[row * size + row]
