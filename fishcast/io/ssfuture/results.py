"""A result that ssfuture saved, as a dataset like ours."""

import json
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import FishcastError
from fishcast._support.ranges import describe
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.biology import biology_of
from fishcast.engine.results.variables import FORMAT_VERSION, OUTPUTS
from fishcast.io.rfiles import RValue
from fishcast.io.ssfuture.configuration import Configuration
from fishcast.io.ssfuture.faults import harvest_faults

PROGRAM = "ssfuture"
SPAWNING_QUARTER = 4  # a result does not say; this is sp.season in ssfuture's own summaries
_SAME_START = 0.01  # the relative difference in SSB beyond which a report is another one


def is_result(value: RValue) -> bool:
    """Whether an R object is what `do.projection.ss` or `bluefin.predictN` returns."""
    return {"SSB", "Recruitment", "Partial catch"} <= set(value.elements)


def as_dataset(saved: RValue, name: str, config: Mapping[str, Any] | None = None) -> xr.Dataset:
    """The whole years of a result. `config` is the `config.list` that made it, if that is known."""
    parts = saved.elements
    runs, first_year, years = _extent(parts["SSB"])

    def by_quarter(key: str) -> Floats:
        """(run, year, quarter, ...)"""
        values, is_by_fleet = parts[key].array(), key == "Partial catch"
        if values is not None and is_by_fleet and values.ndim == 3:
            values = values.transpose(2, 0, 1)
        if (
            values is None
            or values.ndim != 2 + is_by_fleet
            or len(values) != runs
            or not values.size
            or values.shape[1] < 4 * years
        ):
            raise FishcastError(f'its "{key}" does not fit its "SSB". Save the result unchanged.')
        return values[:, : 4 * years].astype(float).reshape(runs, years, 4, *values.shape[2:])

    # A run that falls below ex.ssb has NA from the next quarter on.
    ssb = np.asarray(parts["SSB"].array(), float)
    ended = np.isnan(np.column_stack([ssb, ssb[:, -1]])[:, 4 : 4 * years + 1 : 4])
    ssb, catch = (np.nan_to_num(by_quarter(key)) for key in ("SSB", "Partial catch"))
    recruits = np.where(ssb > 0, np.nan_to_num(by_quarter("Recruitment")), 0)
    values = {
        "ssb": ssb[:, :, SPAWNING_QUARTER - 1],
        "recruits": recruits.sum(axis=2) / 1000,
        "catch": catch.sum(axis=2),
        "ssb_by_season": ssb,
        "catch_by_season": catch,
    }
    if "Biomass" in parts:
        values["biomass"] = np.nan_to_num(by_quarter("Biomass")[:, :, 0])
    if ended.any():
        values["extinct"] = ended.astype(float)
    variables = {
        key: (("run", "year", *OUTPUTS[key].dims), one, _described(key))
        for key, one in values.items()
    }
    fleets = np.arange(1, catch.shape[-1] + 1)
    coords = {
        **_run_labels(parts, runs, config),
        "year": np.arange(first_year, first_year + years),
        "season": np.arange(1, 5),
        "fleet": fleets,
        "fleet_name": ("fleet", np.array([f"fleet {number}" for number in fleets])),
    }
    attrs = {"name": name, "program": PROGRAM, "format_version": FORMAT_VERSION, "warnings": ""}
    if config is not None:
        attrs["ssfuture_config"] = json.dumps(config)
        with suppress(FishcastError):  # the result is good without a translation
            attrs["warnings"] = "\n".join(f"{x}." for x in harvest_faults(Configuration(config)))
    return xr.Dataset(variables, coords, attrs)


def could_have_made(config: Mapping[str, Any], saved: RValue) -> bool:
    """Whether a configuration has a result's years and number of runs."""
    try:
        runs, first_year, years = _extent(saved.elements["SSB"])
        first, last = config.get("boot") or (1, 1)
        made = config["N"] * (last - first + 1), config.get("initial.year") or 2010
        return bool(made == (runs, first_year) and (config.get("pred.year") or 20) == years + 1)
    except (KeyError, TypeError, ValueError):
        return False


