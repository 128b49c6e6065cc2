"""Copying a block's rows to the outputs."""

from typing import Any

from fishcast.kernels.arrays import Floats, Job
from fishcast.kernels.simd import LINE
from fishcast.kernels.simd.compiler import part
from fishcast.kernels.simd.rows import Rows
from fishcast.kernels.simd.scatter import fetch, scatter, scatter_four


@part
def write(job: Job, target: Floats, middle: int, rows: Rows) -> None:
    """Copy `rows` to `target[run, middle]`, if that output is kept."""
    runs, count = job.run, target.shape[2]
    if count < 4:
        for row in range(count):
            scatter(target, runs, middle, row, rows[row])
        return
    for group in range((count + 3) // 4):
        row = min(4 * group, count - 4)
        scatter_four(
            target, runs, middle, row, (rows[row], rows[row + 1], rows[row + 2], rows[row + 3])
        )


@part
def expect(job: Job, target: Any, middle: int) -> None:
    """Have the CPU fetch `target[run, middle]`. By itself it cannot follow WIDTH runs at once."""
    runs, count = job.run, target.shape[2]
    for line in range((count + 2 * LINE - 2) // LINE if count else 0):
        fetch(target, runs, middle, min(line * LINE, count - 1))
