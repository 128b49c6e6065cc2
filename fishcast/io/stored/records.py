"""What a saved result says of how it was made, set against the inputs and results of today."""

import json
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from fishcast import __version__
from fishcast._support.errors import FishcastError, located
from fishcast._support.paths import EXAMPLE, beside
from fishcast._support.ranges import describe
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.ensemble import Ensemble
from fishcast.engine.results.variables import OUTPUTS
from fishcast.io.draw_requests import recorded_draws
from fishcast.io.paths import EXAMPLE_ASSESSMENT, input_files, locate
from fishcast.io.scenarios import scenario_from_keys
from fishcast.io.stored.results import open_result
from fishcast.scenario.scenario import recorded_scenario

_LISTED = 10
# Another kind of CPU rounds otherwise, and each year's limits are only met to the tolerance.
_TOLERANCES_APART = 100
_MOST_APART = 1e-3  # however loose the tolerance


class Record:
    """A saved result, with its scenario and the whereabouts of its assessment."""

    def __init__(self, path: Path) -> None:
        self.path, self.result = path, open_result(path)
        attrs = self.result.attrs
        if program := attrs.get("program"):
            raise FishcastError(
                f"{path} is a result of {program}. To repeat it, use `fishcast init` and"
                " `fishcast compare`."
            )
        if "procedure" in attrs:
            raise FishcastError(
                f"a management procedure made {path}, which does not hold that procedure. To repeat"
                " it, run `fishcast mse` again with another folder."
            )
        try:
            keys = dict(json.loads(attrs["scenario"]))
            self._inputs = {n: (name, digest) for n, name, digest in json.loads(attrs["inputs"])}
            self._origin = dict(json.loads(attrs.get("assessment_origin", "{}")))
        except (KeyError, TypeError, ValueError):
            raise FishcastError(f"{path} has lost the record of how it was made.") from None
        if "run" not in self.result.indexes or not self.result.indexes["run"].is_unique:
            raise FishcastError(
                f"{path} has runs without numbers of their own. Name the original result."
            )
        with self.explaining(), located(f"{path}: its scenario"):
            self.scenario = recorded_scenario(keys)
        self._models = [one or {} for one in self._origin.get("models", [self._origin])]

    @property
    def upgrade_note(self) -> str:
        """Where to look if the result now differs. Empty unless an earlier fishcast made it."""
        version = str(self.result.attrs.get("fishcast_version", __version__))
        if _release(version) >= _release(__version__):
            return ""
        return (
            f" An earlier fishcast, {version}, made it, and some results have been corrected since."
            " The manual's page docs/upgrading.md lists them."
        )

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Add the `upgrade_note` to a refusal of what the earlier fishcast accepted."""
        try:
            yield
        except FishcastError as error:
            raise FishcastError(f"{error}{self.upgrade_note}") from None

    @property
    def kept(self) -> list[str]:
        """The variables that were asked for."""
        asked = [name for name, output in OUTPUTS.items() if output.default == "asked"]
        return [name for name in asked if name in self.result]

    @property
    def runs(self) -> str:
        """The runs, as a selection."""
        return describe(self.result["run"].values.tolist())

    def paths(self) -> list[Path]:
        """Where the assessment was."""
        cure = "Say where the assessment is with --assessment."
        if not all(self._models):
            raise FishcastError(f"{self.path} was not made from files alone. {cure}")
        try:
            paths = locate([path for model in self._models for path in _paths_of(model)])
        except FishcastError as error:
            raise FishcastError(f"{self.path}: its input is gone: {error} {cure}") from None
        if special := next(filter(_is_special, input_files(paths)), None):
            raise FishcastError(f"{self.path}: its input {special} is not an ordinary file. {cure}")
        return paths

    def stocks(
        self, load: Callable[..., Any], paths: Sequence[Path], threads: int | None
    ) -> Assessment | Ensemble:
        """The assessment at `paths`, or where it was, read by `load` with the same options."""

        def read(where: Any, model: dict[str, Any]) -> Any:
            options = {key: model[key] for key in ("skip_bad", "max_gradient") if key in model}
            return load(
                where, years=self.scenario, threads=threads, **options, **recorded_draws(model)
            )

        if paths:
            return read(paths, self._models[0])
        self.paths()  # names any that is gone, before the others are read
        members = [read(_paths_of(model), model) for model in self._models]
        if "models" not in self._origin:
            return members[0]
        return Ensemble(members, self._origin["weights"], self._origin["names"])

    def changes(self, stocks: Assessment | Ensemble) -> list[str]:
        """One sentence for each thing that is not as it was."""
        members = [stocks] if isinstance(stocks, Assessment) else stocks.members
        lines = list(self._changed_reports(members))
        if len(lines) > _LISTED:
            lines[_LISTED:] = [f"{len(lines) - _LISTED} more bootstraps."]
        for then, member in zip(self._models, members, strict=False):
            now = json.loads(member.data.attrs["origin"])
            if len({then.get("checksum"), now.get("checksum")} - {None}) == 2:
                lines.append(f"{now['paths'][0]} is not the file that was used.")
        version = self.result.attrs.get("fishcast_version")
        if version != __version__:
            lines.append(f"fishcast was version {version}, and is now {__version__}.")
        return [*lines, *self._changed_tables()]

    def _changed_reports(self, members: list[Assessment]) -> Iterator[str]:
        now: dict[int, tuple[str, str]] = {}
        for member in members:
            columns = (member.data[name].values.tolist() for name in ("source", "checksum"))
            now |= dict(zip(member.bootstraps.tolist(), zip(*columns, strict=True), strict=True))
        for number in sorted(now.keys() | self._inputs.keys()):
            (was, before), (name, after) = (
                one.get(number, ("", None)) for one in (self._inputs, now)
            )
            if before is None:
                yield f"{name} is new, as bootstrap {number}."
            elif after is None:
                yield f"bootstrap {number}, {was}, is gone."
            elif before != after:
                how = "has other contents" if name == was else f"is now {name}"
                yield f"bootstrap {number}, {was}, {how}."

    def _changed_tables(self) -> Iterator[str]:
        keys = self.scenario.to_dict()
        for phase, recorded in zip(
            keys.get("recruitment", []), self.scenario.recruitment, strict=True
        ):
            if recorded.file:
                if _is_special(beside(recorded.file, ".")):
                    raise FishcastError(
                        f"{self.path}: its input {recorded.file} is not an ordinary file. Move"
                        " that away, and the recorded copy is used."
                    )
                try:
                    alone = keys | {"recruitment": [phase | {"table": None}]}
                    table = scenario_from_keys(alone, ".").recruitment[0].table
                except FishcastError:
                    table = None
                if table != recorded.table:
                    yield f"{recorded.file} is gone or altered. The recorded copy is used."


def _release(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d{1,9}", version)[:3]]


def _is_special(path: Path) -> bool:
    """Whether it is a pipe or a device, the reading of which might never end."""
    return path.exists() and not (path.is_file() or path.is_dir())


def _paths_of(model: dict[str, Any]) -> list[Path]:
    """Recorded paths are absolute, so "example" is never a file of that name."""
    return [EXAMPLE_ASSESSMENT if path == EXAMPLE else Path(path) for path in model["paths"]]


class Comparison:
    """The largest difference between a saved result and its new runs, which come in chunks."""

    def __init__(self, record: Record) -> None:
        self._record = record
        self._largest, self._where, self._identical = 0.0, "", True

    @property
    def agrees(self) -> bool:
        """Whether the results are the same, as far as the solver's tolerance can tell."""
        return self._largest <= min(
            _TOLERANCES_APART * self._record.scenario.tolerance, _MOST_APART
        )

    def add(self, chunk: xr.Dataset) -> None:
        """Compare the next runs."""
        saved, runs = self._record.result, chunk["run"].values
        rows = saved.indexes["run"].get_indexer(runs)
        if (rows < 0).any():
            raise FishcastError(f"{self._record.path} has no run {runs[rows < 0][0]}.")
        consecutive = (np.diff(rows) == 1).all()
        saved = saved.isel(run=slice(rows[0], rows[-1] + 1) if consecutive else rows)
        for name in [name for name in (*OUTPUTS, "weight") if name in saved.variables]:
            old = saved[name].values
            if name not in chunk.variables or chunk[name].shape != old.shape:
                self._note(np.inf, f"{name} has another shape")
            elif not np.array_equal(old, new := chunk[name].values, equal_nan=True):
                self._identical = False
                if name != "limit_binds":  # a limit that is only just reached may go either way
                    apart = _apart(old, new)
                    run = runs[np.unravel_index(apart.argmax(), apart.shape)[0]]
                    self._note(
                        apart.max(), f"{name} differs by {apart.max():.2g} of its size in run {run}"
                    )

    def _note(self, difference: float, where: str) -> None:
        self._identical = False
        if difference > self._largest:
            self._largest, self._where = difference, where

    def verdict(self) -> str:
        """The outcome, in a sentence."""
        if self._identical:
            return f"Reproduced {self._record.path} exactly."
        if self.agrees:
            largest = f": at most, {self._where}" if self._where else ""
            return f"Reproduced {self._record.path} to within the solver's tolerance{largest}."
        return f"{self._record.path} is not reproduced: {self._where}.{self._record.upgrade_note}"


def _apart(old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """Differences relative to each run's largest value; infinite where only one is finite."""
    same = (old == new) | (np.isnan(old) & np.isnan(new))
    finite = np.isfinite(old) & np.isfinite(new)
    sizes = np.where(finite, np.maximum(np.abs(old), np.abs(new)), 0)
    scale = sizes.max(axis=tuple(range(1, old.ndim)), keepdims=True)
    with np.errstate(all="ignore"):
        return np.where(same, 0, np.where(finite, np.abs(new - old) / scale, np.inf))
