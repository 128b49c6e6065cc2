"""Runs of ours against AGEPRO's output, which has percentiles where other programs have runs."""

import numpy as np
import xarray as xr

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import FishcastError
from fishcast._support.paths import AnyPath
from fishcast._support.ranges import describe
from fishcast.analysis.carried_warnings import warnings_of
from fishcast.analysis.comparison.differences import (
    SMALL_CATCH,
    Difference,
    Quantity,
    by_percentiles,
    by_quantiles,
    run_by_run,
)
from fishcast.analysis.comparison.others.other import Other, has_errors
from fishcast.analysis.comparison.outcome import ProjectionComparison
from fishcast.analysis.runs import Runs
from fishcast.io.agepro.output import LEVELS, Report, is_by_run, read_report, read_ssb_by_run

_COMPARED = [LEVELS.index(level) for level in (0.05, 0.5, 0.95)]
_STAND_INS = 1001  # runs that are laid along the percentiles, for the plots


def compare_with_agepro(
    ours: Other, path: AnyPath, tolerances: tuple[float, float], paired: bool
) -> ProjectionComparison:
    """`tolerances` are for SSB and for catch."""
    if ours.runs.ssb_units != "t":
        raise FishcastError(
            f"{ours.name} counts SSB in {ours.runs.ssb_units}, and AGEPRO in t. Compare"
            " projections of the same assessment."
        )
    if is_by_run(path):
        return _with_runs(ours, path, tolerances[0], paired)
    report = read_report(path)
    if not len(years := np.intersect1d(ours.runs.years, report.years)):
        raise FishcastError(
            f"{ours.name} covers {describe(ours.runs.years)}, and {path} covers"
            f" {describe(report.years)}. Check that they are of the same input."
        )
    result, shared = ours.result.sel(year=years), np.isin(report.years, years)
    mine = {"ssb": result["ssb"]} | (
        {"catch": result["catch"].sum("fleet")} if "catch" in result else {}
    )
    twins = _are_twins(ours, report.runs)
    found: dict[str, Difference] = {}
    for (name, values), tolerance in zip(mine.items(), tolerances, strict=False):
        found[name] = by_percentiles(
            Quantity(name, (), years, tolerance, SMALL_CATCH * (name == "catch")),
            ours.runs,
            values.transpose("run", "year").values,
            {LEVELS[row]: report.percentiles[name][row, shared] for row in _COMPARED},
            report.runs,
            rounding=report.rounding,
            twins=twins,
        )
    notes = [f"{path} has only percentiles, so those of 5%, 50% and 95% are compared."]
    if len(lacking := np.setxor1d(ours.runs.years, report.years)):
        notes.append(f"Only one side has {describe(lacking)}.")
    causes = []
    bootstraps = len(np.unique(ours.runs.values("bootstrap")))
    if bootstraps != report.bootstraps and not all(one.agrees for one in found.values()):
        causes.append(f"One has {bootstraps:,} bootstraps, and AGEPRO {report.bootstraps:,}.")
    if "catch" in mine:
        result = _with_total(result.drop_dims("fleet"), mine["catch"])
    return ProjectionComparison(
        (ours.name, str(path)),
        result,
        _stand_ins(report).sel(year=years),
        False,
        found,
        causes,
        notes,
        warnings_of(ours.result),
    )


def _are_twins(ours: Other, runs: int) -> bool:
    """Whether the sides have as many runs, in which chance has no part."""
    scenario = ours.scenario
    if scenario is None or has_errors(scenario) or len(ours.runs.ssb) != runs:
        return False
    return all(
        not (phase.regimes or phase.varying)
        and (
            phase.deviations == "none"
            or phase.sigma_r == 0
            or {len(set(pool)) for pool in (phase.pool or (), phase.pool_below or [0])} == {1}
        )
        for phase in scenario.recruitment
    )


def _with_runs(ours: Other, path: AnyPath, tolerance: float, paired: bool) -> ProjectionComparison:
    years = ours.runs.years
    other = _as_runs(read_ssb_by_run(path, len(years)), years)
    paired = paired and _are_twins(ours, other.sizes["run"])
    if other.sizes["run"] == len(ours.runs.ssb):  # AGEPRO too goes bootstrap by bootstrap
        labels = {name: ("run", ours.runs.values(name)) for name in ("bootstrap", "replicate")}
        other = other.assign_coords(labels)
    measure = run_by_run if paired else by_quantiles
    found = {"ssb": measure(Quantity("ssb", (), years, tolerance, 0), ours.runs, Runs(other))}
    notes = [f"{path} is taken for AGEPRO's SSB by run in {describe(years)}. It has no catches."]
    names = ours.name, str(path)
    return ProjectionComparison(
        names, ours.result, other, paired, found, [], notes, warnings_of(ours.result)
    )


def _as_runs(ssb: Floats, years: Integers) -> xr.Dataset:
    runs = np.arange(1, len(ssb) + 1)
    labels = {"bootstrap": ("run", runs), "replicate": ("run", np.ones_like(runs))}
    return xr.Dataset(
        {"ssb": (("run", "year"), ssb, {"units": "t"})}, {"run": runs, "year": years, **labels}
    )


def _with_total(result: xr.Dataset, catch: xr.DataArray) -> xr.Dataset:
    by_fleet = catch.expand_dims(fleet=[1], axis=2)
    return result.assign(catch=by_fleet).assign_coords(fleet_name=("fleet", ["all fleets"]))


def _stand_ins(report: Report) -> xr.Dataset:
    """Runs that have the report's percentiles in each year."""
    levels = np.linspace(0, 1, _STAND_INS)
    ssb, catch = (
        np.column_stack([np.interp(levels, LEVELS, year) for year in report.percentiles[name].T])
        for name in ("ssb", "catch")
    )
    result = _with_total(_as_runs(ssb, report.years), xr.DataArray(catch, dims=("run", "year")))
    return result.assign_attrs(summarised_runs=report.runs)
