"""Spawning, settlement, ageing and movement."""

from fishcast.kernels.algebra import dot, entry
from fishcast.kernels.arrays import EARLY, MORTALITY, MOVE, SETTLE, SPAWN, TILE, Job
from fishcast.kernels.decay import decay
from fishcast.kernels.fishing import mortality
from fishcast.kernels.simd.compiler import inline, part
from fishcast.kernels.simd.lanes import every, where
from fishcast.kernels.simd.optional import optional
from fishcast.kernels.simd.rows import Rows, after
from fishcast.kernels.simd.tables import Table
from fishcast.kernels.stock_recruit import follow_curve
from fishcast.kernels.writing import write


@inline
def brood_in(job: Job, year: int, season: int) -> int:
    """The place of that season's brood, or else that year's, among all of the projection's."""
    return year * job.stock.broods + (season if job.stock.broods > 1 else 0)


@inline
def spawns_in(job: Job, season: int) -> bool:
    """Whether the fish spawn in that season."""
    return season == job.stock.spawning_season or job.stock.broods > 1


@part
def spawn(job: Job, coefficients: Table, year: int, season: int) -> None:
    """Count the spawners, and add any of their young that settle at once."""
    stock, numbers, by_area = job.stock, job.state.numbers, job.work.by_group
    spawners = numbers
    if stock.spawning_time > 0:
        spawners = job.work.spare
        _survive_to_spawning(job, coefficients, season, spawners)
    ssb = every(0.0)
    for area in range(stock.areas):
        by_area[area] = dot(job, coefficients, SPAWN, area, spawners)
        ssb += by_area[area]
    brood = brood_in(job, year, season)
    job.state.ssb[stock.past + brood] = ssb
    if season == stock.spawning_season:
        write(job, job.out.ssb_by_area, year, by_area)
    if stock.recruitment_lag == 0:
        recruit(job, brood)
        settle(job, coefficients, brood, stock.seasons + season, numbers)


@optional
def _survive_to_spawning(job: Job, coefficients: Table, season: int, spawners: Rows) -> None:
    multiplier = after(job.state.multiplier, season * job.limits.segments)
    alive_at_spawning(job, coefficients, season, multiplier, job.state.numbers, spawners)


@inline
def alive_at_spawning(
    job: Job, coefficients: Table, season: int, multiplier: Rows, numbers: Rows, spawners: Rows
) -> None:
    """Fill `spawners` with what is left of `numbers` when the stock spawns within the season."""
    stock, z = job.stock, job.work.z
    mortality(job, season, multiplier, z)
    for cell in range(stock.cells):
        total = z[cell]
        natural = entry(job, coefficients, MORTALITY, season * TILE * stock.tiles + cell)
        spawners[cell] = total - natural  # F, for the moment
        deaths = stock.spawning_time * total + dot(job, coefficients, EARLY, cell, spawners)
        spawners[cell] = numbers[cell] * decay(deaths)[1]


@part
def recruit(job: Job, brood: int) -> None:
    """The size of the cohort that first enters as that `brood`."""
    stock, now = job.stock, job.stock.past + brood
    follow_curve(job, brood)
    if stock.extinction > 0:
        job.state.recruits[now] = where(job.state.extinct[0] > 0.0, 0.0, job.state.recruits[now])


@part
def settle(job: Job, coefficients: Table, brood: int, event: int, numbers: Rows) -> None:
    """Add settlers. An `event` is a season, or `stock.seasons` more for its newly spawned."""
    stock = job.stock
    cohorts = after(job.state.recruits, stock.past + brood - stock.longest_delay)
    for row in range(stock.first_settler[event], stock.first_settler[event + 1]):
        numbers[stock.settler_cell[row]] += dot(job, coefficients, SETTLE, row, cohorts)


@part
def survive(job: Job, coefficients: Table, season: int, survival: Rows, numbers: Rows) -> None:
    """End the season: the survivors age, if the year is over, and move."""
    cells, moves = job.stock.cells, job.stock.moves[season]
    survivors = job.work.spare if moves else numbers
    for cell in range(cells):
        survivors[cell] = numbers[cell] * survival[cell]
    if moves:
        for cell in range(cells):
            numbers[cell] = dot(job, coefficients, MOVE, season * cells + cell, survivors)
