"""All that plots and reports need of one result. It is part of the batch folder's format.

It is `fishcast.summary`, with the result's attributes and these additions:

- `limit_catch(quantile, year, limit)`, the median `limit_available(year, limit)`, `limit_units`
- `past_ssb`, `past_recruits` and `past_catch`, each (quantile, past_year)
- `ofl` and `spr`, each (quantile, year), where the result has them
- a few whole runs: `sample_run(sample)`, and `sample_ssb`, `sample_recruits`, `sample_catch` and
  `sample_limit_catch` by (sample, year, ...); the first one's `sample_f_multiplier`, if kept
- on request `ssb_ratio` and `f_ratio` (quantile, year), and `p_kobe(quadrant, year)`
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from fishcast import analysis
from fishcast._support.coordinates import indexed
from fishcast._support.errors import FishcastError
from fishcast._support.model_year import ModelYear
from fishcast._support.quantiles import weighted_quantiles
from fishcast._support.ranges import Ranges
from fishcast.analysis.measures.performance import LEVELS, summary_parts
from fishcast.analysis.measures.thresholds import Threshold, Thresholds
from fishcast.analysis.runs import Runs
from fishcast.scenario.scenario import Scenario

if TYPE_CHECKING:
    from fishcast.analysis.stocks import Stocks

_SAMPLES = 3
_FEW = 50  # runs, which mostly show already that runs differ
_LABELS = ("past_year", "limit", "limit_units", "sample_run", "season", "quadrant")


def summarise(
    result: xr.Dataset,
    *,
    thresholds: Sequence[Threshold] | None = None,
    years: Ranges | None = None,
    assessment: "Stocks | None" = None,
    kobe: bool = False,
    scenario: Scenario | None = None,
) -> xr.Dataset:
    """The summary of one scenario's result, which records `scenario` if that is given."""
    runs = Runs(result, scenario)
    variables, coords, attrs = summary_parts(runs, thresholds, years, assessment=assessment)
    variables |= {**_history(runs), **_limits(runs), **_samples(runs), **_advice(runs)}
    if kobe and assessment is not None and "program" not in result.attrs:
        variables |= _kobe(runs, assessment)
    coords |= {name: variables.pop(name) for name in _LABELS if name in variables}
    labels = indexed({name: _along(name, one) for name, one in coords.items()})
    return ModelYear.of(result).labelled(xr.Dataset(variables, labels, {**result.attrs, **attrs}))


def _along(name: str, labels: Any) -> xr.Variable:
    return labels if isinstance(labels, xr.Variable) else xr.Variable(name, labels)


def _history(runs: Runs) -> dict[str, xr.Variable]:
    held = runs.result.variables
    if "past_year" not in held:
        return {}
    weights: Any = None
    if runs.weights is not None:
        weights = np.bincount(runs.history_rows, runs.weights, minlength=len(held["assessed"]))
    found = {"past_year": held["past_year"]}
    for name in ("past_ssb", "past_recruits", "past_catch"):
        if name in held:
            past = held[name].transpose("assessed", "past_year").values
            quantiles = weighted_quantiles(past, LEVELS, weights)
            found[name] = xr.Variable(("quantile", "past_year"), quantiles, held[name].attrs)
    return found


def _limits(runs: Runs) -> dict[str, xr.Variable]:
    held = runs.result.variables
    if "limit_catch" not in held or not runs.result.sizes["limit"]:
        return {}
    caught = runs.quantiles(runs.values("limit_catch", "year", "limit"), LEVELS)
    found = {
        "limit": held["limit"],
        "limit_catch": xr.Variable(
            ("quantile", "year", "limit"), caught, held["limit_catch"].attrs
        ),
    }
    if "limit_units" in held:
        found["limit_units"] = held["limit_units"]
    if "limit_available" in held:
        available = runs.values("limit_available", "year", "limit")
        is_fixed = _is_fixed(available[:_FEW]) and _is_fixed(available)
        median = available[0].copy() if is_fixed else runs.quantiles(available, [0.5])[0]
        attrs = held["limit_available"].attrs
        found["limit_available"] = xr.Variable(("year", "limit"), median, attrs)
    return found


def _is_fixed(values: NDArray[np.float64]) -> bool:
    """Whether all runs have the first one's values, where it has any."""
    return bool(((values == values[0]).all(axis=0) | np.isnan(values[0])).all())


def _advice(runs: Runs) -> dict[str, xr.Variable]:
    held = runs.result.variables
    return {
        name: xr.Variable(
            ("quantile", "year"),
            runs.quantiles(runs.values(name, "year"), LEVELS),
            held[name].attrs,
        )
        for name in ("ofl", "spr")
        if name in held
    }


def _sample_rows(runs: Runs) -> NDArray[np.intp]:
    """First replicates of bootstraps far apart, so that scenarios show the same runs."""
    firsts = np.flatnonzero(runs.values("replicate") == 1)
    if len(firsts) < _SAMPLES:
        return np.arange(min(_SAMPLES, len(runs.ssb)))
    return firsts[np.linspace(0, len(firsts) - 1, _SAMPLES).astype(int)]


def _samples(runs: Runs) -> dict[str, xr.Variable]:
    held, rows = runs.result.variables, _sample_rows(runs)
    found = {"sample_run": xr.Variable("sample", runs.values("run")[rows])}
    for name in ("ssb", "recruits", "catch", "limit_catch"):
        if name in held and held[name].size:
            some = held[name].isel(run=rows).transpose("run", "year", ...)
            values = some.values.sum(axis=2) if name == "catch" else some.values
            dims = ("sample", *some.dims[1 : values.ndim])
            found[f"sample_{name}"] = xr.Variable(dims, values, some.attrs)
    if "f_multiplier" in held and held["f_multiplier"].size:
        found["sample_f_multiplier"] = held["f_multiplier"].isel(run=rows[0]).compute().copy()
        found["season"] = held["season"]
    return found


def _kobe(runs: Runs, assessment: "Stocks") -> dict[str, Any]:
    """Nothing but a warning, where some bootstrap has no MSY."""
    try:
        status = analysis.kobe(runs.result, assessment).variables
    except FishcastError:
        if Thresholds(runs, assessment).rerun.has_msy():
            raise
        return {}
    found = {
        name: xr.Variable(
            ("quantile", "year"), runs.quantiles(status[name].values, LEVELS), status[name].attrs
        )
        for name in ("ssb_ratio", "f_ratio")
    }
    shares = {"p_kobe": status["probability"], "p_kobe_error": status["error"]}
    return {**found, **shares, "quadrant": status["quadrant"]}
