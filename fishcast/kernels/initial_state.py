"""Sets a block's state to the start of the projection, whatever it held."""

import numpy as np

from fishcast.kernels.algebra import fill
from fishcast.kernels.arrays import TILE, Floats, Job
from fishcast.kernels.simd import WIDTH
from fishcast.kernels.simd.compiler import part
from fishcast.kernels.simd.rows import Rows, after


@part
def begin(job: Job) -> None:
    """Take each run's stock from its bootstrap's history; nothing is yet caught or solved."""
    stock, state, history, limits = job.stock, job.state, job.history, job.limits.size
    cells, broods = TILE * stock.tiles, stock.past + stock.years * stock.broods
    fill(state.numbers, cells, 0.0)
    fill(state.ssb, broods, 0.0)
    fill(state.recruits, broods, 0.0)
    _take(job, history.numbers, state.numbers)
    _take(job, history.ssb, state.ssb)
    _take(job, history.recruits, state.recruits)
    _take(job, history.past_numbers, after(state.past_numbers, stock.cells))
    state.advice[0], state.advice[1], state.advice[2] = 1.0, job.rule.initial_tac, np.nan
    for limit in range(len(job.rule.segments)):
        state.segment_tac[limit] = job.rule.segments[limit, 0]
    fill(state.year_catch, stock.fleets, 0.0)
    for account in (
        state.base,
        state.available,
        state.taken,
        state.remaining,
        state.quota_year_catch,
        state.quota_year_binds,
    ):
        fill(account, limits, 0.0)
    fill(state.multiplier, stock.seasons * job.limits.segments, 1.0)
    state.failed[0], state.extinct[0] = 0.0, 0.0


@part
def _take(job: Job, by_bootstrap: Floats, rows: Rows) -> None:
    for lane in range(WIDTH):
        values = by_bootstrap[job.runs.bootstrap[job.run[lane]]]
        for row in range(len(values)):
            rows[row, lane] = values[row]
