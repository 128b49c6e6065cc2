"""Many reports as one assessment: read on all cores, checked against each other, and stacked."""

from collections import Counter
from collections.abc import Callable, Collection, Generator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from functools import partial, reduce
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from fishcast._support.errors import FishcastError, warn
from fishcast._support.ranges import describe
from fishcast._support.threads import thread_count
from fishcast.assessment.fields import FIELDS, SURVEY_FIELDS
from fishcast.io.assessments.workers import attempt, map_in_workers
from fishcast.io.cache.reports import ReportReader
from fishcast.io.cache.store import Store
from fishcast.io.paths import ENSEMBLE_HINT
from fishcast.io.ss3 import Report

Progress = Callable[[int, int], None]

_REPORTS_A_WORKER = 8  # fewer are read sooner than a worker starts
_REPORTS_TO_COMPILE = 64  # for each worker; fewer are read sooner than compiled code loads
_MAX_WORKERS = 16  # each holds a whole report, and more would only wait for the disk
_LOOKUPS = 16  # reports looked up at a time, until the cache has none of them
_YEAR_AXES = ("year", "f_year", "biology_year", "vital_year", "deviation_year")
_SURVEY_AXES = ("survey", "observation")
_SKIP_HINT = "--skip-bad (skip_bad=True in Python) goes on without it."


def read_bootstraps(
    files: list[Path],
    *,
    years: Collection[int] | None = None,
    all_rates: bool = False,
    skip_bad: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
    store: Store | None = None,
) -> xr.Dataset:
    """One bootstrap for each file, numbered by its place in `files` even if others are skipped."""
    reports: dict[int, Report] = {}
    faults: dict[int, str] = {}
    room = _RoomForF(len(files))
    with closing(_answers(ReportReader(store, years, all_rates), files, threads)) as answers:
        for done, (number, answer) in enumerate(answers, 1):
            if isinstance(answer, Report):
                reports[number] = _sharing(answer, next(iter(reports.values()), answer))
                room.take(number, answer, next(iter(reports.values())))
            elif skip_bad:
                faults[number] = " ".join(str(answer).splitlines())
            else:
                raise FishcastError(f"{answer} {_SKIP_HINT}") if len(files) > 1 else answer
            if progress:
                progress(done, len(files))
    if not reports:
        raise FishcastError(f"no report can be read. {faults[1]}")
    reports = dict(sorted(reports.items()))
    for number, fault in _odd_ones(reports, files, skip_bad).items():
        faults[number] = fault
        del reports[number]
    _warn_of_unlike_deviations(reports, files)
    data = _stack(reports, room.rows)
    data.attrs["skipped"] = "\n".join(f"bootstrap {n}: {faults[n]}" for n in sorted(faults))
    return data


