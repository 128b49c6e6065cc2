"""Reading an assessment from whatever a PATH names."""

import json
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from fishcast._support.errors import FishcastError, collecting, located, warn
from fishcast._support.paths import EXAMPLE
from fishcast._support.ranges import Ranges, select, select_fleets
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.calendar import Steps, by_real_year
from fishcast.assessment.gaps import refuse_gaps
from fishcast.assessment.vital_rates import CONSTANT, rates_vary, with_rates_kept
from fishcast.io.assessments.readers import read_whole, reader_of
from fishcast.io.cache.store import Store, user_store
from fishcast.io.draw_requests import requested
from fishcast.io.paths import (
    ENSEMBLE_HINT,
    EXAMPLE_ASSESSMENT,
    Paths,
    is_ensemble,
    locate,
    report_files,
)
from fishcast.io.stored.imported import write_assessment
from fishcast.scenario.messages import place_of
from fishcast.scenario.scenario import Scenario, label, quotas_of

__all__ = ["read_assessment", "write_assessment"]

_NAMED = 5  # a warning names this many files, and counts the rest


def read_assessment(
    paths: Paths,
    *,
    years: Ranges | Scenario | None = None,
    skip_bad: bool = False,
    max_gradient: float = 0.1,
    threads: int | None = None,
    progress: Callable[[int, int], None] | None = None,
    cache: bool = True,
    draws: int | Scenario | None = None,
    seed: int | None = None,
    cv: float | None = None,
) -> Assessment:
    """Read an assessment from Stock Synthesis (SS3) reports, an FLStock, an import or CSV tables.

    Each report is one bootstrap, in the natural order of the file names (2 before 10).

    Parameters
    ----------
    paths : path or iterable of paths
        SS3 reports (plain, .gz or .xz) or folders of them, a file from `write_assessment`, a folder
        of CSV tables, or the word "example". An .rds, .RData or .rda file holds an FLStock, and
        "stocks.rda::cod" chooses one of several.
    years : int, str, sequence or Scenario, optional
        To save memory, keep F and biology for these years only. A scenario stands for the years
        that it uses. What dynamic unfished SSB needs is kept for all years, if it varies.
    skip_bad : bool
        Whether to leave out reports that cannot be read or did not converge.
    max_gradient : float
        A report whose final gradient is above this counts as not converged, and gets a warning.
    threads : int, optional
        The number of cores that read reports; by default all.
    progress : callable, optional
        Called as `progress(done, total)` after each report.
    cache : bool
        Whether to use the cache of parsed files, which spares parsing the same contents twice.
    draws : int or Scenario, optional
        Make this many bootstraps from one fit: from the MCMC files or the covar.sso beside its
        report, or from its last state's covariance. A scenario, here or in `years`, stands for its
        key `draws`.
    seed : int, optional
        Another seed gives other draws; by default 0.
    cv : float, optional
        Make the draws from this CV on the starting numbers instead.

    Returns
    -------
    Assessment
        The bootstraps that were read.

    Examples
    --------
    >>> import fishcast
    >>> assessment = fishcast.read_assessment("example")
    >>> len(assessment.bootstraps), assessment.last_year
    (300, 2022)
    """
    if not max_gradient >= 0:
        raise FishcastError(f"max_gradient is {max_gradient}. Give 0 or more.")
    places = locate(paths)
    if is_ensemble(places):
        raise FishcastError(
            f"{places[0]} is a table, and this needs one assessment. If it lists an ensemble,"
            " name one of its models, or use read_ensemble in Python."
        )
    readers = {place: reader_of(place) for place in places}
    whole = [place for place in places if readers[place]]
    for place in places:
        if (
            not readers[place]
            and place.suffix.lower() in (".csv", ".xlsx", ".toml")
            and place.is_file()
        ):
            raise FishcastError(
                f"{place} is not an assessment. Name a Report.sso, an imported assessment.nc, or"
                " the folder that holds reports or CSV tables."
            )
    if whole and len(places) > 1:
        raise FishcastError(
            f"{whole[0]} is a whole assessment, so it must be the only path. {ENSEMBLE_HINT}"
        )
    store = user_store() if cache and places != [EXAMPLE_ASSESSMENT] else None
    origin: dict[str, Any] = {"skip_bad": skip_bad, "max_gradient": max_gradient}
    trim = partial(_trim, path=places[0])

    def read(files: list[Path] | None, years: Ranges | Scenario | None) -> xr.Dataset:
        if reader := readers[places[0]]:
            data, checksum = read_whole(reader, places[0], partial(trim, years=years), store)
            origin.update({"checksum": checksum} if checksum else {})
        else:
            files = files or report_files(places)
            data = _read_reports(files, years, skip_bad, threads, progress, store)
        return _screen_gradients(data, max_gradient, skip_bad)

    with collecting() as warnings:
        if request := requested(draws, seed, cv, years):
            from fishcast.io.assessments.draws import Reading, read_draws

            ways = partial(read, years=None), partial(read, years=years), partial(trim, years=years)
            data, is_drawn = read_draws(places, request, Reading(*ways))
            origin |= request.origin if is_drawn else {}
        else:
            data = read(None, years)
        for line in data.attrs.get("draw_warnings", "").splitlines():
            warn(line)
        if skipped := data.attrs["skipped"].splitlines():
            total = len(skipped) + data.sizes["bootstrap"]
            kind = "draws" if "bootstraps_from" in data.attrs else "reports"
            warn(f"left out {len(skipped)} of {total} {kind}:\n" + _some(skipped, "\n"))
    data.attrs["warnings"] = "\n".join(warnings)
    named = [EXAMPLE if place == EXAMPLE_ASSESSMENT else str(place.resolve()) for place in places]
    data.attrs["origin"] = json.dumps({"paths": named, **origin})
    with located(str(places[0])):
        return Assessment(data)


