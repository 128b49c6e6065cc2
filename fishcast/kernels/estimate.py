"""A quick estimate of the season's multipliers, for the solver to start from.

It is the solver's own iteration, made cheap: fleets are pooled, the arithmetic is in single
precision, and Anderson's extrapolation speeds it up. Nearly always the solver then has only to
confirm it. No result depends on its being good.
"""

from fishcast.kernels.algebra import fill
from fishcast.kernels.arrays import TILE, Job
from fishcast.kernels.decay import rough_mean
from fishcast.kernels.overlap import propose_nested
from fishcast.kernels.simd.compiler import inline
from fishcast.kernels.simd.lanes import (
    Lanes,
    every,
    least,
    magnitude,
    most,
    multiply_add,
    roughly,
    some,
    where,
)
from fishcast.kernels.simd.optional import optional
from fishcast.kernels.simd.rows import Rows, after
from fishcast.kernels.simd.tables import OWN, ROUGH_SHARED, Table, table_in
from fishcast.kernels.tiles import combine, spread

_PASSES = 9
# A pass that moves no multiplier by more than so many tolerances all but always leaves it within
# one. Single precision cannot see a relative move much below the second figure.
_LAST_MOVE, _FINEST_MOVE = 16.0, 1e-5
_REACH = 0.3  # of an extrapolation, as a share of the last step
# Fewer fish than this would lead to subnormal numbers, which are slow.
_FEW, _TINY = 1e-12, 1e-30


@inline
def estimate(job: Job, season: int, multiplier: Rows) -> None:
    """Move `multiplier` on from last year's."""
    _begin(job, multiplier)
    excess = roughly(1.0)
    for passes in range(_PASSES):
        if job.pools_once:
            _tally(job, table_in(job.rough.pooled, ROUGH_SHARED), season)
        else:
            _tally_by_lane(job, season)
        excess = _step(job, excess) if passes else _first_step(job)
        if not some(excess > 0.0):
            break
    now, top, exact_top = job.rough.multiplier, job.rough.top, job.work.top
    for segment in range(1, job.limits.segments):
        found = now[segment]
        multiplier[segment] = where(found < top[segment], every(found), exact_top[segment])


@inline
def _begin(job: Job, multiplier: Rows) -> None:
    """Take the season into single precision."""
    goal, exact_goal, now = job.rough.goal, job.goal, job.rough.multiplier
    numbers, exact_numbers = job.rough.numbers, job.state.numbers
    for segment in range(1, job.limits.segments):
        now[segment] = multiplier[segment]
    for cell in range(TILE * job.stock.tiles):
        numbers[cell] = most(roughly(exact_numbers[cell]), _FEW)
    for limit in range(job.limits.size):
        goal[limit] = exact_goal[limit]


@inline
def _tally(job: Job, pooled: Table, season: int) -> None:
    """Each tally's catch at a multiplier of 1, from the mean numbers under today's multipliers."""
    rough, tiles, start, column = job.rough, job.stock.tiles, job.pooling.start, job.pooling.column
    numbers, multiplier, full_catch = rough.numbers, rough.multiplier, rough.full_catch
    exposed, first = rough.exposed, 2 * season * tiles
    fill(full_catch, job.limits.tallies, _TINY)
    # In two loops, since in one the CPU would mostly wait for the division.
    for tile in range(tiles):
        z0, z1, z2 = combine(start, column, pooled, first + tile, multiplier)
        n, own = after(numbers, TILE * tile), after(exposed, TILE * tile)
        own[0], own[1], own[2] = rough_mean(z0, n[0]), rough_mean(z1, n[1]), rough_mean(z2, n[2])
    for tile in range(tiles):
        own = after(exposed, TILE * tile)
        spread(start, column, pooled, first + tiles + tile, (own[0], own[1], own[2]), full_catch)


@optional
def _tally_by_lane(job: Job, season: int) -> None:
    _tally(job, table_in(job.rough.pooled, OWN), season)


@inline
def _first_step(job: Job) -> Lanes:
    """Go to the proposal. Returns each lane's largest `_excess`."""
    rough, allowed, excess = job.rough, _allowed(job), roughly(0.0)
    now, proposed = rough.multiplier, rough.proposed
    last_move, last_proposed = rough.last_move, rough.last_proposed
    _propose(job)
    for segment in range(1, job.limits.segments):
        wanted = proposed[segment]
        last_move[segment] = move = wanted - now[segment]
        now[segment] = last_proposed[segment] = wanted
        excess = most(_excess(move, wanted, allowed), excess)
    return excess


@inline
def _step(job: Job, excess: Lanes) -> Lanes:
    """Go to the blend of the last two proposals that best cancels their moves."""
    rough, allowed, moving = job.rough, _allowed(job), excess > 0.0
    now, proposed, top = rough.multiplier, rough.proposed, rough.top
    last_move, last_proposed = rough.last_move, rough.last_proposed
    _propose(job)
    excess, along, length = roughly(0.0), roughly(0.0), roughly(_TINY)
    for segment in range(1, job.limits.segments):
        wanted = proposed[segment]
        move = wanted - now[segment]
        excess = most(_excess(move, wanted, allowed), excess)
        turn = where(wanted < top[segment], move - last_move[segment], 0.0)
        along, length = multiply_add(move, turn, along), multiply_add(turn, turn, length)
        last_move[segment] = move
    back = least(most(along / length, -_REACH), _REACH)
    for segment in range(1, job.limits.segments):
        wanted = proposed[segment]
        further = multiply_add(back, last_proposed[segment] - wanted, wanted)
        # A lane that has settled keeps its multipliers, and so its bits, while others go on.
        now[segment] = where(moving, least(most(further, 0.0), top[segment]), now[segment])
        last_proposed[segment] = wanted
    return where(moving, excess, 0.0)


@inline
def _allowed(job: Job) -> float:
    return float(max(_LAST_MOVE * job.limits.tolerance, _FINEST_MOVE))


@inline
def _excess(move: Lanes, wanted: Lanes, allowed: float) -> Lanes:
    """Above 0 where the move is too large to be the last."""
    return multiply_add(-allowed, wanted, magnitude(move))


@inline
def _propose(job: Job) -> None:
    rough = job.rough
    full_catch, goal, top, proposed = rough.full_catch, rough.goal, rough.top, rough.proposed
    if job.limits.nested:
        _propose_nested(job)
        return
    for limit in range(job.limits.size):
        proposed[limit + 1] = least(goal[limit] / full_catch[limit], top[limit + 1])


@optional
def _propose_nested(job: Job) -> None:
    for index in range(job.limits.tallies):
        job.work.full_catch[index] = job.rough.full_catch[index]
    propose_nested(job)
    for segment in range(1, job.limits.segments):
        job.rough.proposed[segment] = job.work.proposed[segment]
