"""Mortality and catch in one season, for given multipliers."""

from fishcast.kernels.algebra import fill
from fishcast.kernels.arrays import DEAD, TILE, Job
from fishcast.kernels.decay import decay, mild_mean, share_left
from fishcast.kernels.simd.compiler import inline, part
from fishcast.kernels.simd.lanes import Lanes, every, multiply_add, some
from fishcast.kernels.simd.optional import optional
from fishcast.kernels.simd.rows import Rows, after
from fishcast.kernels.simd.tables import (
    OWN,
    ROUGH_SHARED,
    SHARED,
    Table,
    is_uniform,
    skip,
    table_in,
    uniform,
)
from fishcast.kernels.tiles import combine, spread


@part
def pool(job: Job, coefficients: Table, season: int) -> None:
    """Sum the season's F over fleets, each at its effort, for `expose` and for the estimate."""
    job.work.known[season] = 0.0
    exact, rough = job.work.pooled, job.rough.pooled
    if job.pools_once:
        terms = uniform(coefficients)
        _pool(job, terms, season, table_in(exact, SHARED), table_in(rough, ROUGH_SHARED))
    else:
        _pool_by_lane(job, coefficients, season)


@optional
def _pool_by_lane(job: Job, coefficients: Table, season: int) -> None:
    exact, rough = job.work.pooled, job.rough.pooled
    _pool(job, coefficients, season, table_in(exact, OWN), table_in(rough, OWN))


