"""The one function that Python calls: it gives each block its arrays, and sets it going."""

from numba.np.unsafe.ndarray import to_fixed_tuple

from fishcast.kernels.algebra import fill
from fishcast.kernels.arrays import (
    SETS_F,
    SETS_TAC_FROM_F,
    STRIP,
    WIDTH,
    Job,
    Model,
    Outputs,
    Rough,
    Runs,
    Scratch,
    State,
)
from fishcast.kernels.options import kernel
from fishcast.kernels.references import reference
from fishcast.kernels.rows import rows_in, rows_of
from fishcast.kernels.seasons import take_steps
from fishcast.kernels.tables import table_in


@kernel
def advance(
    first_block: int,
    stop_block: int,
    first_step: int,
    stop_step: int,
    model: Model,
    runs: Runs,
    out: Outputs,
    states: State,
    scratch: Scratch,
    rough_scratch: Rough,
) -> None:
    """Take these blocks through these steps. If `states` holds just one, each uses it in turn."""
    shared = (
        reference(model.maps),
        reference(model.fishery),
        reference(model.pooling),
        reference(model.stock),
        reference(model.history),
        reference(model.limits),
        reference(model.rule),
        reference(runs),
        reference(out),
    )
    work, rough = reference(rows_in(scratch, 0)), reference(rows_in(rough_scratch, 0))
    fill(work.top, model.limits.segments, 1.0)
    fill(rough.top, model.limits.segments, 1.0)
    varies = model.rule.kind == SETS_F or len(runs.effort_error) + len(runs.asked_effort) > 0
    # Lanes share pooled F only if they share effort too, even that of a rule's look ahead.
    same_effort = not varies and model.rule.kind != SETS_TAC_FROM_F
    all_tables, size = rows_of(runs.coefficients), runs.coefficients[0].size // STRIP
    last = -1, -1, -1, -1
    for block in range(first_block, stop_block):
        a, b, c, d = tables = to_fixed_tuple(runs.table[block], 4)
        if tables != last:
            fill(work.pooled_for, model.stock.seasons, 0.0)
        last, pools_once = tables, same_effort and a == d
        state = reference(rows_in(states, block % len(states.numbers)))
        goal = work.goal if len(model.limits.targets) else state.remaining
        job = Job(
            *shared,
            work,
            rough,
            state,
            to_fixed_tuple(runs.run[block], WIDTH),
            table_in(all_tables, (a * size, b * size, c * size, d * size)),
            goal,
            varies,
            pools_once,
        )
        take_steps(reference(job), first_step, stop_step)


assert WIDTH == 4 * STRIP, "`advance` is written out for four strips"
