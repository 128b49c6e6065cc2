"""A quick estimate of the season's multipliers, for the solver to start from.

It is the solver's own iteration, made cheap: fleets are pooled, the arithmetic is in single
precision, and Anderson's extrapolation speeds it up. Nearly always the solver then has only to
confirm it. No result depends on its being good.
"""

from fishcast.kernels.algebra import fill
from fishcast.kernels.arrays import TILE, Job
from fishcast.kernels.decay import rough_mean
from fishcast.kernels.lanes import (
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
from fishcast.kernels.options import inline, part
from fishcast.kernels.overlap import propose_nested
from fishcast.kernels.rows import Rows, after
from fishcast.kernels.tables import Table, is_uniform, uniform
from fishcast.kernels.tiles import combine, spread

_PASSES = 8
# A pass that moves no multiplier by more than so many tolerances all but always leaves it within
# one. Single precision cannot see a relative move much below the second figure.
_LAST_MOVE, _FINEST_MOVE = 16.0, 1e-5
_REACH = 0.3  # of an extrapolation, as a share of the last step
# Fewer fish than this would lead to subnormal numbers, which are slow.
_FEW, _TINY = 1e-12, 1e-30


@inline
def estimate(job: Job, season: int, current: bool, multiplier: Rows, mean: Rows) -> bool:
    """Move `multiplier` on from last year's, which gave `mean`. Returns whether it has changed."""
    _begin(job, season, mean)
    excess, change = _first_step(job, multiplier)
    if not current:
        excess = change = roughly(1.0)
    if not some(change > 0.0):
        return False
    for _ in range(_PASSES):
        if not some(excess > 0.0):
            break
        if is_uniform(job.rough_pooled):
            _tally(job, uniform(job.rough_pooled), season)
        else:
            _tally(job, job.rough_pooled, season)
        excess = _step(job, excess)
    now, top, exact_top = job.rough.multiplier, job.rough.top, job.work.top
    moved = every(change) > 0.0
    for segment in range(1, job.limits.segments):
        found = where(now[segment] < top[segment], every(now[segment]), exact_top[segment])
        multiplier[segment] = where(moved, found, multiplier[segment])
    return True


@inline
def _begin(job: Job, season: int, mean: Rows) -> None:
    """Take the season into single precision, and tally its catch with last year's `mean`."""
    rough, tiles, start, column = job.rough, job.stock.tiles, job.pooling.start, job.pooling.column
    goal, exact_goal, full_catch = rough.goal, job.goal, rough.full_catch
    numbers, exact_numbers, pooled = rough.numbers, job.state.numbers, job.rough_pooled
    for limit in range(job.limits.size):
        goal[limit] = exact_goal[limit]
    fill(full_catch, job.limits.tallies, _TINY)
    for tile in range(tiles):
        n, share = after(exact_numbers, TILE * tile), after(mean, TILE * tile)
        n0, n1, n2 = most(roughly(n[0]), _FEW), most(roughly(n[1]), _FEW), most(roughly(n[2]), _FEW)
        kept = after(numbers, TILE * tile)
        kept[0], kept[1], kept[2] = n0, n1, n2
        exposed = n0 * roughly(share[0]), n1 * roughly(share[1]), n2 * roughly(share[2])
        spread(start, column, pooled, (2 * season + 1) * tiles + tile, exposed, full_catch)


@inline
def _tally(job: Job, pooled: Table, season: int) -> None:
    """Each tally's catch at a multiplier of 1, from the mean numbers under today's multipliers."""
    rough, tiles, start, column = job.rough, job.stock.tiles, job.pooling.start, job.pooling.column
    numbers, multiplier, full_catch = rough.numbers, rough.multiplier, rough.full_catch
    fill(full_catch, job.limits.tallies, _TINY)
    for tile in range(tiles):
        row = 2 * season * tiles + tile
        z0, z1, z2 = combine(start, column, pooled, row, multiplier)
        n = after(numbers, TILE * tile)
        exposed = rough_mean(z0, n[0]), rough_mean(z1, n[1]), rough_mean(z2, n[2])
        spread(start, column, pooled, row + tiles, exposed, full_catch)


@inline
def _first_step(job: Job, multiplier: Rows) -> tuple[Lanes, Lanes]:
    """Go to the proposal. Returns each lane's largest `_excess`, and its largest move."""
    rough, allowed = job.rough, _allowed(job)
    now, proposed = rough.multiplier, rough.proposed
    last_move, last_proposed = rough.last_move, rough.last_proposed
    _propose(job)
    excess, change = roughly(0.0), roughly(0.0)
    for segment in range(1, job.limits.segments):
        now[segment] = last_proposed[segment] = wanted = proposed[segment]
        last_move[segment] = move = wanted - roughly(multiplier[segment])
        excess, change = most(_excess(move, wanted, allowed), excess), most(magnitude(move), change)
    return excess, change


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


@part
def _propose_nested(job: Job) -> None:
    for index in range(job.limits.tallies):
        job.work.full_catch[index] = job.rough.full_catch[index]
    propose_nested(job)
    for segment in range(1, job.limits.segments):
        job.rough.proposed[segment] = job.work.proposed[segment]
