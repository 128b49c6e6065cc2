"""Whatever holds results (datasets, files, batch folders) as a list of named summaries."""

import json
import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import xarray as xr

from fishcast._support.errors import FishcastError, did_you_mean, located
from fishcast._support.model_year import ModelYear
from fishcast._support.paths import AnyPath
from fishcast._support.ranges import Ranges, describe, select
from fishcast.analysis.measures.thresholds import Threshold, label_of
from fishcast.batches.files import open_summary
from fishcast.batches.folder import finished, read_manifest
from fishcast.batches.lazy import RECORDED
from fishcast.batches.summaries import summarise
from fishcast.explanation.uncertainty import uncertainty_note
from fishcast.io.stored.results import open_result
from fishcast.report.style import COLOURS, Look, looks

if TYPE_CHECKING:
    from fishcast.analysis.stocks import Stocks

Source = xr.Dataset | AnyPath
Results = Source | Sequence[Source] | Mapping[str, Source]


class Case(NamedTuple):
    """One scenario, ready to be drawn. `number` counts from 1."""

    number: int
    name: str
    summary: xr.Dataset
    look: Look

    @property
    def keys(self) -> dict[str, Any]:
        """The scenario's keys, as the result records them."""
        return dict(json.loads(self.summary.attrs.get("scenario", "{}")))

    @property
    def procedure(self) -> dict[str, Any]:
        """The name of its management procedure, and any rule of that; empty if it has none."""
        return dict(json.loads(self.summary.attrs.get("procedure") or "{}"))

    @property
    def rule(self) -> dict[str, Any]:
        """The keys of its control rule, or of its procedure's; empty if it has none."""
        return dict(self.keys.get("rule") or self.procedure.get("rule", {}))

    @property
    def ssb_units(self) -> str:
        """What spawning output is counted in."""
        return str(self.summary.variables["ssb"].attrs.get("units", "t"))

    @property
    def model_year(self) -> ModelYear:
        """How long its years really are."""
        return ModelYear.of(self.summary)

    @property
    def period(self) -> list[int]:
        """The years that its measures cover."""
        return select(self.summary.attrs.get("period"), self.summary["year"].values, "year")

    def values(self, name: str, **labels: Any) -> np.ndarray:
        """A variable's values at some labels; quicker than `sel`, as thousands of cases need."""
        if name not in self.summary.variables:
            raise FishcastError(f'scenario "{self.name}" has no "{name}" to show.')
        variable = self.summary.variables[name]
        place = [
            self.labels(dim).index(labels[dim]) if dim in labels else slice(None)
            for dim in map(str, variable.dims)
        ]
        return np.asarray(variable.values[tuple(place)])

    def labels(self, dim: str) -> list[Any]:
        """The labels along a dimension; none if the summary lacks it."""
        return self.summary.variables[dim].values.tolist() if dim in self.summary.variables else []

    def known(self, name: str) -> list[str]:
        """The limits or targets that have a value of the measure `name`."""
        if name not in self.summary.variables:
            return []
        values = zip(self.labels("limit"), self.values(name), strict=True)
        return [limit for limit, value in values if not np.isnan(value)]


class Wanted(NamedTuple):
    """The keywords of `summarise`."""

    thresholds: Sequence[Threshold] | None = None
    years: Ranges | None = None
    assessment: "Stocks | None" = None
    kobe: bool = False


def cases_of(
    results: Results, wanted: Wanted | None = None, *, show: Sequence[str | int] | None = ()
) -> list[Case]:
    """Each scenario of `results`. Those in `show`, or else the first eight, get a colour."""
    wanted = wanted or Wanted()
    found: list[tuple[str, str, xr.Dataset]] = []
    for label, source in _sources(results):
        parts = list(_summaries(source, wanted))
        stem = "" if isinstance(source, xr.Dataset) else Path(source).stem
        for name, summary in parts:
            name = name if label is None else label if len(parts) == 1 else f"{label}: {name}"
            found.append((name, stem, summary))
    if not found:
        raise FishcastError("there are no results to show. Give at least one.")
    if len(units := {summary["ssb"].attrs.get("units", "t") for *_, summary in found}) > 1:
        raise FishcastError(
            f"the results count SSB in {' and '.join(sorted(units))}, which cannot be compared."
            " Show them apart."
        )
    if len(steps := {ModelYear.of(summary).name for *_, summary in found}) > 1:
        raise FishcastError(
            f"the results count time by {' and by '.join(sorted(steps))}, so their years and"
            " catches cannot be compared. Show them apart."
        )
    names = _distinct([name for name, *_ in found], [stem for _, stem, _ in found])
    styles = looks(len(found), _positions(() if show is None else show, names) or None)
    return [Case(i + 1, names[i], found[i][2], styles[i]) for i in range(len(found))]


def union(cases: Iterable[Case], dim: str) -> list[Any]:
    """Every label that any case has along a dimension, in order of appearance."""
    return list(dict.fromkeys(label for case in cases for label in case.labels(dim)))


def paths_in(results: Results) -> list[Path]:
    """The files and folders among `results`."""
    return [Path(one) for _, one in _sources(results) if isinstance(one, str | os.PathLike)]


def _sources(results: Results) -> list[tuple[str | None, Source]]:
    if isinstance(results, xr.Dataset | str | os.PathLike):
        return [(None, results)]
    if isinstance(results, Mapping):
        return [(str(label), source) for label, source in results.items()]
    return [(None, source) for source in results]


