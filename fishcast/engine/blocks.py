"""Some runs of a model, arranged in blocks for the kernel, with their state and outputs."""

import copy
from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from fishcast.arraytypes import Floats, Integers
from fishcast.engine.labels import Arrays
from fishcast.engine.program import Program, lane_array
from fishcast.errors import FishcastError
from fishcast.kernels import arrays, compiled
from fishcast.kernels.arrays import TILE, WIDTH

_BY_STEP = ("f_multiplier", "ssb_by_season", "catch_by_season")
# Blocks × steps × terms in one task: some 5 ms, so that threads end together and Ctrl-C is prompt.
_TASK_WORK = 1.2e6
_TASK_BLOCKS = 100  # so that threads also share a single season


class Blocks:
    """Runs are given by their bootstrap's position and their replicate. Fills `out` in place."""

    def __init__(self, program: Program, rows: Integers, replicates: Integers, out: Arrays) -> None:
        self.program, self.rows, self.replicates, self.out = program, rows, replicates, out
        model = program.model
        run, table, bootstraps = _arrange(rows, replicates)
        draws = model.draws(rows, replicates)
        self.runs = arrays.Runs(
            run=run,
            table=table,
            coefficients=program.tables(bootstraps),
            bootstrap=np.array(rows, dtype=np.int64),
            curve_parameters=np.require(model.recruitment.parameters, float, ["C", "W"]),
            luck=np.require(draws.luck, float, ["C", "W"]),
            effort_error=_or_nothing(draws.effort, 3),
            catch_error=_or_nothing(draws.catch, 3),
            observation_error=_or_nothing(draws.observation, 2),
            asked_effort=_or_nothing(None, 2),
            asked_amount=_or_nothing(None, 2),
        )
        self.state, self._outputs = self._first_state(), self._view_outputs()
        self._lane_of_run = np.empty(len(rows), dtype=np.int64)
        self._lane_of_run[run.ravel()] = np.arange(run.size)

    def __len__(self) -> int:
        return len(self.runs.run)

    def copy(self) -> "Blocks":
        """With a state and outputs of its own."""
        twin = copy.copy(self)
        twin.out = {name: np.empty_like(values) for name, values in self.out.items()}
        twin.state = arrays.State(*(lane_array(*values.shape[:-1]) for values in self.state))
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
        work = len(steps) * max(len(program.maps.column) / program.stock.seasons, 200)
        size = max(1, min(int(_TASK_WORK / work), _TASK_BLOCKS))
        model = program.maps, program.pooling, program.stock, program.limits, program.rule

        def advance(first: int) -> None:
            ends = first, min(first + size, len(self)), steps.start, steps.stop
            with program.scratch() as scratch:
                compiled.advance(*ends, *model, runs or self.runs, out, self.state, scratch)

        return [partial(advance, first) for first in range(0, len(self), size)]

    def by_run(self, values: Floats) -> Floats:
        """A copy of some of the state, (block, row, lane), as (run, row)."""
        block, lane = np.divmod(self._lane_of_run, WIDTH)
        return values[block, :, lane]

    def complete(self, out: Arrays, step: int) -> None:
        """Fill in what the kernel leaves to the state, in arrays of the years before `step`."""
        model, quotas = self.program.model, self.program.model.quotas
        years, past = out["ssb"].shape[1], model.timing.past
        out["ssb"][:] = self.by_run(self.state.ssb[:, past : past + years])
        out["recruits"][:] = self.by_run(self.state.recruits[:, past : past + years])
        if years:
            ends = years * model.timing.seasons + quotas.opening_season
            unfinished = ends > step
            out["limit_catch"][:, -1, unfinished] = np.nan
            binds = self.by_run(self.state.quota_year_binds)
            out["limit_binds"][:, -1, unfinished] = binds[:, unfinished]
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
        if self.state.failed.any():
            failed = self.by_run(self.state.failed)[:, 0]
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

    def _first_state(self) -> arrays.State:
        model, rule = self.program.model, self.program.model.scenario.rule
        history, lag, past = model.history, model.timing.rule_lag, model.timing.past
        limits, years, cells = len(model.quotas.limits), len(model.years), len(model.cells)
        stock, padded = self.program.stock, TILE * self.program.stock.tiles
        noted = lag + 1 if self.program.rule.kind == arrays.SETS_TAC_FROM_F else 0
        sizes = dict.fromkeys(arrays.State._fields, limits) | {
            "numbers": padded,
            "multiplier": stock.seasons * self.program.limits.segments,
            "z": stock.seasons * padded,
            "mean_alive": stock.seasons * padded,
            "solved_for": stock.seasons,
            "ssb": past + years,
            "recruits": past + years,
            "past_numbers": noted * cells,
            "advice": 3,
            "year_catch": stock.fleets,
            "failed": 1,
        }
        state = arrays.State(**{name: lane_array(len(self), size) for name, size in sizes.items()})
        rows = self.rows[self.runs.run]

        def in_lanes(values: Floats) -> Floats:
            return values.reshape(len(values), -1)[rows].swapaxes(1, 2)

        state.multiplier[:] = state.mean_alive[:] = 1
        state.numbers[:, :cells] = in_lanes(history.numbers)
        state.ssb[:, :past] = in_lanes(history.ssb)
        state.recruits[:, :past] = in_lanes(history.recruits)
        if noted > 1:
            state.past_numbers[:, cells:] = in_lanes(history.past_numbers)
        state.advice[:, 0], state.advice[:, 2] = 1, np.nan
        state.advice[:, 1] = (
            np.nan if rule is None or rule.initial_tac is None else rule.initial_tac
        )
        return state


def _or_nothing(values: Floats | None, axes: int) -> Floats:
    return np.empty((0,) * axes) if values is None else np.require(values, float, ["C", "W"])


def _arrange(rows: Integers, replicates: Integers) -> tuple[Integers, Integers, Integers]:
    """Each block's runs, each block's table, and each table's bootstraps.

    A block takes one replicate of WIDTH bootstraps, so that no lane is idle however few replicates
    there are, and the blocks of the other replicates find the same table in the cache.
    """
    rank = np.unique(rows, return_inverse=True)[1]
    order = np.lexsort((rank % WIDTH, replicates, rank // WIDTH))
    run = np.append(order, np.repeat(order[-1], -len(order) % WIDTH)).reshape(-1, WIDTH)
    tables: dict[tuple[int, ...], int] = {}
    table = np.array([tables.setdefault(tuple(lanes), len(tables)) for lanes in rows[run].tolist()])
    by_table = np.argsort(table, kind="stable")
    return run[by_table], table[by_table], np.array(list(tables))
