"""Proof that an assessment was understood: its own history and forecast, run through the engine."""

from collections.abc import Iterator
from functools import partial, reduce
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from fishcast._support.arraytypes import Integers
from fishcast._support.errors import FishcastError, collecting
from fishcast.assessment.assessment import Assessment
from fishcast.engine.plan.plan import Plan
from fishcast.engine.projection import Projection, by_reference
from fishcast.scenario.scenario import Scenario

# Six printed digits leave differences of about 1e-5; a misread feature leaves far more than this.
TOLERANCE = 1e-3

_COMPARED = {"numbers": "numbers at age", "ssb": "SSB", "catch": "catch by fleet"}
# A value below this share of the year's largest is judged against that share, not against itself.
_NEGLIGIBLE = 1e-9
_BOOTSTRAPS_AT_ONCE = 16
_QUICK_YEARS = 2


class Difference(NamedTuple):
    """The largest relative difference in one quantity, and where it is."""

    quantity: str
    size: float
    year: int
    place: str


def check(assessment: Assessment) -> xr.Dataset:
    """Check that fishcast reproduces an assessment's own numbers, SSB and catch.

    The assessment is replayed from its own recruits, with each year's own F and biology.

    Parameters
    ----------
    assessment : Assessment
        The assessment to replay.

    Returns
    -------
    xarray.Dataset
        The relative differences from the assessment's figures, the largest over its bootstraps:
        `numbers(year, age)`, `ssb(year)` and `catch(year, fleet)`. They are NaN where there is
        nothing to compare. The attribute `reproduced` is 1 if all are within the attribute
        `tolerance`.

    Examples
    --------
    >>> import fishcast
    >>> fishcast.check(fishcast.example.assessment()).attrs["reproduced"]
    1
    """
    if not isinstance(assessment, Assessment):
        raise FishcastError("check takes one Assessment. Check an ensemble's members one by one.")
    spans = list(_spans(assessment, _replayable(assessment)))
    if not spans:
        raise FishcastError(
            "the assessment has F for no year, so there is nothing to replay. Check the report"
            " itself, or import it again with more --years."
        )
    groups = (
        Assessment(assessment.data.isel(bootstrap=slice(first, first + _BOOTSTRAPS_AT_ONCE)))
        for first in range(0, len(assessment.bootstraps), _BOOTSTRAPS_AT_ONCE)
    )
    found = (xr.concat([_replay(some, span) for span in spans], "year") for some in groups)
    largest = reduce(partial(xr.apply_ufunc, np.fmax, join="outer"), found)
    for name, meaning in _COMPARED.items():
        largest[name].attrs = {"units": "1", "long_name": f"relative difference in {meaning}"}
    reproduced = all(one.size <= TOLERANCE for one in largest_differences(largest))
    return largest.assign_attrs(tolerance=TOLERANCE, reproduced=int(reproduced))


def misfit(assessment: Assessment) -> str:
    """How the last assessed years fail to replay, in the first and last bootstrap; or nothing.

    It uses the NumPy reference, so that work which needs no kernel does not wait for one.
    """
    data = assessment.data
    ends = Assessment(data.isel(bootstrap=sorted({0, len(assessment.bootstraps) - 1})))
    years = np.intersect1d(_replayable(ends), data["biology_year"].values)
    spans = list(_spans(assessment, years[years <= assessment.last_year]))
    if not spans:
        return ""
    differences = largest_differences(_replay(ends, spans[-1][-_QUICK_YEARS:], plainly=True))
    worst = max(differences, key=lambda one: one.size, default=None)
    if not worst or worst.size <= TOLERANCE:
        return ""
    return (
        f"replayed with its own F, it differs by {worst.size:.1%} in {worst.quantity} in"
        f" {worst.year}, so projections may be as far out. `fishcast check` shows more."
    )


def largest_differences(differences: xr.Dataset) -> list[Difference]:
    """One for each quantity that `check` could compare."""
    found = []
    for name, meaning in _COMPARED.items():
        values = differences[name].values
        if np.isnan(values).all():
            continue
        row, *rest = np.unravel_index(np.nanargmax(values), values.shape)
        dims = differences[name].dims[1:]
        place = "".join(
            f"{d} {differences[d].values[at]}" for d, at in zip(dims, rest, strict=True)
        )
        year = int(differences["year"].values[row])
        found.append(Difference(meaning, float(np.nanmax(values)), year, place))
    return found


