"""Some runs of a model, arranged in blocks for the kernel, with their state and outputs."""

import copy
from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from fishcast.arraytypes import Floats, Integers
from fishcast.engine.labels import Arrays
from fishcast.engine.program import Program, lane_array
from fishcast.engine.sparse import indices
from fishcast.errors import FishcastError
from fishcast.kernels import arrays, compiled
from fishcast.kernels.arrays import STRIP, WIDTH

_BY_STEP = ("f_multiplier", "ssb_by_season", "catch_by_season")
# Blocks × steps × terms in one task: some 5 ms, so that threads end together and Ctrl-C is prompt.
_TASK_WORK = 1.2e6
_TASK_BLOCKS = 100  # so that threads also share a single season


class Blocks:
    """Runs are given by their bootstrap's position and their replicate. Fills `out` in place.

    Only `stepped` blocks keep a `state`. Others must go from start to end in one call.
    """

    def __init__(
        self,
        program: Program,
        rows: Integers,
        replicates: Integers,
        out: Arrays,
        stepped: bool = False,
    ) -> None:
        self.program, self.rows, self.replicates, self.out = program, rows, replicates, out
        model = program.model
        run, table, bootstraps = _arrange(rows, replicates)
        draws = model.draws(rows, replicates)
        self.runs = arrays.Runs(
            run=indices(run),
            table=table,
            coefficients=program.tables(bootstraps),
            bootstrap=indices(rows),
            curve_parameters=np.require(model.recruitment.parameters, float, ["C", "W"]),
            luck=np.require(draws.luck, float, ["C", "W"]),
            effort_error=_or_nothing(draws.effort, 3),
            catch_error=_or_nothing(draws.catch, 3),
            observation_error=_or_nothing(draws.observation, 2),
            asked_effort=_or_nothing(None, 2),
            asked_amount=_or_nothing(None, 2),
            failed=np.zeros(len(rows)),
        )
        self._outputs = self._view_outputs()
        self.state = self._new_state() if stepped else None

    def __len__(self) -> int:
        return len(self.runs.run)

    def copy(self) -> "Blocks":
        """With a state and outputs of its own."""
        twin = copy.copy(self)
        twin.out = {name: np.empty_like(values) for name, values in self.out.items()}
        twin.state = self._new_state()
        twin.runs = self.runs._replace(failed=self.runs.failed.copy())
        twin._outputs = twin._view_outputs()
        twin.load(self.state, self.out)
        return twin

    def load(self, state: Iterable[Floats], out: Arrays) -> None:
        """Take over the state and outputs of blocks of the same runs."""
        for target, values in zip(self.state, state, strict=True):
            target[:] = values
        for name, values in out.items():
            self.out[name][:] = values

    def _view_outputs(self) -> arrays.Outputs:
        """The kernel's view of `out`."""
        years = len(self.program.model.years)
        views = {}
        for name in arrays.Outputs._fields:
            values = self.out.get(name)
            if values is None or values.size == 0:
                dtype = np.int8 if name == "limit_binds" else np.float64
                views[name] = np.empty((0, 0, 0), dtype)
            else:
                middle = self.program.steps if name in _BY_STEP else years
                views[name] = values.reshape(len(values), middle, -1)
        return arrays.Outputs(**views)

    def tasks(self, steps: range, runs: arrays.Runs | None = None) -> list[Callable[[], None]]:
        """Kernel calls, for any threads, that together take all blocks through `steps`."""
        program, out = self.program, self._outputs
        work = len(steps) * max(program.terms / program.stock.seasons, 200)
        size = max(1, min(int(_TASK_WORK / work), _TASK_BLOCKS))

        def advance(first: int) -> None:
            ends = first, min(first + size, len(self)), steps.start, steps.stop
            with program.space() as (state, *scratch):
                compiled.advance(
                    *ends, program.shared, runs or self.runs, out, self.state or state, *scratch
                )

        return [partial(advance, first) for first in range(0, len(self), size)]

    def by_run(self, values: Floats) -> Floats:
        """A copy of some of the state, (block, row, lane), as (run, row)."""
        place = np.empty(len(self.rows), dtype=np.int64)
        place[self.runs.run.ravel()] = np.arange(self.runs.run.size)
        block, lane = np.divmod(place, WIDTH)
        return values[block, :, lane]

    def complete(self, out: Arrays) -> None:
        """Fill in what the kernel does not, and check it all."""
        model, quotas = self.program.model, self.program.model.quotas
        if "target_shortfall" in out:
            out["target_shortfall"][:] = quotas.shortfall(out, model.scenario.tolerance)
        self.check_convergence()
        for name in ("ssb", "recruits", "biomass"):
            if not np.isfinite(out[name]).all():
                run, year = np.argwhere(~np.isfinite(out[name]))[0]
                raise FishcastError(
                    f"{self._place(run, year)}: {name} is {out[name][run, year]}. Check the"
                    " recruitment model and the assessment's biology for impossible values."
                )

    def check_convergence(self) -> None:
        """Raise if the solver has failed in any run."""
        failed = self.runs.failed
        if failed.any():
            run = int(np.argmax(failed > 0))
            year, season = divmod(int(failed[run]) - 1, self.program.model.timing.seasons)
            raise FishcastError(
                f"{self._place(run, year)}, season {season + 1}: F could not be fitted to the"
                " limits; the solver did not converge. Use a larger tolerance, or a lower F."
            )

    def _place(self, run: int, year: int) -> str:
        model = self.program.model
        return (
            f"{model.scenario.origin}: bootstrap {model.assessment.bootstraps[self.rows[run]]},"
            f" replicate {self.replicates[run]}, year {model.years[year]}"
        )

    def _new_state(self) -> arrays.State:
        sizes = self.program.state_sizes().values()
        return arrays.State(*(lane_array(len(self), size) for size in sizes))


def _or_nothing(values: Floats | None, axes: int) -> Floats:
    return np.empty((0,) * axes) if values is None else np.require(values, float, ["C", "W"])


def _arrange(rows: Integers, replicates: Integers) -> tuple[Integers, Integers, Integers]:
    """Each block's runs, each strip's table, and each table's bootstraps.

    A strip takes one replicate of STRIP bootstraps, so that no lane is idle however few replicates
    there are. The strips of the other replicates follow it, and share its table.
    """
    rank = np.unique(rows, return_inverse=True)[1]
    order = np.lexsort((rank % STRIP, replicates, rank // STRIP))
    run = np.append(order, np.repeat(order[-1], -len(order) % WIDTH)).reshape(-1, WIDTH)
    strips = rows[run].reshape(-1, STRIP)
    fresh = np.append(True, (strips[1:] != strips[:-1]).any(axis=1))
    return run, (np.cumsum(fresh) - 1).reshape(len(run), -1), strips[fresh]
