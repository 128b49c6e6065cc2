"""`project`: all runs of a scenario, on all cores."""

import math
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING

import xarray as xr

from fishcast.engine.assessment import Assessment
from fishcast.engine.blocks import Blocks
from fishcast.engine.crew import Task, share
from fishcast.engine.doubts import warn_of_doubts
from fishcast.engine.labels import Labels
from fishcast.engine.machine import require_memory, thread_count
from fishcast.engine.model import Model
from fishcast.engine.outcome import Outcome
from fishcast.engine.program import Program
from fishcast.engine.runs import Runs, RunSelection
from fishcast.engine.scenario import Scenario
from fishcast.errors import FishcastError
from fishcast.kernels.arrays import STRIP, WIDTH

if TYPE_CHECKING:
    from fishcast.engine.ensemble import Ensemble, EnsembleProjection

_CHUNK_BYTES = 64e6
_WORKING_BYTES = 16e6  # for the runs of one part


class Projection:
    """A scenario that is checked and ready to run, whole or in chunks."""

    def __init__(
        self,
        assessment: Assessment,
        scenario: Scenario,
        keep: str | Iterable[str] | None = (),
        runs: RunSelection | None = None,
        threads: int = 1,
    ) -> None:
        model = Model(assessment, scenario, threads)
        self._labels, self._program = Labels(model, keep), Program(model)
        self._runs = Runs(assessment, scenario, runs)
        warn_of_doubts(model)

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
        outcome = Outcome.unfilled(self._labels, *self._runs.located(span))
        threads = min(threads, -(-len(outcome.rows) // WIDTH))
        parts, labelled = self._parts(len(outcome.rows), threads), []
        # Python runs on one thread at a time, so its work is spread among the kernel's: a part is
        # arranged while the one before is under way, and the arrays are labelled as they fill.
        ahead = min(-(-threads // 2), len(parts))

        def label() -> None:
            labelled.append(self._labels.dataset(outcome.out, outcome.rows, outcome.replicates))

        tasks = [
            partial(self._arrange, outcome, parts[first::ahead], threads, label)
            for first in range(ahead)
        ]
        share(tasks, threads)
        outcome.complete()
        return labelled[0]

    def _arrange(
        self, outcome: Outcome, parts: list[slice], threads: int, label: Task
    ) -> list[Task]:
        """The tasks of the first of `parts`, behind one that goes on to the next."""
        tasks = Blocks(self._program, outcome[parts[0]]).tasks(threads)
        if parts[0].stop == len(outcome.rows):
            tasks.insert(1, label)
        if len(parts) > 1:
            tasks.insert(0, partial(self._arrange, outcome, parts[1:], threads, label))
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
        model, stock = self._program.model, self._program.stock
        table = self._program.terms * len(model.regimes) / model.scenario.replicates
        errors = stock.fleets + len(model.quotas.limits) if model.scenario.implementation else 0
        run_bytes = 8 * (2 * table + (4 + errors) * stock.years)
        return max(WIDTH, int(_WORKING_BYTES / run_bytes))

    def _unit(self, runs: int) -> int:
        """What to cut at, for parts of about so many `runs`: whole tables, or whole blocks."""
        table = STRIP * self._program.model.scenario.replicates
        return table if WIDTH < table <= runs // 2 else WIDTH


def project(
    assessment: "Assessment | Ensemble",
    scenario: Scenario,
    *,
    threads: int | None = None,
    keep: str | Iterable[str] | None = (),
    runs: RunSelection | None = None,
) -> xr.Dataset:
    """Project every bootstrap of `assessment` under `scenario`.

    `threads` defaults to all cores, and does not change the result. `keep` names further variables,
    or is "all". `runs` picks some runs by number, such as 4711 or "1-100"; each comes out as it
    would among all the others.
    """
    return prepare(assessment, scenario, keep, runs, thread_count(threads)).result(threads)


def prepare(
    assessment: "Assessment | Ensemble",
    scenario: Scenario,
    keep: str | Iterable[str] | None = (),
    runs: RunSelection | None = None,
    threads: int = 1,
) -> "Projection | EnsembleProjection":
    """The projection of one assessment, or of an ensemble."""
    if isinstance(assessment, Assessment):
        return Projection(assessment, scenario, keep, runs, threads)
    from fishcast.engine.ensemble import Ensemble, EnsembleProjection

    if not isinstance(assessment, Ensemble):
        raise FishcastError(
            f"the assessment is a {type(assessment).__name__}. Read it with read_assessment first."
        )
    return EnsembleProjection(assessment, scenario, keep=keep, runs=runs)
