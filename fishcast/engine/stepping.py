"""The state beneath a `Simulation`: built from a plan, advanced, labelled and pickled."""

from typing import Any

import xarray as xr

from fishcast import __version__
from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import FishcastError, collecting
from fishcast._support.threads import share, thread_count
from fishcast.engine.compiled.blocks import SteppedBlocks
from fishcast.engine.compiled.program import Program
from fishcast.engine.gate import checked_plan
from fishcast.engine.results import steering
from fishcast.engine.results.buffers import Buffers
from fishcast.engine.results.labels import Labels


class SteppedRuns:
    """Some runs between two calls of the kernel. It knows nothing of management or surveys."""

    _threads: int | None
    _step: int  # seasons since the start
    _steered: tuple[steering.Steer, ...]
    _warnings: str  # of the steps

    def _build(self, labels: Labels, rows: Integers, replicates: Integers) -> None:
        self._plan, self._labels, self._broken = labels.plan, labels, False
        self._run_coords = xr.Coordinates(labels.run_coordinates(rows, replicates))
        self._buffers = Buffers.unfilled(labels, rows, replicates)
        program = Program(self._plan, labels.filled)
        self._blocks = SteppedBlocks(program, *self._buffers.for_kernel())

    def _require_whole(self) -> None:
        if self._broken:
            raise FishcastError("an earlier step failed or was interrupted. Resume from a copy.")

    def _advance(self, count: int, runs: Any) -> None:
        self._require_whole()
        steps = range(self._step, self._step + count)
        self._broken = True
        threads = thread_count(self._threads)
        tasks = self._blocks.tasks_for(steps, runs, threads)
        share(tasks, min(threads, len(tasks)))
        self._buffers.check_convergence()
        self._step, self._broken = steps.stop, False

    def __getstate__(self) -> dict[str, Any]:
        self._require_whole()
        plan, blocks = self._plan, self._blocks
        return {
            "version": __version__,
            "inputs": (plan.assessment, plan.scenario),
            "runs": (self._buffers.rows, self._buffers.replicates),
            "progress": (self._threads, self._step, self._steered, self._warnings),
            "state": tuple(blocks.state),
            "keep": self._labels.names,
            "out": self._buffers.out,
        }

    def __setstate__(self, saved: dict[str, Any]) -> None:
        if saved["version"] != __version__:
            raise FishcastError(
                f"this simulation was pickled by fishcast {saved['version']}. Resume it with that"
                " version; keep results for the long term with write_result."
            )
        self._threads, self._step, self._steered, self._warnings = saved["progress"]
        assessment, scenario = saved["inputs"]
        with collecting(silently=True):
            plan = checked_plan(assessment, scenario, stepped=True)
        self._build(Labels(plan, saved["keep"]), *saved["runs"])
        self._blocks.load(saved["state"])
        for name, values in saved["out"].items():
            self._buffers.out[name][:] = values

    @property
    def _run_numbers(self) -> Integers:
        return self._run_coords["run"].values

    def _shown(self, name: str, values: Floats, years: Any = None) -> xr.DataArray:
        labels = self._labels
        dims = [dim for dim in labels.dims(name) if dim != "year" or years is not None]
        coords: dict[Any, Any] = {
            key: coord for key, coord in labels.coords.items() if set(coord.dims) <= set(dims)
        }
        if years is not None:
            coords["year"] = years
        shape = [len(values), *(len(coords[dim]) for dim in dims[1:])]
        attrs = {"units": labels.units(name)}
        array = xr.DataArray(values.reshape(shape), self._run_coords, dims, attrs=attrs)
        return frozen(array.assign_coords(coords))


def frozen(array: xr.DataArray) -> xr.DataArray:
    """The array, made read-only."""
    array.values.flags.writeable = False
    return array