def bootstrap_rows(result: xr.Dataset, assessment: Assessment) -> Integers | None:
    """The position in `assessment` of each run's bootstrap; None if they cannot be matched.

    A result records no report, but its runs start from its report's SSB. Another is refused.
    """
    year, fleets = int(result["year"][0]), result.sizes["fleet"]
    fault = ""
    if fleets != len(assessment.fleets):
        fault = f"it has {fleets} fleets, and the assessment has {len(assessment.fleets)}"
    elif year not in assessment.years:
        fault = f"it starts in {year}, and the assessment covers {describe(assessment.years)}"
    else:
        numbers = assessment.data["numbers"].sel(year=year).values
        ours = (numbers * biology_of(assessment).mature_weight[:, 0]).sum(axis=1)
        theirs = result["ssb_by_season"].isel(year=0, season=0).values
        labels, positions = np.unique(result["bootstrap"].values, return_inverse=True)
        choices = [positions] * (len(labels) == len(ours)) + [0 * positions] * (len(ours) == 1)
        if np.isin(labels, assessment.bootstraps).all():
            choices.append(np.searchsorted(assessment.bootstraps, labels)[positions])
        for rows in choices:
            if (np.abs(ours[rows] - theirs) <= _SAME_START * theirs).all():
                return rows
        slack = 1 + _SAME_START
        if ours.min() <= slack * theirs.max() and theirs.min() <= slack * ours.max():
            return None
        fault = (
            f"its SSB at the start of {year} is {np.median(theirs):,.0f} t, and the assessment's is"
            f" {np.median(ours):,.0f} t"
        )
    raise FishcastError(
        f"the result is of another report: {fault}. Name the report that ssfuture was given."
    )


def _described(name: str) -> dict[str, str]:
    meaning = OUTPUTS[name].long_name
    if name == "ssb":
        meaning = f"spawning biomass at the start of quarter {SPAWNING_QUARTER}"
    return {"units": OUTPUTS[name].units, "long_name": meaning}


def _extent(ssb: RValue) -> tuple[int, int, int]:
    """The number of runs, the first year, and the number of whole years."""
    values = ssb.array()
    if values is None or values.ndim != 2:
        raise FishcastError(
            'its "SSB" is no table of runs and quarters. ssfuture loses that table if N or'
            " pred.year is 1: run it again with more."
        )
    try:
        times = np.array(ssb.labels(1), float)
    except (TypeError, ValueError):
        times = np.array([])
    if len(times) != values.shape[1] or len(times) < 4 or not len(values):
        raise FishcastError('its "SSB" has no whole year with labels. Save the result unchanged.')
    if not (times[0].is_integer() and (np.diff(times) == 0.25).all()):
        raise FishcastError(
            f"it must go by quarters from the start of a year, but begins {times[0]:g},"
            f" {times[1]:g}. Run ssfuture with a whole initial.year, and qt = 4."
        )
    return len(values), int(times[0]), len(times) // 4


def _run_labels(
    parts: Mapping[str, RValue], runs: int, config: Mapping[str, Any] | None
) -> dict[str, Any]:
    """Runs go bootstrap by bootstrap, and `outdata` has a value for each bootstrap."""
    marks = parts.get("outdata", RValue()).array()
    bootstraps = max(marks.size, 1) if marks is not None else 1
    if runs % bootstraps:
        raise FishcastError(
            f"its {runs} runs cannot be shared among its {bootstraps} bootstraps. Save the result"
            " unchanged."
        )
    first = int((config.get("boot") or [1])[0]) if config else 1
    replicates = runs // bootstraps
    rows, places = np.divmod(np.arange(runs), replicates)
    return {
        "run": np.arange(1, runs + 1) + (first - 1) * replicates,
        "bootstrap": ("run", rows + first),
        "replicate": ("run", places + 1),
    }
