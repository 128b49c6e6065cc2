"""Probabilities and quantiles over a result's runs."""

from collections.abc import Sequence
from numbers import Real
from typing import Any, Literal

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from fishcast._support.arraytypes import Floats
from fishcast._support.errors import FishcastError
from fishcast._support.ranges import Ranges
from fishcast.analysis.measures.thresholds import Threshold, Thresholds, label_of
from fishcast.analysis.runs import Runs, by_scenario
from fishcast.analysis.stocks import Stocks
from fishcast.analysis.variables import described

When = Literal["each", "ever", "always"]

# A run that repeats a past year ties with its threshold but for rounding.
_TIE = 1e-9


def is_above(ssb: Floats, level: Floats) -> NDArray[np.bool_]:
    """At or above, so that "above" and "below" are complements."""
    return ssb >= level * (1 - _TIE)


def reaches(found: Floats | float, wanted: float) -> NDArray[np.bool_]:
    """Whether a probability is at least the one wanted, rounding apart."""
    return np.asarray(found) >= wanted - 1e-12


def check_probability(value: float) -> None:
    """Refuse a percentage, or anything else that is no probability."""
    if not (isinstance(value, Real) and 0 < value <= 1):
        raise FishcastError(f"probability {value} must be above 0 and at most 1; 60% is 0.6.")


def first_year_reaching(years: NDArray[Any], found: Floats, wanted: float) -> float:
    """The first year whose probability is back at `wanted`; NaN if there is none.

    A stock that starts above and then falls has yet to rebuild. One that never falls has no need.
    """
    enough = reaches(found, wanted)
    enough[: enough.argmin()] = False
    return float(years[enough.argmax()]) if enough.any() else np.nan


def over_period(happens: NDArray[np.bool_], when: When) -> NDArray[np.bool_]:
    """Events by (run, year), as they are or over all their years."""
    if when not in ("each", "ever", "always"):
        raise FishcastError(f'when is "{when}". Choose "each", "ever" or "always".')
    if when == "each":
        return happens
    return np.asarray(happens.any(axis=1) if when == "ever" else happens.all(axis=1))


@by_scenario
def probability(
    result: xr.Dataset,
    *,
    above: Threshold | None = None,
    below: Threshold | None = None,
    years: Ranges | None = None,
    when: When = "each",
    assessment: Stocks | None = None,
) -> xr.Dataset:
    """The probability that SSB is above or below a threshold.

    Parameters
    ----------
    result : xarray.Dataset
        What `project`, `open_result` or `open_batch` returns. A batch gives an answer for each
        scenario.
    above : float, str or xarray.DataArray, optional
        The threshold that SSB must equal or exceed: an SSB such as 50000, or text such as
        "20% unfished", "median" or "bmsy".
    below : float, str or xarray.DataArray, optional
        The threshold that SSB must be under. Give either this or `above`.
    years : int, str or sequence, optional
        The years to consider, such as "2025-2034"; by default all.
    when : {"each", "ever", "always"}
        Whether the probability is for each year, for at least one of the years, or for all of them.
    assessment : Assessment or Ensemble, optional
        The assessment that was projected. Thresholds such as "bmsy" need it.

    Returns
    -------
    xarray.Dataset
        `probability` and its Monte Carlo standard `error`. They are by year if `when` is "each".

    Examples
    --------
    >>> import fishcast
    >>> assessment = fishcast.example.assessment()
    >>> scenario = fishcast.example.scenario().replace(last_year=2030, replicates=1)
    >>> result = fishcast.project(assessment, scenario, runs="1-20")
    >>> risk = fishcast.analysis.probability(result, below=10_000, when="ever")
    >>> float(risk["probability"])
    0.0
    """
    threshold = below if above is None else above
    if threshold is None or (above is not None and below is not None):
        raise FishcastError("give one threshold, as either above or below.")
    runs = Runs(result)
    period = runs.period(years)
    happens = is_above(runs.ssb, Thresholds(runs, assessment).level(threshold)) == (below is None)
    mean, error = runs.share(over_period(happens[:, period], when))
    side = "at or above" if below is None else "below"
    event = f"SSB is {'' if when == 'each' else f'{when} '}{side} {label_of(threshold)}"
    dims = ["year"] * (when == "each")
    return xr.Dataset(
        {
            "probability": described(dims, mean, "1", f"probability that {event}"),
            "error": described(dims, error, "1", "Monte Carlo standard error"),
        },
        dict.fromkeys(dims, runs.years[period]),
    )


