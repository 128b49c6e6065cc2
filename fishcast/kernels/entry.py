"""The one function that Python calls: it gives each block its arrays, and sets it going."""

from typing import Annotated

from fishcast.kernels.algebra import fill
from fishcast.kernels.arrays import (
    SETS_F,
    SETS_TAC_FROM_F,
    Job,
    Outputs,
    Rough,
    Runs,
    Scratch,
    Shared,
    State,
)
from fishcast.kernels.seasons import take_steps
from fishcast.kernels.simd import STRIP, WIDTH
from fishcast.kernels.simd.compiler import lane_kernel, to_fixed_tuple
from fishcast.kernels.simd.references import reference
from fishcast.kernels.simd.rows import rows_in, rows_of
from fishcast.kernels.simd.tables import table_in


@lane_kernel
def advance(
    first_block: int,
    stop_block: int,
    first_step: int,
    stop_step: int,
    shared: Shared,
    runs: Runs,
    out: Annotated[Outputs, 3],
    states: Annotated[State, 3],
    scratch: Annotated[Scratch, 3],
    rough_scratch: Annotated[Rough, 3],
) -> None:
    """Take these blocks through these steps. If `states` holds just one, each uses it in turn."""
    references = (
        reference(shared.maps),
        reference(shared.fishery),
        reference(shared.pooling),
        reference(shared.stock),
        reference(shared.history),
        reference(shared.limits),
        reference(shared.rule),
        reference(runs),
        reference(out),
    )
    work, rough = reference(rows_in(scratch, 0)), reference(rows_in(rough_scratch, 0))
    fill(work.top, shared.limits.segments, 1.0)
    fill(work.ceiling, shared.limits.size, 1.0)
    fill(rough.top, shared.limits.segments, 1.0)
    varies = shared.rule.kind == SETS_F or len(runs.effort_error) + len(runs.asked_effort) > 0
    # Lanes share pooled F only if they share effort too, even that of a rule's look ahead.
    same_effort = not varies and shared.rule.kind != SETS_TAC_FROM_F and not len(runs.identity)
    all_tables, size = rows_of(runs.coefficients), runs.coefficients[0].size // STRIP
    last = -1, -1, -1, -1
    for block in range(first_block, stop_block):
        a, b, c, d = tables = to_fixed_tuple(runs.table[block], 4)
        if tables != last:
            fill(work.pooled_for, shared.stock.seasons, 0.0)
        last, pools_once = tables, same_effort and a == d
        state = reference(rows_in(states, block % len(states.numbers)))
        goal = work.goal if len(shared.limits.targets) else state.remaining
        place = block if len(states.numbers) > 1 else -1
        job = Job(
            *references,
            work,
            rough,
            state,
            to_fixed_tuple(runs.run[block], WIDTH),
            table_in(all_tables, (a * size, b * size, c * size, d * size)),
            goal,
            varies,
            pools_once,
            place,
        )
        take_steps(reference(job), first_step, stop_step)


assert WIDTH == 4 * STRIP, "`advance` is written out for four strips"
