"""Has the CPU fetch what a simulation's next blocks will use. No result depends on it.

Between two steps of a block, all the other blocks take theirs, and push its memory out of the
caches. The CPU drops requests that come too fast, so they are spread over the year.
"""

from fishcast.kernels.arrays import TILE, Job
from fishcast.kernels.simd import LINE, WIDTH
from fishcast.kernels.simd.compiler import inline
from fishcast.kernels.simd.optional import optional
from fishcast.kernels.simd.rows import Rows, after
from fishcast.kernels.simd.scatter import fetch_flat


@optional
def fetch_accounts(job: Job, season: int) -> None:
    """The next block's runs, multipliers and quotas, in seasons that fetch no outputs."""
    state, seasons, limits = job.state, job.stock.seasons, job.limits.size
    if season == 1 % seasons:
        fetch_flat(job.runs.run, (job.block + 1) * WIDTH // 2)  # an index is half a float
        _fetch_next(state.failed, 1)
        _fetch_next(state.multiplier, seasons * job.limits.segments)
    if season == 2 % seasons:
        for rows in (state.base, state.available, state.taken, state.remaining):
            _fetch_next(rows, limits)
        _fetch_next(state.quota_year_catch, limits)
        _fetch_next(state.quota_year_binds, limits)


@optional
def fetch_stock(job: Job, step: int) -> None:
    """Part of the next table of coefficients, and the next block's numbers and catch."""
    stock, tables = job.stock, job.runs.coefficients
    year, season = divmod(step, stock.seasons)
    # Blocks use the tables in order, at a nearly even pace.
    pace = len(tables) / (len(job.runs.run) * stock.seasons)
    position = 1 + pace * (job.block * stock.seasons + season)
    if position < len(tables):
        terms = tables[int(position), stock.time_block[year]]
        first = int((position - int(position)) * terms.size)
        for index in range(first, first + int(pace * terms.size) + LINE, LINE):
            fetch_flat(terms, index)
    if season == 1 % stock.seasons:
        _fetch_next(job.state.numbers, TILE * stock.tiles)
    if season == stock.seasons - 1:
        _fetch_next(job.state.year_catch, stock.fleets)


@inline
def _fetch_next(rows: Rows, count: int) -> None:
    """The next block's `count` rows, which follow this block's."""
    for index in range(0, count * WIDTH, LINE):
        fetch_flat(after(rows, count), index)
