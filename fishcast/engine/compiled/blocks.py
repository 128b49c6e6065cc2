"""Some runs of a plan, arranged in blocks for the kernel."""

import copy
from collections.abc import Iterable
from functools import partial
from itertools import pairwise

import numpy as np

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.threads import Task
from fishcast.engine.compiled.program import Program
from fishcast.engine.compiled.sparse import indices
from fishcast.engine.compiled.workspace import new_state
from fishcast.kernels import arrays, compiled
from fishcast.kernels.simd import STRIP, WIDTH

# Blocks × steps × terms in one task: from under 1 ms, so that threads end together, to some 40 ms,
# so that Ctrl-C is prompt.
_TASK_WORK = 1e5, 6e6


class Blocks:
    """Fills `outputs` in place. These keep no state, so they go from start to end at once."""

    def __init__(
        self,
        program: Program,
        rows: Integers,
        replicates: Integers,
        outputs: arrays.Outputs,
        *,
        expected: bool = False,
    ) -> None:
        """With `expected`, the runs are one for each bootstrap, with nothing left to chance."""
        self.program, self._outputs = program, outputs
        plan = program.plan
        run, table, bootstraps = _arrange(rows, replicates)
        draws, curves = (
            plan.expected()
            if expected
            else (plan.draws(rows, replicates), plan.recruitment.parameters)
        )
        varied = len(rows) if plan.hidden and not expected else 0
        self.runs = arrays.Runs(
            run=indices(run),
            table=table,
            coefficients=program.tables(bootstraps),
            bootstrap=indices(rows),
            curve_parameters=np.require(curves, float, ["C", "W"]),
            recruit_factors=np.require(draws.recruit_factors, float, ["C", "W"]),
            target_shares=np.require(plan.target_shares, float, ["C", "W"]),
            target_ceilings=plan.target_ceilings,
            effort_error=_or_nothing(draws.effort, 3),
            catch_error=_or_nothing(draws.catch, 3),
            observation_error=_or_nothing(draws.observation, 2),
            unit_of_ssb=_or_nothing(draws.unit_of_ssb, 2),
            identity=plan.hidden.identity(rows[:varied], replicates[:varied]),
            ofl_effort=_or_nothing(program.ofl.effort if program.ofl else None, 4),
            asked_effort=_or_nothing(None, 2),
            asked_amount=_or_nothing(None, 2),
        )

    def tasks(self, threads: int) -> list[Task]:
        """Kernel calls, for any threads, that together take all blocks through all steps."""
        return self._tasks(range(-1, self.program.steps), self.runs, None, threads)

    def _tasks(
        self, steps: range, runs: arrays.Runs, kept: arrays.State | None, threads: int
    ) -> list[Task]:
        program, blocks = self.program, len(runs.run)
        work = max(len(steps), 1) * max(program.terms / program.stock.seasons, 200)
        least, most = (max(1, int(limit / work)) for limit in _TASK_WORK)
        cuts = [0]
        while left := blocks - cuts[-1]:
            cuts.append(cuts[-1] + min(max(left // (2 * threads - 1), least), most, left))

        def advance(first: int, stop: int) -> None:
            ends = first, stop, steps.start, steps.stop
            with program.workspace() as (state, *scratch):
                compiled.advance(
                    *ends, program.shared, runs, self._outputs, kept or state, *scratch
                )

        return [partial(advance, *ends) for ends in pairwise(cuts)]


class SteppedBlocks(Blocks):
    """Blocks that keep their `state` from one step to the next."""

    def __init__(
        self, program: Program, rows: Integers, replicates: Integers, outputs: arrays.Outputs
    ) -> None:
        super().__init__(program, rows, replicates, outputs)
        self.state = new_state(program.shared, len(self.runs.run))
        place = np.empty(len(rows), dtype=np.int64)
        place[self.runs.run.ravel()] = np.arange(self.runs.run.size)
        self._block, self._lane = np.divmod(place, WIDTH)

    def tasks_for(self, steps: range, runs: arrays.Runs, threads: int) -> list[Task]:
        """As `tasks`, for the next `steps`. `runs` is their own, with what a caller asks for."""
        return self._tasks(steps, runs, self.state, threads)

    def by_run(self, values: Floats) -> Floats:
        """A copy of some of the state, (block, row, lane), as (run, row)."""
        return values[self._block, :, self._lane]

    def copy(self, outputs: arrays.Outputs) -> "SteppedBlocks":
        """With a state of its own, and filling other `outputs`."""
        twin = copy.copy(self)
        twin.state, twin._outputs = new_state(self.program.shared, len(self.runs.run)), outputs
        twin.load(self.state)
        return twin

    def load(self, state: Iterable[Floats]) -> None:
        """Take over the state of blocks of the same runs."""
        for target, values in zip(self.state, state, strict=True):
            target[:] = values


def _or_nothing(values: Floats | None, axes: int) -> Floats:
    return np.empty((0,) * axes) if values is None else np.require(values, float, ["C", "W"])


def _arrange(rows: Integers, replicates: Integers) -> tuple[Integers, Integers, Integers]:
    """Each block's runs, each strip's table, and each table's bootstraps.

    A strip takes one replicate of STRIP bootstraps, so that no lane is idle however few replicates
    there are. The strips of the other replicates follow it, and share its table.
    """
    rank = np.cumsum(np.append(False, rows[1:] != rows[:-1]))
    order = np.argsort(rank // STRIP * (replicates.max() + 1) + replicates, kind="stable")
    run = np.append(order, np.repeat(order[-1], -len(order) % WIDTH)).reshape(-1, WIDTH)
    strips = rows[run].reshape(-1, STRIP)
    fresh = np.append(True, (strips[1:] != strips[:-1]).any(axis=1))
    return run, (np.cumsum(fresh) - 1).reshape(len(run), -1), strips[fresh]