def _answers(
    reader: ReportReader, files: list[Path], threads: int | None
) -> Generator[tuple[int, Report | FishcastError], None, None]:
    """Each file's number and report: first the cached ones, then the others in order."""
    waiting, cores = dict(enumerate(files, 1)), min(thread_count(threads), _MAX_WORKERS)
    if reader.store and len(files) > 1:
        with ThreadPoolExecutor(cores) as pool:  # the work is mostly hashing, which frees the GIL
            for start in range(0, len(files), _LOOKUPS):
                found = list(pool.map(reader.cached, files[start : start + _LOOKUPS]))
                for number, report in enumerate(found, start + 1):
                    if report:
                        del waiting[number]
                        yield number, report
                if not any(found):
                    break
    workers = min(cores, len(waiting) // _REPORTS_A_WORKER)
    many = len(waiting) >= _REPORTS_TO_COMPILE * max(workers, 1)
    read = partial(attempt, replace(reader, compiled=many).read)
    try:
        with closing(map_in_workers(read, list(waiting.items()), workers)) as answers:
            yield from zip(waiting, answers, strict=True)
    finally:
        if reader.store:
            reader.store.prune()


def first_readable(files: list[Path], store: Store | None) -> tuple[Path, xr.Dataset] | None:
    """The first of the files that can be read, and all that it holds."""
    for number, file in enumerate(files, 1):
        if isinstance(report := attempt(ReportReader(store).read, (number, file)), Report):
            return file, _stack({1: report})
    return None


def _sharing(report: Report, first: Report) -> Report:
    """The report, holding the first one's arrays where they are equal, as biology mostly is."""
    for name, values in report.variables.items():
        if name in first.variables and _is_same(values, first.variables[name]):
            report.variables[name] = first.variables[name]
    return report


class _RoomForF:
    """The array in which F will be stacked. It is most of a report, and fresh memory is slow."""

    def __init__(self, count: int) -> None:
        self._count = count
        self.rows: np.ndarray | None = None

    def take(self, number: int, report: Report, first: Report) -> None:
        """Move a report's F to the row of its number, if it is its own and has the usual shape."""
        f, usual = report.variables["f"], first.variables["f"]
        if f is not usual and f.shape == usual.shape:
            if self.rows is None:
                self.rows = np.empty((self._count, *f.shape))
            self.rows[number - 1] = f
            report.variables["f"] = self.rows[number - 1]


def _is_same(one: np.ndarray, other: np.ndarray) -> bool:
    if one.shape != other.shape or one.dtype != other.dtype:
        return False
    return one.tobytes() == other.tobytes() if one.size < 4096 else bool((one == other).all())


def _structure(report: Report) -> dict[str, str]:
    """What all bootstraps must share, in words."""
    labels = {name: values.tolist() for name, (_, values) in report.coords.items()}
    attrs = report.attrs
    cells = zip(*(labels[name] for name in ("morph", "sex", "settlement_delay")), strict=True)
    morphs = [f"sex {sex} entering after {delay} years" for _, sex, delay in dict.fromkeys(cells)]
    names = zip(labels["fleet"], labels["fleet_name"], strict=True)
    return {
        "the fleets are": describe(labels["fleet"]),
        "the ages are": describe(labels["age"]),
        "the years are": f"{labels['year'][0]}-{attrs['last_year']}",
        "one is a retrospective peel. The data end in": str(report.last_data_year),
        **{f"fleet {number} is": f'"{name}"' for number, name in names},
        "the seasons' lengths are": ", ".join(f"{one:.4g}" for one in labels["season_length"]),
        "the areas are": describe(labels["area"]),
        "the morphs are": ", ".join(morphs),
        "movement is": "present" if "movement" in report.variables else "absent",
        "sex change is": "present" if "sex_change" in report.variables else "absent",
        "spawning is": f"{attrs['spawning_time']:.4g} through season {attrs['spawning_season']}",
        "the years from spawning to recruitment are": str(attrs["recruitment_lag"]),
        "the catch equation is": attrs["catch_equation"],
        "spawning output is in": attrs["ssb_units"],
        "the stock-recruit curve is": attrs["curve"] or "unknown",
    }


def _odd_ones(reports: dict[int, Report], files: list[Path], skip_bad: bool) -> dict[int, str]:
    """The reports that differ from most others, each with how. Only a minority may be skipped."""
    structures = {number: tuple(_structure(report).items()) for number, report in reports.items()}
    usual, count = Counter(structures.values()).most_common(1)[0]
    typical = files[next(number for number in structures if structures[number] == usual) - 1]
    faults = {}
    for number, structure in structures.items():
        if structure != usual:
            (what, ours), (_, theirs) = next(
                pair for pair in zip(structure, usual, strict=False) if pair[0] != pair[1]
            )
            faults[number] = (
                f"{files[number - 1]} is not a bootstrap of the same model as {typical}:"
                f" {what} {ours} in the first, but {theirs} in the second."
            )
    minority = count > len(reports) / 2
    if faults and not (skip_bad and minority):
        cure = _SKIP_HINT if minority else ENSEMBLE_HINT
        raise FishcastError(f"{next(iter(faults.values()))} {cure}")
    return faults


def _warn_of_unlike_deviations(reports: dict[int, Report], files: list[Path]) -> None:
    """Older versions do not say that a run is a peel, but they end its main deviations early."""
    ends: dict[int, Path] = {}
    for number, report in reports.items():
        main = report.coords["deviation_year"][1][report.coords["era"][1] == "main"]
        if len(main):
            ends.setdefault(int(main[-1]), files[number - 1])
    if len(ends) > 1:
        warn(
            f"the main recruitment deviations end in {min(ends)} in {ends[min(ends)]}, but in"
            f" {max(ends)} in {ends[max(ends)]}, as in a retrospective analysis. Each report counts"
            " as a bootstrap: if they are peels, name the full fit alone."
        )


def _stack(reports: dict[int, Report], room_for_f: np.ndarray | None = None) -> xr.Dataset:
    """Reports of more and less detail go together, with the years and variables that all have."""
    parts = list(reports.values())
    years = {
        axis: reduce(np.intersect1d, _distinct([part.coords[axis][1] for part in parts]))
        for axis in _YEAR_AXES
        if axis in parts[0].coords
    }
    if any("retained_weight" in part.variables for part in parts):
        for part in parts:
            part.variables.setdefault("retained_weight", part.variables["catch_weight"])
    unshared = () if _share_surveys(parts) else _SURVEY_AXES
    variables = {
        name: (
            ("bootstrap", *field.dims),
            _stack_variable(name, parts, years, room_for_f if name == "f" else None),
            {"units": field.units, "long_name": field.long_name},
        )
        for name, field in FIELDS.items()
        if all(name in part.variables for part in parts)
        and not (unshared and name in SURVEY_FIELDS)
    }
    coords: dict[str, Any] = {
        "bootstrap": list(reports),
        "source": ("bootstrap", [part.source for part in parts]),
        "checksum": ("bootstrap", [part.checksum for part in parts]),
    }
    for name, (axis, values) in parts[0].coords.items():
        if axis not in unshared:
            coords[name] = (axis, _in_years(values, parts[0], axis, years))
    attrs = dict(parts[0].attrs)
    for name in ("caveats", "curve_caveats", "notes"):
        lines = (line for part in parts for line in part.attrs.get(name, "").splitlines())
        attrs[name] = "\n".join(dict.fromkeys(lines))
    return xr.Dataset(variables, coords, attrs)


def _share_surveys(parts: list[Report]) -> bool:
    """Whether all reports have the same series, observed at the same times."""
    labels = {
        b"".join(values.tobytes() for axis, values in part.coords.values() if axis in _SURVEY_AXES)
        for part in parts
    }
    return len(labels) == 1


def _distinct(arrays: list[np.ndarray]) -> list[np.ndarray]:
    return list({array.tobytes(): array for array in arrays}.values())


def _in_years(values: np.ndarray, part: Report, axis: str, years: dict[str, Any]) -> np.ndarray:
    if axis not in years or len(years[axis]) == len(values):
        return values
    return values[np.isin(part.coords[axis][1], years[axis])]


def _stack_variable(
    name: str, parts: list[Report], years: dict[str, Any], room: np.ndarray | None
) -> np.ndarray:
    """Takes the variable out of each part in turn, so that it is never held twice.

    Parts that lie in `room` already stay there, and move up only past a report that was skipped.
    """
    axis = (*FIELDS[name].dims, "")[0]
    first = _in_years(parts[0].variables[name], parts[0], axis, years)
    if len(parts) > 1 and all(part.variables[name] is parts[0].variables[name] for part in parts):
        return np.broadcast_to(first, (len(parts), *first.shape))
    if room is not None and room.shape[1:] == first.shape:
        stacked = room[: len(parts)]
    else:
        stacked = np.empty((len(parts), *first.shape))
    for row, part in enumerate(parts):
        stacked[row] = _in_years(part.variables.pop(name), part, axis, years)
    return stacked
