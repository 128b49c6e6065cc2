"""Many files as one dataset along `scenario`, read only where it is indexed.

Files may differ in their years, limits and runs. The dataset has the union of each, with NaN where
a scenario has no value. Runs are matched by bootstrap and replicate, so a run has the same
random numbers in all scenarios.
"""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from xarray.backends import BackendArray
from xarray.core import indexing

from fishcast.batches.files import Contents, Held, opened

# Attributes that differ between files, and the coordinates that they become.
RECORDED = {
    "scenario": "scenario_json",
    "period": "period",
    "warnings": "warnings",
    "plan": "plan_json",
    "procedure": "procedure_json",
}
_CHECKED_AT_ONCE = 10_000_000  # bytes


class _Axis:
    """One dimension: each file's labels, and their union."""

    def __init__(self) -> None:
        # Files with the same labels share one copy, so memory does not grow with their number.
        self._distinct: list[NDArray[Any]] = []
        self._numbers: dict[Any, int] = {}
        self._of_file: dict[int, int] = {}

    def add(self, file: int, labels: NDArray[Any]) -> None:
        key = tuple(labels) if labels.dtype == object else (labels.dtype.str, labels.tobytes())
        if key not in self._numbers:
            self._numbers[key] = len(self._distinct)
            self._distinct.append(labels)
        self._of_file[file] = self._numbers[key]

    def close(self) -> None:
        """Settle the union: numbers rise, and names keep the order in which they came."""
        joined = np.concatenate(self._distinct)
        is_text = joined.dtype == object
        self.labels = (
            np.array(list(dict.fromkeys(joined)), object) if is_text else np.unique(joined)
        )
        place = {label: i for i, label in enumerate(self.labels.tolist())}
        self._places = np.full((len(self._distinct), len(place)), -1)
        for places, labels in zip(self._places, self._distinct, strict=True):
            places[[place[label] for label in labels.tolist()]] = range(len(labels))
        self.is_ragged = any(len(labels) < len(place) for labels in self._distinct)

    def places(self, file: int) -> NDArray[np.int64]:
        """Where the file holds each label of the union; -1 where it does not."""
        return self._places[self._of_file[file]]


class _Stack(BackendArray):
    """One variable of every file."""

    def __init__(
        self, name: str, dtype: np.dtype[Any], paths: list[Path | None], axes: list[_Axis]
    ) -> None:
        self.name, self.paths, self.axes = name, paths, axes
        self.shape = (len(paths), *(len(axis.labels) for axis in axes))
        has_gaps = None in paths or any(axis.is_ragged for axis in axes)
        self.dtype = np.result_type(dtype, np.float32) if has_gaps else dtype

    def __getitem__(self, key: indexing.ExplicitIndexer) -> NDArray[Any]:
        support = indexing.IndexingSupport.OUTER
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple[Any, ...]) -> NDArray[Any]:
        picked = [np.arange(size)[part] for size, part in zip(self.shape, key, strict=True)]
        files, *wanted = (np.atleast_1d(positions) for positions in picked)
        values = np.empty((len(files), *map(len, wanted)), self.dtype)
        if self.dtype.kind in "fO":
            values.fill(np.nan)
        for row, file in enumerate(files):
            if (path := self.paths[file]) is None:
                continue
            places = [a.places(file)[w] for a, w in zip(self.axes, wanted, strict=True)]
            held = [place[place >= 0] for place in places]
            if not all(map(len, held)):
                continue
            box = tuple(slice(place.min(), place.max() + 1) for place in held)
            with opened(path) as contents:
                block = contents.variables[self.name].data[box]
            block = np.asarray(block)[np.ix_(*(p - p.min() for p in held))]
            values[(row, *np.ix_(*(place >= 0 for place in places)))] = block
        return values.reshape([len(positions) for positions in picked if np.ndim(positions)])


def _labels(file: Contents, dim: str) -> NDArray[Any]:
    held = file.variables
    if dim == "run":
        return held["bootstrap"].data[:].astype(np.int64) << 32 | held["replicate"].data[:]
    return held[dim].data[:] if dim in held else np.arange(file.sizes[dim])


class _Survey:
    """What the files hold, found without reading their values."""

    def __init__(self, paths: Sequence[Path], shared: Sequence[str]) -> None:
        self.axes: dict[str, _Axis] = defaultdict(_Axis)
        self.declared: dict[str, Held] = {}
        self.holders: dict[str, list[Path | None]] = defaultdict(lambda: [None] * len(paths))
        self.common: dict[str, NDArray[Any]] = {}
        self.recorded: dict[str, list[str]] = defaultdict(list)
        self.attrs: dict[str, Any] = {}
        self._run_numbers: dict[int, int] = {}
        for index, path in enumerate(paths):
            # A large file is checked when its values are read, so that a batch opens at once.
            with opened(path, verify=path.stat().st_size < _CHECKED_AT_ONCE) as file:
                self._add(index, file, shared)
                for name in file.variables:
                    self.holders[name][index] = path
        for dim, axis in self.axes.items():
            axis.close()
            self.common[dim] = axis.labels
        if "run" in self.axes:
            runs = self.axes["run"].labels
            self.common |= {"bootstrap": runs >> 32, "replicate": runs & 0xFFFFFFFF}
            self.common["run"] = np.array([self._run_numbers[run] for run in runs])

    def _add(self, index: int, file: Contents, shared: Sequence[str]) -> None:
        self.attrs = self.attrs or file.attrs
        for key, name in RECORDED.items():
            self.recorded[name].append(file.attrs.get(key, ""))
        for dim in file.sizes:
            self.axes[dim].add(index, _labels(file, dim))
        for name, held in file.variables.items():
            if name not in self.declared:
                self.declared[name] = held._replace(data=None)
                if name in shared:
                    self.common[name] = held.data[...]
        if file.sizes.get("run", 0) > len(self._run_numbers):  # most replicates, so every run
            numbers = file.variables["run"].data[:]
            self._run_numbers = dict(zip(_labels(file, "run"), numbers, strict=True))


def stack(paths: Sequence[Path], *, shared: Sequence[str] = ()) -> xr.Dataset:
    """The files along `scenario`. Attributes, and the variables in `shared`, are the first's."""
    survey = _Survey(paths, shared)
    data: dict[str, xr.Variable] = {}
    coords = {
        name: xr.Variable("scenario", np.array(texts, object))
        for name, texts in survey.recorded.items()
        if any(texts)
    }
    for name, held in survey.declared.items():
        if name in survey.common:
            variable = xr.Variable(held.dims, survey.common[name], held.attrs)
        else:
            axes = [survey.axes[dim] for dim in held.dims]
            lazy = indexing.LazilyIndexedArray(_Stack(name, held.dtype, survey.holders[name], axes))
            variable = xr.Variable(("scenario", *held.dims), lazy, held.attrs)
        (coords if held.is_coordinate else data)[name] = variable
    return xr.Dataset(data, coords, survey.attrs)