def _distinct(names: list[str], stems: list[str]) -> list[str]:
    """Names that tell the cases apart, by their files' names or else by number."""
    for marks in (stems, [str(number) for number in range(1, len(names) + 1)]):
        counts = Counter(names)
        names = [
            f"{name} ({mark})" if counts[name] > 1 and mark else name
            for name, mark in zip(names, marks, strict=True)
        ]
    return names


def _positions(show: Sequence[str | int], names: list[str]) -> list[int]:
    positions = []
    for one in [show] if isinstance(show, str | int) else show:
        if one in names:
            positions.append(names.index(str(one)))
        elif str(one).isdecimal() and 1 <= int(one) <= len(names):
            positions.append(int(one) - 1)
        else:
            raise FishcastError(
                f'there is no scenario "{one}" to show.{did_you_mean(str(one), names)}'
                f" Give its name, or its number from 1 to {len(names)}."
            )
    if len(set(positions)) > len(COLOURS):
        raise FishcastError(f"at most {len(COLOURS)} scenarios can be told apart. Show fewer.")
    return list(dict.fromkeys(positions))


def _summaries(source: Source, wanted: Wanted) -> Iterator[tuple[str, xr.Dataset]]:
    if isinstance(source, xr.Dataset):
        yield from _of_dataset(source, wanted)
    elif not isinstance(source, str | os.PathLike):
        raise FishcastError(f"a result is a dataset or a path, not a {type(source).__name__}.")
    elif Path(source).is_dir():
        yield from _of_folder(Path(source), wanted)
    else:
        with open_result(source) as result, located(str(source)):
            yield from _of_dataset(result, wanted)


def _of_folder(folder: Path, wanted: Wanted) -> Iterator[tuple[str, xr.Dataset]]:
    for entry in finished(folder, read_manifest(folder)):
        summary = open_summary(folder / str(entry.summary))
        if entry.result and _shortfall(summary, wanted):
            # What was not asked for anew stays as the batch was told.
            again = wanted._replace(
                thresholds=wanted.thresholds or summary["threshold"].values.tolist(),
                years=summary.attrs["period"] if wanted.years is None else wanted.years,
            )
            with open_result(folder / entry.result) as result, located(str(folder / entry.result)):
                fresh = summarise(result, **again._asdict())
            fresh.attrs["warnings"] = summary.attrs["warnings"]
            kobe = [name for name in summary.data_vars if name not in fresh]
            yield entry.name, fresh.merge(summary[kobe], compat="override") if kobe else fresh
        else:
            with located(str(folder)):
                yield entry.name, _narrowed(summary, wanted)


def _of_dataset(data: xr.Dataset, wanted: Wanted) -> Iterator[tuple[str, xr.Dataset]]:
    if "scenario" in data.dims:
        for index in range(data.sizes["scenario"]):
            yield from _of_dataset(data.isel(scenario=index), wanted)
        return
    if "ssb" not in data:
        raise FishcastError('this is not a whole result: it has no "ssb".')
    for dim in ("run", "year", "fleet", "limit"):
        if "run" in data.coords and dim in data.coords and dim not in data.dims:
            raise FishcastError(
                f"the result has lost its dimension {dim}. Select with a list: .sel({dim}=[...])."
            )
    if "scenario" in data.coords:
        data = _unpadded(data)
    name = str(data.attrs.get("name", "scenario"))
    summary = summarise(data, **wanted._asdict()) if "run" in data.dims else _narrowed(data, wanted)
    yield name, summary.assign_attrs(uncertainty=uncertainty_note(data))


def _unpadded(data: xr.Dataset) -> xr.Dataset:
    """One scenario of a batch, without the years and limits that only others have."""
    attrs = {"name": str(data["scenario"].item())}
    attrs |= {key: str(data[name].item()) for key, name in RECORDED.items() if name in data.coords}
    marks = {
        "year": "ssb",
        "past_year": "past_ssb",
        "limit": "limit_binds" if "run" in data.dims else "limit_units",
    }
    for dim, name in marks.items():
        if name in data.variables and dim in data[name].dims:
            known = data[name].notnull().any([one for one in data[name].dims if one != dim])
            data = data.isel({dim: known.values})
    return data.assign_attrs(attrs)


def _shortfall(summary: xr.Dataset, wanted: Wanted) -> str:
    """The option that a batch needed for its summary to hold what is wanted; "" if it does."""
    held = summary["threshold"].values.tolist()
    for threshold in wanted.thresholds or ():
        if isinstance(threshold, xr.DataArray) or label_of(threshold) not in held:
            return f'--threshold "{label_of(threshold)}"'
    if wanted.years is not None:
        period = describe(select(wanted.years, summary["year"].values, "year", "the result"))
        if period != summary.attrs.get("period"):
            return f'--years "{period}"'
    return "--kobe" if wanted.kobe and "ssb_ratio" not in summary else ""


def _narrowed(summary: xr.Dataset, wanted: Wanted) -> xr.Dataset:
    if option := _shortfall(summary, wanted):
        held = ", ".join(f'"{label}"' for label in summary["threshold"].values)
        raise FishcastError(
            f"only summaries were kept, for the thresholds {held} and the years"
            f" {summary.attrs.get('period')}. Run the batch again with {option}."
        )
    if wanted.thresholds:
        return summary.sel(threshold=list(dict.fromkeys(map(label_of, wanted.thresholds))))
    return summary