def _replayable(assessment: Assessment) -> Integers:
    """The years that have F, and the numbers and recruits to start from."""
    data, years = assessment.data, assessment.years
    delay = int(data["settlement_delay"].values.max())
    whole = np.isfinite(data["numbers"].values).all(axis=(0, 2))
    whole &= np.isfinite(data["recruits"].values).all(axis=0)
    return np.intersect1d(years[whole & (years >= years[0] + delay)], data["f_year"].values)


def _spans(assessment: Assessment, years: Integers) -> Iterator[Integers]:
    """Runs of consecutive years; single years, if one year's numbers do not give the next's."""
    step = 0 if assessment.data.attrs.get("process_error") else 1
    if len(years):
        yield from np.split(years, np.flatnonzero(np.diff(years) > step) + 1)


def _replay(assessment: Assessment, years: Integers, *, plainly: bool = False) -> xr.Dataset:
    """The differences over consecutive years, and in the numbers that they leave for the next."""
    data = assessment.data
    after = np.flatnonzero(assessment.years == years[-1] + 1)
    goes_on = len(after) > 0 and np.isfinite(data["recruits"].values[:, after]).all()
    goes_on = goes_on and not data.attrs.get("process_error")
    compared = np.append(years, years[-1] + 1) if goes_on else years
    stated = data["biology_year"].values
    nearest = stated[np.abs(stated - compared[:, None]).argmin(axis=1)]
    changes = np.flatnonzero(np.diff(nearest, prepend=nearest[0] - 1))
    scenario = Scenario(
        name="replay",
        first_year=int(compared[0]),
        last_year=int(compared[-1]),
        effort=[{"from": year, "years": year, "mean": "arithmetic"} for year in years.tolist()],
        biology=[{"from": int(compared[at]), "years": int(nearest[at])} for at in changes],
    )
    with collecting(silently=True):
        plan = Plan(assessment, scenario)
    result = by_reference(plan) if plainly else Projection(plan, "numbers").result(1)
    rows = compared - assessment.years[0]
    fished, described = np.isin(compared, years), nearest == compared

    ours = result["numbers"].transpose("run", "year", ..., "age")
    theirs = _by_group(data, data["numbers"].values[:, rows], ours)
    numbers = _difference(ours.values, theirs).reshape(len(rows), -1, len(assessment.ages))
    numbers = np.fmax.reduce(numbers, axis=1)
    # How recruits are apportioned in a year whose biology is not stated is only a guess.
    settling = data["age"].values[data["settlement"].values[0, :, 0].any(axis=0)]
    numbers[np.ix_(~described & ~fished, np.isin(assessment.ages, settling))] = np.nan
    ssb = _difference(result["ssb"].values, data["ssb"].values[:, rows])
    ssb[~fished] = np.nan
    catch = np.full(result["catch"].shape[1:], np.nan)
    if "catch" in data:
        catch = _difference(result["catch"].values, data["catch"].values[:, rows])
        catch[~(fished & described)] = np.nan
    return xr.Dataset(
        {
            "numbers": (("year", "age"), numbers),
            "ssb": ("year", ssb),
            "catch": (("year", "fleet"), catch),
        },
        {"year": compared, "age": assessment.ages, "fleet": data["fleet"].values},
    )


def _by_group(data: xr.Dataset, by_cell: NDArray, like: xr.DataArray) -> NDArray:
    """Numbers by cell, added up to the ages, and any sexes and areas, of a result."""
    index: list = [np.searchsorted(like[dim].values, data[dim].values) for dim in like.dims[2:]]
    total = np.zeros(like.shape)
    np.add.at(np.moveaxis(total, (0, 1), (-2, -1)), tuple(index), np.moveaxis(by_cell, -1, 0))
    return total


def _difference(ours: NDArray, theirs: NDArray) -> NDArray:
    """The relative difference, largest over the first axis; NaN where `theirs` is unknown."""
    within_year = tuple(range(2, theirs.ndim))
    floor = _NEGLIGIBLE * np.nan_to_num(theirs).max(axis=within_year, keepdims=True)
    with np.errstate(over="ignore"):
        relative = np.abs(ours - theirs) / np.maximum(np.maximum(theirs, floor), 1e-300)
    relative[np.isnan(ours) & ~np.isnan(theirs)] = np.inf
    return np.fmax.reduce(relative, axis=0)
