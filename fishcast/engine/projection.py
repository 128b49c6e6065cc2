"""All runs of a scenario on one assessment, shared among threads."""

import math
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import pairwise

import xarray as xr

from fishcast._support.memory import require_memory
from fishcast._support.threads import Task, share, thread_count
from fishcast.engine.compiled.blocks import Blocks
from fishcast.engine.compiled.program import Program
from fishcast.engine.plan.plan import Plan
from fishcast.engine.plan.runs import RunRanges, Runs
from fishcast.engine.reference.dynamics import Reference
from fishcast.engine.results.buffers import Buffers
from fishcast.engine.results.labels import Labels
from fishcast.kernels.simd import STRIP, WIDTH

_CHUNK_BYTES = 64e6
_WORKING_BYTES = 16e6  # for the runs of one part


class Projection:
    """A plan that is ready to run, whole or in chunks."""

    def __init__(
        self,
        plan: Plan,
        keep: str | Iterable[str] | None = (),
        runs: RunRanges | None = None,
    ) -> None:
        self._labels = Labels(plan, keep)
        self._program = Program(plan, self._labels.filled)
        self._runs = Runs(plan.assessment, plan.scenario, runs)

    @property
    def plans(self) -> list[Plan]:
        """Its one plan."""
        return [self._labels.plan]

    @property
    def runs(self) -> Runs:
        """The runs' numbers."""
        return self._runs

    @property
    def nbytes(self) -> int:
        """The size of the whole result."""
        return len(self._runs) * self._labels.bytes_per_run

    def result(self, threads: int | None = None) -> xr.Dataset:
        """All runs."""
        require_memory(self.nbytes, len(self._runs))
        return self._chunk(slice(None), thread_count(threads))

    def chunks(self, threads: int | None = None, size: int | None = None) -> Iterator[xr.Dataset]:
        """Consecutive runs, `size` at a time; by default as many as fill some 64 MB."""
        threads = thread_count(threads)
        if size is None:
            fit = max(1, int(_CHUNK_BYTES // self._labels.bytes_per_run))
            size = min(fit, 4 * threads * self._runs_at_once())
            size = size - size % self._unit(size) or size
        for first in range(0, len(self._runs), size):
            yield self._chunk(slice(first, first + size), threads)

    def _chunk(self, span: slice, threads: int) -> xr.Dataset:
        buffers = Buffers.unfilled(self._labels, *self._runs.located(span))
        threads = min(threads, -(-len(buffers.rows) // WIDTH))
        parts, labelled = self._parts(len(buffers.rows), threads), []
        # Python runs on one thread at a time, so its work is spread among the kernel's: a part is
        # arranged while the one before is under way, and the arrays are labelled as they fill.
        ahead = min(-(-threads // 2), len(parts))

        def label() -> None:
            labelled.append(self._labels.dataset(buffers.out, buffers.rows, buffers.replicates))

        tasks = [
            partial(self._arrange, buffers, parts[first::ahead], threads, label)
            for first in range(ahead)
        ]
        share(tasks, threads)
        buffers.complete()
        return buffers.with_warnings(labelled[0])

    def _arrange(
        self, buffers: Buffers, parts: list[slice], threads: int, label: Task
    ) -> list[Task]:
        """The tasks of the first of `parts`, behind one that goes on to the next."""
        tasks = Blocks(self._program, *buffers[parts[0]].for_kernel()).tasks(threads)
        if parts[0].stop == len(buffers.rows):
            tasks.insert(int(threads > 1), label)  # alone, while the CPU still holds Python
        if len(parts) > 1:
            tasks.insert(0, partial(self._arrange, buffers, parts[1:], threads, label))
        return tasks

    def _parts(self, runs: int, threads: int) -> list[slice]:
        """Parts of so many runs that fit the working memory. A small one gets threads started."""
        count = max(-(-runs // self._runs_at_once()), threads // 2)
        unit = self._unit(runs // count)
        points = [n / count for n in range(count + 1)] + [1 / (8 * count)] * (threads > 1)
        cuts = {min(runs, math.ceil(runs * point / unit) * unit) for point in points}
        return [slice(*ends) for ends in pairwise(sorted(cuts))]

    def _runs_at_once(self) -> int:
        """How many runs' coefficients and random numbers fit in the working memory."""
        plan, stock = self._program.plan, self._program.stock
        table = self._program.terms * len(self._program.time_blocks) / plan.scenario.replicates
        errors = stock.fleets + len(plan.quotas.limits) if plan.scenario.implementation else 0
        run_bytes = 8 * (2 * table + (4 + errors) * stock.years)
        return max(WIDTH, int(_WORKING_BYTES / run_bytes))

    def _unit(self, runs: int) -> int:
        """What to cut at, for parts of about so many `runs`: whole tables, or whole blocks."""
        table = STRIP * self._program.plan.scenario.replicates
        return table if WIDTH < table <= runs // 2 else WIDTH


def by_reference(plan: Plan) -> xr.Dataset:
    """All runs and variables of a plan, from the NumPy reference."""
    labels = Labels(plan, "all")
    buffers = Buffers.unfilled(labels, *Runs(plan.assessment, plan.scenario).located(slice(None)))
    Reference(plan, buffers.rows, buffers.replicates, buffers.out).run()
    buffers.complete()
    return buffers.with_warnings(labels.dataset(buffers.out, buffers.rows, buffers.replicates))