@inline
def _pool(job: Job, coefficients: Table, season: int, pooled: Table, rough_pooled: Table) -> None:
    pooling, effort, rows = job.pooling, job.work.effort, 2 * job.stock.tiles
    first_addend, addend, fleet = pooling.first_addend, pooling.addend, pooling.fleet
    first, middle = pooling.start[season * rows], pooling.start[season * rows + rows // 2]
    for bundle in range(first, pooling.start[(season + 1) * rows]):
        f0 = f1 = f2 = every(0.0)
        for k in range(first_addend[bundle], first_addend[bundle + 1]):
            f, scale = skip(coefficients, addend[k]), effort[fleet[k]]
            f0 = multiply_add(f[0], scale, f0)
            f1 = multiply_add(f[1], scale, f1)
            f2 = multiply_add(f[2], scale, f2)
        rough, exact = skip(rough_pooled, TILE * bundle), skip(pooled, TILE * bundle)
        rough[0], rough[1], rough[2] = f0, f1, f2
        if bundle < middle:  # only the estimate uses pooled tallies
            exact[0], exact[1], exact[2] = f0, f1, f2


@part
def mortality(job: Job, season: int, multiplier: Rows, z: Rows) -> None:
    """Each cell's total mortality."""
    if job.pools_once:
        _mortality(job, table_in(job.work.pooled, SHARED), season, multiplier, z)
    else:
        _mortality_by_lane(job, season, multiplier, z)


@optional
def _mortality_by_lane(job: Job, season: int, multiplier: Rows, z: Rows) -> None:
    _mortality(job, table_in(job.work.pooled, OWN), season, multiplier, z)


@inline
def _mortality(job: Job, pooled: Table, season: int, multiplier: Rows, z: Rows) -> None:
    tiles, start, segment = job.stock.tiles, job.pooling.start, job.pooling.column
    for tile in range(tiles):
        own = after(z, TILE * tile)
        own[0], own[1], own[2] = combine(
            start, segment, pooled, 2 * season * tiles + tile, multiplier
        )


@inline
def is_free(job: Job, multiplier: Rows) -> bool:
    """Whether all multipliers are 1, in all lanes."""
    for segment in range(1, job.limits.segments):
        if some((multiplier[segment] < 1.0) | (multiplier[segment] > 1.0)):
            return False
    return True


@part
def expose(job: Job, season: int, multiplier: Rows) -> tuple[Rows, Rows]:
    """The share of each cell that is alive over the season on average, and at its end.

    Those of a season that no limit holds back are kept, for later years and further replicates.
    """
    work, free = job.work, is_free(job, multiplier)
    first = (season if free else job.stock.seasons) * TILE * job.stock.tiles
    mean, survival = after(work.mean_alive, first), after(work.survival, first)
    if not (free and work.known[season, 0]):
        _expose(job, season, multiplier, mean, survival)
    if free:
        work.known[season] = 1.0
    return mean, survival


@inline
def _expose(job: Job, season: int, multiplier: Rows, mean: Rows, survival: Rows) -> None:
    z, is_high = job.work.z, False
    mortality(job, season, multiplier, z)
    for cell in range(job.stock.cells):  # by itself, so that the registers hold its coefficients
        mean[cell] = mild_mean(z[cell])
    for cell in range(job.stock.cells):
        is_high |= some(z[cell] > 1.0)
        survival[cell] = share_left(z[cell], mean[cell])
    if is_high:
        _expose_to_high_mortality(job, z, mean, survival)


@optional
def _expose_to_high_mortality(job: Job, z: Rows, mean: Rows, survival: Rows) -> None:
    for cell in range(job.stock.cells):
        if some(z[cell] > 1.0):
            mean[cell], survival[cell] = decay(z[cell])


@inline
def catch_of(job: Job, kind: int) -> Rows:
    """Each of the season's pieces' catch of that `kind`, as `fish` left it."""
    return after(job.work.by_piece, (kind - DEAD) * job.fishery.most_pieces)


@part
def fish(
    job: Job, coefficients: Table, season: int, numbers: Rows, mean: Rows, varies: bool
) -> None:
    """Each piece's catch at a multiplier of 1, of each kind in use: Baranov's equation."""
    fishery, effort, first = job.fishery, job.work.effort, job.fishery.first_piece[season]
    pieces = fishery.first_piece[season + 1] - first
    for kind in fishery.kinds:
        terms, catch = skip(coefficients, job.maps.first_term[kind]), catch_of(job, kind)
        fill(catch, pieces, 0.0)
        if is_uniform(terms):
            _fish(job, uniform(terms), season, numbers, mean, catch)
        else:
            _fish_by_strip(job, terms, season, numbers, mean, catch)
        for row in range(pieces if varies else 0):
            catch[row] *= effort[fishery.fleet[first + row]]


@optional
def _fish_by_strip(
    job: Job, terms: Table, season: int, numbers: Rows, mean: Rows, catch: Rows
) -> None:
    _fish(job, terms, season, numbers, mean, catch)


@inline
def _fish(job: Job, terms: Table, season: int, numbers: Rows, mean: Rows, catch: Rows) -> None:
    tiles, start, piece = job.stock.tiles, job.fishery.start, job.fishery.piece
    for tile in range(tiles):
        n, share = after(numbers, TILE * tile), after(mean, TILE * tile)
        exposed = n[0] * share[0], n[1] * share[1], n[2] * share[2]
        spread(start, piece, terms, season * tiles + tile, exposed, catch)


@inline
def tally_of(job: Job, season: int, index: int) -> Lanes:
    """One tally's catch at a multiplier of 1, from its pieces'."""
    by_piece, first, counted = job.work.by_piece, job.fishery.first_counted, job.fishery.counted
    total, row = every(0.0), season * job.limits.tallies + index
    for k in range(first[row], first[row + 1]):
        total += by_piece[counted[k]]
    return total


@part
def tally(job: Job, season: int) -> None:
    """Set `full_catch` for all tallies."""
    for index in range(job.limits.tallies):
        job.work.full_catch[index] = tally_of(job, season, index)


@part
def add_catch(job: Job, kind: int, season: int, multiplier: Rows, by_fleet: Rows) -> None:
    """Add each fleet's catch of that `kind` to `by_fleet`."""
    fishery, catch = job.fishery, catch_of(job, kind)
    fleets, segments, first = fishery.fleet, fishery.segment, fishery.first_piece[season]
    for piece in range(first, fishery.first_piece[season + 1]):
        total = after(by_fleet, fleets[piece])
        total[0] = multiply_add(multiplier[segments[piece]], catch[piece - first], total[0])
