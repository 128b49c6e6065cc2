"""Sparse maps applied to rows of lanes."""

from fishcast.kernels.arrays import Job
from fishcast.kernels.simd.compiler import inline
from fishcast.kernels.simd.lanes import Lanes, every, multiply_add
from fishcast.kernels.simd.rows import Rows
from fishcast.kernels.simd.tables import Table, skip

TINY = 1e-200  # stands in for a divisor of zero, so that quota ÷ catch needs no special case


@inline
def coefficients_in(job: Job, year: int) -> Table:
    """The coefficients of all maps in the time block of `year`."""
    return skip(job.coefficients, job.stock.time_block[year] * job.runs.coefficients.shape[2])


@inline
def dot(job: Job, coefficients: Table, kind: int, row: int, values: Rows) -> Lanes:
    """One row of the map of that `kind`, applied to `values`."""
    start, column = job.maps.start, job.maps.column
    row += job.maps.first_row[kind]
    total = every(0.0)
    for term in range(start[row], start[row + 1]):
        total = multiply_add(coefficients[term], values[column[term]], total)
    return total


@inline
def entry(job: Job, coefficients: Table, kind: int, row: int) -> Lanes:
    """The coefficient of a row that has one term."""
    return coefficients[job.maps.start[job.maps.first_row[kind] + row]]


@inline
def fill(rows: Rows, count: int, value: float) -> None:
    """Set so many rows to `value`."""
    for row in range(count):
        rows[row] = value
