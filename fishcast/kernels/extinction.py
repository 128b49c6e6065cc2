"""Ends a run in the first season that starts with too little mature biomass.

That season's stock is still recorded, but it is not fished and it leaves no survivors. So its fish
are set aside while the season's catch is taken, put back for the record, and then removed.
"""

from fishcast.kernels.algebra import dot
from fishcast.kernels.arrays import MATURE, Job
from fishcast.kernels.simd.lanes import where
from fishcast.kernels.simd.optional import optional
from fishcast.kernels.simd.tables import Table
from fishcast.kernels.writing import write


@optional
def set_aside(job: Job, coefficients: Table, season: int) -> None:
    """Take away the fish of the runs that have ended, keeping those of runs that end now."""
    numbers, extinct, aside = job.state.numbers, job.state.extinct, job.work.last_numbers
    mature = dot(job, coefficients, MATURE, season, numbers)
    ended = where(mature < job.stock.extinction, 1.0, extinct[0])
    for cell in range(job.stock.cells):
        aside[cell] = where(ended > extinct[0], numbers[cell], 0.0)
        numbers[cell] = where(ended > 0.0, 0.0, numbers[cell])
    extinct[0] = ended


@optional
def put_back(job: Job) -> None:
    """Return what was set aside."""
    for cell in range(job.stock.cells):
        job.state.numbers[cell] += job.work.last_numbers[cell]


@optional
def remove(job: Job, year: int) -> None:
    """Leave no fish in the runs that have ended."""
    numbers, extinct = job.state.numbers, job.state.extinct
    for cell in range(job.stock.cells):
        numbers[cell] = where(extinct[0] > 0.0, 0.0, numbers[cell])
    write(job, job.out.extinct, year, extinct)