@by_scenario
def rebuilding_year(
    result: xr.Dataset,
    threshold: Threshold,
    *,
    probability: float = 0.6,
    assessment: Stocks | None = None,
) -> xr.DataArray:
    """The first year in which SSB has rebuilt to a threshold with some probability.

    A stock that starts above the threshold and then falls below it has yet to rebuild. If the
    yearly probabilities are 0.9, 0.4, 0.5 and 0.7, and 0.6 is required, the answer is the fourth
    year. If the probability is high enough in every year, the answer is the first year.

    Parameters
    ----------
    result : xarray.Dataset
        What `project`, `open_result` or `open_batch` returns. A batch gives an answer for each
        scenario.
    threshold : float, str or xarray.DataArray
        The rebuilding target: an SSB such as 50000, or text such as "20% unfished" or "bmsy".
    probability : float
        The probability with which SSB must be at or above the target.
    assessment : Assessment or Ensemble, optional
        The assessment that was projected. Thresholds such as "bmsy" need it.

    Returns
    -------
    xarray.DataArray
        The year, or NaN if the stock does not rebuild within the projection.

    Examples
    --------
    >>> import fishcast
    >>> assessment = fishcast.example.assessment()
    >>> scenario = fishcast.example.scenario().replace(last_year=2030, replicates=1)
    >>> result = fishcast.project(assessment, scenario, runs="1-20")
    >>> int(fishcast.analysis.rebuilding_year(result, 10_000))
    2022
    """
    check_probability(probability)
    runs = Runs(result)
    found = runs.share(is_above(runs.ssb, Thresholds(runs, assessment).level(threshold))).mean
    return xr.DataArray(first_year_reaching(runs.years, found, probability), name="rebuilding_year")


@by_scenario
def quantiles(
    result: xr.Dataset, name: str = "ssb", *, levels: Sequence[float] = (0.05, 0.5, 0.95)
) -> xr.DataArray:
    """Weighted quantiles of a variable over the runs.

    Parameters
    ----------
    result : xarray.Dataset
        What `project`, `open_result` or `open_batch` returns. A batch gives an answer for each
        scenario.
    name : str
        The variable, such as "ssb", "recruits" or "catch".
    levels : sequence of float
        The quantiles to find, each from 0 to 1.

    Returns
    -------
    xarray.DataArray
        The variable, with the dimension `quantile` in place of `run`.

    Examples
    --------
    >>> import fishcast
    >>> assessment = fishcast.example.assessment()
    >>> scenario = fishcast.example.scenario().replace(last_year=2030, replicates=1)
    >>> result = fishcast.project(assessment, scenario, runs="1-20")
    >>> fishcast.analysis.quantiles(result, "catch", levels=[0.1, 0.9]).dims
    ('quantile', 'year', 'fleet')
    """
    levels = np.atleast_1d(levels).tolist()
    if not all(isinstance(level, int | float) and 0 <= level <= 1 for level in levels):
        raise FishcastError(f"the levels {levels} must lie between 0 and 1.")
    runs = Runs(result)
    variable = runs.variable(name)
    dims = [str(dim) for dim in variable.dims if dim != "run"]
    labels = {
        label: values.variable
        for label, values in runs.result.coords.items()
        if values.dims and set(values.dims) <= set(dims)
    }
    return xr.DataArray(
        runs.quantiles(runs.values(name, *dims), levels),
        {"quantile": levels, **labels},
        ["quantile", *dims],
        name,
        variable.attrs,
    )
