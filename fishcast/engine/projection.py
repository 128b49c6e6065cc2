"""`project`: all runs of a scenario, on all cores."""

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
        runs, labelled = len(outcome.rows), []
        threads = min(threads, -(-runs // WIDTH))

        def label() -> None:  # the dataset wraps the arrays, so it need not wait for them
            labelled.append(self._labels.dataset(outcome.out, outcome.rows, outcome.replicates))

        def arrange(part: slice) -> list[Task]:
            near_end = runs - part.stop < (threads - 1) * (part.stop - part.start) * 1.5
            return Blocks(self._program, outcome[part]).tasks(short=near_end)

        tasks: list[Task] = [partial(arrange, part) for part in self._parts(runs, threads)]
        tasks.insert(1, label)
        share(tasks, threads)
        outcome.complete()
        return labelled[0]

    def _parts(self, runs: int, threads: int) -> list[slice]:
        """Near-equal parts of so many runs, each to be arranged in blocks when its turn comes."""
        count = threads * -(-runs // (threads * self._runs_at_once()))
        unit = self._unit(runs // count)
        cuts = {min(runs, -(-runs * n // (count * unit)) * unit) for n in range(count + 1)}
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