def _read_reports(
    files: list[Path],
    years: Ranges | Scenario | None,
    skip_bad: bool,
    threads: int | None,
    progress: Callable[[int, int], None] | None,
    store: Store | None,
) -> xr.Dataset:
    from fishcast.io.assessments.bootstraps import first_readable, read_bootstraps

    if len(files) == 1:
        return _trim(read_bootstraps(files, skip_bad=skip_bad, store=store), years, files[0])
    kept, vary = None, False
    if years is not None and (first := first_readable(files if skip_bad else files[:1], store)):
        kept, vary = _years_to_keep(first[1], years, first[0]), rates_vary(first[1])
    data = read_bootstraps(
        files,
        years=kept,
        all_rates=vary,
        skip_bad=skip_bad,
        threads=threads,
        progress=progress,
        store=store,
    )
    return data if kept is None or vary else data.assign_attrs(CONSTANT)


def _trim(data: xr.Dataset, years: Ranges | Scenario | None, path: Path) -> xr.Dataset:
    if years is None:
        return data
    kept = _years_to_keep(data, years, path)
    wanted = {"f_year": kept, "biology_year": [*kept, data.attrs["last_year"]]}
    rows = {axis: np.isin(data[axis].values, values) for axis, values in wanted.items()}
    if not all(one.all() for one in rows.values()):
        data = with_rates_kept(data)
    return data.isel({axis: np.flatnonzero(one) for axis, one in rows.items() if not one.all()})


def _years_to_keep(data: xr.Dataset, years: Ranges | Scenario, path: Path) -> list[int]:
    if isinstance(years, list | tuple) and not years:
        return []
    if not isinstance(years, Scenario):
        with located(str(path)):
            return select(years, data["f_year"].values, "year", "the assessment's F")
    _check_fleets(years, data)
    last = int(data.attrs["last_year"])
    kept = {last - 1, last, last + 1} & set(data["year"].values.tolist())  # for the gate
    if calendar := years.calendar:
        with located(years.origin):
            steps = Steps.of(data, calendar.step, calendar.year)
            real = by_real_year(data, steps)
        wanted = steps.all_in(_years_to_keep(real, years.replace(calendar=None), path))
        return sorted(kept.union(np.intersect1d(wanted, data["year"].values).tolist()))
    for place, ranges, axis in _selections(years):
        with located(f"{years.origin}: {place}"):
            refuse_gaps(data, axis, ranges)
            what = "F" if axis == "f_year" else "biology"
            kept.update(select(ranges, data[axis].values, "year", f"the assessment's {what}"))
    return sorted(kept)


def _check_fleets(scenario: Scenario, data: xr.Dataset) -> None:
    """Find a misspelt fleet after one report has been read, and not after all of them."""
    fleets = dict(
        zip(data["fleet"].values.tolist(), map(str, data["fleet_name"].values), strict=True)
    )
    for quota in quotas_of(scenario):
        with located(f"{scenario.origin}: {label(quota)}"):
            select_fleets(quota.fleets, fleets, scenario.groups)


def _selections(scenario: Scenario) -> Iterator[tuple[str, Ranges, str]]:
    """Each place where a scenario names years of F or biology, the years, and their axis."""
    initial = (scenario.start and scenario.start.effort) or []
    limit = (scenario.overfishing and scenario.overfishing.effort) or []
    for prefix, steps in (("", scenario.effort), ("start: ", initial), ("overfishing: ", limit)):
        for index, step in enumerate(steps):
            for key in step.given("years", "match_years", "selectivity_years"):
                yield f"{prefix}{place_of('effort', index)}: {key}", getattr(step, key), "f_year"
    for index, period in enumerate(scenario.biology):
        yield f"{place_of('biology', index)}: years", period.years, "biology_year"
    for index, table in enumerate(scenario.variation):
        if past := table.past_key:
            axis = "f_year" if {"selectivity", "f"} & set(table.quantities) else "biology_year"
            yield f"{place_of('variation', index)}: {past}", getattr(table, past), axis


def _screen_gradients(data: xr.Dataset, max_gradient: float, skip_bad: bool) -> xr.Dataset:
    """Warn once of all the fits that did not converge, or leave them out."""
    if "gradient" not in data or not (bad := np.abs(data["gradient"].values) > max_gradient).any():
        return data
    fits = zip(
        *(data[name].values[bad] for name in ("bootstrap", "source", "gradient")), strict=True
    )
    lines = [f"bootstrap {n}: {name} has a final gradient of {size:,.6g}" for n, name, size in fits]
    if skip_bad and bad.all():
        raise FishcastError(
            f"no report is left, because none converged ({lines[0]}, above {max_gradient:g})."
            " Raise --max-gradient, or go without --skip-bad."
        )
    if not skip_bad:
        warn(
            f"{len(lines)} of {len(bad)} fits may not have converged, with a gradient above"
            f" {max_gradient:g} ({_some(lines, '; ')}). --skip-bad leaves them out;"
            " --max-gradient moves the threshold."
        )
        return data
    skipped = [
        *data.attrs["skipped"].splitlines(),
        *(f"{n}, above {max_gradient:g}." for n in lines),
    ]
    return data.isel(bootstrap=~bad).assign_attrs(skipped="\n".join(skipped))


def _some(lines: list[str], separator: str) -> str:
    more = [f"and {len(lines) - _NAMED} more"] if len(lines) > _NAMED else []
    return separator.join([*lines[:_NAMED], *more])
