"""`project`: all runs of a scenario, on all cores."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from operator import call
from typing import TYPE_CHECKING

import xarray as xr

from fishcast.engine.assessment import Assessment
from fishcast.engine.blocks import Blocks
from fishcast.engine.doubts import warn_of_doubts
from fishcast.engine.labels import Arrays, Labels
from fishcast.engine.machine import Crew, require_memory, thread_count
from fishcast.engine.model import Model
from fishcast.engine.program import Program
from fishcast.engine.runs import Runs, RunSelection
from fishcast.engine.scenario import Scenario
from fishcast.errors import FishcastError
from fishcast.kernels.arrays import WIDTH

if TYPE_CHECKING:
    from fishcast.engine.ensemble import Ensemble, EnsembleProjection

_CHUNK_BYTES = 64e6
_WORKING_BYTES = 24e6  # for one thread's runs at a time; more would be fresh memory each time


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
        rows, replicates = self._runs.located(span)
        out = self._labels.allocate(len(rows))
        parts = self._parts(len(rows), threads)

        def arrange(part: slice) -> Blocks:
            own: Arrays = {name: values[part] for name, values in out.items()}
            return Blocks(self._program, rows[part], replicates[part], own)

        steps = range(-1, self._program.steps)
        with Crew(threads) as crew:
            for first in range(0, len(parts), threads):
                arranged = crew.map(arrange, parts[first : first + threads])
                crew.map(call, [task for blocks in arranged for task in blocks.tasks(steps)])
                crew.map(lambda blocks: blocks.complete(blocks.out), arranged)
        return self._labels.dataset(out, rows, replicates)

    def _parts(self, runs: int, threads: int) -> list[slice]:
        """Near-equal parts of so many runs, as many for each thread, that fit its memory."""
        count = threads * -(-runs // (threads * self._runs_at_once()))
        unit = self._unit(runs // count)
        cuts = {min(runs, -(-runs * n // (count * unit)) * unit) for n in range(count + 1)}
        return [slice(*ends) for ends in pairwise(sorted(cuts))]

    def _runs_at_once(self) -> int:
        """How many runs' coefficients, random numbers and state fit in the working memory."""
        model, stock = self._program.model, self._program.stock
        table = self._program.terms * len(model.regimes) / model.scenario.replicates
        by_year = 4 + (stock.fleets + len(model.quotas.limits)) * bool(
            model.scenario.implementation
        )
        state = (2 * stock.seasons + 2 + model.timing.rule_lag) * stock.cells
        return max(
            WIDTH, int(_WORKING_BYTES / 8 / (2 * table + by_year * len(model.years) + state))
        )

    def _unit(self, runs: int) -> int:
        """What to cut at, for parts of about so many `runs`: whole bootstraps, or whole blocks."""
        replicates = self._program.model.scenario.replicates
        return replicates if WIDTH < replicates <= runs // WIDTH else WIDTH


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
